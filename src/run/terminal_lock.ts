import type { Emit } from "./events.ts";
import type { JobRun } from "./job_run.ts";
import { Pool } from "./pool.ts";

/** Gives the terminal to one `interactive` script at a time, and lets a job that waits make way. */
export class TerminalLock {
  readonly #lock = new Pool(1);
  readonly #pool: Pool;
  readonly #emit: Emit;

  constructor(pool: Pool, emit: Emit) {
    this.#pool = pool;
    this.#emit = emit;
  }

  /** Runs `action` with the terminal. The job's slot is free for others while it waits for that. */
  async take<T>(run: JobRun, action: (run: JobRun) => Promise<T>): Promise<T> {
    if (run.hasTerminal) return await action(run);
    return await this.#pool.lend(() =>
      this.#lock.hold(() =>
        this.#pool.hold(() =>
          this.#while(true, () => action({ ...run, shared: false, hasTerminal: true }))
        )
      )
    );
  }

  /** Gives up the job's slot and terminal while `wait` lasts, since what it waits for may need them. */
  wait<T>({ hasTerminal, job }: JobRun, wait: () => Promise<T>): Promise<T> {
    return this.#pool.lend(
      hasTerminal ? () => this.#while(false, () => this.#lock.lend(wait)) : wait,
      job,
    );
  }

  async #while<T>(taken: boolean, action: () => Promise<T>): Promise<T> {
    this.#emit({ kind: "terminal", taken });
    try {
      return await action();
    } finally {
      this.#emit({ kind: "terminal", taken: !taken });
    }
  }
}
