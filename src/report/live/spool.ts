import type { Stream } from "../../process/pipes.ts";
import { writeAll } from "../../system/files.ts";
import { WINDOWS } from "../../system/path.ts";

const IN_MEMORY = 256 * 1024;

/** A chunk's length, negative for standard error. */
const HEADER = 4;

/** Holds output back, in order. What does not fit in a little memory goes to a temporary file. */
export class Spool {
  #bytes = new Uint8Array(0);
  #length = 0;
  #file?: { handle: Deno.FsFile; path: string };

  get empty(): boolean {
    return this.#length === 0 && !this.#file;
  }

  add(stream: Stream, bytes: Uint8Array): void {
    const needed = this.#length + HEADER + bytes.length;
    if (needed > this.#bytes.length) {
      const larger = new Uint8Array(needed * 2);
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    const size = stream === "stdout" ? bytes.length : -bytes.length;
    new DataView(this.#bytes.buffer).setInt32(this.#length, size);
    this.#bytes.set(bytes, this.#length + HEADER);
    this.#length = needed;
    if (needed > IN_MEMORY) this.#spill();
  }

  /** Hands over all that was added, and empties the spool. */
  drain(take: (stream: Stream, bytes: Uint8Array) => void): void {
    const file = this.#file;
    const length = this.#length;
    this.#file = undefined;
    this.#length = 0;
    if (file) {
      drainFile(file.handle, take);
      file.handle.close();
      if (WINDOWS) Deno.removeSync(file.path);
    }
    const view = new DataView(this.#bytes.buffer);
    for (let at = 0; at < length;) {
      const size = view.getInt32(at);
      at += HEADER;
      take(size < 0 ? "stderr" : "stdout", this.#bytes.subarray(at, at + Math.abs(size)));
      at += Math.abs(size);
    }
  }

  #spill(): void {
    try {
      if (!this.#file) {
        const path = Deno.makeTempFileSync({ prefix: "xeq-" });
        this.#file = { handle: Deno.openSync(path, { read: true, write: true }), path };
        // The open file stays usable, and not even a kill can leave it behind.
        if (!WINDOWS) Deno.removeSync(path);
      }
    } catch {
      // With no place for a file, using memory is better than losing output.
      return;
    }
    writeAll(this.#file.handle, this.#bytes.subarray(0, this.#length));
    this.#length = 0;
  }
}

function drainFile(file: Deno.FsFile, take: (stream: Stream, bytes: Uint8Array) => void): void {
  let buffer = new Uint8Array(HEADER);
  const read = (length: number): Uint8Array => {
    if (buffer.length < length) buffer = new Uint8Array(length);
    let at = 0;
    while (at < length) {
      const count = file.readSync(buffer.subarray(at, length));
      if (!count) break;
      at += count;
    }
    return buffer.subarray(0, at);
  };
  file.seekSync(0, Deno.SeekMode.Start);
  while (read(HEADER).length === HEADER) {
    const size = new DataView(buffer.buffer).getInt32(0);
    take(size < 0 ? "stderr" : "stdout", read(Math.abs(size)));
  }
}
