// Waits for input on file descriptors. One thread serves them all, since Deno has only a few, and
// unlike a pending read, a wait takes no input away from whoever reads next.
import { ioctl, libc, read, setBlocking, write } from "./libc.ts";

const waiting = new Map<number, () => void>();

/** A byte in this pipe makes the thread take up a new set of descriptors. */
let wakeUp: { reader: number; writer: number } | undefined;
let selecting = false;

/** Whether a read would return at once, with input or with its end. */
export function isReadable(fd: number): boolean {
  const noWait = new BigInt64Array(2);
  return libc().select(fd + 1, bitsOf([fd]), null, null, noWait) > 0;
}

/** Waits until a descriptor may be readable. Each can have one waiter at a time. */
export function untilReadable(fd: number): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  waiting.set(fd, resolve);
  if (selecting) write(wakeUp!.writer, Uint8Array.of(0));
  else selectAll();
  return promise;
}

/** Ends the wait for a descriptor at once. To be called before it is closed. */
export function stopWaiting(fd: number): void {
  waiting.get(fd)?.();
  if (waiting.delete(fd)) write(wakeUp!.writer, Uint8Array.of(0));
}

async function selectAll(): Promise<void> {
  selecting = true;
  wakeUp ??= openPipe();
  const discarded = new Uint8Array(1024);
  while (waiting.size > 0) {
    const fds = [wakeUp.reader, ...waiting.keys()];
    const bits = bitsOf(fds);
    const count = await libc().selectInThread(Math.max(...fds) + 1, bits, null, null, null);
    read(wakeUp.reader, discarded);
    for (const fd of count > 0 ? fds : []) {
      if ((bits[fd >> 3] & (1 << (fd & 7))) === 0) continue;
      waiting.get(fd)?.();
      waiting.delete(fd);
    }
  }
  selecting = false;
}

function openPipe(): { reader: number; writer: number } {
  const fds = new Int32Array(2);
  if (libc().pipe(fds) < 0) throw new Error("Too many files are open");
  for (const fd of fds) {
    ioctl(fd, "FIOCLEX");
    setBlocking(fd, false);
  }
  return { reader: fds[0], writer: fds[1] };
}

/** An `fd_set`, as a little-endian machine lays it out. */
function bitsOf(fds: number[]): Uint8Array<ArrayBuffer> {
  const bits = new Uint8Array(128 + (Math.max(...fds) >> 3));
  for (const fd of fds) bits[fd >> 3] |= 1 << (fd & 7);
  return bits;
}
