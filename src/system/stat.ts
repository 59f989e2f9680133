// `stat` and `readdir` for scans. Linux goes through the C library, which is several times as quick
// as Deno's calls and gives a ctime with its fraction of a second.
import { checksumOf } from "./hash.ts";
import { encoded, foundNothing, type Libc, loadLibc, O_NONBLOCK_CLOEXEC } from "./libc.ts";

export type Kind = "file" | "folder" | "link" | "other";

/** What `lstat` says of a path. */
export interface Stat {
  path: string;
  kind: Kind;
  size: number;
  /** The mtime and the ctime, in whole milliseconds. */
  modified: number;
  changed: number;
  inode: number;
  executable: boolean;
  /** It is a file with a hard link elsewhere. */
  hasOtherNames?: boolean;
  /** From this time on, another write is sure to give the file other times. */
  settlesAt: number;
  /** Of all the above. A folder's leaves out its size and times, which follow its entries. */
  checksum: number;
}

/** One name in a folder. */
export interface Entry {
  name: string;
  kind: Kind;
  /** Only Linux gives these two. The checksum covers the name, and the stat of all but a folder. */
  stat?: Stat;
  checksum?: number;
}

/** More than one step of a file system's clock: for whole seconds (FAT counts in twos), and for fractions. */
const COARSE_MS = 2100;
const FINE_MS = 100;

// These numbers, and the layouts of `statx` and `linux_dirent64`, are the same on x64 and arm64.
const AT_FDCWD = -100;
const AT_SYMLINK_NOFOLLOW = 0x100;
/** Type, mode, link count, mtime, ctime, inode and size. */
const WANTED = 0x3c7;
const LINKS = 4, MODE = 7, INODE = 8, SIZE = 10, CTIME = 24, MTIME = 28;
const ENTRY_LENGTH = 16, ENTRY_TYPE = 18, ENTRY_NAME = 19;
/** By an entry's type, which is also the top four bits of a mode. */
const KINDS: Record<number, Kind> = { 4: "folder", 8: "file", 10: "link" };
const FOLDER = 4;
const CHECKED_FIELDS = [MODE, INODE, INODE + 1, SIZE, SIZE + 1, CTIME, CTIME + 2, MTIME, MTIME + 2];
const CHECKED_FOLDER_FIELDS = 3;

const status = new Int32Array(64);
const listing = new Uint8Array(32_768);
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Returns undefined if nothing is at the path. Throws if the system refuses to say. */
export function statAt(path: string): Stat | undefined {
  const libc = loadLibc();
  if (libc) {
    const result = libc.statx(AT_FDCWD, encoded(path), AT_SYMLINK_NOFOLLOW, WANTED, status);
    if (result !== 0 && foundNothing()) return undefined;
    if (result === 0 && (status[0] & WANTED) === WANTED) {
      return fromStatus(path, checksum(0, 0, true));
    }
  }
  try {
    return fromInfo(path, Deno.lstatSync(path));
  } catch (thrown) {
    if (!meansAbsent(thrown)) throw thrown;
  }
}

/** As {@link statAt}, but a path that cannot be seen counts as absent. */
export function tryStatAt(path: string): Stat | undefined {
  try {
    return statAt(path);
  } catch {
    return undefined;
  }
}

/** Whether an error of the file system says only that a path leads nowhere. */
export function meansAbsent(thrown: unknown): boolean {
  const { NotFound, NotADirectory, FilesystemLoop } = Deno.errors;
  return [NotFound, NotADirectory, FilesystemLoop].some((it) => thrown instanceof it);
}

/** The entries of a folder. Throws if it cannot be listed. */
export function readFolder(path: string): Entry[] {
  const entries: Entry[] = [];
  const isWhole = eachEntry(path, (start, end, type, checksum) => {
    const name = nameAt(start, end);
    const stat = type === FOLDER ? undefined : fromStatus(`${path}/${name}`, checksum);
    entries.push({ name, kind: KINDS[type] ?? "other", stat, checksum });
  });
  if (isWhole) return entries;
  return Array.from(Deno.readDirSync(path), (it) => ({ name: it.name, kind: kindOf(it) }));
}

/** The {@link labelOf} each entry of a folder. One that cannot be listed has none. */
export function namesIn(folder: string): string[] {
  if (!tryStatAt(folder)) return [];
  try {
    return Array.from(
      Deno.readDirSync(folder),
      (it) => labelOf({ name: it.name, kind: kindOf(it) }),
    );
  } catch {
    return [];
  }
}

/** An entry's name as {@link folderChecksum} takes it: a folder's ends in a slash. */
export function labelOf({ name, kind }: Pick<Entry, "name" | "kind">): string {
  return kind === "folder" ? `${name}/` : name;
}

/**
 * The sum of the checksums that {@link readFolder} would give, without the `skipped` labels. It
 * makes no object for an entry. Returns undefined on another system than Linux, and after an error.
 */
export function folderChecksum(path: string, skipped?: ReadonlySet<string>): number | undefined {
  let sum = 0;
  const isWhole = eachEntry(path, (start, end, type, checksum) => {
    if (!skipped?.has(labelOf({ name: nameAt(start, end), kind: KINDS[type] }))) {
      sum = addChecksums(sum, checksum);
    }
  });
  return isWhole ? sum : undefined;
}

/** Checksums have 52 bits, so that the sum of two is exact. */
export function addChecksums(a: number, b: number): number {
  const sum = a + b;
  return sum >= 2 ** 52 - 1 ? sum - (2 ** 52 - 1) : sum;
}

/** Is given where an entry's name lies in {@link listing}. For all but a folder, {@link status} is filled. */
type Visit = (start: number, end: number, type: number, checksum: number) => void;

/** Returns false if some entry could not be visited. */
function eachEntry(path: string, visit: Visit): boolean {
  const libc = loadLibc();
  const handle = libc?.open(encoded(path), O_NONBLOCK_CLOEXEC) ?? -1;
  if (!libc || handle < 0) return false;
  let length: number;
  do length = libc.getdents64(handle, listing, listing.length); while (
    length > 0 && visitListing(libc, handle, length, visit)
  );
  libc.close(handle);
  return length === 0;
}

function visitListing(libc: Libc, handle: number, length: number, visit: Visit): boolean {
  for (
    let at = 0;
    at < length;
    at += listing[at + ENTRY_LENGTH] | listing[at + ENTRY_LENGTH + 1] << 8
  ) {
    const start = at + ENTRY_NAME;
    let end = start;
    while (listing[end] !== 0) end++;
    const isDots = end - start <= 2 && listing[start] === 46 && listing[end - 1] === 46;
    if (isDots) continue;
    let type = listing[at + ENTRY_TYPE];
    if (type !== FOLDER) {
      const name = new Uint8Array(listing.buffer, start, 1);
      if (libc.statx(handle, name, AT_SYMLINK_NOFOLLOW, WANTED, status) !== 0) return false;
      if ((status[0] & WANTED) !== WANTED) return false;
      type = status[MODE] >> 12 & 15;
    }
    visit(start, end, type, checksum(start, end, type !== FOLDER));
  }
  return true;
}

function nameAt(start: number, end: number): string {
  return decoder.decode(listing.subarray(start, end));
}

/** Of a name in {@link listing}, and of {@link status}. It guards against chance, not against an attacker. */
function checksum(start: number, end: number, withStatus: boolean): number {
  const isFolder = (status[MODE] >> 12 & 15) === FOLDER;
  const fields = !withStatus ? 0 : isFolder ? CHECKED_FOLDER_FIELDS : CHECKED_FIELDS.length;
  let low = 1, high = 2;
  for (let at = start; at < end + fields; at++) {
    const word = at < end ? listing[at] : status[CHECKED_FIELDS[at - end]];
    low = Math.imul(low ^ word, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high + word | 0, 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (low >>> 6) * 2 ** 26 + (high >>> 6);
}

function fromStatus(path: string, checksum: number): Stat {
  const modified = wideField(MTIME) * 1000 + (status[MTIME + 2] / 1e6 | 0);
  const changed = wideField(CTIME) * 1000 + (status[CTIME + 2] / 1e6 | 0);
  return {
    path,
    kind: KINDS[status[MODE] >> 12 & 15] ?? "other",
    size: wideField(SIZE),
    modified,
    changed,
    inode: wideField(INODE),
    executable: (status[MODE] & 0o100) !== 0,
    hasOtherNames: status[LINKS] > 1 && (status[MODE] >> 12 & 15) !== FOLDER,
    settlesAt: Math.max(
      settling(modified, status[MTIME + 2]),
      settling(changed, status[CTIME + 2]),
    ),
    checksum,
  };
}

function wideField(at: number): number {
  return (status[at] >>> 0) + status[at + 1] * 2 ** 32;
}

/** Deno cuts a ctime to whole seconds. A time that it does not know never settles. */
function fromInfo(path: string, info: Deno.FileInfo): Stat {
  const { size, mode } = info;
  const kind = kindOf(info);
  const modified = info.mtime?.getTime() ?? Infinity;
  const changed = info.ctime?.getTime() ?? modified;
  const inode = info.ino ?? 0;
  const checked = kind === "folder" ? [mode, inode] : [mode, inode, size, modified, changed];
  return {
    path,
    kind,
    size,
    modified,
    changed,
    inode,
    executable: ((mode ?? 0) & 0o100) !== 0,
    settlesAt: Math.max(settling(modified, modified % 1000), settling(changed, changed % 1000)),
    checksum: checksumOf(checked.join()),
  };
}

function settling(time: number, fraction: number): number {
  return time + (fraction === 0 ? COARSE_MS : FINE_MS);
}

function kindOf(it: Pick<Deno.DirEntry, "isFile" | "isDirectory" | "isSymlink">): Kind {
  if (it.isSymlink) return "link";
  if (it.isDirectory) return "folder";
  return it.isFile ? "file" : "other";
}
