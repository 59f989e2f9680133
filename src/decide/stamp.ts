// A file's *stamp* is its size, mtime, ctime and inode. It saves hashing the file again, and it
// shows a write even after the bytes have been put back.
import { LOCK_FILES } from "../load/managers/mod.ts";
import { lastNameOf } from "../system/path.ts";
import type { Stat } from "../system/stat.ts";
import { isExecutable, type Snapshot } from "./snapshot.ts";

/** Starts the stamp of a file that could be written again and keep the same times. */
const UNSETTLED = "~";

/** Comes before the ctime of a file with a hard link elsewhere. */
const LINKED = "+";

/** Builds write these again with the same bytes. */
const SETTINGS =
  /^(?:(?:package|turbo|deno|[jt]sconfig(?:\..+)?)\.jsonc?|(?:Cargo|pyproject)\.toml|go\.(?:mod|work)|pnpm-workspace\.yaml|next-env\.d\.ts)$/;

/** `scannedAt` is a time no later than the `stat` call. */
export function stampOf(stat: Stat, scannedAt: number): string {
  const { size, modified, changed, inode, settlesAt } = stat;
  return `${settlesAt < scannedAt ? "" : UNSETTLED}${size} ${modified} ${
    stat.hasOtherNames ? LINKED : ""
  }${changed} ${inode}`;
}

/** Whether a file that had the stamp `before` is sure to have the same content still. */
export function provesUnchanged(before: string | undefined, now: string): boolean {
  return before === now && now[0] !== UNSETTLED;
}

/** Whether more than a file's mode has changed between two stamps. A `chmod` moves only the ctime. */
export function wasWritten(before: string, after: string): boolean {
  const withoutCtime = (stamp: string): string => settled(stamp).replace(/ \S+( \S+)$/, "$1");
  return withoutCtime(before) !== withoutCtime(after);
}

/** The files that were added, removed or written between two snapshots, even if the write was undone. */
export function writesBetween(before: Snapshot, after: Snapshot): string[] {
  if (before === after) return [];
  const places = new Map(before.names.map((name, at) => [name, at]));
  const written = after.names.filter((name, at) => {
    const old = places.get(name);
    places.delete(name);
    if (old === undefined || before.hashes[old] !== after.hashes[at]) return true;
    const [was, is] = [settled(before.stamps[old]), settled(after.stamps[at])];
    // Scripts often `chmod +x` a file that has that mode already, or make a hard link to one.
    const isHarmless = !wasWritten(was, is) &&
      (isExecutable(after.hashes[at]) || (was + is).includes(LINKED));
    return was !== is && !isHarmless && !isSettingsFile(name);
  });
  return [...written, ...places.keys()];
}

function settled(stamp: string): string {
  return stamp[0] === UNSETTLED ? stamp.slice(1) : stamp;
}

function isSettingsFile(name: string): boolean {
  return SETTINGS.test(lastNameOf(name)) || LOCK_FILES.includes(lastNameOf(name));
}
