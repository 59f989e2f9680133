import type { Job } from "../plan/job.ts";
import type { Attempt, RunEvent } from "./events.ts";

/** Notes when commands run, since any of them may write files. */
export class Activity {
  /** The job of each command that has ended, and of each service that has got ready, in order. */
  readonly #ended: Job[] = [];
  readonly #running = new Set<Attempt>();

  /** It grows whenever a command's writes must be seen by what comes next. */
  get count(): number {
    return this.#ended.length;
  }

  note(event: RunEvent): void {
    if (event.kind === "start") this.#running.add(event.attempt);
    if (event.kind === "service" && event.state === "ready") this.ended(event.job);
    if (event.kind === "end") {
      this.#running.delete(event.attempt);
      this.ended(event.attempt.job);
    }
  }

  /** Notes work of a job that gives no `end` event. */
  ended(job: Job): void {
    this.#ended.push(job);
  }

  /** The jobs that have been at work since {@link count} had some value. */
  jobsSince(count: number): Set<Job> {
    return new Set([...this.#ended.slice(count), ...[...this.#running].map(({ job }) => job)]);
  }
}
