import { userError } from "../model/diagnostic.ts";
import type { TaskFile } from "../model/task_file.ts";
import { shownOf } from "../plan/filled.ts";
import { type Job, usesWord } from "../plan/job.ts";
import type { Values } from "../plan/values.ts";
import type { Choosing, Selection } from "../select/mod.ts";
import { type Flags, textFlag } from "./flags.ts";

/** Applies `--affected` and `--shard` to a planned run, if either was given. */
export async function choose(
  flags: Flags,
  root: Job,
  own: Values,
  project: TaskFile,
): Promise<Selection | undefined> {
  if (!flags.has("affected") && !flags.has("shard")) return undefined;
  const ref = textFlag(flags, "affected");
  if (ref === "") {
    throw userError(
      "--affected= names no commit",
      undefined,
      "Write --affected=REF, or --affected alone.",
    );
  }
  const stray = flags.get("affected") === true &&
    own.positional.find((_, at) => !usesWord(root, at));
  if (stray) {
    // Comparing with the wrong commit would leave out scripts that are affected.
    throw userError(
      `Nothing uses the value "${shownOf(stray)}"`,
      undefined,
      `If it is a commit, write --affected=${shownOf(stray)}.`,
    );
  }
  const choosing = { affected: flags.has("affected") ? { ref } : undefined, shard: shardOf(flags) };
  return (await import("../select/mod.ts")).select(root, own, project, choosing);
}

function shardOf(flags: Flags): Choosing["shard"] {
  const text = textFlag(flags, "shard");
  if (text === undefined) return undefined;
  const [index, count] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw userError(
    `--shard takes I/N, where I is from 1 to N, not "${text}"`,
    undefined,
    "For the first of four, write --shard 1/4.",
  );
}
