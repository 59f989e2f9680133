import type { Terminal } from "@xterm/headless";
import type { Job } from "../../plan/job.ts";
import { PseudoTerminal, type Size } from "../../process/terminal/mod.ts";
import { allText, rowText } from "./cells.ts";
import type { State } from "./frame.ts";

/** What all panes share. */
export interface Host {
  size: Size;
  /** How many lines a new screen keeps above those in view. */
  scrollback: number;
  newScreen(columns: number, rows: number, scrollback: number): Terminal;
  /** Asks for a new picture. */
  changed(pane: Pane): void;
}

/** Leaves the alternate screen, and ends the colours and modes that a command has left on. */
const SOFT_RESET = "\x1b[?1047l\x1b[!p";

const encoder = new TextEncoder();

/** A row of the list, with its screen and the terminals of the commands that write to it. */
export class Pane {
  label: string;
  job?: Job;
  state?: State;
  /** How many of its commands are running. */
  running = 0;
  /** The worst way in which one of its commands has ended in this run, other than well. */
  trouble?: "failed" | "stopped";
  /** What it shows is from an earlier run of a watch. */
  outdated = false;
  readonly #host: Host;
  /** The newest comes last. An older one is open only for a background job. */
  readonly #terminals: PseudoTerminal[] = [];
  /** Made on first use, since most of a thousand scripts may print nothing. */
  #screen?: Terminal;
  /** What the screen held when it was packed. */
  #packed?: Uint8Array;
  #writes = 0;

  constructor(label: string, host: Host) {
    this.label = label;
    this.#host = host;
  }

  get #shown(): Terminal {
    if (this.#screen) return this.#screen;
    const { size, scrollback } = this.#host;
    this.#screen = this.#host.newScreen(size.columns, size.rows, scrollback);
    this.#screen.onWriteParsed(() => this.#host.changed(this));
    // A program may ask its terminal where the cursor is, and wait for the answer.
    this.#screen.onData((answer) => this.#terminals.at(-1)?.answer(answer));
    if (this.#packed) this.#screen.write(this.#packed);
    this.#packed = undefined;
    return this.#screen;
  }

  /** Keeps a screen that is at rest as text, in a fraction of the memory. It returns when needed. */
  async pack(): Promise<void> {
    const writes = this.#writes;
    await this.caughtUp();
    if (!this.#screen || this.#writes !== writes || this.#terminals.length > 0) return;
    this.#packed = encoder.encode(`${allText(this.#screen, true)}\n`.replaceAll("\n", "\r\n"));
    this.#screen.dispose();
    this.#screen = undefined;
  }

  openTerminal(): PseudoTerminal {
    const terminal = new PseudoTerminal(this.#host.size);
    terminal.caughtUp = () => this.caughtUp();
    terminal.onClose = () => this.#terminals.splice(this.#terminals.indexOf(terminal), 1);
    this.#terminals.push(terminal);
    return terminal;
  }

  /** Shows what a command has printed. `fromPipe`, no terminal has put a return before each line end. */
  write(bytes: Uint8Array, fromPipe = false): void {
    this.#writes++;
    this.#shown.write(fromPipe ? withReturns(bytes) : bytes.slice());
  }

  /** Shows text whose lines end as they do in a file. */
  writeLines(text: string): void {
    this.write(encoder.encode(text), true);
  }

  /** Shows a line of xeq's own between two commands, on a row of its own. */
  log(line: string): void {
    const gap = this.#shown.buffer.active.cursorX > 0 ? "\n" : "";
    this.writeLines(`${SOFT_RESET}${gap}${line}\n`);
  }

  clear(): void {
    this.#packed = undefined;
    if (this.#screen) this.writeLines("\x1bc");
  }

  /** Waits until all that was written is on the screen. */
  caughtUp(): Promise<void> {
    return new Promise((resolve) => this.#screen ? this.#screen.write("", resolve) : resolve());
  }

  type(bytes: Uint8Array): void {
    this.#terminals.at(-1)?.type(bytes);
  }

  /** Takes on the host's size. */
  resize(): void {
    const { size } = this.#host;
    this.#screen?.resize(size.columns, size.rows);
    for (const terminal of this.#terminals) terminal.resize(size);
  }

  scroll(lines: number): void {
    this.#screen?.scrollLines(lines);
  }

  /** How many lines lie below those in view. */
  get scrolled(): number {
    const lines = this.#screen?.buffer.active;
    return lines ? lines.baseY - lines.viewportY : 0;
  }

  get cursor(): { column: number; row: number } {
    const lines = this.#shown.buffer.active;
    return { column: lines.cursorX, row: lines.cursorY };
  }

  get modes(): Terminal["modes"] {
    return this.#shown.modes;
  }

  /** The rows in view. */
  view(): string[] {
    if (!this.#screen && !this.#packed) return [];
    const screen = this.#shown;
    const lines = screen.buffer.active;
    return Array.from(
      { length: screen.rows },
      (_, row) => rowText(lines, lines.viewportY + row, screen.cols),
    );
  }

  /** All that it still holds. */
  async text(styled: boolean): Promise<string> {
    const screen = this.#shown;
    await this.caughtUp();
    return allText(screen, styled);
  }

  /** Lets the background jobs that its commands have left go on without xeq. */
  handOver(): void {
    for (const terminal of [...this.#terminals]) terminal.handOver();
  }
}

function withReturns(bytes: Uint8Array): Uint8Array {
  const result = new Uint8Array(bytes.length * 2);
  let length = 0;
  for (const byte of bytes) {
    if (byte === 10) result[length++] = 13;
    result[length++] = byte;
  }
  return result.subarray(0, length);
}
