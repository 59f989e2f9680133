// Holds what a run has left against what its `outputs` declare.
import type { OutputScan, Traces } from "../../decide/record.ts";
import { isNotes } from "../../decide/removal.ts";
import { stampOf } from "../../decide/stamp.ts";
import {
  type IgnoredFile,
  type OtherClaim,
  type Undeclared,
  undeclaredOutputs,
} from "../../decide/undeclared.ts";
import { memberOf } from "../../model/lookup.ts";
import { textOf } from "../../plan/filled.ts";
import { listIgnored } from "../../scan/ignored_files.ts";
import { hasOwnAuto, type Inputs } from "../../scan/inputs.ts";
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

  const list = (): Map<string, IgnoredFile> => {
    const files = listIgnored(inputs, scanner.gitFor(inputs));
    for (const path of scanner.notesNear(inputs)) {
      const stat = tryStatAt(path);
      if (stat && !files.has(path)) {
        files.set(path, { path, top: path, stamp: stampOf(stat, 0), isExcused: true });
      }
    }
    return files;
  };
  const before = list();
  const start = activity.count;
  const carried = force ? [] : earlier?.undeclared ?? [];

  return async () => {
    const after = list();
    const busy = claimsOfJobs(job, activity.jobsSince(start));
    const written = undeclaredOutputs(before, after, carried, busy);
    const isDeclared = written.length > 0 ? await it.others.declares(job) : () => false;
    const claim = (path: string): OtherClaim => isDeclared(path) ? "declares it" : busy(path);
    const isOwnNotes = ({ path }: Undeclared): boolean => isNotes(path);
    // Notes are a part of the result of a script that builds something, and else only its cache.
    const counts = (file: Undeclared): boolean =>
      !after.get(file.path)!.isExcused && !(isOwnNotes(file) && !declaresOutputs(inputs));
    const undeclared = undeclaredOutputs(before, after, carried, claim).filter(counts);
    const notes = [
      ...earlier?.notes?.filter(tryStatAt) ?? [],
      ...written.filter(isOwnNotes).map(({ path }) => path),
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
