import type { Removable } from "../../decide/removal.ts";
import { stampOf } from "../../decide/stamp.ts";
import { partsOf } from "../../scan/glob_matcher.ts";
import type { Inputs } from "../../scan/inputs.ts";
import { realPath } from "../../system/files.ts";
import { relative, slashed } from "../../system/path.ts";
import { tryStatAt } from "../../system/stat.ts";
import type { Baseline } from "./baseline.ts";
import type { SkippableRun } from "./context.ts";

/** An absolute path with no links above it, as the log names it. */
export function nameFrom({ base }: Inputs, path: string): string {
  return slashed(relative(realPath(base), path));
}

/**
 * The compiler's notes (see scan/notes.ts) that may speak of a job's outputs and are not among them.
 * Those that another script declares are that script's, unless this one has written them too.
 */
export async function notesBesideOutputs(
  it: SkippableRun,
  { matcher, last }: Baseline,
): Promise<Removable[]> {
  const { inputs, scanner, others } = it;
  const known = new Set(last?.notes);
  const paths = [...new Set([...known, ...scanner.notesNear(inputs)])].filter((path) =>
    !matcher.includes(partsOf(path))
  );
  if (paths.length === 0) return [];
  const isDeclared = await others.declares(inputs.job);
  const git = scanner.gitFor(inputs);
  return paths.filter((path) => known.has(path) || !isDeclared(path)).flatMap((path) => {
    const stat = tryStatAt(path);
    if (stat?.kind !== "file") return [];
    return {
      name: nameFrom(inputs, path),
      path,
      kind: "file",
      stamp: stampOf(stat, 0),
      git: git.statusOf(path, false),
    };
  });
}
