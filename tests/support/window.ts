// A real pseudo-terminal, read as a person sees it.
import { allText } from "../../src/report/panes/cells.ts";
import { newScreen } from "../../src/report/panes/xterm.ts";
import type { Options, Project } from "./project.ts";
import type { Running } from "./running.ts";

export const KEYS = {
  up: "\x1b[A",
  down: "\x1b[B",
  pageUp: "\x1b[5~",
  pageDown: "\x1b[6~",
  enter: "\r",
  ctrlC: "\x03",
  ctrlZ: "\x1a",
};

export class Window {
  readonly running: Running;
  readonly screen = newScreen(100, 24, 10_000);
  readonly #project: Project;
  #read = 0;

  /** Runs a line of sh, which writes its process id to `xeq.pid` and then becomes the command. */
  constructor(project: Project, line: string, options: Options = {}) {
    this.#project = project;
    const script = `trap : INT; tty > .tty; stty -g > .before
      sh -c 'echo $$ > xeq.pid; exec ${line}'; status=$?; stty -g > .after; exit $status`;
    this.running = project.start(["sh", "-c", script], { ...options, terminal: 100 });
  }

  async text(): Promise<string> {
    const { out } = this.running;
    const unread = out.slice(this.#read);
    this.#read = out.length;
    await new Promise<void>((resolve) => this.screen.write(unread, resolve));
    return allText(this.screen, false);
  }

  /** Waits until the screen shows all of some things at once, and returns it. */
  async shows(...wanted: (string | RegExp)[]): Promise<string> {
    while (true) {
      const text = await this.text();
      const whole = !/\x1b\[\?2026h(?![^]*\x1b\[\?2026l)/.test(this.running.out.slice(-20_000));
      const found = wanted.every((it) =>
        typeof it === "string" ? text.includes(it) : it.test(text)
      );
      if (whole && found && this.#read === this.running.out.length) return text;
      if (!await this.running.printsMoreThan(this.#read)) {
        throw new Error(`It ended before showing ${wanted.join(" and ")}:\n${text}`);
      }
    }
  }

  type(keys: string): Promise<void> {
    return this.running.type(keys);
  }

  signal(signal: Deno.Signal): void {
    Deno.kill(Number(this.#project.read("xeq.pid")), signal);
  }

  async resize(columns: number, rows: number): Promise<void> {
    await this.text();
    this.screen.resize(columns, rows);
    await this.#project.sh(`stty cols ${columns} rows ${rows} < "$(cat .tty)"`);
  }

  /** Waits for the end, and says whether the terminal is as it was found. */
  async result(): Promise<{ code: number; text: string; restored: boolean }> {
    const { code, out } = await this.running.result();
    const text = await this.text();
    const { wraparoundMode, bracketedPasteMode, applicationCursorKeysMode } = this.screen.modes;
    const restored = this.screen.buffer.active.type === "normal" &&
      wraparoundMode && !bracketedPasteMode && !applicationCursorKeysMode &&
      out.lastIndexOf("\x1b[?25h") >= out.lastIndexOf("\x1b[?25l") &&
      this.#project.read(".before") === this.#project.read(".after");
    return { code, text, restored };
  }
}
