import { read } from "../../process/terminal/libc.ts";
import type { Size } from "../../process/terminal/mod.ts";
import { isReadable, stopWaiting, untilReadable } from "../../process/terminal/readable.ts";
import { writeAll } from "../../system/files.ts";

/** The alternate screen, with no wrapping: a row that is too wide then spoils no other. */
const ENTER = "\x1b[?1049h\x1b[?7l";
const LEAVE = "\x1b[0m\x1b[?1l\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

/** A terminal that knows these shows nothing of a picture before it is whole. */
const BEGIN_PICTURE = "\x1b[?2026h\x1b[?25l";
const END_PICTURE = "\x1b[?2026l";

/** The signals that end xeq at once, and their numbers. The session handles INT, TERM and HUP. */
const FATAL = {
  SIGQUIT: 3,
  SIGABRT: 6,
  SIGALRM: 14,
  SIGUSR2: Deno.build.os === "darwin" ? 31 : 12,
};
const CRASHES = ["error", "unhandledrejection", "unload"];

const STDIN = 0;
const encoder = new TextEncoder();

/** What the terminal tells its user. */
export interface Listener {
  input(bytes: Uint8Array): void;
  /** The window may have another size, and must be drawn again. */
  resized(): void;
  /** xeq is about to end without having closed the screen. */
  crashed(): void;
}

/** One picture, and how the keyboard is to behave while it shows. */
export interface Picture {
  rows: string[];
  cursor?: { column: number; row: number };
  applicationKeys: boolean;
  markPastes: boolean;
}

/** xeq's own terminal, in raw mode and on its alternate screen. It is put back however xeq ends. */
export class FullScreen {
  readonly #listener: Listener;
  #open = false;
  #reading = false;
  #drawn: string[] = [];

  constructor(listener: Listener) {
    this.#listener = listener;
    for (const type of CRASHES) globalThis.addEventListener(type, () => listener.crashed());
    for (const [signal, number] of Object.entries(FATAL)) {
      Deno.addSignalListener(signal as Deno.Signal, () => Deno.exit(128 + number));
    }
    Deno.addSignalListener("SIGWINCH", () => this.#invalidate());
    // A shell has had the terminal while xeq was stopped.
    Deno.addSignalListener("SIGCONT", () => this.#open && this.enter());
  }

  get size(): Size {
    try {
      const { columns, rows } = Deno.consoleSize();
      if (columns > 0 && rows > 0) return { columns, rows };
    } catch {
      // The terminal has hung up.
    }
    return { columns: 80, rows: 24 };
  }

  enter(): void {
    this.#open = true;
    setRaw(true);
    send(ENTER);
    this.#invalidate();
    if (!this.#reading) this.#read();
  }

  leave(): void {
    if (!this.#open) return;
    this.#open = false;
    stopWaiting(STDIN);
    send(LEAVE);
    setRaw(false);
  }

  /** Writes the rows that differ from the last picture. */
  draw({ rows, cursor, applicationKeys, markPastes }: Picture): void {
    if (!this.#open) return;
    let text = `\x1b[?1${applicationKeys ? "h" : "l"}\x1b[?2004${markPastes ? "h" : "l"}`;
    rows.forEach((row, at) => {
      if (row !== this.#drawn[at]) text += `\x1b[${at + 1}H\x1b[2K${row}`;
    });
    if (cursor) text += `\x1b[${cursor.row + 1};${cursor.column + 1}H\x1b[?25h`;
    this.#drawn = rows;
    send(BEGIN_PICTURE + text + END_PICTURE);
  }

  #invalidate(): void {
    this.#drawn = [];
    if (this.#open) this.#listener.resized();
  }

  async #read(): Promise<void> {
    this.#reading = true;
    const buffer = new Uint8Array(4096);
    while (this.#open) {
      await untilReadable(STDIN);
      if (!this.#open || !isReadable(STDIN)) continue;
      const count = read(STDIN, buffer);
      // The terminal has hung up, and HUP is on its way.
      if (count <= 0) break;
      this.#listener.input(buffer.subarray(0, count));
    }
    this.#reading = false;
  }
}

function send(text: string): void {
  try {
    writeAll(Deno.stdout, encoder.encode(text));
  } catch {
    // The terminal has hung up.
  }
}

function setRaw(raw: boolean): void {
  try {
    Deno.stdin.setRaw(raw);
  } catch {
    // The terminal has hung up.
  }
}
