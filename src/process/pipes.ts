import { delay } from "../system/time.ts";

export type Stream = "stdout" | "stderr";

/** Takes a command's output. The bytes are valid only during the call. */
export type Sink = (stream: Stream, bytes: Uint8Array) => void;

/** The streams to read through pipes, and where their bytes go. */
export interface Capture {
  streams: readonly Stream[];
  sink: Sink;
}

/** A process that the command left running may hold its pipes open, and write to them, for ever. */
const DRAIN_ROUNDS = 20;
const DRAIN_MS = 50;

/** Reads a child's pipes. Returns a function that, once it has exited, waits for what it wrote. */
export function readPipes(
  child: Deno.ChildProcess,
  { streams, sink }: Capture,
): () => Promise<void> {
  let open = streams.length;
  let reads = 0;
  let closed = (): void => {};
  for (const stream of streams) {
    pump(child[stream], (bytes) => {
      reads++;
      sink(stream, bytes);
    }).then(() => {
      open--;
      if (open === 0) closed();
    });
  }
  return async () => {
    for (let round = 0, before = -1; open > 0 && reads > before && round < DRAIN_ROUNDS; round++) {
      before = reads;
      const allClosed = new Promise<void>((resolve) => {
        closed = resolve;
      });
      await Promise.race([allClosed, delay(DRAIN_MS)]);
    }
  };
}

const spareBuffers: ArrayBuffer[] = [];

/** One buffer serves every read, which keeps memory flat however much is printed. */
async function pump(
  pipe: ReadableStream<Uint8Array>,
  take: (bytes: Uint8Array) => void,
): Promise<void> {
  const reader = pipe.getReader({ mode: "byob" });
  let buffer = spareBuffers.pop() ?? new ArrayBuffer(65_536);
  while (true) {
    const { done, value } = await reader.read(new Uint8Array(buffer));
    if (!value) return;
    buffer = value.buffer;
    if (done) break;
    take(value);
  }
  spareBuffers.push(buffer);
}
