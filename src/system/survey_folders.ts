// Reads folders and file times through Linux's C library. For each file, `Deno.statSync` builds an
// object with four dates, which takes several times as long as the system call does.

const SYMBOLS = {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  getdents64: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  __errno_location: { parameters: [], result: "pointer" },
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
} as const;

// These numbers, and the layouts of `statx` and `linux_dirent64`, are the same on x64 and arm64.
const O_NONBLOCK_CLOEXEC = 0o2004000;
const AT_FDCWD = -100;
const AT_SYMLINK_NOFOLLOW = 0x100;
/** Type, mode, mtime, ctime, inode and size. */
const WANTED = 0x3c3;
const [MODE, INODE, SIZE, CTIME, MTIME] = [7, 8, 10, 24, 28];
const [ENTRY_LENGTH, ENTRY_TYPE, ENTRY_NAME] = [16, 18, 19];
const DT_DIR = 4;
const [S_IFMT, S_IFDIR, S_IFREG, S_IFLNK] = [0o170000, 0o040000, 0o100000, 0o120000];
const ENOENT = 2;

/** More than one step of a file system's clock, with whole seconds and with fractions of them. */
const COARSE_MS = 3000;
const FINE_MS = 100;

const LISTING_ROOM = 32_768;

/** How many words {@link noteFile} adds at most: twice ten, for a link and its target. */
const FILE_WORDS = 20;

const encoder = new TextEncoder();
const status = new Uint32Array(64);
const pathBytes = new Uint8Array(16_384);
let libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | false | undefined;
let errno: Deno.UnsafePointerView | undefined;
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
  libc ??= openLibrary();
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

function openLibrary(): typeof libc {
  try {
    if (Deno.build.os !== "linux") return false;
    const { symbols } = Deno.dlopen("libc.so.6", SYMBOLS);
    errno = new Deno.UnsafePointerView(symbols.__errno_location()!);
    return symbols;
  } catch {
    return false;
  }
}

/** A path as C takes it. One too long for the buffer is also too long for Linux, which refuses it. */
function encoded(path: string): Uint8Array<ArrayBuffer> {
  pathBytes[Math.min(encoder.encodeInto(path, pathBytes).written, pathBytes.length - 1)] = 0;
  return pathBytes;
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
    return mayBeAbsent && errno!.getInt32() === ENOENT;
  }
  if ((status[0] & WANTED) !== WANTED) return false;
  const mode = words[used++] = status[MODE] & 0xffff;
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

/**
 * What `lstat` says of a plain file, as Deno would give it. There is nothing on another system, for
 * anything but a plain file, or after any error.
 */
export function quickStat(
  path: string,
):
  | { size: number; modified: number; changed: number; inode: number; executable: boolean }
  | undefined {
  libc ??= openLibrary();
  if (!libc || libc.statx(AT_FDCWD, encoded(path), AT_SYMLINK_NOFOLLOW, WANTED, status) !== 0) {
    return undefined;
  }
  const isPlain = (status[0] & WANTED) === WANTED && (status[MODE] & S_IFMT) === S_IFREG;
  // Deno has its own ways with a time before 1970, and with an inode too large for a number.
  if (!isPlain || status[MTIME + 1] !== 0 || status[INODE + 1] >= 2 ** 21) return undefined;
  return {
    size: status[SIZE] + status[SIZE + 1] * 2 ** 32,
    modified: status[MTIME] * 1000 + Math.floor(status[MTIME + 2] / 1e6),
    changed: status[CTIME] * 1000,
    inode: status[INODE] + status[INODE + 1] * 2 ** 32,
    executable: (status[MODE] & 0o100) !== 0,
  };
}
