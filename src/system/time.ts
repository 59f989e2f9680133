/** Waits for some milliseconds. A process's first timer is slow, so a plain run sets none. */
export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Waits until all promises that can settle now have. A first timer or `setImmediate` would cost 5 ms and 5 MB. */
export function nextTurn(): Promise<unknown> {
  return Deno.realPath("/").catch(() => {});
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
