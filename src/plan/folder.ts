import { type Diagnostic, error } from "../model/diagnostic.ts";
import type { Script } from "../model/task_file.ts";
import { getEnv } from "../system/environment.ts";
import { resolve } from "../system/path.ts";
import { type Filled, leadOf, shownOf, textOf } from "./filled.ts";
import type { Job } from "./job.ts";

/** A job that calls another, and the folder that it is in at the time. */
export interface Caller {
  job: Job;
  folder: string;
}

/**
 * Where a job starts, given its `dir` with any snippets resolved. A callee starts where its caller
 * is, unless it comes from another file or has a `package_script`, which was looked for beforehand.
 */
export function startFolder({ script }: Job, dir: Filled | undefined, caller?: Caller): string {
  const followsCaller = caller?.job.script.file === script.file && !script.packageScript;
  return followsCaller ? moved(caller.folder, dir) : ownFolder(script, dir);
}

/** Where a script starts that no other has called. */
export function ownFolder({ file }: Script, dir: Filled | undefined): string {
  return moved(file.base, dir);
}

function moved(from: string, dir: Filled | undefined): string {
  if (!dir) return from;
  const home = /^~(?:[/\\]|$)/.test(leadOf(dir)) && (getEnv("HOME") ?? getEnv("USERPROFILE"));
  return resolve(from, home ? home + textOf(dir).slice(1) : textOf(dir) || ".");
}

/** The error for a `dir` that is not there. */
export function missingFolder(job: Job, dir: Filled, caller?: Caller): Diagnostic {
  const hint = caller && startFolder(job, dir, caller) !== startFolder(job, dir)
    ? `It is relative to the folder that "${caller.job.script.name}" is in.`
    : undefined;
  return error(`The folder "${shownOf(dir)}" does not exist`, job.script.dir!.span, hint);
}
