// Gathers all that decides a job's result. Skipping, the cache, --watch and --audit start from here.
import { cacheOf, replays, settingsOf } from "../model/lookup.ts";
import { type Filled, isKnown, type Piece, shownOf, textOf } from "../plan/filled.ts";
import { startFolder } from "../plan/folder.ts";
import { type Call, type Job, type Pattern, significantValues, type Step } from "../plan/job.ts";
import { hasSources, sortSources, type Sources, type VariableRule } from "../plan/sources.ts";
import { NO_VALUES, type Values, valuesKey } from "../plan/values.ts";
import { readEnv, UNREADABLE } from "../system/environment.ts";
import type { DepOutputs } from "./dep_outputs.ts";
import { type FileSet, fileSet, folderFrom, sourceSets } from "./file_set.ts";
import type { AlwaysRuns, Part } from "../decide/reason.ts";
import { isExcluded } from "./variables.ts";

/** All that decides a job's result: its own settings and those of what it calls or depends on. */
export interface Inputs {
  readonly job: Job;
  /** Where it starts. */
  readonly folder: string;
  /** The folder that the names of files start from. */
  readonly base: string;
  /** Ready to hash. Nothing in them is an absolute path, unless the file or a value is one. */
  readonly settings: Record<Part, unknown[]>;
  /** The pieces whose text is a snippet's output. */
  readonly snippets: Piece[];
  readonly sources: FileSet[];
  readonly outputs: FileSet[];
  /** Each `:auto` among the sources. The job's own, if it has one, is the first. */
  readonly auto: AutoSource[];
  /** Each `:lock` among the sources of a script that has no `:auto`. */
  readonly locks: AutoSource[];
  /** Where each script that has `:git` starts. */
  readonly commits: string[];
  /** The job's own `!:git`, `!:path` and so on, and the `:path` of any script that it calls. */
  readonly words: Sources["words"];
  /** One for each script whose sources have `:auto` or a variable. */
  readonly variables: { job: Job; rules: VariableRule[]; auto?: AutoSource }[];
  /** Its deps that have `sources`, and those of the other scripts that it reaches. */
  readonly deps: FinishedDep[];
  /** It calls a script that has `cache = false`, which a restore would pass over. */
  readonly uncached?: boolean;
  readonly alwaysRuns?: AlwaysRuns;
}

/** The `:auto`, or the `:lock`, of one script. */
export interface AutoSource {
  job: Job;
  folder: string;
  /** The `!` globs after it, without their `!`. */
  excluded: Pattern[];
  /** Other globs add to it. */
  hasGlobs: boolean;
  /** What the script writes, which is no source. */
  outputs: FileSet[];
  /** The text of its commands and of its `env`, in which a variable or a tool may be mentioned. */
  commands: string;
  /** Each command by itself. */
  lines: string[];
}

/** A dep that has `sources`, and has ended. */
export interface FinishedDep {
  job: Job;
  /** One hash of all that went in and came out. It has none if its run was not recorded. */
  digest?: string;
  deps?: readonly FinishedDep[];
  outputs?: DepOutputs;
  /** How many commands of the invocation had ended by then. */
  endedAt?: number;
  /** As in its record. */
  outputRemovedAt?: number;
}

/** Puts the output of snippets in their places. */
export type ResolveSnippets = (filled: Filled) => Promise<Filled>;

/** What only the run knows. */
export interface RunFacts {
  resolve: ResolveSnippets;
  /** A script's `watch` takes the place of its sources. */
  watching?: boolean;
  /**
   * A finished dep, whose digest stands for all beneath it. Any other dep is followed. Without this
   * function, the outputs of deps count as outputs, not as sources.
   */
  finished?(dep: Call): FinishedDep | undefined | Promise<FinishedDep>;
}

type Draft = { -readonly [Key in keyof Inputs]: Inputs[Key] };

/** The job itself, or one that it reaches. */
interface Visit {
  job: Job;
  own: Values;
  folder: string;
  /** A `dep` is reached through deps alone, so it is over before the job starts. */
  role: "job" | "dep" | "callee";
  /** A `cd` came before its call, so `folder` is not where it runs. */
  afterCd: boolean;
}

/** Gathers the inputs of a job that starts in `folder`. */
export async function gatherInputs(
  job: Job,
  own: Values,
  folder: string,
  facts: RunFacts,
): Promise<Inputs> {
  const inputs: Draft = {
    job,
    folder,
    base: job.script.file.base,
    settings: { values: [], commands: [], env: [], shell: [], deps: [] },
    snippets: [],
    sources: [],
    outputs: [],
    auto: [],
    locks: [],
    commits: [],
    words: {},
    variables: [],
    deps: [],
  };
  const seen = new Map<Job, Set<string>>();
  const visits: Visit[] = [{ job, own, folder, role: "job", afterCd: false }];
  for (const visit of visits) {
    await addFiles(inputs, visit, facts);
    addSettings(inputs, visit);
    const calls = successSteps(visit.job).filter((step) => step.kind === "call");
    for (const call of [...visit.job.deps, ...calls]) {
      const next = await follow(inputs, visit, call, facts);
      if (!next) continue;
      const folders = seen.get(next.job) ?? new Set();
      const place = next.afterCd ? "" : next.folder;
      if (folders.has(place)) continue;
      seen.set(next.job, folders.add(place));
      visits.push(next);
    }
  }
  return inputs;
}

/** Whether the job itself has `:auto`, and not only something that it reaches. */
export function hasOwnAuto({ job, auto }: Inputs): boolean {
  return auto[0]?.job === job;
}

/** A member that has none of a script's sources is like one with no `sources` to those that need it. */
export function standsForNothing({ script }: Job, alwaysRuns?: AlwaysRuns): boolean {
  return alwaysRuns?.kind === "no-sources" && script.file.member !== undefined;
}

/** The steps of a run that succeeds. */
function successSteps(job: Job): Step[] {
  return [...job.steps, ...job.onSuccess, ...job.finally];
}

/** The shape of these values is a part of every cache key. */
function addSettings(inputs: Draft, { job, own, folder, role }: Visit): void {
  const add = (part: Part, value: unknown): void => {
    inputs.settings[role === "dep" ? "deps" : part].push(value);
  };
  const text = (filled: Filled): unknown[] => {
    if (!isKnown(filled)) inputs.snippets.push(...filled.filter(({ snippet }) => snippet));
    return filled.map((piece) => [piece.code, piece.isRoot ? "{{$XEQ_ROOT}}" : piece.text]);
  };
  add("values", valuesKey(significantValues(job, own), (word) => text(word).map(String).join()));
  add("commands", [
    folderFrom(inputs.base, folder),
    successSteps(job).map((step) => [step.kind, text(step.line)]),
    [job.sources, job.outputs].map((patterns) => patterns?.map((it) => text(it.text))),
  ]);
  add("env", [[...job.env].map(([name, value]) => [name, text(value)]), outerEnv(inputs, job)]);
  add("shell", job.shellFlags ? [job.shell, ...job.shellFlags] : job.shell);
  // So no result without its output is taken for one with it, nor the other way round.
  if (role === "job" && replays(job.script)) add("commands", "replay");
  if (job.lacksDeps) inputs.alwaysRuns = { kind: "deps-left-out" };
  if (role === "callee" && cacheOf(job.script) === false) inputs.uncached = true;
}

async function addFiles(inputs: Draft, visit: Visit, facts: RunFacts): Promise<void> {
  const { job, folder, role } = visit;
  const { script } = job;
  if (visit.afterCd && (job.sources || job.outputs)) {
    inputs.alwaysRuns = { kind: "call-after-cd", script: script.name };
  }
  const watch = facts.watching ? job.watch : undefined;
  const patterns = watch ?? job.sources;
  const sources = patterns && sortSources(await resolved(patterns, facts));
  // The `dir` is a part of a name only if it leads away from the base folder.
  const withDir = (set: FileSet): FileSet =>
    job.dir && set.folder !== inputs.base ? { ...set, dir: job.dir } : set;
  const outputs = job.outputs
    ? [withDir(fileSet(script, folder, await resolved(job.outputs, facts)))]
    : [];
  if (sources) {
    const sets = watch
      ? [fileSet(script, folder, sources.globs)]
      : sourceSets(script, folder, sources);
    inputs.sources.push(...sets.map(withDir));
  }
  if (role === "dep" && facts.finished) inputs.sources.push(...outputs);
  else inputs.outputs.push(...outputs);
  if (!sources) return;

  if (role === "job") inputs.words = sources.words;
  else if (sources.words[":path"]) inputs.words[":path"] ??= true;
  if (sources.words[":git"]) inputs.commits.push(folder);
  // What the job's callees write is added to its outputs later.
  const source = sources.auto || sources.lock
    ? autoSourceOf(job, folder, sources, role === "dep" ? outputs : inputs.outputs)
    : undefined;
  const auto = sources.auto && source;
  if (source) (auto ? inputs.auto : inputs.locks).push(source);
  if (sources.variables.length > 0) inputs.variables.push({ job, rules: sources.variables, auto });
}

/** The `:auto` or the `:lock` among a job's sources. */
export function autoSourceOf(
  job: Job,
  folder: string,
  { auto, globs }: Sources,
  outputs: FileSet[],
): AutoSource {
  // The checkout's path must not decide what counts.
  const shown = (line: Filled): string =>
    shownOf(line.map((it) => it.isRoot ? { ...it, shown: "$XEQ_ROOT" } : it));
  const lines = successSteps(job).map(({ line }) => shown(line));
  return {
    job,
    folder,
    excluded: auto?.excluded ?? [],
    hasGlobs: globs.some((it) => !it.isInherited && !/^[!$]/.test(textOf(it.text))),
    outputs,
    commands: [...lines, ...Array.from(job.env.values(), shown)].join("\n"),
    lines,
  };
}

async function resolved(patterns: Pattern[], { resolve }: RunFacts): Promise<Pattern[]> {
  if (patterns.every((it) => isKnown(it.text))) return patterns;
  const result: Pattern[] = [];
  for (const pattern of patterns) result.push({ ...pattern, text: await resolve(pattern.text) });
  return result;
}

/** The visit that a call or a dep leads to. A finished dep adds its digest in place of one. */
async function follow(
  inputs: Draft,
  from: Visit,
  call: Call,
  facts: RunFacts,
): Promise<Visit | undefined> {
  const { job } = call;
  if (!call.script) inputs.alwaysRuns = { kind: "call-by-snippet" };
  if (!job) return undefined;
  const isOver = call.dep && from.role !== "callee";
  const finished = isOver && hasSources(job) ? await facts.finished?.(call) : undefined;
  if (finished) {
    const { digest } = finished;
    if (!digest) inputs.alwaysRuns = { kind: "dep-without-fingerprint", script: job.script.name };
    inputs.settings.deps.push(digest);
    inputs.deps.push(finished);
    return undefined;
  }
  const dir = job.dir && await facts.resolve(job.dir);
  const startsAtCaller = !call.dep && job.script.file === from.job.script.file;
  return {
    job,
    own: call.own ?? NO_VALUES,
    folder: startFolder(job, dir, call.dep ? undefined : from),
    role: isOver || from.role === "dep" ? "dep" : "callee",
    afterCd: startsAtCaller && (from.afterCd || comesAfterCd(from.job, call)),
  };
}

function comesAfterCd(job: Job, call: Call): boolean {
  const firstCd = successSteps(job).findIndex((step) => step.kind === "command" && step.cd);
  return firstCd >= 0 && job.steps.indexOf(call) > firstCd;
}

/** `$A`, `${#A}`, `$env:A`, `%A%`, or the arithmetic of `$((A + 1))`. */
const MENTION = /(?:\$(?:\{[#!]?)?(?:env:)?|%)([A-Za-z_]\w*)|\$\(\((?=([^)]{1,200}))/g;

/** These follow the place that xeq was started in, not the work. */
const PLACES = ["PWD", "OLDPWD", "XEQ_ROOT"];

/** What env files and `path` set, and the process variables that the commands mention by name. */
function outerEnv(inputs: Draft, job: Job): unknown[] {
  const files = settingsOf(job.script);
  const rules = job.sources ? sortSources(job.sources).variables : [];
  const names = new Set(files.flatMap(({ dotenv }) => [...dotenv.keys()]));
  for (const { text, code } of successSteps(job).flatMap(({ line }) => line)) {
    for (const [, name, sum] of code ? text.matchAll(MENTION) : []) {
      const mentioned = name ? [name] : sum.match(/[A-Za-z_]\w*/g) ?? [];
      for (const it of mentioned) if (!PLACES.includes(it) && !isExcluded(rules, it)) names.add(it);
    }
  }
  const values = [...names].map((name) => {
    const value = files.find((it) => it.dotenv.has(name))?.dotenv.get(name) ?? readEnv(name);
    if (value === UNREADABLE) inputs.alwaysRuns = { kind: "variable-not-utf8", name };
    return [name, value];
  });
  return [...files.map(({ searchPath }) => searchPath), values];
}
