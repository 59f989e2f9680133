import type { Outputs } from "../../check/overlap.ts";
import type { FreshnessCheck } from "../../fresh/check.ts";
import { GlobMatcher } from "../../fresh/glob_matcher.ts";
import type { Diagnostic } from "../../model/diagnostic.ts";
import { allScripts } from "../../model/lookup.ts";
import type { TaskFile } from "../../model/task_file.ts";
import type { Job } from "../../plan/job.ts";

/** Finds the scripts that write where a job does. The project is surveyed when that is first asked. */
export class OutputConflicts {
  readonly #project: TaskFile;
  #outputs?: Promise<Outputs>;

  constructor(project: TaskFile) {
    this.#project = project;
  }

  /** A warning that ends in `result`, if another script's outputs overlap those of a job. */
  async warningFor(
    { job, inputs }: FreshnessCheck,
    result: string,
    files: string[] = [],
  ): Promise<Diagnostic | undefined> {
    if (inputs.outputs.length === 0) return undefined;
    const { overlapWarning } = await import("../../check/overlap.ts");
    const rival: Job | undefined = (await (this.#outputs ??= this.#survey())).conflictOf(
      job,
      new GlobMatcher(inputs.outputs),
      files,
    );
    return rival && overlapWarning(job, rival, result);
  }

  /** Names the cause when a job runs again because another keeps changing its outputs. */
  async explainRerun(check: FreshnessCheck): Promise<Diagnostic[]> {
    const found = await this.warningFor(check, "so each makes the other run again");
    return found ? [found] : [];
  }

  async #survey(): Promise<Outputs> {
    const { Outputs } = await import("../../check/overlap.ts");
    const { surveyEach } = await import("../../check/survey.ts");
    return new Outputs(
      surveyEach(allScripts(this.#project).filter(({ outputs }) => outputs)).roots,
    );
  }
}
