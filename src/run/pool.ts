/**
 * Bounds how much runs at once. A script holds a slot from its first command to its last, and gives
 * it back while it only waits, so that one slot is enough for any graph.
 */
export class Pool {
  readonly limit: number;
  #free: number;
  readonly #waiting: (() => void)[] = [];
  #next = 0;

  constructor(limit: number) {
    this.limit = limit;
    this.#free = limit;
  }

  /** Runs `action` in a slot. */
  async hold<T>(action: () => Promise<T>): Promise<T> {
    await this.#take();
    try {
      return await action();
    } finally {
      this.#give();
    }
  }

  /** Lends the caller's slot to others while `wait` lasts. */
  async lend<T>(wait: () => Promise<T>): Promise<T> {
    this.#give();
    try {
      return await wait();
    } finally {
      await this.#take();
    }
  }

  #take(): Promise<void> | undefined {
    if (this.#free === 0) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#free--;
  }

  #give(): void {
    if (this.#next < this.#waiting.length) this.#waiting[this.#next++]();
    else this.#free++;
  }
}

/** The number of logical processors. */
export function processors(): number {
  return navigator.hardwareConcurrency;
}
