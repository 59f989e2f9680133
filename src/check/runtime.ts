import { type Diagnostic, error, narrow, warning } from "../model/diagnostic.ts";
import { knownEnvironment, pathOf } from "../plan/environment.ts";
import { startFolder } from "../plan/folder.ts";
import { type Command, type Job, stepsOf } from "../plan/job.ts";
import { missingValue } from "../plan/value_errors.ts";
import { isGitShell } from "../shell/launch.ts";
import { programsOf } from "../shell/programs.ts";
import { findGitShell } from "../system/git_shell.ts";
import { findProgram, PATH_DELIMITER } from "../system/programs.ts";
import { WINDOWS } from "../system/path.ts";
import { checkRequires } from "./requires.ts";

/** Finds the environment variables and programs that the jobs need and this machine lacks. */
export function checkRuntime(jobs: Job[]): Diagnostic[] {
  return checkRequires(jobs).concat(jobs.flatMap((job) => [
    ...job.missing.filter(({ placeholder }) => placeholder.kind === "env")
      .map((missing) => missingValue(job, missing)),
    ...stepsOf(job).flatMap((step) => step.kind === "command" ? missingPrograms(job, step) : []),
  ]));
}

function missingPrograms(job: Job, { line, span }: Command): Diagnostic[] {
  const path = pathOf(knownEnvironment(job));
  const folder = startFolder(job, job.dir);
  const programs = programsOf(line, job.shell, WINDOWS);
  // That shell brings programs of its own, which are not on the PATH.
  if (WINDOWS && isGitShell(programs[0]) && findGitShell(programs[0], path.split(PATH_DELIMITER))) {
    return [];
  }
  return programs.filter((name) => !findProgram(name, path, folder))
    .map((name) =>
      /^\.{0,2}[^/\\]+[/\\]/.test(name)
        // An earlier command may build it, or move to its folder.
        ? warning(`There is no program at ${name} yet`, narrow(span, name))
        : error(`The program ${name} is not installed, or not on the PATH`, narrow(span, name))
    );
}
