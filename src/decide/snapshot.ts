import type { Difference } from "./reason.ts";

/** The names and contents of some files at one moment, in order. The three arrays run in step. */
export interface Snapshot {
  names: string[];
  /** A file that could not be read has "". */
  hashes: string[];
  /** See stamp.ts. */
  stamps: string[];
}

/** One file that differs between two snapshots. */
export type Change = Omit<Difference, "more">;

/** The snapshot of nothing. */
export const NO_FILES: Snapshot = { names: [], hashes: [], stamps: [] };

/** The hash of a file's content as records and cache entries hold it. */
export function withMode(hash: string, executable: boolean): string {
  return executable ? `${hash} x` : hash;
}

/** Whether a hash from {@link withMode} is that of an executable file. */
export function isExecutable(hash: string): boolean {
  return hash.endsWith(" x");
}

/** Whether two hashes from {@link withMode} are of the same bytes. */
export function sameBytes(a: string, b: string): boolean {
  return a !== "" && a.replace(/ x$/, "") === b.replace(/ x$/, "");
}

/** The files of a snapshot that `keeps` takes. */
export function filterSnapshot(
  { names, hashes, stamps }: Snapshot,
  keeps: (name: string) => boolean,
): Snapshot {
  const isKept = names.map((name) => keeps(name));
  const filter = (all: string[]): string[] => all.filter((_, at) => isKept[at]);
  return { names: filter(names), hashes: filter(hashes), stamps: filter(stamps) };
}

/** The hash of each file of a snapshot. */
export function hashesByName({ names, hashes }: Snapshot): Map<string, string> {
  return new Map(names.map((name, at) => [name, hashes[at]]));
}

/** Every file that differs between two snapshots. Those that are gone come last. */
export function differences(before: Snapshot, after: Snapshot): Change[] {
  if (before === after) return [];
  const old = hashesByName(before);
  const all: Change[] = [];
  after.names.forEach((name, at) => {
    if (!old.has(name)) all.push({ name, change: "added" });
    else if (old.get(name) !== after.hashes[at]) all.push({ name, change: "changed" });
    old.delete(name);
  });
  for (const name of old.keys()) all.push({ name, change: "removed" });
  return all;
}

/** The first of some changes with a count of the rest, if there are any. */
export function firstOf(changes: readonly Change[]): Difference | undefined {
  return changes.length > 0 ? { ...changes[0], more: changes.length - 1 } : undefined;
}

/** How two snapshots differ, if they do. */
export function difference(before: Snapshot, after: Snapshot): Difference | undefined {
  return firstOf(differences(before, after));
}

/** The name of a file whose content is not known, if there is one. */
export function unreadableIn({ names, hashes }: Snapshot): string | undefined {
  return names[hashes.indexOf("")];
}
