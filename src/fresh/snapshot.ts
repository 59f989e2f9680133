import type { Found } from "../system/walk.ts";
import { hashFile } from "./hash.ts";

/** The names and contents of some files at one moment. The three arrays run in step. */
export interface Snapshot {
  names: string[];
  /** A file that could not be read has "". */
  hashes: string[];
  /** What `stat` said, or "" where that was too recent to vouch for the hash. */
  stamps: string[];
}

/**
 * Deno gives ctime in whole seconds and FAT gives mtime in two, so a file changed more recently
 * than this could change again and still have the same stamp.
 */
const SETTLED_MS = 2100;

/**
 * Hashes the files whose stamps differ from those of `previous`, and returns `previous` itself when
 * none do. `listedAt` is a time no later than the `stat` calls.
 */
export async function takeSnapshot(
  files: Map<string, Found>,
  listedAt: number,
  previous?: Snapshot,
): Promise<Snapshot> {
  const names = [...files.keys()].sort();
  const snapshot: Snapshot = { names, hashes: [], stamps: [] };
  let same = names.length === previous?.names.length;
  let old = 0;
  for (const name of names) {
    const { path, info } = files.get(name)!;
    const modified = info.mtime?.getTime() ?? Infinity;
    const changed = info.ctime?.getTime() ?? modified;
    const settled = Math.max(changed, modified) < listedAt - SETTLED_MS;
    const stamp = settled ? `${info.size} ${modified} ${changed} ${info.ino}` : "";
    while (previous && previous.names[old] < name) old++;
    const unchanged = settled && previous?.names[old] === name && previous.stamps[old] === stamp;
    same &&= unchanged;
    const content = unchanged ? previous.hashes[old] : await contentOf(path, info);
    snapshot.hashes.push(content ?? "");
    snapshot.stamps.push(content ? stamp : "");
  }
  return same ? previous! : snapshot;
}

async function contentOf(path: string, { mode }: Deno.FileInfo): Promise<string | undefined> {
  try {
    return await hashFile(path) + ((mode ?? 0) & 0o100 ? " x" : "");
  } catch {
    return undefined;
  }
}

/** Describes how the files differ, or returns nothing if they do not. */
export function difference(before: Snapshot, after: Snapshot): string | undefined {
  if (before === after) return undefined;
  const old = new Map(before.names.map((name, at) => [name, before.hashes[at]]));
  const changes: string[] = [];
  after.names.forEach((name, at) => {
    if (old.get(name) !== after.hashes[at]) {
      changes.push(`${name} ${old.has(name) ? "changed" : "was added"}`);
    }
    old.delete(name);
  });
  for (const name of old.keys()) changes.push(`${name} was removed`);
  return changes.length > 1 ? `${changes[0]} (and ${changes.length - 1} more)` : changes[0];
}

/** The name of a file whose content is not known, if there is one. */
export function unreadableIn({ names, hashes }: Snapshot): string | undefined {
  return names[hashes.indexOf("")];
}
