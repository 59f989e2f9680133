/** Waits for some milliseconds. A process's first timer is slow, so a plain run sets none. */
export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
