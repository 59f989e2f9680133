import { type Job, reachable } from "../../plan/job.ts";
import type { Attempt, RunEvent } from "../../run/events.ts";
import { TIMED_OUT } from "../../run/outcome.ts";
import { endingOf, headingOf, type Labelled, labelOf } from "../live/describe.ts";
import { paletteFor } from "../terminal.ts";
import { visible } from "../text.ts";
import type { State } from "./frame.ts";
import { type Host, Pane } from "./pane.ts";
import { keyOf, placesOf, plannedPlaces } from "./rows.ts";

/** With more panes than this, each keeps fewer lines, and those that have finished are packed. */
const MANY_PANES = 20;
const SCROLLBACK = { few: 5000, many: 1000 };

const SERVICE_STATES = { starting: "running", restarting: "running", ready: "ready" } as const;

/** The panes of the scripts, kept up to date from the events of a run. */
export class PaneList {
  readonly #host: Host;
  #panes = new Map<string, Pane>();
  /** Saves each piece of output the work of making a key. */
  readonly #ofAttempt = new WeakMap<Attempt, Pane>();

  constructor(host: Host) {
    this.#host = host;
  }

  get all(): Pane[] {
    return [...this.#panes.values()];
  }

  get noneFailed(): boolean {
    return this.all.every(({ state }) => state !== "failed");
  }

  /** Lists the scripts of a run. Under a watch, they keep their screens until they run again. */
  begin(root: Job): void {
    const old = this.#panes;
    const labels = new Map<string, number>();
    this.#panes = new Map();
    for (const place of plannedPlaces(root)) {
      const key = keyOf(place);
      if (this.#panes.has(key)) continue;
      const label = labelOf(place);
      const count = (labels.get(label) ?? 0) + 1;
      labels.set(label, count);
      const pane = old.get(key) ?? new Pane(label, this.#host);
      // One script may run with several sets of values.
      pane.label = count > 1 ? `${label} (${count})` : label;
      pane.job = place.job;
      if (pane.running === 0) {
        pane.state = "waiting";
        pane.outdated = true;
        pane.trouble = undefined;
      }
      this.#panes.set(key, pane);
    }
    this.#host.scrollback = this.#panes.size > MANY_PANES ? SCROLLBACK.many : SCROLLBACK.few;
  }

  /** Frees the memory of a pane that is not in use, if there are many. */
  rest(pane: Pane): void {
    if (this.#panes.size > MANY_PANES && pane.job && pane.running === 0) pane.pack();
  }

  /** The pane of a command. One that the plan did not foresee, such as a handler, is added. */
  of(attempt: Attempt): Pane {
    const known = this.#ofAttempt.get(attempt);
    if (known) return known;
    const pane = this.#find(attempt) ?? new Pane(labelOf(attempt), this.#host);
    pane.job = attempt.job;
    this.#panes.set(keyOf(attempt), pane);
    this.#ofAttempt.set(attempt, pane);
    return pane;
  }

  handle(event: RunEvent): void {
    switch (event.kind) {
      case "start":
        return this.#start(event.attempt);
      case "output":
        return this.of(event.attempt).write(event.bytes, event.attempt.kept);
      case "replayed":
        return this.#replay(event);
      case "end":
        return this.#end(event);
      case "begin":
        // A service begins anew with each restart.
        for (const pane of event.job.ready ? this.#panesOf(event.job) : []) {
          pane.trouble = undefined;
        }
        return;
      case "finish":
        return this.#finish(event);
      case "fresh":
      case "restored":
        return this.#set(event.job, "up to date");
      case "skipped":
        this.#set(event.job, "skipped");
        return this.#note(event.job, `is skipped: ${event.reason}`);
      case "service":
        if (event.state !== "stopped") this.#set(event.job, SERVICE_STATES[event.state]);
        return;
    }
  }

  #find(place: Labelled): Pane | undefined {
    return this.#panes.get(keyOf(place));
  }

  #panesOf(job: Job): Pane[] {
    return placesOf(job).flatMap((place) => this.#find(place) ?? []);
  }

  #set(job: Job, state: State): void {
    for (const pane of this.#panesOf(job)) pane.state = state;
  }

  #note(job: Job, text: string): void {
    const line = paletteFor("stderr").dim(`• ${visible(`${job.script.name} ${text}`)}`);
    for (const pane of job.options.has("quiet") ? [] : this.#panesOf(job)) {
      pane.log(line);
      this.rest(pane);
    }
  }

  #replay({ job, pieces }: RunEvent & { kind: "replayed" }): void {
    const [pane] = this.#panesOf(job);
    pane?.clear();
    for (const [, bytes] of pieces) pane?.write(bytes, true);
    if (pane) this.rest(pane);
  }

  #start(attempt: Attempt): void {
    const pane = this.of(attempt);
    const { options } = attempt.job;
    if (pane.outdated || options.has("clear")) pane.clear();
    pane.outdated = false;
    pane.running++;
    pane.state = "running";
    if (!options.has("quiet")) pane.log(headingOf(attempt, paletteFor("stderr")));
  }

  #end(event: RunEvent & { kind: "end" }): void {
    const { attempt, result } = event;
    const { job } = attempt;
    const pane = this.of(attempt);
    pane.running--;
    const failed = result === "failed" || result === "tolerated";
    if (failed) pane.trouble = "failed";
    if (result === "stopped") pane.trouble ??= "stopped";
    if (failed || !job.options.has("quiet")) pane.log(endingOf(event, paletteFor("stderr")));
    // Any other pane gets its state when the whole script has finished.
    if (job.parallel || job.steps.length === 0) pane.state = pane.trouble ?? "passed";
  }

  #finish({ job, passed, outcome }: RunEvent & { kind: "finish" }): void {
    const failed = outcome ? outcome.kind === "failed" : !passed;
    for (const pane of this.#panesOf(job)) {
      const state = pane.trouble ?? (passed ? "passed" : "stopped");
      if (!job.parallel) pane.state = failed ? "failed" : state;
      this.rest(pane);
    }
    // The commands that a timeout has stopped, in the script or in those it calls, have failed.
    const timedOut = job.script.timeout && outcome?.status === TIMED_OUT;
    for (const pane of timedOut ? [...reachable(job)].flatMap((it) => this.#panesOf(it)) : []) {
      if (pane.state === "stopped") pane.state = "failed";
    }
  }
}
