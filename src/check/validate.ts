import { fileSet, matchFiles, noMatch } from "../scan/file_set.ts";
import { collecting, type Diagnostic, type Span, warning } from "../model/diagnostic.ts";
import { allFiles, allScripts, isForMissingMember } from "../model/lookup.ts";
import type { Platform, Script, TaskFile } from "../model/task_file.ts";
import { casesOf, placeholdersOf, type Template } from "../model/template.ts";
import { isKnown } from "../plan/filled.ts";
import { Filler } from "../plan/filler.ts";
import { type Caller, missingFolder, startFolder } from "../plan/folder.ts";
import { callsOf, type Job, type Pattern, stepsOf } from "../plan/job.ts";
import { ruledOut, scriptsNamed } from "../plan/names/mod.ts";
import { expectedToMatch, sortSources } from "../plan/sources.ts";
import { missingValue } from "../plan/value_errors.ts";
import { NO_VALUES } from "../plan/values.ts";
import { PLATFORM, readEnv } from "../system/environment.ts";
import { isFolder } from "../system/files.ts";
import { Outputs } from "./overlap.ts";
import { checkPlatform } from "./platform.ts";
import { checkRuntime } from "./runtime.ts";
import { surveyEach } from "./survey.ts";

/**
 * Finds every error of meaning in a loaded file. `runtime` adds what this machine lacks, and `platform`
 * what would not work on that system.
 */
export function validate(file: TaskFile, runtime: boolean, platform?: Platform): Diagnostic[] {
  const scripts = allScripts(file, true);
  const { roots, jobs, diagnostics } = surveyEach(
    scripts.filter((it) => !isForMissingMember(it)),
    platform,
  );
  const forHere = ({ script }: Job): boolean => !ruledOut(script, platform ?? PLATFORM);
  return [
    ...diagnostics,
    ...scripts.filter(isForMissingMember).map(({ name, dir }) =>
      warning(`"${name}" is for a member that is not here, so patterns pass over it`, dir!.span)
    ),
    ...allFiles(file, true).flatMap((it) => [...checkNames(it), ...checkDefinitions(it, platform)]),
    ...checkVariables(roots),
    ...checkFolders(roots.filter(forHere)),
    ...new Outputs(roots).warnings(),
    ...platform ? checkPlatform(roots, platform) : [],
    ...runtime ? checkRuntime(jobs.filter(forHere)) : [],
  ];
}

/** Checks `default`, and that a member's manifests can be read. */
function checkNames(file: TaskFile): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const { default: name, member } = file;
  if (name) collecting(diagnostics, () => scriptsNamed(name.value, { file, span: name.span }));
  collecting(diagnostics, () => member?.needs());
  return diagnostics;
}

/** The planner fills only the variables and snippets that are used. */
function checkDefinitions(file: TaskFile, platform?: Platform): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const scripts = [...file.scripts.values()].filter((script) => script.file === file);
  const check = (script: Script, table: Script["vars"]): void => {
    const shared = { readEnv, snippets: new Map(), snippetCount: 0, survey: true, platform };
    const filler = new Filler(script, NO_VALUES, shared);
    for (const [name, template] of table) {
      collecting(diagnostics, () => filler.define(table, name));
      for (const it of casesOf(template)) checkCase(filler, it, diagnostics);
    }
    for (const problem of filler.problems) diagnostics.push(problem);
  };
  for (const script of scripts) if (script.vars.size > 0) check(script, script.vars);
  for (const table of scripts[0] ? [file.vars, file.snippets] : []) {
    check({ ...scripts[0], vars: new Map(), platforms: undefined }, table);
  }
  return diagnostics;
}

/** A case that is not chosen may well name a variable that leads back to it, so that is no error. */
function checkCase(filler: Filler, { parts, span }: Template, diagnostics: Diagnostic[]): void {
  const own = placeholdersOf(parts).filter(({ kind, problem }) => kind === "snippet" || problem);
  collecting(diagnostics, () => filler.fill({ text: "", parts: own, span }));
}

/** A variable that nothing defines may still come from the command line, so it is a warning. */
function checkVariables(jobs: Job[]): Diagnostic[] {
  const passed = new Set(jobs.flatMap((job) => [
    ...callsOf(job).length > 0 ? job.script.args.map(({ name }) => name) : [],
    ...callsOf(job).flatMap(({ own }) => [...own?.named.keys() ?? []]),
  ]));
  const called = new Set(jobs.flatMap((job) => callsOf(job).map(({ script }) => script)));
  return jobs.flatMap((job) =>
    job.missing.flatMap((missing) => {
      const { kind, name, written } = missing.placeholder;
      const { script, options } = job;
      const given = script.args.some((it) => it.name === name) ||
        (called.has(script) && passed.has(name));
      if (kind !== "variable" || given || options.has("allow_empty_vars")) return [];
      return [warning(`${written} is not defined`, missing.span, missingValue(job, missing).hint)];
    })
  );
}

function checkFolders(jobs: Job[]): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const callers = new Map<Script | undefined, Caller[]>();
  /** Something runs before these, which may make their folder or move to it. */
  const preceded = new Set<Script | undefined>();
  for (const job of jobs) {
    if (job.deps.length > 0) preceded.add(job.script);
    stepsOf(job).forEach((step, at) => {
      if (at > 0 && step.kind === "call" && !step.dep) preceded.add(step.script);
    });
  }
  const matched = new Set<Span>();
  const unmatched: Pattern[] = [];
  const withKnownDir = jobs.filter(({ dir }) => !dir || isKnown(dir));
  for (const job of withKnownDir) {
    for (const { script, dep } of callsOf(job)) {
      if (dep || !script?.dir) continue;
      if (!callers.has(script)) callers.set(script, []);
      callers.get(script)!.push({ job, folder: startFolder(job, job.dir) });
    }
  }
  for (const job of withKnownDir) {
    const { dir, script, sources } = job;
    // A callee's `dir` is relative to where its caller is.
    const starts = [undefined, ...callers.get(script) ?? []].map((it) => startFolder(job, dir, it));
    const folder = dir ? starts.find(isFolder) : starts[0];
    if (folder === undefined) {
      const problem = missingFolder(job, dir!);
      const hint = "That is fine if what runs before this script makes it, or moves to it.";
      diagnostics.push(preceded.has(script) ? { ...problem, severity: "warning", hint } : problem);
    } else if (sources?.every(({ text }) => isKnown(text))) {
      // The planner has reported any bad glob.
      const matches = collecting(
        [],
        () => matchFiles(folder, [fileSet(script, folder, sortSources(sources).globs)]),
      );
      for (const it of matches ? expectedToMatch(sources) : []) {
        if (!matches!.unmatched.includes(it)) matched.add(it.span);
        else unmatched.push(it);
      }
    }
  }
  // A shared script's source need not be in every member.
  for (const it of unmatched) if (!matched.has(it.span)) diagnostics.push(noMatch(it));
  return diagnostics;
}
