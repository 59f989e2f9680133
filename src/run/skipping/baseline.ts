// Whose the outputs are before a restore or a run, and the cache key that follows from that.
import { FORMAT } from "../../cache/manifest.ts";
import type { Fingerprint } from "../../decide/fingerprint.ts";
import { keyLines } from "../../decide/key.ts";
import { type Before, madeAmong, reworkedAmong } from "../../decide/ownership.ts";
import { filterSnapshot, type Snapshot, unreadableIn } from "../../decide/snapshot.ts";
import type { AlwaysRuns } from "../../decide/reason.ts";
import { getOrMake } from "../../model/sets.ts";
import type { TaskFile } from "../../model/task_file.ts";
import type { Git } from "../../scan/git/mod.ts";
import { GlobMatcher, partsOf } from "../../scan/glob_matcher.ts";
import { hasOwnAuto, type Inputs } from "../../scan/inputs.ts";
import type { JobScan } from "../../scan/job_files.ts";
import type { Scanner } from "../../scan/mod.ts";
import { type OnDisk, onDisk, realPaths } from "../../scan/outputs.ts";
import type { History } from "../../state/record_file.ts";
import { realPath } from "../../system/files.ts";
import { isWithin, relative, slashed, WINDOWS } from "../../system/path.ts";

export interface Baseline extends Before {
  readonly scan: JobScan;
  readonly disk: OnDisk;
  /** Of the job's `outputs`. */
  readonly matcher: GlobMatcher;
  /** The outputs that are its input too. */
  readonly reworked: Snapshot;
  readonly alwaysRuns?: AlwaysRuns;
}

export function takeBaseline(
  { inputs, scanner }: { inputs: Inputs; scanner: Scanner },
  scan: JobScan,
  { own, others }: History,
): Baseline {
  const matcher = new GlobMatcher(inputs.outputs);
  const disk = onDisk(scan, matcher, () => scanner.gitFor(inputs));
  const { outputs } = disk;
  const records = [...own ? [own] : [], ...own && outputs.length === 0 ? [] : others()];
  const made = madeAmong(outputs, records, (name) => scan.overlap.has(name));

  const real = realPaths();
  let git: Git | undefined;
  const isAutoSource = (path: string): boolean =>
    scanner.autosOf(inputs).some(({ scope }) => isWithin(path, scope.layout.root)) &&
    !(git ??= scanner.gitFor(inputs)).statusOf(path, false).ignored;
  const hasAuto = hasOwnAuto(inputs);
  const both = filterSnapshot(scan.outputs, (name) =>
    !(hasAuto && made.has(name)) &&
    (scan.overlap.has(name) ||
      (inputs.auto.length > 0 && isAutoSource(real(scan.listing.files.get(name)!.path)))));
  const reworked = reworkedAmong(both, made);
  const name = unreadableIn(reworked);
  return {
    scan,
    disk,
    matcher,
    outputs: new Map(outputs.map((it) => [it.name, it])),
    made,
    last: records[0],
    reworked,
    alwaysRuns: scan.alwaysRuns ?? (name ? { kind: "unreadable", name } : undefined),
  };
}

const roots = new WeakMap<TaskFile, string>();

/** The root that a file's cache entries start at, with no links in it. */
export function cacheRootOf(file: TaskFile): string {
  const holder = file.workspace ? file : file.member?.workspace.root ?? file;
  return getOrMake(roots, holder, () => slashed(realPath(file.rootFolder)));
}

/** Whether some outputs may lie outside a root, where a cache entry cannot reach. */
export function leavesRoot(matcher: GlobMatcher, root: string): boolean {
  const top = partsOf(root);
  return matcher.stems().some((stem) => top.some((name, at) => stem[at] !== name));
}

/** The OS and the processor type that a job's results are for. */
export function systemOf({ words }: Inputs): string {
  return words[":system"] === false ? "any" : `${Deno.build.os} ${Deno.build.arch}`;
}

/** All that a job's cache key is made of. */
export function keyLinesFor(
  inputs: Inputs,
  fingerprint: Fingerprint,
  reworked: Snapshot,
): string[] {
  const { localName, file } = inputs.job.script;
  const base = file.member && !WINDOWS ? file.base : realPath(file.base);
  const identity = {
    format: FORMAT,
    system: systemOf(inputs),
    script: localName,
    folder: slashed(relative(cacheRootOf(file), base)) || ".",
  };
  return keyLines(identity, fingerprint, reworked);
}
