// Whose each output is. An output that a run found there and did not touch is *preexisting*, and is
// not carried in a cache entry. One that it did touch, but did not make from nothing, is *borrowed*,
// as the files of a formatter are. The rest is the script's *own*, and only that is ever a leftover.
import type { Found } from "../../system/walk.ts";
import type { Matches } from "../file_set.ts";
import { hashText } from "../hash.ts";
import { hashesByName, NO_FILES } from "../snapshot.ts";
import type { RunRecord } from "./mod.ts";

/** Whether a file is the same one as before, and has not been written since. */
export function isUntouched(before: Found | undefined, now: Found): boolean {
  return before?.inode === now.inode && before.modified === now.modified &&
    before.changed === now.changed && before.size === now.size;
}

/** What a recorded run wrote: the hash of each file and of each link's target, by name. */
export function writtenBy(record: RunRecord | undefined): Map<string, string> {
  const written = hashesByName(record?.outputs ?? NO_FILES);
  for (const [name, target] of record?.links ?? []) written.set(name, target);
  for (const name of record?.preexisting ?? []) written.delete(name);
  return written;
}

/** The script's own part of {@link writtenBy}. Only the record of a script with `:auto` tells. */
export function ownedBy(record: RunRecord | undefined): Map<string, string> {
  const owned = writtenBy(record?.borrowed && record);
  for (const name of record?.borrowed ?? []) owned.delete(name);
  return owned;
}

/**
 * The outputs that a run found there and did not touch, unless the run before wrote them. Once a
 * source is gone that is no excuse, since a tool may keep what it made of that source.
 */
export function preexistingOutputs(
  before: Matches,
  after: Matches,
  now: RunRecord,
  last?: RunRecord,
): string[] {
  const sources = new Set(now.sources.names);
  const lostSource = last?.sources.names.some((name) => !sources.has(name));
  const written = writtenBy(lostSource ? undefined : last);
  const { names, hashes } = now.outputs;
  const files = names.filter((name, at) =>
    !after.links.has(name) && written.get(name) !== hashes[at] &&
    isUntouched(before.files.get(name), after.files.get(name)!)
  );
  const links = [...after.links].filter(([name, link]) =>
    written.get(name) !== hashText(link.target) && isUntouched(before.links.get(name), link)
  );
  return [...files, ...links.map(([name]) => name)];
}
