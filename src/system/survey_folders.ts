// Reads the entries of folders and the times of their files through Linux's C library.
import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  CTIME,
  encoded,
  foundNothing,
  INODE,
  type Libc,
  loadLibc,
  MODE,
  MTIME,
  S_IFMT,
  SIZE,
  status,
  WANTED,
} from "./libc.ts";

// These numbers, and the layout of `linux_dirent64`, are the same on x64 and arm64.
const O_NONBLOCK_CLOEXEC = 0o2004000;
const ENTRY_LENGTH = 16;
const ENTRY_TYPE = 18;
const ENTRY_NAME = 19;
const DT_DIR = 4;
const S_IFDIR = 0o040000;
const S_IFLNK = 0o120000;

/** More than one step of a file system's clock, with whole seconds and with fractions of them. */
const COARSE_MS = 3000;
const FINE_MS = 100;

const LISTING_ROOM = 32_768;

/** How many words {@link noteFile} adds at most: twice ten, for a link and its target. */
const FILE_WORDS = 20;

let libc: Libc | undefined;
let words = new Uint32Array(0);
let bytes = new Uint8Array(0);
let used = 0;
let settledAt = 0;

/** All that could be seen of some folders and files without opening a file. */
export interface FolderSurvey {
  /** Equal for two surveys only if nothing was added, removed or written. Valid until the next one. */
  bytes: Uint8Array<ArrayBuffer>;
  /** Only a survey after this time is sure to differ from the next if a file is written. */
  settledAt: number;
}

/**
 * Surveys the entries of some folders, and some paths that need not exist, all from `base`. Returns
 * nothing on another system, or after any error.
 */
export function surveyFolders(
  base: string,
  folders: string[],
  paths: string[],
): FolderSurvey | undefined {
  libc ??= loadLibc();
  if (!libc) return undefined;
  words.fill(0, 0, used);
  used = 0;
  settledAt = 0;
  for (const folder of folders) {
    const handle = libc.open(encoded(base + folder), O_NONBLOCK_CLOEXEC);
    if (handle < 0) return undefined;
    const whole = noteEntries(handle);
    libc.close(handle);
    if (!whole) return undefined;
  }
  for (const path of paths) {
    reserve(FILE_WORDS);
    if (!noteFile(AT_FDCWD, encoded(base + path), true)) return undefined;
  }
  return { bytes: bytes.subarray(0, used * 4), settledAt };
}

function reserve(count: number): void {
  if (used + count <= words.length) return;
  const larger = new Uint32Array((used + count) * 2);
  larger.set(words);
  words = larger;
  bytes = new Uint8Array(larger.buffer);
}

/** Notes a folder's listing as the system gives it, and then each entry that is no folder. */
function noteEntries(handle: number): boolean {
  const start = used * 4;
  for (let length = 1; libc && length > 0; used += length / 4) {
    reserve(LISTING_ROOM / 4);
    length = libc.getdents64(handle, bytes.subarray(used * 4), LISTING_ROOM);
    if (length < 0) return false;
  }
  const end = used * 4;
  // No entry is shorter than 24 bytes.
  reserve(Math.ceil((end - start) / 24) * FILE_WORDS);
  const { buffer } = bytes;
  for (
    let at = start;
    at < end;
    at += bytes[at + ENTRY_LENGTH] | bytes[at + ENTRY_LENGTH + 1] << 8
  ) {
    if (bytes[at + ENTRY_TYPE] === DT_DIR) continue;
    if (!noteFile(handle, new Uint8Array(buffer, at + ENTRY_NAME, 1))) return false;
  }
  return true;
}

/** Notes a file, and a link's target too. */
function noteFile(
  from: number,
  name: Uint8Array<ArrayBuffer>,
  mayBeAbsent = false,
  flags = AT_SYMLINK_NOFOLLOW,
): boolean {
  if (!libc || libc.statx(from, name, flags, WANTED, status) !== 0) {
    used++;
    return mayBeAbsent && foundNothing();
  }
  if ((status[0] & WANTED) !== WANTED) return false;
  const mode = status[MODE] & 0xffff;
  words[used++] = mode;
  // A folder's own times change with entries that do not matter, and its listing is noted by itself.
  if ((mode & S_IFMT) === S_IFDIR) return true;
  words[used++] = status[INODE];
  words[used++] = status[INODE + 1];
  words[used++] = status[SIZE];
  words[used++] = status[SIZE + 1];
  words[used++] = status[CTIME];
  words[used++] = status[CTIME + 2];
  words[used++] = status[MTIME];
  words[used++] = status[MTIME + 2];
  settledAt = Math.max(settledAt, settlingOf(CTIME), settlingOf(MTIME));
  return (mode & S_IFMT) !== S_IFLNK || noteFile(from, name, mayBeAbsent, 0);
}

function settlingOf(field: number): number {
  const nanoseconds = status[field + 2];
  return status[field] * 1000 + nanoseconds / 1e6 + (nanoseconds === 0 ? COARSE_MS : FINE_MS);
}

/** Whether something that changed at `time` would get another time if it changed again at `now`. */
export function isSettled(time: Date | null | undefined, now: number): boolean {
  return Boolean(
    time && time.getTime() + (time.getMilliseconds() === 0 ? COARSE_MS : FINE_MS) < now,
  );
}
