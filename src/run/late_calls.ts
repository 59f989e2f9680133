import { hasErrors, UserError, userError } from "../model/diagnostic.ts";
import type { Call, Job } from "../plan/job.ts";
import type { Planner } from "../plan/planner.ts";
import type { Emit } from "./events.ts";
import type { JobRun } from "./job_run.ts";
import type { Snippets } from "./snippets.ts";

/** What it takes to plan during a run. */
export interface LatePlanning {
  planner: Planner;
  /** Checks a job that was planned during the run. Throws a UserError to refuse it. */
  checkLateJob(job: Job): Promise<void>;
  emit: Emit;
}

/** Plans a call that had to wait for the run: a recursive one, or one that a snippet names. */
export async function planLate(
  call: Call,
  caller: JobRun,
  snippets: Snippets,
  { planner, checkLateJob, emit }: LatePlanning,
): Promise<Call & { job: Job }> {
  const late = planner.planLate(caller.job, call, await snippets.resolve(call.line, caller));
  const diagnostics = planner.takeDiagnostics();
  if (hasErrors(diagnostics)) throw new UserError(diagnostics);
  for (const diagnostic of diagnostics) emit({ kind: "diagnostic", diagnostic });
  const { job } = late;
  if (!job) throw userError("The name in this call has no value", call.span);
  if (!call.script) refuseCycle(job, call, caller);
  await checkLateJob(job);
  return { ...late, job };
}

function refuseCycle({ script }: Job, call: Call, caller: JobRun): void {
  const names = [script.name];
  for (let at: JobRun | undefined = caller; at; at = at.parent) {
    if (at.job.options.has("allow_recursion")) return;
    names.unshift(at.job.script.name);
    if (at.job.script === script) {
      throw userError(`Scripts form a cycle: ${names.join(" -> ")}`, call.span);
    }
  }
}
