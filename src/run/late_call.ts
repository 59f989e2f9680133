import { Fault, fault, hasErrors } from "../model/diagnostic.ts";
import type { Call, Job } from "../plan/job.ts";
import type { Frame } from "./frame.ts";

/** Plans a call that had to wait for the run: a recursive one, or one that a snippet names. */
export async function planLate(call: Call, frame: Frame): Promise<Call & { job: Job }> {
  const { planner, snippets, emit, admit } = frame.run;
  const late = planner.planLate(frame.job, call, await snippets.settle(call.line, frame));
  const diagnostics = planner.takeDiagnostics();
  if (hasErrors(diagnostics)) throw new Fault(diagnostics);
  for (const diagnostic of diagnostics) emit({ kind: "diagnostic", diagnostic });
  const { job } = late;
  if (!job) throw fault("The name in this call has no value", call.span);
  if (!call.script) refuseCycle(job, call, frame);
  admit(job);
  return { ...late, job };
}

function refuseCycle({ script }: Job, call: Call, frame: Frame): void {
  const names = [script.name];
  for (let at: Frame | undefined = frame; at; at = at.parent) {
    if (at.job.options.has("allow_recursion")) return;
    names.unshift(at.job.script.name);
    if (at.job.script === script) {
      throw fault(`Scripts form a cycle: ${names.join(" -> ")}`, call.span);
    }
  }
}
