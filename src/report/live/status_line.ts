import type { Attempt } from "../../run/events.ts";
import { labelOf } from "./describe.ts";
import { paletteFor, terminalWidth, writeText } from "../terminal.ts";
import { truncate } from "../text.ts";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const TICK_MS = 100;

/**
 * The last line of a terminal, which shows what is running and for how long. It is a single line so
 * that a resized window cannot leave pieces of it behind.
 */
export class StatusLine {
  readonly #running = new Map<Attempt, number>();
  #timer?: ReturnType<typeof setInterval>;
  #drawn = false;
  #ticks = 0;

  add(attempt: Attempt): void {
    this.#running.set(attempt, Date.now());
    this.#timer ??= setInterval(() => this.#draw(), TICK_MS);
  }

  remove(attempt: Attempt): void {
    if (!this.#running.delete(attempt) || this.#running.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.erase();
  }

  /** Makes way for other output. The next tick draws the line again. */
  erase(): void {
    if (this.#drawn) writeText("stderr", "\r\x1b[K");
    this.#drawn = false;
  }

  #draw(): void {
    const items = [...this.#running].map(([attempt, since]) =>
      `${labelOf(attempt)} ${Math.floor((Date.now() - since) / 1000)}s`
    );
    const text = `${SPINNER[this.#ticks++ % SPINNER.length]} ${items.length} running: ${
      items.join(", ")
    }`;
    const line = truncate(text, (terminalWidth() ?? 80) - 1);
    writeText("stderr", `\r${paletteFor("stderr").dim(line)}\x1b[K`);
    this.#drawn = true;
  }
}
