// Linux's C library. For each file, `Deno.statSync` builds an object with four dates, and for one
// that is absent an error. Either takes several times as long as the system call does.

const SYMBOLS = {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  getdents64: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
  poll: { parameters: ["buffer", "u32", "i32"], result: "i32" },
  __errno_location: { parameters: [], result: "pointer" },
} as const;

export type Libc = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

// These numbers, and the layout of `statx`, are the same on x64 and arm64.
export const AT_FDCWD = -100;
export const AT_SYMLINK_NOFOLLOW = 0x100;
/** Type, mode, mtime, ctime, inode and size. */
export const WANTED = 0x3c3;
/** Places in {@link status}. */
export const MODE = 7;
export const INODE = 8;
export const SIZE = 10;
export const CTIME = 24;
export const MTIME = 28;
export const S_IFMT = 0o170000;
const S_IFREG = 0o100000;
const ENOENT = 2;
const POLLERR = 0x8;

/** What `statx` fills in. */
export const status: Uint32Array<ArrayBuffer> = new Uint32Array(64);

const encoder = new TextEncoder();
let pathBytes: Uint8Array<ArrayBuffer>;
let errno: Deno.UnsafePointerView;
let library: Libc | false | undefined;

/** The library, which takes some milliseconds to load. There is none on another system. */
export function loadLibc(): Libc | undefined {
  try {
    if (library === undefined && Deno.build.os === "linux") {
      const { symbols } = Deno.dlopen("libc.so.6", SYMBOLS);
      errno = new Deno.UnsafePointerView(symbols.__errno_location()!);
      pathBytes = new Uint8Array(16_384);
      library = symbols;
    }
  } catch {
    library = false;
  }
  return library || undefined;
}

/** A path as C takes it. One too long for the buffer is also too long for Linux, which refuses it. */
export function encoded(path: string): Uint8Array<ArrayBuffer> {
  pathBytes[Math.min(encoder.encodeInto(path, pathBytes).written, pathBytes.length - 1)] = 0;
  return pathBytes;
}

/** Whether the call that has just failed found nothing at its path. */
export function foundNothing(): boolean {
  return errno.getInt32() === ENOENT;
}

/** True only if nothing is at a path. It does not load the library, so `false` says nothing. */
export function isSurelyAbsent(path: string): boolean {
  if (!library) return false;
  return library.statx(AT_FDCWD, encoded(path), AT_SYMLINK_NOFOLLOW, 0, status) !== 0 &&
    foundNothing();
}

/** Whether standard output or standard error is a pipe that nobody reads any more. */
export function outputHasNoReader(): boolean {
  // Each `pollfd` is a descriptor, then the events that are asked for and those that have come.
  const descriptors = Int32Array.of(1, 0, 2, 0);
  loadLibc()?.poll(descriptors, 2, 0);
  return ((descriptors[1] | descriptors[3]) >> 16 & POLLERR) !== 0;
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
  const libc = loadLibc();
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
