import { shownOf } from "../plan/filled.ts";
import { type Job, runKey, type Step } from "../plan/job.ts";
import { NO_VALUES } from "../plan/values.ts";
import { displayLine } from "../shell/display.ts";
import { log, paletteFor, print } from "./terminal.ts";
import { visible } from "./text.ts";

/**
 * Prints the commands of a successful run, in order. Standard output gets only the commands, and
 * standard error says which script they are from.
 */
export function printDryRun(root: Job): void {
  const { dim } = paletteFor("stderr");
  const note = (text: string): void => {
    if (!root.options.has("quiet")) log(dim(`# ${visible(text)}`));
  };
  const deps = new Set<string>();
  const todo: [Job, Step][] = [];
  const enter = (job: Job): void => {
    const steps = [...job.deps, ...job.steps, ...job.onSuccess, ...job.finally];
    for (const step of steps.reverse()) todo.push([job, step]);
  };
  enter(root);
  for (let next, current; (next = todo.pop());) {
    const [job, step] = next;
    if (step.kind === "command") {
      if (current !== job) note(headingOf(current = job));
      print(visible(displayLine(step.line, job.shell).trimEnd()));
    } else if (!step.job) {
      note(`xeq://${shownOf(step.line)} is followed only in a real run`);
    } else if (!step.dep) enter(step.job);
    else if (deps.size < deps.add(runKey(step.job, step.own ?? NO_VALUES)).size) enter(step.job);
  }
}

function headingOf({ script, dir, parallel, confirm, sources }: Job): string {
  const { timeout, retries } = script;
  return [
    script.name,
    dir && `in ${shownOf(dir)}`,
    parallel && "at the same time",
    confirm && `after asking "${shownOf(confirm)}"`,
    sources && "unless up to date",
    timeout && `within ${timeout.written}`,
    retries && `with ${retries + 1} tries each`,
  ].filter(Boolean).join(", ");
}
