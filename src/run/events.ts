import type {
  Reason,
  RecordRefusal,
  RemovalReason,
  RestoreRefusal,
  StoreRefusal,
} from "../decide/reason.ts";
import type { Diagnostic } from "../model/diagnostic.ts";
import type { Command, Job } from "../plan/job.ts";
import type { Stream } from "../process/pipes.ts";
import type { Outcome } from "./outcome.ts";

/** The part of a script that a command belongs to, by the key that lists it. */
export type Phase = "run" | "on_success" | "on_error" | "finally";

/** One run of one command. Events about the same run hold the same object. */
export interface Attempt {
  job: Job;
  command: Command;
  phase: Phase;
  /** Its place among the commands of its phase, counted from 1. */
  index: number;
  count: number;
  /** 1 for the first try. */
  number: number;
  /** Other commands may be running beside it. */
  shared: boolean;
  /** It is the last command of a service, which runs until it is stopped. */
  server?: boolean;
  /** What it prints is kept for `replay`, so it writes to pipes wherever it runs. */
  kept?: boolean;
}

/** How an attempt ended. */
export type Result = "succeeded" | "failed" | "retried" | "tolerated" | "stopped";

export type ServiceState = "starting" | "ready" | "restarting" | "stopped";

/** Why a script that has `sources` is not skipped, what is removed for it, or why its result is not kept. */
export type Decision =
  | { kind: "runs"; job: Job; reason: Reason | RestoreRefusal }
  | { kind: "removes"; job: Job; names: string[]; reason: RemovalReason }
  | { kind: "not-recorded"; job: Job; refusal: RecordRefusal }
  | { kind: "not-stored"; job: Job; refusal: StoreRefusal };

/** What a run tells its reporter. The bytes of `output` are valid only during the call. */
export type RunEvent =
  | { kind: "start"; attempt: Attempt }
  | { kind: "output"; attempt: Attempt; stream: Stream; bytes: Uint8Array }
  | {
    kind: "end";
    attempt: Attempt;
    result: Result;
    status: number;
    milliseconds: number;
    timedOut?: boolean;
  }
  /** A script that was not skipped begins its commands, and later finishes its `finally`. */
  | { kind: "begin"; job: Job }
  | { kind: "finish"; job: Job; passed: boolean; outcome?: Outcome }
  | Decision
  | { kind: "fresh"; job: Job }
  /** `saved` is how long the script took when it ran. */
  | { kind: "restored"; job: Job; from: "local" | "server"; saved: number }
  /** What a script printed when it ran. It comes just before `fresh` or `restored`. */
  | { kind: "replayed"; job: Job; shared: boolean; pieces: [Stream, Uint8Array][] }
  /** `if` or `platforms` rules it out. */
  | { kind: "skipped"; job: Job; reason: string }
  | { kind: "service"; job: Job; state: ServiceState; milliseconds?: number }
  /** An interactive script takes the terminal, or gives it back. */
  | { kind: "terminal"; taken: boolean }
  | { kind: "note"; job?: Job; text: string }
  | { kind: "diagnostic"; diagnostic: Diagnostic };

export type Emit = (event: RunEvent) => void;
