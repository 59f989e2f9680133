import type { StopSwitch } from "../../process/stop.ts";
import type { Outcome } from "../outcome.ts";

/**
 * Where a service is in its life. Its server is its last command.
 *
 * ```text
 *   setting-up ──────► starting ──────► ready
 *       │               ▲    │            │
 *       │ its `if`      │    │            │ the server ends and has a retry left,
 *       │ fails         │    ▼            │ or a restart is asked for
 *       ▼             restarting ◄────────┘
 *    skipped
 *
 *   any state ──► ended       it is stopped, or it fails
 * ```
 */
export type State =
  /** Its `if` and the commands before the server are running. */
  | { kind: "setting-up" }
  /** The server runs, and the checks of `ready` do not hold yet. `tree` ends its processes. */
  | { kind: "starting"; tree: StopSwitch }
  | { kind: "ready"; tree: StopSwitch }
  /** The old server's processes are being ended, to make way for a new one. */
  | { kind: "restarting"; cause: "retry" | "request" }
  /** Its dependants go on without it. */
  | { kind: "skipped" }
  /** It is of no more use. Being stopped is `cancelled`, and only a failure is `failed`. */
  | { kind: "ended"; outcome: Outcome };

/** Whether a dependant that has not started yet must wait. */
export function isPending({ kind }: State): boolean {
  return kind === "setting-up" || kind === "starting" || kind === "restarting";
}
