// Makes the next check of a script that is up to date quicker.
import type { Fresh } from "../check.ts";
import { type Matches, matchFiles } from "../file_set.ts";
import { digestOf } from "../fingerprint.ts";
import type { Inputs } from "../inputs.ts";
import { difference, takeSnapshot } from "../snapshot.ts";
import { makeStatCache, type StatCache } from "../stat_cache.ts";
import { readSources, sourceSetsOf, type State } from "../state.ts";
import type { RunRecord } from "./mod.ts";

/** With fewer, a walk is quicker than loading the code that checks a stat cache. */
const MANY_FILES = 200;
const MANY_MEMBERS = 10;

/**
 * A record that is worth writing over the last one: newer stamps avoid hashing the files again, and
 * stat caches avoid listing them. A stat cache has no room for warnings, which must be given each time.
 */
export async function refreshedRecord(
  inputs: Inputs,
  fresh: Fresh,
  hasWarnings: boolean,
): Promise<RunRecord | undefined> {
  const { record, last } = fresh;
  const statCaches = isLarge(inputs, record) && !hasWarnings && await statCachesFor(inputs, fresh);
  if (statCaches) return { ...record, statCaches, digest: await digestOf(record, record.outputs) };
  return record.sources === last.sources && record.outputs === last.outputs ? undefined : record;
}

/**
 * The state of a stale job, with a stat cache if its sources are many and as they were at the last
 * run. Such sources are likely to stay, as when only the outputs were deleted.
 */
export async function withSourcesStatCache(
  inputs: Inputs,
  state: State,
  last: RunRecord | undefined,
): Promise<State> {
  const isWorthIt = last && !state.statCache && isLarge(inputs, last) &&
    !state.sourceFiles!.unreadable && state.sourceFiles!.unmatched.length === 0 &&
    !difference(last.sources, state.sources);
  return isWorthIt ? { ...state, statCache: await sourcesStatCache(inputs, state) } : state;
}

function isLarge({ job }: Inputs, { sources, outputs }: RunRecord): boolean {
  const memberCount = job.script.file.member?.workspace.members.size ?? 0;
  return sources.names.length + outputs.names.length >= MANY_FILES || memberCount >= MANY_MEMBERS;
}

/** The files may have changed between the walk and the stat cache, so a walk after it must agree. */
async function sourcesStatCache(inputs: Inputs, state: State): Promise<StatCache | undefined> {
  const cache = await makeStatCache(state.sourceFiles!, inputs.base, sourceSetsOf(inputs));
  if (!cache) return undefined;
  const now = await readSources(inputs, state.outputFiles, state.sources);
  if (!sameWalk(state.sourceFiles!, now.sourceFiles)) return undefined;
  if (difference(state.sources, now.sources)) return undefined;
  return state.overlap.size > 0 ? { ...cache, overlaps: true } : cache;
}

/** Nothing, if there is no more to be had than the record has. */
async function statCachesFor(
  inputs: Inputs,
  { state, record }: Fresh,
): Promise<RunRecord["statCaches"]> {
  const { base } = inputs;
  const { outputFiles } = state;
  const sources = state.statCache ?? await sourcesStatCache(inputs, state);
  if (!sources) return undefined;
  const outputs = await makeStatCache(outputFiles, base, inputs.outputs);
  if (state.statCache && !outputs) return undefined;
  const listedAt = Date.now();
  const now = matchFiles(base, inputs.outputs);
  if (!sameWalk(outputFiles, now)) return undefined;
  const snapshot = await takeSnapshot(now.files, listedAt, record.outputs);
  if (difference(record.outputs, snapshot)) return undefined;
  return { sources, outputs };
}

function sameWalk(before: Matches, now: Matches): boolean {
  const textOf = ({ looked, links, emptyFolders }: Matches): string =>
    JSON.stringify([looked, [...links], [...emptyFolders]]);
  return !now.unreadable && textOf(before) === textOf(now);
}
