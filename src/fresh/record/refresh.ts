// Makes the next check of a script that is up to date quicker.
import type { Fresh } from "../check.ts";
import { type Matches, matchFiles } from "../file_set.ts";
import { digestOf } from "../fingerprint.ts";
import type { Inputs } from "../inputs.ts";
import { difference, takeSnapshot } from "../snapshot.ts";
import { makeStatCache } from "../stat_cache.ts";
import { readSources, sourceSetsOf } from "../state.ts";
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
  const fileCount = record.sources.names.length + record.outputs.names.length;
  const memberCount = inputs.job.script.file.member?.workspace.members.size ?? 0;
  const large = fileCount >= MANY_FILES || memberCount >= MANY_MEMBERS;
  const statCaches = large && !hasWarnings && await statCachesFor(inputs, fresh);
  if (statCaches) return { ...record, statCaches, digest: await digestOf(record, record.outputs) };
  return record.sources === last.sources && record.outputs === last.outputs ? undefined : record;
}

/** Nothing, if there is no more to be had than the record has. */
async function statCachesFor(
  inputs: Inputs,
  { state, record }: Fresh,
): Promise<RunRecord["statCaches"]> {
  const { base } = inputs;
  const { sourceFiles, outputFiles } = state;
  const sources = state.statCache ?? await makeStatCache(sourceFiles!, base, sourceSetsOf(inputs));
  if (!sources) return undefined;
  const outputs = await makeStatCache(outputFiles, base, inputs.outputs);
  if (state.statCache && !outputs) return undefined;

  // The files may have changed between the walk and the stat cache, so a walk after it must agree.
  if (sourceFiles) {
    const now = await readSources(inputs, outputFiles, record.sources);
    if (!sameWalk(sourceFiles, now.sourceFiles)) return undefined;
    if (difference(record.sources, now.sources)) return undefined;
  }
  const listedAt = Date.now();
  const now = matchFiles(base, inputs.outputs);
  if (!sameWalk(outputFiles, now)) return undefined;
  const snapshot = await takeSnapshot(now.files, listedAt, record.outputs);
  if (difference(record.outputs, snapshot)) return undefined;
  return { sources: state.overlap.size > 0 ? { ...sources, overlaps: true } : sources, outputs };
}

function sameWalk(before: Matches, now: Matches): boolean {
  const textOf = ({ looked, links, emptyFolders }: Matches): string =>
    JSON.stringify([looked, [...links], [...emptyFolders]]);
  return !now.unreadable && textOf(before) === textOf(now);
}
