/** How many of a failed command's lines are shown again. */
const TAIL_LINES = 40;

/** The most that is kept of one command, so that memory stays flat. */
const ROOM = 65_536;
const NEWLINE = 10;

/** Stands for a line that was too long to keep. */
const CUT = "(a very long line)";

const COLOUR = /^\x1b\[[\d;:]*m$/;
const ESCAPES_AND_CONTROLS =
  /\x1b\[[ -?]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)?|\x1b[ -/]*[0-~]|[\0-\x08\x0b-\x1f\x7f]/g;

/** The end of a stream of bytes. */
class End {
  #bytes = new Uint8Array(0);
  #length = 0;
  /** What is kept starts in the middle of a line. */
  #cut = false;

  add(bytes: Uint8Array): void {
    const needed = this.#length + bytes.length;
    if (needed > this.#bytes.length) {
      const larger = new Uint8Array(needed * 2);
      larger.set(this.#bytes.subarray(0, this.#length));
      this.#bytes = larger;
    }
    this.#bytes.set(bytes, this.#length);
    this.#length = needed;
    if (needed < ROOM * 2) return;
    this.#cut = this.#bytes[needed - ROOM - 1] !== NEWLINE;
    this.#bytes.copyWithin(0, needed - ROOM, needed);
    this.#length = ROOM;
  }

  /** A line that has lost its start is left out. It may begin with half of a secret. */
  text(): string {
    const text = new TextDecoder().decode(this.#bytes.subarray(0, this.#length));
    return this.#cut ? text.replace(/^[^\r\n]*/, CUT) : text;
  }
}

/** The last lines of one command, from both of its streams. */
export class Tail {
  /** Whole lines, in the order in which they ended. */
  readonly #ended = new End();
  readonly #open = new Map<string, End>();
  /** How many lines have come since something else was shown among them. */
  #together = Infinity;

  add(stream: string, bytes: Uint8Array): void {
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      const start = this.#open.get(stream)?.text();
      this.#open.delete(stream);
      if (start) this.#ended.add(new TextEncoder().encode(start));
      this.#ended.add(bytes.subarray(start === CUT ? bytes.indexOf(NEWLINE) : 0, end));
    }
    if (end < bytes.length) {
      if (!this.#open.has(stream)) this.#open.set(stream, new End());
      this.#open.get(stream)!.add(bytes.subarray(end));
    }
    for (let at = 0; at < end && this.#together < TAIL_LINES; at = bytes.indexOf(NEWLINE, at) + 1) {
      this.#together++;
    }
  }

  /** Notes that something else has been shown after what it holds. */
  interrupt(): void {
    this.#together = 0;
  }

  /** Whether its last lines were shown with nothing among them or after them. */
  get unbroken(): boolean {
    return this.#together >= TAIL_LINES;
  }

  /** The lines as they were left on the screen. Nothing in them can move the cursor. */
  lines(colours: boolean): string[] {
    const lines = this.#ended.text().split("\n").slice(0, -1);
    for (const open of this.#open.values()) lines.push(open.text());
    return lines.slice(-TAIL_LINES).map((line) => {
      // A progress bar has written over all that stands before its last carriage return.
      const last = line.replace(/\r+$/, "").split("\r").at(-1)!;
      const text = last.replace(ESCAPES_AND_CONTROLS, (it) => colours && COLOUR.test(it) ? it : "");
      return text.includes("\x1b") ? `${text}\x1b[0m` : text;
    });
  }
}
