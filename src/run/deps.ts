import { userError } from "../model/diagnostic.ts";
import { type Job, runKey } from "../plan/job.ts";
import type { Values } from "../plan/values.ts";
import { type DepRun, halted, type JobRun } from "./job_run.ts";
import type { Outcome } from "./outcome.ts";

/** Runs each dep once. */
export class Deps {
  /** Set once a call was planned during the run, since a cycle through it was not seen before. */
  mayCycle = false;
  readonly #runs = new Map<string, DepRun>();

  /** Waits for a dep, and starts it with `start` if nothing has yet. */
  async need(
    job: Job,
    own: Values,
    dependant: JobRun,
    start: (dep: DepRun) => Promise<Outcome>,
  ): Promise<Outcome> {
    const key = runKey(job, own);
    while (true) {
      const known = this.#runs.get(key);
      if (known && this.mayCycle && dependant.dep && reaches(known, dependant.dep)) {
        const message =
          `"${job.script.name}" and "${dependant.job.script.name}" wait for each other`;
        throw userError(message, dependant.job.script.span, "Remove one link of the cycle.");
      }
      const dep = known ?? { waitsFor: new Set() };
      this.#runs.set(key, dep);
      dependant.dep?.waitsFor.add(dep);
      dep.outcome ??= start(dep);
      const outcome = await dep.outcome;
      dependant.dep?.waitsFor.delete(dep);
      if (outcome.kind !== "cancelled") return outcome;
      // It was stopped along with the script that started it. A handler may still need it.
      if (this.#runs.get(key) === dep) this.#runs.delete(key);
      if (!known || halted(dependant)) return outcome;
    }
  }
}

function reaches(from: DepRun, to: DepRun): boolean {
  const seen = new Set([from]);
  for (const dep of seen) for (const next of dep.waitsFor) seen.add(next);
  return seen.has(to);
}
