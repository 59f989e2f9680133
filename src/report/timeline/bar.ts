import type { Job } from "../../plan/job.ts";

/** One run of a script. Its times are milliseconds since the first script began. */
export interface Bar {
  job: Job;
  start: number;
  end: number;
  /** When a service let its dependants start. */
  readyAt?: number;
  passed: boolean;
  /** The run of the script that called it. */
  caller?: Bar;
  /** It is part of the chain that decided the total time. */
  critical: boolean;
}
