/** Waits for some milliseconds. A process's first timer is slow, so a plain run sets none. */
export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** The time in milliseconds. It differs between any two steps of one run, as `Date.now()` may not. */
export function preciseTime(): number {
  return performance.timeOrigin + performance.now();
}

const LONGEST_STRETCH_MS = 250;
let stretchBegan: number | undefined;

/** For long work that never waits: now and then a pause, which lets signals and other scripts in. */
export function pauseIfDue(): Promise<void> | undefined {
  stretchBegan ??= Date.now();
  if (Date.now() - stretchBegan < LONGEST_STRETCH_MS) return undefined;
  stretchBegan = undefined;
  return delay(0);
}
