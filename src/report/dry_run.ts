import { cacheOf, replays } from "../model/lookup.ts";
import { addNew } from "../model/sets.ts";
import type { Ready } from "../model/task_file.ts";
import { shownOf } from "../plan/filled.ts";
import { hasSerialDeps, type Job, type Pattern, runKey, type Step } from "../plan/job.ts";
import { NO_VALUES } from "../plan/values.ts";
import type { Selection } from "../select/mod.ts";
import { displayLine } from "../shell/display.ts";
import { log, paletteFor, print } from "./terminal.ts";
import { visible } from "./text.ts";

/**
 * Prints the commands of a successful run, in order. Standard output gets only the commands, and
 * standard error says which script they are from.
 */
export function printDryRun(root: Job, selection?: Selection): void {
  const { dim } = paletteFor("stderr");
  const note = (text: string): void => {
    if (!root.options.has("quiet")) log(dim(`# ${visible(text)}`));
  };
  const deps = new Set<string>();
  const todo: [Job, Step][] = [];
  const enter = (job: Job): void => {
    if (job.skipped) note(`${job.script.name} is skipped: it ${job.skipped}`);
    if (hasSerialDeps(job)) note(`the deps of ${job.script.name} run in order`);
    const steps = [...job.deps, ...job.steps, ...job.onSuccess, ...job.finally];
    for (const step of steps.reverse()) todo.push([job, step]);
  };
  if (selection) note(selection.summary);
  for (const [job, why] of selection?.chosen ?? []) {
    note(`${job.script.name} is chosen because ${why}`);
  }
  const start = selection ? selection.job : root;
  if (start) enter(start);
  let current: Job | undefined;
  while (todo.length > 0) {
    const [job, step] = todo.pop()!;
    if (step.kind === "command") {
      if (current !== job) note(headingOf(job));
      current = job;
      print(visible(displayLine(step.line, job.shell).trimEnd()));
    } else if (!step.job) {
      note(`xeq://${shownOf(step.line)} is followed only in a real run`);
    } else if (!step.dep) enter(step.job);
    else if (addNew(deps, runKey(step.job, step.own ?? NO_VALUES))) enter(step.job);
  }
}

function headingOf(
  { script, dir, parallel, confirm, sources, condition, ready, requires, shell, shellFlags }: Job,
): string {
  const { timeout, retries, pool } = script;
  return [
    script.name,
    dir && `in ${shownOf(dir)}`,
    shellFlags && `under ${[shell, ...shellFlags].join(" ")}`,
    parallel && "at the same time",
    confirm && `after asking "${shownOf(confirm)}"`,
    requires.length > 0 && `with ${requires.map(({ text }) => shownOf(text)).join(" and ")}`,
    condition && `if \`${displayLine(condition.text, shell)}\` succeeds`,
    ready
      ? `as a service, ${readyText(ready)}`
      : sources && `unless up to date${cacheOf(script) ? " or cached" : ""}`,
    replays(script) && "with its output kept",
    pool && `in the pool ${pool.name}${pool.size > 1 ? ` of ${pool.size}` : ""}`,
    script.interactive && "with the terminal",
    timeout && `within ${timeout.written}`,
    retries && `with ${retries + 1} tries each`,
  ].filter(Boolean).join(", ");
}

function readyText({ port, http, log, run }: Ready<Pattern>): string {
  const checks = [
    port && `port ${shownOf(port.text)} accepts`,
    http && `${shownOf(http.text)} answers`,
    log && `it prints "${shownOf(log.text)}"`,
    run && `\`${shownOf(run.text)}\` succeeds`,
  ].filter(Boolean);
  return checks.length > 0 ? `ready when ${checks.join(" and ")}` : "ready at once";
}
