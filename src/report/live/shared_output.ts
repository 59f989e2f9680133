import { type Job, reachable } from "../../plan/job.ts";
import type { Stream } from "../../process/pipes.ts";
import type { Attempt } from "../../run/events.ts";
import { type Labelled, labelOf } from "./describe.ts";
import { type OutputMode, Relay } from "./relay.ts";
import { StatusLine } from "./status_line.ts";
import { isTerminal, paletteFor, write } from "../terminal.ts";
import { pad, truncate, widest, widthOf } from "../text.ts";

const COLOURS = ["cyan", "magenta", "yellow", "blue", "green"] as const;
const USUAL_WIDTH = 24;

/** Shows the output of commands that run at the same time, above a live status line. */
export class SharedOutput {
  readonly #mode: OutputMode;
  readonly #status = isTerminal("stderr") ? new StatusLine() : undefined;
  readonly #relays = new WeakMap<Attempt, Relay>();
  readonly #colours = new Map<string, typeof COLOURS[number]>();
  #width = 0;

  constructor(mode: OutputMode, root: Job) {
    this.#mode = mode;
    if (mode !== "prefix") return;
    // Labels line up from the first line on. Only a name that is longer than all these widens them.
    const jobs = [...reachable(root)].filter((job) =>
      job.parallel || (job !== root && job.steps[0])
    );
    const labels = jobs.map((job) => this.#name({ job, phase: "run", index: job.steps.length }));
    this.#width = Math.min(USUAL_WIDTH, widest(labels));
  }

  start(attempt: Attempt): void {
    if (!attempt.job.options.has("quiet")) this.#status?.add(attempt);
    if (this.#mode === "prefix") this.#width = Math.max(this.#width, widthOf(this.#name(attempt)));
  }

  add(attempt: Attempt, stream: Stream, bytes: Uint8Array): void {
    let relay = this.#relays.get(attempt);
    if (!relay) {
      const pass = (to: Stream, data: Uint8Array): void => {
        this.makeWay();
        write(to, data);
      };
      relay = new Relay(pass, this.#mode, (to) => this.#label(attempt, to));
      this.#relays.set(attempt, relay);
    }
    relay.add(stream, bytes);
  }

  end(attempt: Attempt): void {
    this.#status?.remove(attempt);
    this.#relays.get(attempt)?.flush();
  }

  /** Clears the status line, for something else to be written. */
  makeWay(): void {
    this.#status?.erase();
  }

  #name(attempt: Labelled): string {
    return truncate(labelOf(attempt), 40);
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
