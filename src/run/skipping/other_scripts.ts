// What the scripts other than the one at hand may write.
import type { Outputs } from "../../check/overlap.ts";
import type { OtherClaim } from "../../decide/undeclared.ts";
import type { Diagnostic } from "../../model/diagnostic.ts";
import { allScripts } from "../../model/lookup.ts";
import type { TaskFile } from "../../model/task_file.ts";
import { isKnown } from "../../plan/filled.ts";
import { startFolder } from "../../plan/folder.ts";
import { type Job, reachable } from "../../plan/job.ts";
import { fileSet, withoutNegations } from "../../scan/file_set.ts";
import { GlobMatcher, partsOf } from "../../scan/glob_matcher.ts";
import type { Inputs } from "../../scan/inputs.ts";
import { realPath } from "../../system/files.ts";
import { isWithin, slashed } from "../../system/path.ts";

/** The `outputs` of all of a project's scripts, which are planned when they are first asked for. */
export class OtherScripts {
  readonly #project: TaskFile;
  #outputs?: Promise<Outputs>;

  constructor(project: TaskFile) {
    this.#project = project;
  }

  /** A warning that ends in `result`, if another script's outputs overlap those of a job. */
  async overlapWarning(
    { job, outputs }: Inputs,
    result: string,
    files: string[] = [],
  ): Promise<Diagnostic | undefined> {
    if (outputs.length === 0) return undefined;
    const { overlapWarning } = await import("../../check/overlap.ts");
    const other = (await (this.#outputs ??= this.#plan())).conflictOf(
      job,
      new GlobMatcher(outputs),
      files,
    );
    return other && overlapWarning(job, other, result);
  }

  /** Gives a test of whether the `outputs` of a script other than a job's cover an absolute path. */
  async declares({ script }: Job): Promise<(path: string) => boolean> {
    const outputs = await (this.#outputs ??= this.#plan());
    return (path) => outputs.writersOf(partsOf(path)).some((it) => it.script !== script);
  }

  async #plan(): Promise<Outputs> {
    const { Outputs } = await import("../../check/overlap.ts");
    const { surveyEach } = await import("../../check/survey.ts");
    const scripts = allScripts(this.#project).filter(({ outputs }) => outputs);
    return new Outputs(surveyEach(scripts).roots);
  }
}

/** What the jobs that were `active` beside a job say of a path. */
export function claimsOfJobs(job: Job, active: Set<Job>): (path: string) => OtherClaim {
  let writers: { folder: string; mentions: GlobMatcher }[] | undefined;
  const findWriters = (): NonNullable<typeof writers> => {
    const own = reachable(job);
    return [...active].filter((it) => it !== job && (it.ready || !own.has(it))).map((other) => {
      const start = startFolder(other, other.dir && isKnown(other.dir) ? other.dir : undefined);
      const globs = other.outputs?.filter(({ text }) => isKnown(text)) ?? [];
      const mentions = new GlobMatcher(withoutNegations([fileSet(other.script, start, globs)]));
      return { folder: slashed(realPath(start)), mentions };
    });
  };
  return (path) => {
    writers ??= findWriters();
    if (writers.some(({ mentions }) => mentions.includes(partsOf(path)))) return "declares it";
    // Any script may install into a node_modules above its folder.
    const holder = path.replace(/\/node_modules\/.*/, "");
    const mayWrite = writers.some(({ folder }) =>
      isWithin(path, folder) || isWithin(folder, holder)
    );
    return mayWrite ? "may have written it" : undefined;
  };
}
