// What to do after a request has failed.
import type { Failure } from "./errors.ts";

const PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 10_000;

/** A server that fails this many uploads in a row would only hold up the end of the run. */
const MAX_FAILED_UPLOADS = 3;

/** How long to wait before the second try, or nothing if another try would not help. */
export function retryPause(failure: Failure, now: number): number | undefined {
  if (failure.kind === "connection") return PAUSE_MS;
  if (failure.kind !== "status") return undefined;
  const { status, retryAfter = "" } = failure;
  if (status !== 429 && status < 500) return undefined;
  // The header holds either seconds or a date.
  const asked = /^\d+(\.\d+)?$/.test(retryAfter)
    ? Number(retryAfter) * 1000
    : Date.parse(retryAfter) - now;
  return asked > PAUSE_MS && asked <= LONGEST_PAUSE_MS ? asked : PAUSE_MS;
}

/** Whether the server refused the token. */
export function isDenied(failure: Failure): boolean {
  return failure.kind === "status" && (failure.status === 401 || failure.status === 403);
}

/** Whether the server refused this one entry: it is too large, or is there already. */
export function concernsOneEntry(failure: Failure): boolean {
  return failure.kind === "status" && (failure.status === 409 || failure.status === 413);
}

/** Whether to upload nothing more in this run. `failedInARow` counts this upload too. */
export function endsUploads(failure: Failure, failedInARow: number): boolean {
  return isDenied(failure) || failure.kind === "stalled" || failedInARow >= MAX_FAILED_UPLOADS;
}
