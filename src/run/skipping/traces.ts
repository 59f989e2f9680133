// Holds what a run has left against what its `outputs` declare.
import type { OutputScan, Traces } from "../../decide/record.ts";
import { isNotes } from "../../decide/removal.ts";
import { type IgnoredFile, undeclaredOutputs } from "../../decide/undeclared.ts";
import { memberOf } from "../../model/lookup.ts";
import { textOf } from "../../plan/filled.ts";
import { listIgnored } from "../../scan/ignored_files.ts";
import { hasOwnAuto, type Inputs } from "../../scan/inputs.ts";
import type { Scanner } from "../../scan/mod.ts";
import { realPath } from "../../system/files.ts";
import { relative, slashed } from "../../system/path.ts";
import { tryStatAt } from "../../system/stat.ts";
import { type SkippableRun, wantsCache } from "./context.ts";
import { claimsOfJobs } from "./other_scripts.ts";

/** Whether a script has a glob in `outputs` that is no `!` glob. */
export function declaresOutputs({ outputs }: Inputs): boolean {
  return outputs.some(({ patterns }) => patterns.some(({ text }) => textOf(text)[0] !== "!"));
}

/** Whether a script that must leave some outputs has left none. */
export function leftNoOutputs(
  { job, auto }: Inputs,
  { outputs, links, emptyFolders }: OutputScan,
): boolean {
  const { script } = job;
  if (outputs.names.length + links.length + emptyFolders.length > 0) return false;
  // A script that serves many members may well have nothing to build in some.
  const isShared = script.sharedBy || (auto.length > 0 && memberOf(script) !== script.file.member);
  return !isShared && Boolean(job.outputs?.some(({ text }) => textOf(text)[0] !== "!"));
}

/** The ignored files that a job's `outputs` do not mention, and all notes of a compiler around it. */
export function listTraces(inputs: Inputs, scanner: Scanner): Map<string, IgnoredFile> {
  return listIgnored(inputs, scanner.gitFor(inputs), scanner.notesNear(inputs));
}

/** With the globs that would cover the undeclared outputs that are surely the script's. */
export type FoundTraces = Traces & { globs: string[] };

/** To be called before a script runs. The function that it returns is for afterwards. */
export function watchForTraces(
  it: SkippableRun,
  earlier: Traces | undefined,
): () => Promise<FoundTraces> {
  const { inputs, scanner, context: { activity, force } } = it;
  const { job } = inputs;
  if (!wantsCache(inputs) && !(hasOwnAuto(inputs) && job.outputs)) {
    return () => Promise.resolve({ globs: [] });
  }

  const before = listTraces(inputs, scanner);
  const start = activity.count;
  const carried = force ? [] : earlier?.undeclared ?? [];

  return async () => {
    const after = listTraces(inputs, scanner);
    const busy = claimsOfJobs(job, activity.jobsSince(start));
    const written = undeclaredOutputs(before, after, carried, busy);
    const isDeclared = written.length > 0 ? await it.others.declares(job) : () => false;
    // Notes are a part of the result of a script that builds something, and else only its cache.
    const undeclared = written.filter(({ path }) =>
      !after.get(path)!.isExcused && !isDeclared(path) &&
      (!isNotes(path) || declaresOutputs(inputs))
    );
    const notes = [
      ...earlier?.notes?.filter(tryStatAt) ?? [],
      ...written.map(({ path }) => path).filter(isNotes),
    ];
    const globs = undeclared.filter(({ unsure }) => !unsure)
      .map(({ path }) => slashed(relative(realPath(inputs.folder), after.get(path)!.top)));
    return {
      undeclared: undeclared.length > 0 ? undeclared : undefined,
      notes: [...new Set(notes)],
      globs: [...new Set(globs)].sort(),
    };
  };
}
