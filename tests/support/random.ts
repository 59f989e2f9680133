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

const PIECES = [
  ..." \t\n\r'\"\\`$!*?[]{}()<>|&;#~%^=-aZ0é日🚀\x01\x7f",
  ...[
    "$(touch pwned)",
    "`touch pwned`",
    "; touch pwned",
    "${HOME}",
    "{{1}}",
    "\nEND\n",
    "\\\n",
    "'\\''",
    "$'",
    "a[$(touch pwned)]",
    "\u201c",
    "\u2019",
    "@",
    ",",
    '\n"@',
  ],
];

/** Texts that a shell might read as code. If one is, it makes the file `pwned`. */
export function awkwardValues(seed: number): string[] {
  const random = new Random(seed);
  const mixed = () => Array.from({ length: 1 + random.below(14) }, () => random.pick(PIECES));
  const values = ["", "-n", ...Array.from({ length: 10 }, () => mixed().join("")), PIECES.join("")];
  // Without the launcher, Deno drops a carriage return at the end of an argument.
  return [...values, "ends in\r"]
    .map((value) => Deno.env.has("XEQ_TEST_BIN") ? value : value.replace(/\r+$/, ""));
}
