import type { Stream } from "../../process/pipes.ts";
import { write } from "../terminal.ts";
import { Spool } from "./spool.ts";
import type { StatusLine } from "./status_line.ts";

const LINE_END = Uint8Array.of(10);

/** Decides who may write when: log lines, the output of commands, and the status line. */
export class Screen {
  status?: StatusLine;
  /** Who has left a line unfinished, and on which stream. */
  #open?: { owner: unknown; stream: Stream };
  /** What waits while an interactive script has the terminal. */
  #held?: Spool;
  #foreground = 0;

  /** Writes whole lines. `urgent` ones belong to the script that has the terminal. */
  write(stream: Stream, bytes: Uint8Array, urgent = false): void {
    if (this.#held && !urgent) return this.#held.add(stream, bytes);
    this.#makeWay();
    write(stream, bytes);
  }

  /** Whether an unfinished line may be shown now. */
  get isFree(): boolean {
    return !this.#held;
  }

  /** Whether `owner` wrote last, and left its line unfinished. */
  isOpenBy(owner: unknown): boolean {
    return this.#open?.owner === owner;
  }

  /** Writes a part of a line. If anything else is written before its end, the line is broken there. */
  writePart(owner: unknown, stream: Stream, bytes: Uint8Array): void {
    if (!this.isOpenBy(owner)) this.#makeWay();
    write(stream, bytes);
    this.#open = bytes.at(-1) === 10 ? undefined : { owner, stream };
  }

  /** Whether the status line may be drawn, which it may not over somebody's text. */
  get hasRoom(): boolean {
    return !this.#open && !this.#held && this.#foreground === 0;
  }

  /** Counts the commands that write to the terminal by themselves. */
  foreground(change: 1 | -1): void {
    this.#foreground += change;
    if (change > 0) this.#makeWay();
  }

  /** Holds all but urgent writes back, or lets them through again. */
  hold(held: boolean): void {
    this.#makeWay();
    const waiting = this.#held;
    this.#held = held ? waiting ?? new Spool() : undefined;
    if (!held) waiting?.drain(write);
  }

  #makeWay(): void {
    this.status?.erase();
    const open = this.#open;
    this.#open = undefined;
    if (open) write(open.stream, LINE_END);
  }
}
