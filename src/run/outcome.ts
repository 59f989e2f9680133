/** From best to worst. `tolerated` is a success after failures that `continue_on_err` let pass. */
const KINDS = ["ok", "tolerated", "cancelled", "failed"] as const;

/** How a command or a script ended. */
export interface Outcome {
  kind: typeof KINDS[number];
  status: number;
  /** Counts failures, so that the first of several can give the exit status. */
  order: number;
}

export const OK: Outcome = { kind: "ok", status: 0, order: 0 };

/** The exit status after a timeout. */
export const TIMED_OUT = 124;

/** The status of a process that TERM has ended. */
export const TERMINATED = 143;

let failures = 0;

/** Makes the outcome of something that has just failed. */
export function failed(status: number): Outcome {
  return { kind: "failed", status, order: ++failures };
}

/** Makes the outcome of something that was stopped, or never started, for another's sake. */
export function cancelled(status: number): Outcome {
  return { kind: "cancelled", status, order: 0 };
}

/** Turns a failure into one that `continue_on_err` lets pass. */
export function tolerate(outcome: Outcome): Outcome {
  return outcome.kind === "failed" ? { ...outcome, kind: "tolerated" } : outcome;
}

/** Whether what comes after may start. */
export function passed({ kind }: Outcome): boolean {
  return kind === "ok" || kind === "tolerated";
}

/** The worse of two outcomes, or the earlier of two that are alike. */
export function worse(a: Outcome, b: Outcome): Outcome {
  const difference = KINDS.indexOf(b.kind) - KINDS.indexOf(a.kind);
  return difference > 0 || (difference === 0 && b.order < a.order) ? b : a;
}
