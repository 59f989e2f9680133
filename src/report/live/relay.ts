import type { Stream } from "../../process/pipes.ts";
import type { OutputMode } from "./output_mode.ts";
import type { Screen } from "./screen.ts";
import { Spool } from "./spool.ts";

type Write = (stream: Stream, bytes: Uint8Array) => void;

/** Tests the line that starts at a place in some bytes. */
export type LineTest = (bytes: Uint8Array, start: number) => boolean;

const NEWLINE = 10;
const RETURN = 13;
const LINE_END = Uint8Array.of(NEWLINE);

/** A line that has not ended for this long is a progress bar or a question. */
const UNFINISHED_MS = 150;

/** How much of an unfinished line is kept at hand, to tell whether it needs a label. */
const HEAD = 4096;

let batch: Uint8Array | undefined;

/** Passes one command's output on in whole lines, or holds all of it until {@link flush}. */
export class Relay {
  readonly #write: Write;
  readonly #label?: (stream: Stream) => Uint8Array;
  readonly #needsNoLabel?: LineTest;
  #block?: Spool;
  #isDiscarded = false;
  /** The start of a line whose end has not come yet. */
  readonly #partial: Partial<Record<Stream, Spool>> = {};
  /** The first bytes of each of those, where the label depends on them. */
  readonly #head: Partial<Record<Stream, number[]>> = {};

  readonly #screen: Screen;
  /** When the oldest byte of each of those came. */
  readonly #since: Partial<Record<Stream, number>> = {};
  /** The stream whose unfinished line is on the screen, and whether the cursor is back at its start. */
  #shown?: { stream: Stream; returned: boolean };

  constructor(
    screen: Screen,
    mode: OutputMode,
    label: (stream: Stream) => Uint8Array,
    needsNoLabel?: LineTest,
  ) {
    this.#needsNoLabel = needsNoLabel;
    this.#screen = screen;
    this.#write = (stream, bytes) =>
      this.#block ? this.#block.add(stream, bytes) : screen.write(stream, bytes);
    if (mode === "prefix") this.#label = label;
    if (mode === "group" || mode === "errors") this.#block = new Spool();
  }

  add(stream: Stream, bytes: Uint8Array): void {
    if (this.#isDiscarded) return;
    if (this.#shown?.stream === stream) bytes = this.#goOn(bytes);
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    let start = 0;
    const partial = this.#partial[stream];
    if (end > 0 && partial && !partial.empty) {
      start = bytes.indexOf(NEWLINE) + 1;
      this.#keepHead(stream, bytes.subarray(0, start));
      const bare = this.#needsNoLabel?.(Uint8Array.from(this.#head[stream]!), 0);
      if (this.#label && !bare) this.#write(stream, this.#label(stream));
      partial.drain(this.#write);
      this.#write(stream, bytes.subarray(0, start));
    }
    if (start < end) this.#lines(stream, bytes.subarray(start, end));
    if (end < bytes.length) {
      this.#partial[stream] ??= new Spool();
      const spool = this.#partial[stream];
      if (spool.empty) {
        this.#since[stream] = Date.now();
        this.#head[stream] = [];
      }
      spool.add(stream, bytes.subarray(end));
      this.#keepHead(stream, bytes.subarray(end));
    }
  }

  #keepHead(stream: Stream, bytes: Uint8Array): void {
    const head = this.#head[stream];
    if (head && this.#needsNoLabel) head.push(...bytes.subarray(0, HEAD - head.length));
  }

  /** Shows a line that has waited a while for its end, if it goes to one of the `terminals`. */
  showUnfinished(terminals: readonly Stream[]): void {
    for (const stream of this.#block || !this.#screen.isFree ? [] : terminals) {
      const partial = this.#partial[stream];
      if (!partial || partial.empty || Date.now() - this.#since[stream]! < UNFINISHED_MS) continue;
      if (this.#shown && this.#screen.isOpenBy(this)) {
        this.#screen.writePart(this, this.#shown.stream, LINE_END);
      }
      this.#shown = { stream, returned: true };
      partial.drain((_, bytes) => this.#writePart(bytes));
    }
  }

  /** Adds to the line that is on the screen, and returns what is left after its end. */
  #goOn(bytes: Uint8Array): Uint8Array {
    const end = bytes.indexOf(NEWLINE) + 1;
    if (this.#screen.isOpenBy(this)) {
      this.#writePart(end > 0 ? bytes.subarray(0, end) : bytes);
      if (end > 0) this.#shown = undefined;
      return bytes.subarray(end || bytes.length);
    }
    // Something else has broken the line, so its own end would only add an empty one.
    this.#shown = undefined;
    return end === 1 || (end === 2 && bytes[0] === RETURN) ? bytes.subarray(end) : bytes;
  }

  /** A progress bar goes back to the start of its line, where the label must stand again. */
  #writePart(bytes: Uint8Array): void {
    const shown = this.#shown!;
    for (let at = 0; at < bytes.length;) {
      const end = bytes.indexOf(RETURN, at) + 1 || bytes.length;
      if (shown.returned && this.#label && bytes[at] !== NEWLINE && bytes[at] !== RETURN) {
        this.#screen.writePart(this, shown.stream, this.#label(shown.stream));
      }
      this.#screen.writePart(this, shown.stream, bytes.subarray(at, end));
      shown.returned = bytes[end - 1] === RETURN;
      at = end;
    }
  }

  /** Writes all that is held, and ends an open line. Later output passes line by line. */
  flush(): void {
    const block = this.#block;
    this.#block = undefined;
    block?.drain(this.#write);
    for (const stream of ["stdout", "stderr"] as const) {
      if (this.#partial[stream]?.empty === false || this.#shown?.stream === stream) {
        this.add(stream, LINE_END);
      }
    }
  }

  /** Forgets all that is held, and all that comes later. */
  discard(): void {
    for (const spool of [this.#block, ...Object.values(this.#partial)]) spool?.drain(() => {});
    this.#isDiscarded = true;
  }

  /** Gathers labelled lines into large writes. Plain loops beat `set` for pieces this short. */
  #lines(stream: Stream, bytes: Uint8Array): void {
    if (!this.#label) return this.#write(stream, bytes);
    const label = this.#label(stream);
    const room = label.length + bytes.length;
    if (!batch || batch.length < room * 2) batch = new Uint8Array(room * 2 + 131_072);
    const out = batch;
    const needsNoLabel = this.#needsNoLabel;
    let length = 0;
    for (let at = 0; at < bytes.length;) {
      const labelLength = needsNoLabel?.(bytes, at) ? 0 : label.length;
      for (let index = 0; index < labelLength; index++) out[length++] = label[index];
      do out[length++] = bytes[at++]; while (bytes[at - 1] !== NEWLINE);
      if (length + room <= out.length && at < bytes.length) continue;
      this.#write(stream, out.subarray(0, length));
      length = 0;
    }
  }
}
