// A command may have read either version of a file that is written while it runs, even if the write
// is undone. No fingerprint then says what went into its result.
import type { RecordRefusal } from "../../decide/reason.ts";
import type { RecordHead } from "../../decide/record.ts";
import { NO_FILES, type Snapshot } from "../../decide/snapshot.ts";
import { writesBetween } from "../../decide/stamp.ts";
import { changedInferred } from "../../decide/verdict.ts";
import { reachable } from "../../plan/job.ts";
import { DepOutputs } from "../../scan/dep_outputs.ts";
import { partsOf } from "../../scan/glob_matcher.ts";
import { liesInToolCache } from "../../scan/ignored_files.ts";
import type { FinishedDep } from "../../scan/inputs.ts";
import { type ListedOutputs, scanSources } from "../../scan/job_files.ts";
import type { ScannedSettings } from "../../scan/mod.ts";
import { realPath } from "../../system/files.ts";
import { resolve, slashed } from "../../system/path.ts";
import type { Baseline } from "./baseline.ts";
import type { SkippableRun } from "./context.ts";
import { nameFrom } from "./notes.ts";

/** What a job that is up to date tells its dependants. Its record is not kept in memory for them. */
export function asFinishedDep(
  { inputs, file, context }: SkippableRun,
  record: RecordHead,
): FinishedDep {
  const { job, deps, base, outputs: sets } = inputs;
  const { digest, outputRemovedAt } = record;
  const readLeft = (): Snapshot | undefined => {
    const saved = file.read();
    return (saved.head() ?? saved.whole())?.digest === digest ? saved.whole()?.outputs : NO_FILES;
  };
  const outputs = sets.length > 0 ? new DepOutputs(base, sets, readLeft) : undefined;
  return { job, digest, deps, outputs, outputRemovedAt, endedAt: context.activity.count };
}

/** To be called before a script runs. The function that it returns is for afterwards. */
export async function watchForWrites(
  it: SkippableRun,
  baseline: Baseline,
  settings: ScannedSettings,
): Promise<(outputs: ListedOutputs) => Promise<RecordRefusal | undefined>> {
  const sourceWritten = await watchSources(it, baseline, settings);
  const depOutputWritten = await watchDepOutputs(it, baseline);
  return async (outputs) => await sourceWritten(outputs) ?? await depOutputWritten();
}

async function watchSources(
  { inputs, scanner }: SkippableRun,
  { scan }: Baseline,
  settings: ScannedSettings,
): Promise<(outputs: ListedOutputs) => Promise<RecordRefusal | undefined>> {
  const before = new Map(
    (await scanner.filesRead(inputs)).map(({ id, snapshot }) => [id, snapshot]),
  );
  const shown = (path: string): string =>
    scanner.autosOf(inputs)[0].scope.shownName(path, inputs.base);

  return async ({ listing }) => {
    let first: string | undefined;
    let mayLeaveLeftovers = false;
    const compare = (
      then: Snapshot,
      now: Snapshot,
      nameOf: (name: string) => string | undefined,
    ): void => {
      const written = writesBetween(then, now).filter((name) => nameOf(name) !== undefined);
      if (written.length === 0) return;
      first ??= nameOf(written[0]);
      const old = new Set(then.names);
      mayLeaveLeftovers ||= written.some((name) => !old.has(name));
    };
    const { sources, alwaysRuns } = await scanSources(inputs, listing, scan);
    compare(scan.sources, sources, (name) => name);
    const now = await scanner.settings(inputs);
    for (const { id, snapshot, pathOf } of await scanner.filesRead(inputs)) {
      compare(before.get(id) ?? NO_FILES, snapshot, (name) => pathOf(name) && shown(pathOf(name)!));
    }
    now.envFiles.forEach((snapshot, at) => compare(settings.envFiles[at], snapshot, shown));
    const name = first ?? changedInferred(scan, now)[0]?.name ??
      (alwaysRuns?.kind === "unreadable" ? alwaysRuns.name : undefined);
    return name === undefined ? undefined : { kind: "source-written", name, mayLeaveLeftovers };
  };
}

async function watchDepOutputs(
  { inputs, scanner: { monitor }, context: { activity } }: SkippableRun,
  { matcher }: Baseline,
): Promise<() => Promise<RecordRefusal | undefined>> {
  const reached = new Set(inputs.deps);
  for (const { deps = [] } of reached) for (const dep of deps) reached.add(dep);
  const deps = [...reached].filter(({ outputs }) => outputs);
  const update = (): Promise<void> =>
    monitor.inTurn(async () => {
      for (const { outputs } of deps) if (!monitor.has(outputs!)) await monitor.add(outputs!);
      await monitor.update(() => deps.map(({ outputs }) => outputs));
    });
  const refusalFor = (
    { job, outputs }: FinishedDep,
    names: string[],
  ): RecordRefusal | undefined => {
    for (const name of names) {
      const path = slashed(resolve(realPath(outputs!.folder), name));
      if (liesInToolCache(name) || matcher.includes(partsOf(path))) continue;
      return { kind: "dep-output-written", name: nameFrom(inputs, path), dep: job.script.name };
    }
  };

  await update();
  const before = deps.map(({ outputs }) => outputs!.snapshot);
  let early: RecordRefusal | undefined;
  for (const dep of deps.filter(({ outputs }) => outputs!.changed.length > 0)) {
    // One dep may be meant to rework the outputs of another.
    const isReworked = !activity.jobsSince(dep.endedAt!).isDisjointFrom(reachable(inputs.job));
    if (!isReworked) early ??= refusalFor(dep, dep.outputs!.changed);
  }
  return async () => {
    if (early) return early;
    await update();
    for (const [at, dep] of deps.entries()) {
      const refusal = refusalFor(dep, writesBetween(before[at], dep.outputs!.snapshot));
      if (refusal) return refusal;
    }
  };
}
