import type { Found } from "../system/walk.ts";
import { hashFile, type PieceReader } from "./hash.ts";
import type { Difference } from "./reason.ts";

/** The names and contents of some files at one moment. The three arrays run in step. */
export interface Snapshot {
  names: string[];
  /** A file that could not be read has "". */
  hashes: string[];
  /** What `stat` said, or "" where that was too recent to stand for the hash. */
  stamps: string[];
}

/** The snapshot of nothing. */
export const NO_FILES: Snapshot = { names: [], hashes: [], stamps: [] };

/**
 * Deno gives ctime in whole seconds and FAT gives mtime in two, so a file changed more recently
 * than this could change again and still have the same stamp.
 */
const SETTLED_MS = 2100;

/**
 * Hashes the files whose stamps differ from those of `previous`, and returns `previous` itself when
 * none do. `listedAt` is a time no later than the `stat` calls. `known` has hashes that are certain.
 */
export async function takeSnapshot(
  files: Map<string, Found>,
  listedAt: number,
  previous?: Snapshot,
  known?: Map<string, string>,
): Promise<Snapshot> {
  if (previous && isCurrent(previous, files, listedAt)) return previous;
  const names = [...files.keys()].sort();
  const snapshot: Snapshot = { names, hashes: [], stamps: [] };
  let old = 0;
  for (const name of names) {
    const found = files.get(name)!;
    const stamp = settledStamp(found, listedAt);
    while (previous && previous.names[old] < name) old++;
    const unchanged = stamp && previous?.names[old] === name && previous.stamps[old] === stamp;
    const content = unchanged ? previous.hashes[old] : known?.get(name) ?? await contentOf(found);
    snapshot.hashes.push(content ?? "");
    snapshot.stamps.push(content ? stamp : "");
  }
  return snapshot;
}

/** The usual case, which needs neither a sort nor a new snapshot. */
function isCurrent({ names, stamps }: Snapshot, files: Map<string, Found>, time: number): boolean {
  return names.length === files.size && names.every((name, at) => {
    const found = files.get(name);
    // In a damaged record, a name given twice could stand in for a file that is new.
    const inOrder = at === 0 || names[at - 1] < name;
    return found && inOrder && stamps[at] !== "" && stamps[at] === settledStamp(found, time);
  });
}

/** What `stat` says of a file. */
export function stampOf({ size, modified, changed, inode }: Found): string {
  return `${size} ${modified} ${changed} ${inode}`;
}

/** Whether a file that was listed at some time is sure to get another stamp if it is written again. */
export function hasSettled({ modified, changed }: Found, listedAt: number): boolean {
  return Math.max(changed, modified) < listedAt - SETTLED_MS;
}

function settledStamp(found: Found, listedAt: number): string {
  return hasSettled(found, listedAt) ? stampOf(found) : "";
}

/** A hash of a file and its executable bit, unless it cannot be read. */
export async function contentOf(
  { path, executable, size }: Pick<Found, "path" | "executable"> & { size?: number },
  onPiece?: PieceReader,
): Promise<string | undefined> {
  try {
    return withMode(await hashFile(path, size, onPiece), executable);
  } catch {
    return undefined;
  }
}

/** The hash of a file's content as records and cache entries hold it. */
export function withMode(hash: string, executable: boolean): string {
  return executable ? `${hash} x` : hash;
}

/** The files of a snapshot that `keeps` takes. */
export function filterSnapshot(
  { names, hashes, stamps }: Snapshot,
  keeps: (name: string, at: number) => boolean,
): Snapshot {
  const isKept = names.map(keeps);
  const filter = (all: string[]): string[] => all.filter((_, at) => isKept[at]);
  return { names: filter(names), hashes: filter(hashes), stamps: filter(stamps) };
}

/** The hash of each file of a snapshot. */
export function hashesByName({ names, hashes }: Snapshot): Map<string, string> {
  return new Map(names.map((name, at) => [name, hashes[at]]));
}

/** Every file that differs between two snapshots. Those that are gone come last. */
export function differences(before: Snapshot, after: Snapshot): Omit<Difference, "more">[] {
  if (before === after) return [];
  const old = hashesByName(before);
  const all: Omit<Difference, "more">[] = [];
  after.names.forEach((name, at) => {
    if (!old.has(name)) all.push({ name, change: "added" });
    else if (old.get(name) !== after.hashes[at]) all.push({ name, change: "changed" });
    old.delete(name);
  });
  for (const name of old.keys()) all.push({ name, change: "removed" });
  return all;
}

/** How two snapshots differ, if they do. */
export function difference(before: Snapshot, after: Snapshot): Difference | undefined {
  if (after.names.length === 0 && before.names.length > 0) {
    return { name: before.names[0], change: "removed", more: before.names.length - 1 };
  }
  const all = differences(before, after);
  return all.length > 0 ? { ...all[0], more: all.length - 1 } : undefined;
}

/** The name of a file whose content is not known, if there is one. */
export function unreadableIn({ names, hashes }: Snapshot): string | undefined {
  return names[hashes.indexOf("")];
}
