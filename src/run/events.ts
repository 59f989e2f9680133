import type { Diagnostic } from "../model/diagnostic.ts";
import type { Command, Job } from "../plan/job.ts";
import type { Stream } from "../process/pipes.ts";

/** The part of a script that a command belongs to, by the key that lists it. */
export type Phase = "run" | "on_success" | "on_error" | "finally";

/** One run of one command. Events about the same run hold the same object. */
export interface Attempt {
  job: Job;
  command: Command;
  phase: Phase;
  /** Its place among the entries of its phase, counted from 1. */
  index: number;
  count: number;
  /** 1 for the first try. */
  number: number;
  /** Other commands may be running beside it. */
  shared: boolean;
}

/** How an attempt ended. */
export type Result = "succeeded" | "failed" | "retried" | "tolerated" | "stopped";

/** What a run tells its reporter. The bytes of `output` are valid only during the call. */
export type RunEvent =
  | { kind: "start"; attempt: Attempt }
  | { kind: "output"; attempt: Attempt; stream: Stream; bytes: Uint8Array }
  | { kind: "end"; attempt: Attempt; result: Result; status: number; milliseconds: number }
  | { kind: "fresh"; job: Job }
  | { kind: "note"; job?: Job; text: string }
  | { kind: "diagnostic"; diagnostic: Diagnostic };

export type Emit = (event: RunEvent) => void;
