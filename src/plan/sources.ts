import type { Job } from "./job.ts";

/** Whether xeq follows what a job reads, and so may skip it or restore it. */
export function isTracked(job: Job): boolean {
  return job.sources !== undefined;
}
