import type { Job } from "../plan/job.ts";

/** Far more promises than lie between the end of one job and the next one's wish for a slot. */
const PATIENCE = 100;

interface Waiter {
  rank: number;
  wake(): void;
}

/**
 * Bounds how much runs at once. A script holds a slot from its first command to its last, and gives
 * it back while it only waits, so that one slot is enough for any graph.
 */
export class Pool {
  readonly limit: number;
  /** Of those that wait for a slot, a job with a higher rank goes first, and all without one before it. */
  rankOf?: (job: Job) => number | undefined;
  #free: number;
  readonly #waiting: (() => void)[] = [];
  #next = 0;
  /** The next to go is the last. */
  readonly #ranked: Waiter[] = [];
  /** How many more promises must settle before the free slots are dealt out. */
  #patience = 0;

  constructor(limit: number) {
    this.limit = limit;
    this.#free = limit;
  }

  /** Runs `action` in a slot. */
  async hold<T>(action: () => Promise<T>, job?: Job): Promise<T> {
    await this.#take(job);
    try {
      return await action();
    } finally {
      this.#give();
    }
  }

  /** Lends the caller's slot to others while `wait` lasts. */
  async lend<T>(wait: () => Promise<T>, job?: Job): Promise<T> {
    this.#give();
    try {
      return await wait();
    } finally {
      await this.#take(job);
    }
  }

  #take(job: Job | undefined): Promise<void> | undefined {
    const rank = job && this.rankOf?.(job);
    if (rank !== undefined) return new Promise((wake) => this.#enqueue({ rank, wake }));
    if (this.#free === 0) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#free--;
  }

  #give(): void {
    if (this.#next < this.#waiting.length) return this.#waiting[this.#next++]();
    this.#free++;
    this.#dealSoon();
  }

  #enqueue(waiter: Waiter): void {
    const at = this.#ranked.findIndex(({ rank }) => rank >= waiter.rank);
    this.#ranked.splice(at < 0 ? this.#ranked.length : at, 0, waiter);
    this.#dealSoon();
  }

  /**
   * The job that frees a slot also frees its dependants, which ask for one a few promises later. A
   * timer would wait for those too, but a process's first one costs 5 ms and 5 MB.
   */
  async #dealSoon(): Promise<void> {
    if (this.#ranked.length === 0) return;
    const isWaiting = this.#patience > 0;
    this.#patience = PATIENCE;
    if (isWaiting) return;
    while (--this.#patience > 0) await undefined;
    for (; this.#free > 0 && this.#ranked.length > 0; this.#free--) this.#ranked.pop()!.wake();
  }
}

/** The number of logical processors. */
export function processors(): number {
  return navigator.hardwareConcurrency;
}
