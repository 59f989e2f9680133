import type { Job } from "../../plan/job.ts";
import type { Terminal } from "../../process/spawn.ts";
import type { Attempt, RunEvent } from "../../run/events.ts";
import { Spool } from "../live/spool.ts";
import { divertOutput, paletteFor, write, writeText } from "../terminal.ts";
import { oneLine } from "../text.ts";
import { frameOf, type Layout, layoutFor, type View } from "./frame.ts";
import { FullScreen } from "./full_screen.ts";
import { type Action, KeyReader } from "./keys.ts";
import { PaneList } from "./list.ts";
import { type Host, Pane } from "./pane.ts";

/** What the keys can do to the run. */
export interface Controls {
  /** As Ctrl-C at a terminal. */
  interrupt(): void;
  restart(service: Job): void;
}

const FRAME_MS = 25;
const CTRL_Z = 0x1a;

/** Shows a run full screen: the list of its scripts, and the screen of the chosen one. */
export class Panes {
  readonly #controls: Controls;
  readonly #host: Host;
  readonly #list: PaneList;
  readonly #window: FullScreen;
  readonly #keys = new KeyReader();
  /** What xeq itself writes, both as the last pane and kept for when the panes close. */
  readonly #log: Pane;
  #heldLog = new Spool();
  #layout: Layout;
  #chosen: Pane;
  #message?: View["message"];
  #typing = false;
  /** An interactive script has its turn. */
  #interactive = false;
  #stopping = false;
  #open = false;
  #timer?: ReturnType<typeof setTimeout>;

  /** Takes over the terminal. Call {@link begin} next. */
  static async open(controls: Controls): Promise<Panes> {
    const { newScreen } = await import("./xterm.ts");
    return new Panes(controls, newScreen);
  }

  private constructor(controls: Controls, newScreen: Host["newScreen"]) {
    this.#controls = controls;
    this.#window = new FullScreen({
      input: (bytes) => this.#input(bytes),
      resized: () => this.#redraw(),
      crashed: () => this.#leave(),
    });
    this.#layout = layoutFor(this.#window.size, []);
    this.#host = {
      size: this.#layout.screen,
      scrollback: 0,
      newScreen,
      changed: (pane) => pane === this.#chosen && this.#redraw(),
    };
    this.#list = new PaneList(this.#host);
    this.#log = new Pane("xeq's log", this.#host);
    this.#chosen = this.#log;
  }

  /** Starts on a run. */
  begin(root: Job): void {
    this.#list.begin(root);
    this.#message = undefined;
    this.#heldLog.drain(() => {});
    if (!this.#open || !this.#all.includes(this.#chosen)) this.#choose(this.#all[0]);
    this.#fit();
    if (!this.#open) this.#enter();
    this.#redraw();
  }

  /** Opens the terminal that a command is to run in. */
  terminalFor(attempt: Attempt): Terminal {
    return this.#list.of(attempt).openTerminal();
  }

  handle(event: RunEvent): void {
    this.#list.handle(event);
    if (event.kind === "output") return;
    if (event.kind === "terminal") this.#interactive = event.taken;
    if (event.kind === "start" && this.#interactive && !event.attempt.shared) {
      this.#choose(this.#list.of(event.attempt));
      this.#typing = true;
    }
    // Keys that were meant for a script must not reach the next one, nor go nowhere unnoticed.
    if (event.kind === "end" && this.#chosen.running === 0) this.#typing = false;
    if (event.kind === "diagnostic") {
      const { severity, message } = event.diagnostic;
      this.#say(`${severity}: ${message}`, severity === "error");
    }
    if (event.kind === "note" && !event.job) this.#say(event.text, false);
    if (event.kind === "service" && event.state === "ready" && this.#list.noneFailed) {
      if (this.#message?.isError) this.#message = undefined;
    }
    this.#redraw();
  }

  /** Notes that the run is being stopped. */
  stopping(): void {
    this.#stopping = true;
    this.#typing = false;
    this.#redraw();
  }

  /** Gives the terminal back, and prints xeq's log and the screen of each script that failed. */
  async close(): Promise<void> {
    if (!this.#open) return;
    const panes = this.#list.all;
    this.#leave();
    const { red, bold } = paletteFor("stderr");
    for (const pane of panes.filter(({ state, trouble }) => state === "failed" && trouble)) {
      const text = await pane.text(red("") !== "");
      this.#list.rest(pane);
      writeText("stderr", `\n${bold(red(`Output of ${pane.label}:`))}\n${text}\n`);
    }
    for (const pane of panes) pane.handOver();
  }

  get #all(): Pane[] {
    return [...this.#list.all, this.#log];
  }

  #enter(): void {
    this.#open = true;
    this.#window.enter();
    divertOutput({
      write: (stream, bytes) => {
        this.#heldLog.add(stream, bytes);
        this.#log.writeLines(new TextDecoder().decode(bytes));
      },
      suspend: () => {
        this.#window.leave();
        return () => this.#window.enter();
      },
    });
  }

  #leave(): void {
    if (!this.#open) return;
    this.#open = false;
    clearTimeout(this.#timer);
    this.#window.leave();
    divertOutput(undefined);
    this.#heldLog.drain(write);
  }

  /** An error stays in the title until the next run, or until another error. */
  #say(text: string, isError: boolean): void {
    if (isError || !this.#message?.isError) this.#message = { text: oneLine(text), isError };
  }

  #choose(pane: Pane): void {
    if (pane !== this.#chosen) this.#list.rest(this.#chosen);
    this.#chosen = pane;
    this.#typing = false;
  }

  #input(bytes: Uint8Array): void {
    let at = 0;
    while (at < bytes.length) {
      if (this.#typing) {
        const end = bytes.indexOf(CTRL_Z, at);
        this.#chosen.type(bytes.subarray(at, end < 0 ? undefined : end));
        if (end < 0) break;
        this.#typing = false;
        at = end + 1;
      } else {
        const action = this.#keys.add(bytes[at]);
        if (action) this.#act(action);
        at++;
      }
    }
    this.#redraw();
  }

  #act(action: Action): void {
    const pane = this.#chosen;
    const all = this.#all;
    const page = Math.max(1, this.#host.size.rows - 1);
    switch (action) {
      case "up":
        return this.#choose(all.at(all.indexOf(pane) - 1)!);
      case "down":
        return this.#choose(all[(all.indexOf(pane) + 1) % all.length]);
      case "pageUp":
        return pane.scroll(-page);
      case "pageDown":
        return pane.scroll(page);
      case "restart":
        if (this.#canRestart) this.#controls.restart(pane.job!);
        return;
      case "type":
        this.#typing = pane.running > 0;
        return pane.scroll(pane.scrolled);
      case "stop":
        return this.#controls.interrupt();
    }
  }

  get #canRestart(): boolean {
    const { job, running } = this.#chosen;
    return job?.ready !== undefined && running > 0 && !this.#stopping;
  }

  #keyHelp(): View["keys"] {
    if (this.#typing) return [["Ctrl-Z", `stop typing into ${this.#chosen.label}`]];
    const { running, scrolled } = this.#chosen;
    const keys: View["keys"] = [
      this.#stopping ? ["q", "kill (stopping…)"] : ["q", "quit"],
      ["↑↓", "choose"],
      ["PgUp PgDn", scrolled > 0 ? `scroll (${scrolled} below)` : "scroll"],
    ];
    if (running > 0) keys.push(["Enter", "type"]);
    if (this.#canRestart) keys.push(["r", "restart"]);
    return keys;
  }

  /** Divides the window anew, and gives every screen and terminal the size that follows. */
  #fit(): void {
    const all = this.#all;
    const before = this.#host.size;
    this.#layout = layoutFor(this.#window.size, all.map(({ label }) => label));
    const size = this.#layout.screen;
    if (size.columns === before.columns && size.rows === before.rows) return;
    this.#host.size = size;
    for (const pane of all) pane.resize();
  }

  #redraw(): void {
    if (this.#open) this.#timer ??= setTimeout(() => this.#draw(), FRAME_MS);
  }

  #draw(): void {
    this.#timer = undefined;
    this.#fit();
    const pane = this.#chosen;
    const items = this.#all;
    const view = {
      items,
      chosen: items.indexOf(pane),
      rows: pane.view(),
      message: this.#message,
      keys: this.#keyHelp(),
    };
    const rows = frameOf(view, this.#layout, paletteFor("stdout"));
    if (!this.#typing) return this.#window.draw({ rows, applicationKeys: false, markPastes: true });
    const { left, top } = this.#layout;
    this.#window.draw({
      rows,
      cursor: { column: left + pane.cursor.column, row: top + pane.cursor.row },
      applicationKeys: pane.modes.applicationCursorKeysMode,
      markPastes: pane.modes.bracketedPasteMode,
    });
  }
}
