import { type Diagnostic, error } from "../model/diagnostic.ts";
import { parseGlob } from "../model/glob.ts";
import { isKnown, shownOf, textOf } from "./filled.ts";
import type { Job } from "./job.ts";
import { wordProblem } from "./sources.ts";

/** Finds the errors of one filled script. */
export function checkJob(job: Job, windows: boolean, diagnostics: Diagnostic[]): void {
  const { script } = job;
  const { name, span, parallelThreads } = script;
  const fail = (...args: Parameters<typeof error>): void => {
    diagnostics.push(error(...args));
  };
  const hasCommands = script.run || script.packageScript || (windows && script.runWindows);
  if (!hasCommands && script.deps.length === 0) {
    const [problem, hint] = script.runWindows
      ? ["runs only on Windows", "Add run for other systems."]
      : ["has nothing to run", "Give it run, deps or both."];
    diagnostics.push({ ...error(`"${name}" ${problem}`, span, hint), notFound: true });
  }
  if (parallelThreads && parallelThreads.value < 2) {
    const hint = "Remove it to run the commands one at a time.";
    fail("parallel_threads must be 2 or more", parallelThreads.span, hint);
  }
  const handler = job.onSuccess.at(0) ?? job.onError.at(0);
  if (handler && job.options.has("continue_on_err")) {
    const message = `"${name}" cannot have on_success, on_error or fallback with continue_on_err`;
    fail(message, handler.span, "Use --keep-going to go on after a failure and still handle it.");
  }
  for (const step of job.parallel ? job.steps : []) {
    const shown = shownOf(step.line);
    if (step.kind === "call") {
      const hint = "List it in deps, which run at the same time.";
      fail(`"${name}" is parallel, so it cannot call xeq://${shown}`, step.span, hint);
    } else if (step.cd === "lone") {
      const hint = "Set dir on the script, or write `cd folder && command`.";
      fail(`"${name}" is parallel, so \`${shown}\` would move nothing`, step.span, hint);
    }
  }
  for (const { text, span } of [...job.sources ?? [], ...job.outputs ?? [], ...job.watch ?? []]) {
    const glob = isKnown(text) && parseGlob(textOf(text));
    if (typeof glob === "string") fail(`"${shownOf(text)}" is not a valid glob: ${glob}`, span);
  }
  for (const key of ["sources", "outputs", "watch"] as const) {
    for (const { text, span } of job[key] ?? []) {
      const problem = wordProblem(key, textOf(text));
      if (problem) fail(problem[0], span, problem[1]);
    }
  }
  if (job.ready) checkService(job, fail);
}

function checkService(job: Job, fail: (...args: Parameters<typeof error>) => void): void {
  const { name, interactive, packageScript, pool } = job.script;
  const { span, port, http, log } = job.ready!;
  const server = job.steps.at(-1);
  if (!packageScript && (server?.kind !== "command" || server.cd === "lone")) {
    const hint = "End run with the command that keeps running.";
    fail(`"${name}" is a service, but has no server`, server?.span ?? span, hint);
  }
  if (job.parallel) {
    fail(`The service "${name}" cannot be parallel`, span, "Give each server a script of its own.");
  }
  if (pool) {
    const hint = "It would hold its turn for as long as it runs. Give the pool to its dependants.";
    fail(`The service "${name}" cannot have a pool`, pool.span, hint);
  }
  if (interactive) {
    fail(`The service "${name}" cannot be interactive`, span, "Remove one of the keys.");
  }
  for (const [kind, check] of [["port", port], ["http", http], ["log", log]] as const) {
    const problem = check && isKnown(check.text) && readyProblem(kind, textOf(check.text));
    if (problem) fail(`"${shownOf(check.text)}" ${problem[0]}`, check.span, problem[1]);
  }
}

/** What is wrong with the text of a check in `ready`, and the fix. */
export function readyProblem(
  kind: "port" | "http" | "log",
  text: string,
): [problem: string, hint: string] | undefined {
  if (kind === "port" && !(/^\d{1,5}$/.test(text) && Number(text) > 0 && Number(text) < 65536)) {
    return ["is not a port", "Write a whole number from 1 to 65535."];
  }
  if (kind === "http" && !(/^https?:\/\//i.test(text) && URL.canParse(text))) {
    return ["is not an http or https URL", 'For example: "http://localhost:3000/health"'];
  }
  if (kind === "log" && (text === "" || text.includes("\n"))) {
    return [
      "cannot be a part of one line",
      "Give some text that the server prints when it is ready.",
    ];
  }
}
