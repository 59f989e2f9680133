// Scans the files that the globs of a job's `sources` and `outputs` match.
import type { Settings } from "../decide/fingerprint.ts";
import type { AlwaysRuns } from "../decide/reason.ts";
import type { OutputScan, Scan, StatCache } from "../decide/record.ts";
import { type Snapshot, unreadableIn } from "../decide/snapshot.ts";
import { stampOf } from "../decide/stamp.ts";
import type { Diagnostic } from "../model/diagnostic.ts";
import type { Pattern } from "../plan/job.ts";
import { addsNoFile, expectedToMatch, hasAuto } from "../plan/sources.ts";
import { hashText } from "../system/hash.ts";
import { type Hasher, takeSnapshot } from "./contents.ts";
import {
  type FileSet,
  keyOfSets,
  type Matches,
  matchFiles,
  noMatch,
  secretsOf,
} from "./file_set.ts";
import type { Inputs } from "./inputs.ts";
import { holds, Reader } from "./stat_cache.ts";

/** A scan of a job's outputs, with the listing that it was made from. */
export interface ListedOutputs extends OutputScan {
  readonly listing: Matches;
  /** A time no later than the listing. */
  readonly listedAt: number;
  readonly statCache?: StatCache;
}

/** A scan of a job's sources. */
export interface ListedSources {
  readonly sources: Snapshot;
  /** The outputs that the sources match too. They are left out of `sources`. */
  readonly overlap: ReadonlySet<string>;
  /** A warning for each of the job's own globs that matches nothing. */
  readonly unmatched: Diagnostic[];
  readonly alwaysRuns?: AlwaysRuns;
  readonly statCache?: StatCache;
}

export type JobScan = Scan & Omit<ListedOutputs & ListedSources, "statCache">;

/** Ends the key of a stat cache for sources that have an overlap, which only a walk can name. */
const WITH_OVERLAP = "+";

/** Starts that key. Earlier releases kept a stat cache for some sources that must always run. */
const SOURCES_KEY = "2 ";

/** Whether the stat caches of an earlier scan show that no source or output has changed. */
export function filesAreUnchanged(
  { base, sources, outputs }: Inputs,
  caches: Scan["statCaches"],
): boolean {
  const suffix = caches?.sources?.key?.endsWith(WITH_OVERLAP) ? WITH_OVERLAP : "";
  return holds(caches?.outputs, base, keyOfSets(base, outputs)) &&
    holds(caches?.sources, base, SOURCES_KEY + keyOfSets(base, sources, outputs) + suffix);
}

/** Adds the files to a job's settings. Those that are as in an `earlier` scan are not read again. */
export async function scanFiles(
  inputs: Inputs,
  settings: Settings,
  earlier?: Pick<Scan, "sources" | "outputs" | "statCaches">,
): Promise<JobScan> {
  const outputs = await scanOutputs(inputs, earlier?.outputs);
  const sources = await scanSources(inputs, outputs.listing, earlier);
  return {
    ...settings,
    ...outputs,
    ...sources,
    alwaysRuns: sources.alwaysRuns ?? settings.alwaysRuns,
    statCaches: { sources: sources.statCache, outputs: outputs.statCache },
  };
}

export async function scanOutputs(
  { base, outputs: sets }: Pick<Inputs, "base" | "outputs">,
  earlier?: Snapshot,
  reader = new Reader(),
  hashOf?: Hasher,
): Promise<ListedOutputs> {
  const listing = matchFiles(base, sets, reader);
  const outputs = await takeSnapshot(listing.files, reader.startedAt, earlier, hashOf);
  const unreadableOutput = listing.unreadable ?? unreadableIn(outputs);
  return {
    outputs,
    links: [...listing.links].map(([name, { target }]) => [name, hashText(target)]),
    emptyFolders: [...listing.emptyFolders.keys()],
    unreadableOutput,
    listing,
    listedAt: reader.startedAt,
    statCache: unreadableOutput ? undefined : toKeep(reader, base, sets, keyOfSets(base, sets)),
  };
}

/** An output that has been added, removed or written since a scan. It reads no file, and never waits. */
export function outputWrittenSince(
  { base, outputs }: Inputs,
  { listing }: Pick<ListedOutputs, "listing">,
): string | undefined {
  const stampsOf = ({ files, links }: Matches): Map<string, string> =>
    new Map([...files, ...links].map(([name, stat]) => [name, stampOf(stat, 0)]));
  const [before, now] = [listing, matchFiles(base, outputs)].map(stampsOf);
  return [...before.keys(), ...now.keys()].find((name) => before.get(name) !== now.get(name));
}

export async function scanSources(
  inputs: Inputs,
  outputs: Matches,
  earlier?: Pick<Scan, "sources" | "statCaches">,
): Promise<ListedSources> {
  const { base, sources: sets, job } = inputs;
  const key = SOURCES_KEY + keyOfSets(base, sets, inputs.outputs);
  const overlap = new Set<string>();
  if (earlier && holds(earlier.statCaches?.sources, base, key)) {
    return {
      sources: earlier.sources,
      overlap,
      unmatched: [],
      statCache: earlier.statCaches!.sources,
    };
  }
  const reader = new Reader();
  const listing = matchFiles(base, sets, reader);
  // Under `sources = ["**"]`, what the job writes would otherwise make it stale for ever.
  for (const name of outputs.files.keys()) if (listing.files.delete(name)) overlap.add(name);
  const sources = await takeSnapshot(listing.files, reader.startedAt, earlier?.sources);
  const unmatched = warningsFor(inputs, listing);
  const name = listing.unreadable ?? unreadableIn(sources);
  let alwaysRuns: AlwaysRuns | undefined;
  if (name) alwaysRuns = { kind: "unreadable", name };
  else if (lacksFiles(inputs, listing)) alwaysRuns = { kind: "no-sources" };
  // Keep no stat cache while a glob matches nothing, so that the warning repeats. A shared script gives none when it skips.
  const statCache = alwaysRuns || (unmatched.length > 0 && !job.script.sharedBy)
    ? undefined
    : toKeep(reader, base, sets, key + (overlap.size > 0 ? WITH_OVERLAP : ""));
  return { sources, overlap, unmatched, alwaysRuns, statCache };
}

/** A stat cache for a record, which must not hold a path that was made from a secret. */
function toKeep(reader: Reader, base: string, sets: FileSet[], key: string): StatCache | undefined {
  const hasSecret = sets.some((it) => secretsOf(it).length > 0);
  const cache = hasSecret ? undefined : reader.statCache(base, key);
  return cache?.stamp ? cache : undefined;
}

/** Globs that match no file are most likely a mistake, which no inherited source makes up for. */
function lacksFiles(inputs: Inputs, { files, unmatched }: Matches): boolean {
  const { job: { sources }, auto, sources: sets } = inputs;
  if (!sources || hasAuto(sources)) return false;
  const isMatched = (it: Pattern): boolean => files.size > 0 && !unmatched.includes(it);
  const globs = listedGlobsOf(inputs);
  const own = globs.filter((it) => !it.isInherited);
  if (own.length > 0) return !own.some(isMatched);
  // With `sources = []`, the globs at the top of the file are all that it has.
  if (sources.every((it) => it.isInherited) && globs.some(isMatched)) return false;
  // A script with no globs may stand on a variable, or on the sources of those that it calls.
  return auto.length === 0 && !sources.some((it) => !it.isInherited && addsNoFile(it)) &&
    !expectedToMatch(sets.flatMap((it) => it.patterns)).some((it) =>
      !it.isInherited && isMatched(it)
    );
}

/** The globs of the job itself, and from the top of its file, that should match a file. */
function listedGlobsOf({ job, sources: [first] }: Inputs): Pattern[] {
  const spans = expectedToMatch(job.sources ?? []).map(({ span }) => span);
  return first?.patterns.filter((it) => spans.includes(it.span)) ?? [];
}

function warningsFor(inputs: Inputs, { unmatched }: Matches): Diagnostic[] {
  const { sharedBy, file } = inputs.job.script;
  const own = unmatched.length > 0 ? listedGlobsOf(inputs) : [];
  return own.filter((it) => unmatched.includes(it))
    .map((it) => noMatch(it, sharedBy ? ` in ${file.member!.name}` : ""));
}
