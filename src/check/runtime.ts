import { type Diagnostic, error, narrow, warning } from "../model/diagnostic.ts";
import { environmentOf, pathOf } from "../plan/environment.ts";
import { isKnown, textOf } from "../plan/filled.ts";
import { startFolder } from "../plan/folder.ts";
import { type Command, type Job, stepsOf } from "../plan/job.ts";
import { missingValue } from "../plan/value_faults.ts";
import { programsOf } from "../shell/programs.ts";
import { findProgram } from "../system/programs.ts";
import { WINDOWS } from "../system/path.ts";

/** Finds the environment variables and programs that the jobs need and this machine lacks. */
export function checkRuntime(jobs: Job[]): Diagnostic[] {
  return jobs.flatMap((job) => [
    ...job.missing.filter(({ placeholder }) => placeholder.kind === "env")
      .map((missing) => missingValue(job, missing)),
    ...stepsOf(job).flatMap((step) => step.kind === "command" ? missingPrograms(job, step) : []),
  ]);
}

function missingPrograms(job: Job, { line, span }: Command): Diagnostic[] {
  const known = [...job.env].filter(([, value]) => isKnown(value));
  const path = pathOf(
    environmentOf(job.script.file, known.map(([name, it]) => [name, textOf(it)])),
  );
  const folder = startFolder(job, job.dir);
  return programsOf(line, job.shell, WINDOWS).filter((name) => !findProgram(name, path, folder))
    .map((name) =>
      /^\.{0,2}[^/\\]+[/\\]/.test(name)
        // An earlier command may build it, or move to its folder.
        ? warning(`There is no program at ${name} yet`, narrow(span, name))
        : error(`The program ${name} is not installed, or not on the PATH`, narrow(span, name))
    );
}
