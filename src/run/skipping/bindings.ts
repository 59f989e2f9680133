// Finds out what a run's result is bound to (see decide/bindings.ts), and how those things stand now.
import {
  type Binding,
  bindingsOf,
  type Bound,
  GIT_BINDINGS,
  type GitBinding,
  isGitBinding,
} from "../../decide/bindings.ts";
import type { Settings } from "../../decide/fingerprint.ts";
import { bindingsOfCall, callsIn, TRACE_VARIABLES } from "../../decide/git_calls.ts";
import { hashesByName } from "../../decide/snapshot.ts";
import { knownEnvironment } from "../../plan/environment.ts";
import { holdAnyOf, spellingsOf } from "../../scan/embedded_path.ts";
import { hasMovedSince, topOf } from "../../scan/git/checkout.ts";
import type { ListedOutputs } from "../../scan/job_files.ts";
import { placeOf } from "../../scan/layout.ts";
import { readEnv } from "../../system/environment.ts";
import { hashText } from "../../system/hash.ts";
import { isWithin, slashed } from "../../system/path.ts";
import type { GitTrace } from "../job_run.ts";
import { type Baseline, systemOf } from "./baseline.ts";
import type { SkippableRun } from "./context.ts";
import { updatingRecord } from "./recording.ts";

/** Gives the value that a binding has now. Only those of git start a program. */
export function valuesNow(
  it: SkippableRun,
  { uninstalled = [] }: Settings,
): (binding: Binding) => string {
  const { inputs, scanner } = it;
  return (binding) => {
    if (isGitBinding(binding)) return scanner.checkout.of(scanner.repositoriesOf(inputs), binding);
    if (binding === "system") return systemOf(inputs);
    return hashText(binding === "path" ? rootOf(it) : uninstalled.join());
  };
}

/** Some bindings with the values that they have now. Every result is bound to its system. */
export function boundNow(it: SkippableRun, settings: Settings, bindings: Iterable<Binding>): Bound {
  const valueOf = valuesNow(it, settings);
  return Object.fromEntries(["system" as const, ...bindings].map((it) => [it, valueOf(it)]));
}

/** The trace for the commands of a script that is about to run. */
export function startGitTrace(it: SkippableRun): GitTrace | undefined {
  const { run, inputs, file } = it;
  if (inputs.auto.length === 0) return run.gitTrace;
  if (inputs.words[":git"] === false) return undefined;
  const own = knownEnvironment(run.job);
  const variable = TRACE_VARIABLES.find((name) =>
    readEnv(name) === undefined && own[name] === undefined
  );
  const env: GitTrace["env"] = {};
  if (variable) updatingRecord(it, () => env[variable] = file.beginGitTrace());
  return { env, asked: new Set() };
}

/**
 * To be called before a script runs. The function that it returns says whether what the script has asked
 * git about changed meanwhile, so that a command may have been told either.
 */
export function watchCheckout(
  it: SkippableRun,
  { scan, last }: Baseline,
): (bound: Bound) => boolean {
  const time = Date.now();
  // `git status` takes a while, so it is asked beforehand only for a script that is known to care.
  const changes = last?.bound?.changes && valuesNow(it, scan)("changes");
  return (bound) =>
    Boolean(changes && bound.changes && changes !== bound.changes) ||
    (bound.commit !== undefined &&
      it.scanner.repositoriesOf(it.inputs).some((top) => hasMovedSince(top, time)));
}

/** A caller is bound as its callee is, even if the callee was skipped and so asked git nothing. */
export function passToCaller({ run }: SkippableRun, bound: Bound | undefined): void {
  for (const binding of bindingsOf(bound).filter(isGitBinding)) run.gitTrace?.asked.add(binding);
}

/** What the result of a run is bound to. */
export async function boundAfterRun(
  it: SkippableRun,
  baseline: Baseline,
  trace: GitTrace | undefined,
  after: ListedOutputs,
): Promise<Bound> {
  const { inputs } = it;
  const { scan, last } = baseline;
  const hasAuto = inputs.auto.length > 0;
  const bindings = new Set<Binding>(hasAuto && trace ? askedOfGit(it, trace) : []);
  if (scan.uninstalled?.length) bindings.add("install");
  if (hasAuto && trace) {
    // An incremental tool keeps what git told it in an earlier run, and does not ask again.
    const earlier = last?.parts.commands === scan.parts.commands ? bindingsOf(last.bound) : [];
    for (const binding of earlier.filter(isGitBinding)) bindings.add(binding);
    if (scan.remembersGit) bindings.add("commit").add("history");
  }
  if (inputs.words[":path"] ?? (hasAuto && await holdsOwnPath(it, baseline, after))) {
    bindings.add("path");
  }

  const bound = boundNow(it, scan, bindings);
  passToCaller(it, bound);
  return bound;
}

function askedOfGit({ inputs, scanner, file }: SkippableRun, { asked }: GitTrace): GitBinding[] {
  const trace = file.takeGitTrace();
  // With no way to see what it has asked, it may have asked anything.
  if (trace === undefined) return [...GIT_BINDINGS];
  const calls = callsIn(trace).filter(({ args }) => bindingsOfCall(args).length > 0);
  if (calls.length === 0) return [...asked];
  const tops = scanner.repositoriesOf(inputs);
  const git = scanner.gitFor(inputs);
  // In a hook, git takes any folder for the top. A repository that a test or a download has made is not tracked.
  const isOwn = (worktree: string): boolean =>
    tops.some((top) =>
      top === worktree || (isWithin(worktree, top) && git.statusOf(worktree, true).tracked)
    );
  const own = calls.filter(({ args, worktrees }) =>
    worktrees.some(isOwn) || args.some((it) => /(?:^|[/=])\.git\/?$/.test(it)) ||
    // With no repository a build falls back on something, which would be wrong in a clone.
    (tops.length === 0 && worktrees.length === 0)
  );
  return [...asked, ...own.flatMap(({ args }) => bindingsOfCall(args))];
}

function holdsOwnPath(
  it: SkippableRun,
  { scan, last }: Baseline,
  { listing, outputs }: ListedOutputs,
): Promise<boolean> | boolean {
  if (listing.files.size + listing.links.size === 0) return false;
  const texts = spellingsOf(slashed(topOf(rootOf(it)) ?? rootOf(it)));
  const named = [...outputs.names, ...listing.links.values().map(({ target }) => target)];
  if (named.some((name) => texts.some((it) => name.includes(it)))) return true;
  const wasSearched = last?.bound && last.bound.path === undefined &&
    last.parts.commands === scan.parts.commands;
  const searched = wasSearched ? hashesByName(last.outputs) : undefined;
  const names = outputs.names.filter((name, at) => searched?.get(name) !== outputs.hashes[at]);
  return holdAnyOf(names.map((name) => listing.files.get(name)!), texts);
}

function rootOf({ inputs: { job, folder } }: SkippableRun): string {
  return placeOf(job.script, folder).layout.root;
}
