import type { Auto } from "../../fresh/auto/mod.ts";
import { listStrays, type Stray } from "../../fresh/auto/files/strays.ts";
import { fileSet } from "../../fresh/file_set.ts";
import { GlobMatcher, partsOf } from "../../fresh/glob_matcher.ts";
import type { Inputs } from "../../fresh/inputs.ts";
import type { ForgottenFile } from "../../fresh/record/forgotten.ts";
import { isUntouched } from "../../fresh/record/ownership.ts";
import { stampOf } from "../../fresh/snapshot.ts";
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { literal } from "../../model/glob.ts";
import { isKnown } from "../../plan/filled.ts";
import { startFolder } from "../../plan/folder.ts";
import { type Job, reachable } from "../../plan/job.ts";
import { linkStat, realPath, stat } from "../../system/files.ts";
import { isWithin, relative, resolve, slashed } from "../../system/path.ts";
import { foundAt } from "../../system/walk.ts";
import type { Activity } from "../activity.ts";

const MAX_GLOBS = 5;

/** The ignored files that a run wrote and that its `outputs` forget. */
export interface Forgotten {
  files: ForgottenFile[];
  warning: Diagnostic;
}

/**
 * To be called before a script with `:auto` and `outputs` runs. The function that it gives is for
 * afterwards. The `earlier` files, of the run before, count for as long as they stay as they are.
 */
export async function watchForForgottenOutputs(
  inputs: Inputs,
  auto: Auto,
  activity: Activity,
  earlier: readonly ForgottenFile[],
): Promise<() => Promise<Forgotten | undefined>> {
  const { job, auto: [source] } = inputs;
  const [{ scope, tree }] = auto.scopesOf(inputs);
  const folder = slashed(realPath(source.folder));
  const nameOf = (path: string): string => slashed(relative(folder, path));
  const before = await listStrays(source, scope, tree);
  const known = new Map(unchanged(earlier, folder).map((it) => [`${folder}/${it.name}`, it]));
  const start = activity.count;

  return async () => {
    const strays = [...(await listStrays(source, scope, tree)).values()];
    if (strays.length === 0) return undefined;
    const others = otherWriters(job, activity.jobsSince(start));
    // Where xeq's own output is sent to a file, that is no work of the script's.
    const logs = ["/dev/stdout", "/dev/stderr"].map((path) => stat(path)?.ino);
    const isForgotten = ({ found }: Stray): boolean =>
      known.has(found.path) ||
      (!isUntouched(before.get(found.path)?.found, found) && !logs.includes(found.inode) &&
        !others.some((mayWrite) => mayWrite(found.path)));
    const forgotten = strays.filter(isForgotten);
    if (forgotten.length === 0) return undefined;
    return {
      files: forgotten.map(({ found }) => ({
        name: nameOf(found.path),
        stamp: stampOf(found),
        isNew: known.get(found.path)?.isNew ?? !before.has(found.path),
      })),
      warning: forgottenWarning(job, [...new Set(forgotten.map(({ top }) => nameOf(top)))].sort()),
    };
  };
}

/** The paths of the files that an earlier run made and forgot, and that `outputs` now covers. */
export function nowCovered(inputs: Inputs, earlier: readonly ForgottenFile[]): string[] {
  const folder = slashed(realPath(inputs.auto[0].folder));
  const outputs = new GlobMatcher(inputs.outputs);
  return unchanged(earlier, folder).filter(({ isNew }) => isNew)
    .map(({ name }) => resolve(folder, name))
    .filter((path) => outputs.includes(partsOf(path)));
}

function unchanged(files: readonly ForgottenFile[], folder: string): ForgottenFile[] {
  return files.filter(({ name, stamp }) => {
    const info = linkStat(`${folder}/${name}`);
    return info && stampOf(foundAt(name, info)) === stamp;
  });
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
    `"${script.name}" has written ${
      shown.join(", ")
    }${more}, which its outputs lack, so it will run again`,
    outputs?.[0]?.span ?? script.span,
    `Add ${globs} to outputs. Put a ! before what a build can do without, such as a report.`,
  );
}
