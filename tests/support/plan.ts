// Plans a command line without starting xeq, for tables of cases.
import { invocationOf, readRequest } from "../../src/cli/request.ts";
import { parseTaskFile } from "../../src/load/document.ts";
import type { Diagnostic } from "../../src/model/diagnostic.ts";
import { textOf } from "../../src/plan/filled.ts";
import { type Job, runKey } from "../../src/plan/job.ts";
import { Planner } from "../../src/plan/planner.ts";
import { NO_VALUES } from "../../src/plan/values.ts";
import { skeletonOf } from "../../src/shell/holes.ts";

/** Reads the text of an xeq.toml. */
export function parse(text: string) {
  const diagnostics: Diagnostic[] = [];
  const path = "/project/xeq.toml";
  const source = { name: "xeq.toml", text };
  const { file } = parseTaskFile(source, { path, base: "/project" }, {}, diagnostics)!;
  return { file, diagnostics };
}

/** Plans the words after `xeq`. A string is split at its spaces. */
export function plan(text: string, words: string | string[], windows = false) {
  const { file, diagnostics } = parse(text);
  const request = readRequest("xeq", typeof words === "string" ? words.split(" ") : words);
  const invocation = invocationOf(request, file);
  const planner = new Planner({ windows, readEnv: () => undefined });
  const job = planner.plan(invocation.script!, invocation.values);
  diagnostics.push(...invocation.problems, ...planner.takeDiagnostics());
  return { job, invocation, diagnostics, messages: diagnostics.map(({ message }) => message) };
}

/** The commands that a job would run, in order, with each word of outside text in brackets. */
export function commandsOf(job: Job, done = new Set<string>()): string[] {
  return [...job.deps, ...job.steps].flatMap((step) => {
    if (step.kind === "command") {
      const { code, holes } = skeletonOf(step.line);
      const words = () => holes.shift()!.words.map((it) => `[${it}]`).join("");
      return code.replaceAll("\0", words).trim();
    }
    if (!step.job) return `unplanned ${textOf(step.line)}`;
    const key = runKey(step.job, step.own ?? NO_VALUES);
    if (step.dep && done.has(key)) return [];
    if (step.dep) done.add(key);
    return commandsOf(step.job, done);
  });
}
