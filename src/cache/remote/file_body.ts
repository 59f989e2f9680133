import { release } from "../../system/memory.ts";
import type { Transfer } from "./transfer.ts";

const CHUNK = 256 * 1024;

/**
 * Some servers need a Content-Length. Deno's `fetch` drops that header for a stream, and sends it
 * for a blob, which it reads through `stream`. So this is a blob that stays on the disk.
 */
export class FileBody extends Blob {
  readonly #file: Deno.FsFile;
  readonly #size: number;
  readonly #transfer: Transfer;

  constructor(file: Deno.FsFile, size: number, transfer: Transfer) {
    super();
    this.#file = file;
    this.#size = size;
    this.#transfer = transfer;
  }

  override get size(): number {
    return this.#size;
  }

  override stream(): ReadableStream<Uint8Array<ArrayBuffer>> {
    let at = 0;
    let last: Uint8Array | undefined;
    return new ReadableStream({
      pull: (stream): void => {
        // With no queue, the next piece is asked for only when the last has been taken.
        if (last) release(last);
        const chunk = new Uint8Array(Math.min(CHUNK, this.#size - at));
        last = chunk;
        this.#file.seekSync(at, Deno.SeekMode.Start);
        const count = this.#file.readSync(chunk) ?? 0;
        at += count;
        this.#transfer.reach(at);
        if (count > 0) stream.enqueue(chunk.subarray(0, count));
        if (count === 0 || at === this.#size) stream.close();
      },
    }, { highWaterMark: 0 });
  }
}
