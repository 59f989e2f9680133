import type { Outputs } from "../../check/overlap.ts";
import { GlobMatcher } from "../../fresh/glob_matcher.ts";
import type { Inputs } from "../../fresh/inputs.ts";
import type { Diagnostic } from "../../model/diagnostic.ts";
import { allScripts } from "../../model/lookup.ts";
import type { TaskFile } from "../../model/task_file.ts";

/** Finds the scripts that write where a job does. The project is surveyed when that is first asked. */
export class OutputConflicts {
  readonly #project: TaskFile;
  #outputs?: Promise<Outputs>;

  constructor(project: TaskFile) {
    this.#project = project;
  }

  /** A warning that ends in `result`, if another script's outputs overlap those of a job. */
  async warningFor(
    { job, outputs }: Inputs,
    result: string,
    files: string[] = [],
  ): Promise<Diagnostic | undefined> {
    if (outputs.length === 0) return undefined;
    const { overlapWarning } = await import("../../check/overlap.ts");
    this.#outputs ??= this.#survey();
    const other = (await this.#outputs).conflictOf(job, new GlobMatcher(outputs), files);
    return other && overlapWarning(job, other, result);
  }

  async #survey(): Promise<Outputs> {
    const { Outputs } = await import("../../check/overlap.ts");
    const { surveyEach } = await import("../../check/survey.ts");
    const scripts = allScripts(this.#project).filter(({ outputs }) => outputs);
    return new Outputs(surveyEach(scripts).roots);
  }
}
