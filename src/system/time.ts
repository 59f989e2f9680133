/** Waits for some milliseconds. A process's first timer is slow, so a plain run sets none. */
export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** The time in milliseconds. It differs between any two steps of one run, as `Date.now()` may not. */
export function preciseTime(): number {
  return performance.timeOrigin + performance.now();
}
