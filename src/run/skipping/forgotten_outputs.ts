import type { Auto } from "../../fresh/auto/mod.ts";
import { listStrays, type Stray } from "../../fresh/auto/files/strays.ts";
import { fileSet } from "../../fresh/file_set.ts";
import { GlobMatcher, partsOf } from "../../fresh/glob_matcher.ts";
import { isUntouched } from "../../fresh/record/ownership.ts";
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { isKnown } from "../../plan/filled.ts";
import { startFolder } from "../../plan/folder.ts";
import { type Job, reachable } from "../../plan/job.ts";
import { realPath } from "../../system/files.ts";
import { isWithin, relative, slashed } from "../../system/path.ts";
import type { Activity } from "../activity.ts";
import { literal } from "../audit/suggest.ts";
import type { Tracked } from "./context.ts";

const MAX_GLOBS = 5;

/**
 * To be called before a script with `:auto` and `outputs` runs. The function that it gives is for
 * afterwards, and gives a warning if the script has written ignored files that `outputs` forgets.
 */
export async function watchForForgottenOutputs(
  { inputs, file }: Tracked,
  auto: Auto,
  activity: Activity,
): Promise<() => Promise<Diagnostic | undefined>> {
  const { job } = inputs;
  const [source] = inputs.auto;
  const [{ scope, tree }] = auto.scopesOf(inputs);
  const before = await listStrays(source, scope, tree);
  const start = activity.count;

  return async () => {
    // An incremental tool may not write them a second time, but they are forgotten all the same.
    const earlier = new Set(file.forgotten());
    const folder = slashed(realPath(source.folder));
    const nameOf = (path: string): string => slashed(relative(folder, path));
    const strays = [...(await listStrays(source, scope, tree)).values()];
    const written = strays.filter(({ found }) =>
      !isUntouched(before.get(found.path)?.found, found)
    );
    const others = written.length > 0 ? otherWriters(job, activity.jobsSince(start)) : [];
    const forgotten: Stray[] = [
      ...written.filter(({ found }) => !others.some((mayWrite) => mayWrite(found.path))),
      ...strays.filter(({ top }) => earlier.size > 0 && earlier.has(nameOf(top))),
    ];
    const names = [...new Set(forgotten.map(({ top }) => nameOf(top)))].sort();
    if (names.length + earlier.size > 0) file.setForgotten(names);
    return names.length > 0 ? forgottenWarning(job, names) : undefined;
  };
}

/** For each other job that was at work, whether it may have written a path. */
function otherWriters(job: Job, active: Set<Job>): ((path: string) => boolean)[] {
  active.delete(job);
  const own = active.size > 0 ? reachable(job) : active;
  return [...active].filter((it) => it.ready || !own.has(it)).map((other) => {
    const start = startFolder(other, other.dir && isKnown(other.dir) ? other.dir : undefined);
    const folder = slashed(realPath(start));
    const globs = other.outputs?.filter(({ text }) => isKnown(text)) ?? [];
    const outputs = new GlobMatcher([fileSet(other.script, start, globs)]);
    return (path) => isWithin(path, folder) || outputs.includes(partsOf(path));
  });
}

function forgottenWarning({ script, outputs }: Job, names: string[]): Diagnostic {
  const shown = names.slice(0, MAX_GLOBS);
  const more = names.length > shown.length ? ` and ${names.length - shown.length} more` : "";
  const globs = shown.map((name) => JSON.stringify(literal(name))).join(", ");
  return warning(
    `"${script.name}" wrote ${
      shown.join(", ")
    }${more}, which its outputs lack, so it will run again`,
    outputs?.[0]?.span ?? script.span,
    `Add ${globs} to outputs. Put a ! before what need not be restored.`,
  );
}
