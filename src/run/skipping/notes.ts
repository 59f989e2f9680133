import type { Protection } from "../../decide/reason.ts";
import { isNotes, protectionOf, type Removable } from "../../decide/removal.ts";
import { stampOf } from "../../decide/stamp.ts";
import { masked, secretsOf } from "../../scan/file_set.ts";
import { partsOf } from "../../scan/glob_matcher.ts";
import type { Inputs } from "../../scan/inputs.ts";
import { realPath } from "../../system/files.ts";
import { relative, slashed } from "../../system/path.ts";
import { tryStatAt } from "../../system/stat.ts";
import type { Baseline } from "./baseline.ts";
import type { SkippableRun } from "./context.ts";

/** An absolute path with no links above it, as the log names it. */
export function nameFrom({ base, outputs }: Inputs, path: string): string {
  return masked(slashed(relative(realPath(base), path)), outputs.flatMap(secretsOf));
}

/** The compiler's notes (see scan/notes.ts) that may speak of a job's outputs and are not among them. */
export interface Notes {
  removable: Removable[];
  /** The paths of the others. */
  kept: string[];
  /** Notes that the job has written, and that xeq may not remove. */
  stuck?: { name: string; why: Protection };
}

/** Sorts the notes that earlier runs wrote, and those `nearby` that git ignores and no other script declares. */
export async function notesOf(
  it: SkippableRun,
  { matcher, last }: Baseline,
  nearby: string[],
): Promise<Notes> {
  const { inputs, scanner, others } = it;
  const notes: Notes = { removable: [], kept: [] };
  const written = new Set(last?.notes);
  const paths = [...new Set([...written, ...nearby])].filter((path) =>
    isNotes(path) && !matcher.includes(partsOf(path))
  );
  if (paths.length === 0) return notes;
  const isDeclared = await others.declares(inputs.job);
  const git = scanner.gitFor(inputs);
  for (const path of paths) {
    const stat = tryStatAt(path);
    if (stat?.kind !== "file") continue;
    const name = nameFrom(inputs, path);
    const file: Removable = {
      name,
      path,
      kind: "file",
      stamp: stampOf(stat, 0),
      git: git.statusOf(path, false),
    };
    const why = protectionOf(
      "remove",
      written.has(path) || (file.git.ignored && !isDeclared(path)),
      file,
    );
    if (!why) notes.removable.push(file);
    else notes.kept.push(path);
    if (why && written.has(path)) notes.stuck = { name, why };
  }
  return notes;
}
