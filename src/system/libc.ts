// Linux's C library. For each file, `Deno.statSync` builds an object with four dates, and for one
// that is absent an error. Either takes several times as long as the system call does.

const SYMBOLS = {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  read: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  getdents64: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
  poll: { parameters: ["buffer", "u32", "i32"], result: "i32" },
  __errno_location: { parameters: [], result: "pointer" },
} as const;

export type Libc = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

// These numbers are the same on x64 and arm64.
export const O_NONBLOCK_CLOEXEC = 0o2004000;
const ENOENT = 2;
const ENOTDIR = 20;
const POLLERR = 0x8;

const encoder = new TextEncoder();
let pathBytes: Uint8Array<ArrayBuffer>;
let errno: Deno.UnsafePointerView;
let library: Libc | false | undefined;

/** Loads the library on first use. Returns undefined on another system. */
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
  const code = errno.getInt32();
  return code === ENOENT || code === ENOTDIR;
}

/** Reads a small file with one call. Returns undefined if that cannot be done, or gives another size. */
export function readSmallFile(
  path: string,
  size: number,
  into: Uint8Array<ArrayBuffer>,
): Uint8Array | undefined {
  const libc = size < into.length ? loadLibc() : undefined;
  const handle = libc?.open(encoded(path), O_NONBLOCK_CLOEXEC) ?? -1;
  if (!libc || handle < 0) return undefined;
  const count = libc.read(handle, into, size + 1);
  libc.close(handle);
  return count === size ? into.subarray(0, size) : undefined;
}

/** Whether standard output or standard error is a pipe that nobody reads any more. */
export function outputHasNoReader(): boolean {
  // Each `pollfd` is a descriptor, then the events that are asked for and those that have come.
  const descriptors = Int32Array.of(1, 0, 2, 0);
  loadLibc()?.poll(descriptors, 2, 0);
  return ((descriptors[1] | descriptors[3]) >> 16 & POLLERR) !== 0;
}
