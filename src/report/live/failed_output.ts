import { type Job, reachable } from "../../plan/job.ts";
import type { Stream } from "../../process/pipes.ts";
import type { Attempt, Result } from "../../run/events.ts";
import { Tail } from "./tail.ts";

/** A command that failed, and its last lines. */
export interface Ending {
  attempt: Attempt;
  lines: string[];
}

/** Keeps the last lines of the commands that fail among others, and knows if they are still in view. */
export class FailedOutput {
  readonly #colours: boolean;
  readonly #tails = new Map<Attempt, Tail>();
  /** The command whose output was shown last, if nothing has come after it. */
  #writer?: Attempt;
  /** The failed command whose last lines are the last thing shown. */
  #inView?: Attempt;
  /** The last thing shown is an error that quotes the last lines of a service. */
  #quoted = false;
  #failed: Ending[] = [];
  /** A command that was stopped counts as failed once its script, or a caller, turns out to have timed out. */
  #stopped: Ending[] = [];

  constructor(colours: boolean) {
    this.#colours = colours;
  }

  /** Takes a piece of output. It is `shown` now, unless it waits for its command's end. */
  add(attempt: Attempt, stream: Stream, bytes: Uint8Array, shown: boolean): void {
    if (!this.#tails.has(attempt)) this.#tails.set(attempt, new Tail());
    if (shown && this.#writer !== attempt) {
      this.somethingElseShown();
      this.#writer = attempt;
    }
    this.#tails.get(attempt)!.add(stream, bytes);
  }

  somethingElseShown(): void {
    if (this.#writer) this.#tails.get(this.#writer)?.interrupt();
    this.#writer = undefined;
    this.#inView = undefined;
    this.#quoted = false;
  }

  serviceQuoted(): void {
    this.#quoted = true;
  }

  /** Notes a command's end. `report` writes the line about it, which counts as a part of its output. */
  end(attempt: Attempt, result: Result, report: () => void): void {
    const tail = this.#tails.get(attempt);
    this.#tails.delete(attempt);
    // Output that was held back has been shown just now.
    if (tail?.unbroken) this.somethingElseShown();
    report();
    if (!tail || result === "succeeded" || result === "retried") return;
    const ending = { attempt, lines: tail.lines(this.#colours) };
    if (result !== "stopped") this.#failed.push(ending);
    else if (!attempt.server) this.#stopped.push(ending);
    if (tail.unbroken || (attempt.server && this.#quoted)) this.#inView = attempt;
  }

  timedOut(job: Job): void {
    const jobs = reachable(job);
    this.#failed.push(...this.#stopped.filter(({ attempt }) => jobs.has(attempt.job)));
    this.#stopped = this.#stopped.filter(({ attempt }) => !jobs.has(attempt.job));
  }

  /** What is to be shown again at the end of a run. */
  take(): Ending[] {
    const failed = this.#failed;
    this.#failed = [];
    this.#stopped = [];
    return failed.length === 1 && failed[0].attempt === this.#inView ? [] : failed;
  }
}
