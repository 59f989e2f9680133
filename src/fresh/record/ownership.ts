// Which of the files that `outputs` matches are a script's own work.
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

/** What a recorded run made: the hash of each file and of each link's target, by name. */
export function madeBy(record: RunRecord | undefined): Map<string, string> {
  const made = new Map([...hashesByName(record?.outputs ?? NO_FILES), ...record?.links ?? []]);
  for (const name of record?.preexisting ?? []) made.delete(name);
  return made;
}

/** Those of {@link madeBy} that the script made from nothing. A formatter's files are somebody's work. */
export function createdBy(record: RunRecord | undefined): Map<string, string> {
  const created = madeBy(record?.generated || record?.reworked ? record : undefined);
  for (const name of record?.reworked ?? []) created.delete(name);
  return created;
}

/**
 * The outputs that a run found there and did not touch, unless the run before made them. Once a
 * source is gone that is no excuse, since a tool may keep what it made of that source.
 */
export function preexistingOutputs(
  before: Matches,
  after: Matches,
  now: RunRecord,
  last?: RunRecord,
): string[] {
  const sources = new Set(now.sources.names);
  const made = madeBy(last?.sources.names.every((name) => sources.has(name)) ? last : undefined);
  const { names, hashes } = now.outputs;
  const files = names.filter((name, at) =>
    !after.links.has(name) && made.get(name) !== hashes[at] &&
    isUntouched(before.files.get(name), after.files.get(name)!)
  );
  const links = [...after.links].filter(([name, link]) =>
    made.get(name) !== hashText(link.target) && isUntouched(before.links.get(name), link)
  );
  return [...files, ...links.map(([name]) => name)];
}
