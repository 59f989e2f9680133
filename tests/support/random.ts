/** A seeded source of random choices. Set XEQ_TEST_SEED to try others. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = (seed + Number(Deno.env.get("XEQ_TEST_SEED") ?? 0) * 7919) % 2147483646 + 1;
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    this.#state = this.#state * 48271 % 2147483647;
    return this.#state % limit;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }
}
