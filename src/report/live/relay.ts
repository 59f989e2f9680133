import type { Stream } from "../../process/pipes.ts";
import { Spool } from "./spool.ts";

/** How the output of commands that run at the same time is shown. */
export const OUTPUT_MODES = ["prefix", "group", "lines", "raw"] as const;
export type OutputMode = typeof OUTPUT_MODES[number];

type Write = (stream: Stream, bytes: Uint8Array) => void;

const NEWLINE = 10;
const LINE_END = Uint8Array.of(NEWLINE);

let batch: Uint8Array | undefined;

/** Passes one command's output on in whole lines, or holds all of it until {@link flush}. */
export class Relay {
  readonly #write: Write;
  readonly #label?: (stream: Stream) => Uint8Array;
  #block?: Spool;
  /** The start of a line whose end has not come yet. */
  readonly #partial: Partial<Record<Stream, Spool>> = {};

  constructor(write: Write, mode: OutputMode, label: (stream: Stream) => Uint8Array) {
    this.#write = (stream, bytes) =>
      this.#block ? this.#block.add(stream, bytes) : write(stream, bytes);
    if (mode === "prefix") this.#label = label;
    if (mode === "group") this.#block = new Spool();
  }

  add(stream: Stream, bytes: Uint8Array): void {
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    let start = 0;
    const partial = this.#partial[stream];
    if (end > 0 && partial && !partial.empty) {
      start = bytes.indexOf(NEWLINE) + 1;
      if (this.#label) this.#write(stream, this.#label(stream));
      partial.drain(this.#write);
      this.#write(stream, bytes.subarray(0, start));
    }
    if (start < end) this.#lines(stream, bytes.subarray(start, end));
    if (end < bytes.length) {
      (this.#partial[stream] ??= new Spool()).add(stream, bytes.subarray(end));
    }
  }

  /** Writes all that is held, and ends an open line. Later output passes line by line. */
  flush(): void {
    const block = this.#block;
    this.#block = undefined;
    block?.drain(this.#write);
    for (const stream of ["stdout", "stderr"] as const) {
      if (this.#partial[stream]?.empty === false) this.add(stream, LINE_END);
    }
  }

  /** Gathers labelled lines into large writes. Plain loops beat `set` for pieces this short. */
  #lines(stream: Stream, bytes: Uint8Array): void {
    if (!this.#label) return this.#write(stream, bytes);
    const label = this.#label(stream);
    const room = label.length + bytes.length;
    const out = batch = batch && batch.length >= room * 2
      ? batch
      : new Uint8Array(room * 2 + 131_072);
    let length = 0;
    for (let at = 0; at < bytes.length;) {
      for (let index = 0; index < label.length; index++) out[length++] = label[index];
      while ((out[length++] = bytes[at++]) !== NEWLINE);
      if (length + room <= out.length && at < bytes.length) continue;
      this.#write(stream, out.subarray(0, length));
      length = 0;
    }
  }
}
