import { type Diagnostic, error } from "../model/diagnostic.ts";
import { addNew } from "../model/sets.ts";
import { knownEnvironment, pathOf, whereToSet } from "../plan/environment.ts";
import { isKnown, shownOf, textOf } from "../plan/filled.ts";
import { startFolder } from "../plan/folder.ts";
import type { Job } from "../plan/job.ts";
import { readEnv } from "../system/environment.ts";
import { findProgram } from "../system/programs.ts";

/** Errors for all that the jobs list in `requires` and this machine lacks. */
export function checkRequires(jobs: Iterable<Job>): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  const named = new Set<string>();
  for (const job of jobs) {
    if (job.requires.length === 0) continue;
    const env = knownEnvironment(job);
    const folder = startFolder(job, job.dir && isKnown(job.dir) ? job.dir : undefined);
    for (const { text, span } of job.requires) {
      // What a snippet prints is not known before the run.
      if (!isKnown(text)) continue;
      const name = textOf(text);
      const variable = /^\$\{?([^{}]+)\}?$/.exec(name)?.[1];
      const present = variable
        ? !isKnown(job.env.get(variable) ?? []) || (env[variable] ?? readEnv(variable))
        : findProgram(name, pathOf(env), folder);
      // The members that share a script would each say the same.
      if (present || !addNew(named, `${span.source.name}\0${span.start}\0${name}`)) {
        continue;
      }
      const [what, hint] = variable
        ? [
          `the variable ${variable}, which is empty or not set`,
          `${whereToSet(job.script)}, or set it in env.`,
        ]
        : [`the program ${shownOf(text)}, which is not on its PATH`, programHint(name)];
      diagnostics.push(error(`"${job.script.name}" requires ${what}`, span, hint));
    }
  }
  return diagnostics;
}

function programHint(name: string): string {
  if (/^[A-Z_][A-Z\d_]+$/.test(name)) return `For a variable, write "$${name}".`;
  return /[<>=@ ]/.test(name)
    ? "Give only a program's name. Check its version in run."
    : "Install it.";
}
