// The calls of the C library that pseudo-terminals need, and that Deno does not offer.

const SYMBOLS = {
  posix_openpt: { parameters: ["i32"], result: "i32" },
  grantpt: { parameters: ["i32"], result: "i32" },
  unlockpt: { parameters: ["i32"], result: "i32" },
  ptsname: { parameters: ["i32"], result: "pointer" },
  tcgetpgrp: { parameters: ["i32"], result: "i32" },
  getpgrp: { parameters: [], result: "i32" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  dup: { parameters: ["i32"], result: "i32" },
  dup2: { parameters: ["i32", "i32"], result: "i32" },
  pipe: { parameters: ["buffer"], result: "i32" },
  read: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  write: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  // Not `poll`, which macOS does not support on terminals.
  select: { parameters: ["i32", "buffer", "pointer", "pointer", "buffer"], result: "i32" },
  selectInThread: {
    name: "select",
    parameters: ["i32", "buffer", "pointer", "pointer", "pointer"],
    result: "i32",
    nonblocking: true,
  },
  ioctl: {
    parameters: ["i32", "u64", "buffer", "i32", "i32", "i32", "i32", "i32", "buffer"],
    result: "i32",
  },
} as const;

type Libc = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

const MACOS = Deno.build.os === "darwin";

/** O_RDWR, O_NOCTTY and O_CLOEXEC. */
export const OPEN_FLAGS: number = MACOS ? 0x1020002 : 0x80102;

const REQUESTS = MACOS
  ? { TIOCSWINSZ: 0x80087467n, FIONBIO: 0x8004667en, FIOCLEX: 0x20006601n }
  : { TIOCSWINSZ: 0x5414n, FIONBIO: 0x5421n, FIOCLEX: 0x5451n };

let loaded: Libc | undefined;

/** The C library. Throws on a system other than Linux with glibc, or macOS. */
export function libc(): Libc {
  loaded ??= Deno.dlopen(MACOS ? "libSystem.B.dylib" : "libc.so.6", SYMBOLS).symbols;
  return loaded;
}

/**
 * `ioctl` is variadic, which FFI cannot express. Apple's arm64 reads such an argument from the stack
 * and all other systems from the third register, so it is passed in both places.
 */
export function ioctl(
  fd: number,
  request: keyof typeof REQUESTS,
  argument: BufferSource | null = null,
): void {
  libc().ioctl(fd, REQUESTS[request], argument, 0, 0, 0, 0, 0, argument);
}

/** Sets whether reads and writes wait until they can be done. */
export function setBlocking(fd: number, blocking: boolean): void {
  ioctl(fd, "FIONBIO", Int32Array.of(blocking ? 0 : 1));
}

/** Reads once. Returns the number of bytes, which is not positive if there were none. */
export function read(fd: number, into: Uint8Array<ArrayBuffer>): number {
  return Number(libc().read(fd, into, BigInt(into.length)));
}

/** Writes once. Returns the number of bytes, which is negative if none could be written. */
export function write(fd: number, bytes: Uint8Array<ArrayBuffer>): number {
  return Number(libc().write(fd, bytes, BigInt(bytes.length)));
}
