import { type Job, reachable } from "../../plan/job.ts";
import type { Stream } from "../../process/pipes.ts";
import type { Attempt, ServiceState } from "../../run/events.ts";
import { isTerminal, paletteFor } from "../terminal.ts";
import { oneLine, pad, truncate, widest, widthOf } from "../text.ts";
import { type Labelled, labelOf } from "./describe.ts";
import { inert, startsCommand } from "./github.ts";
import type { OutputMode } from "./output_mode.ts";
import { Relay } from "./relay.ts";
import type { Screen } from "./screen.ts";
import { StatusLine } from "./status_line.ts";

const COLOURS = ["cyan", "magenta", "yellow", "blue", "green"] as const;
const USUAL_WIDTH = 24;
const TICK_MS = 100;

/** Shows the output of commands that run at the same time, above a live status line. */
export class SharedOutput {
  readonly #mode: OutputMode;
  readonly #screen: Screen;
  readonly #onGitHub: boolean;
  readonly #status?: StatusLine;
  readonly #terminals = (["stdout", "stderr"] as const).filter((it) => Deno[it].isTerminal());
  readonly #relays = new WeakMap<Attempt, Relay>();
  readonly #running = new Set<Attempt>();
  readonly #colours = new Map<string, typeof COLOURS[number]>();
  #timer?: ReturnType<typeof setInterval>;
  #width = 0;

  constructor(mode: OutputMode, root: Job, screen: Screen, onGitHub: boolean) {
    this.#onGitHub = onGitHub;
    this.#mode = mode;
    this.#screen = screen;
    if (isTerminal("stderr") && mode !== "raw") this.#status = new StatusLine();
    screen.status = this.#status;
    if (mode !== "prefix" && mode !== "group") return;
    // Labels line up from the first line on. Only a name that is longer than all these widens them.
    const jobs = [...reachable(root)].filter((job) =>
      job.ready || (mode === "prefix" && (job.parallel || (job !== root && job.steps[0])))
    );
    const labels = jobs.map((job) => this.#name({ job, phase: "run", index: job.steps.length }));
    this.#width = Math.min(USUAL_WIDTH, widest(labels));
  }

  start(attempt: Attempt): void {
    this.#running.add(attempt);
    if (this.#terminals.length > 0) this.#timer ??= setInterval(() => this.#tick(), TICK_MS);
    if (!attempt.server && !attempt.job.options.has("quiet")) {
      this.#status?.running.set(attempt, [labelOf(attempt), Date.now()]);
    }
    if (this.#mode === "prefix") this.#width = Math.max(this.#width, widthOf(this.#name(attempt)));
  }

  add(attempt: Attempt, stream: Stream, bytes: Uint8Array): void {
    if (this.#mode === "raw") return this.#screen.write(stream, bytes);
    let relay = this.#relays.get(attempt);
    if (!relay) {
      // A server has no end to wait for.
      const mode = attempt.server && this.#mode === "group" ? "prefix" : this.#mode;
      const label = (to: Stream): Uint8Array => this.#label(attempt, to);
      relay = new Relay(this.#screen, mode, label, this.#onGitHub ? startsCommand : undefined);
      this.#relays.set(attempt, relay);
    }
    const folded = this.#onGitHub && this.#mode === "group" && !attempt.server;
    relay.add(folded ? "stdout" : stream, bytes);
  }

  /** What has been held back is written, if it is to be `shown`. */
  end(attempt: Attempt, shown = true): void {
    this.#running.delete(attempt);
    this.#status?.running.delete(attempt);
    const relay = this.#relays.get(attempt);
    if (shown) relay?.flush();
    else relay?.discard();
    if (this.#running.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#status?.erase();
  }

  service(job: Job, state: ServiceState): void {
    const label = oneLine(job.script.name);
    if (state === "stopped") this.#status?.services.delete(label);
    else if (!job.options.has("quiet")) this.#status?.services.set(label, state);
  }

  #tick(): void {
    try {
      // Half a workflow command would be obeyed as it stands.
      for (const attempt of this.#onGitHub ? [] : this.#running) {
        this.#relays.get(attempt)?.showUnfinished(this.#terminals);
      }
    } catch {
      // The terminal has gone. The next line of output meets the same error, and reports it.
    }
    if (this.#screen.hasRoom) this.#status?.draw();
  }

  #name(attempt: Labelled): string {
    const label = labelOf(attempt);
    return truncate(this.#onGitHub ? inert(label) : label, 40);
  }

  #label(attempt: Attempt, stream: Stream): Uint8Array {
    const name = this.#name(attempt);
    const colour = this.#colours.get(name) ?? COLOURS[this.#colours.size % COLOURS.length];
    this.#colours.set(name, colour);
    return new TextEncoder().encode(
      `${paletteFor(stream)[colour](`${pad(name, this.#width)} |`)} `,
    );
  }
}
