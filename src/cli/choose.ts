import type { Project } from "../load/mod.ts";
import { collecting, type Diagnostic, error, userError } from "../model/diagnostic.ts";
import { memberOf, workspacesOf } from "../model/lookup.ts";
import type { Script } from "../model/task_file.ts";
import { shownOf, textOf } from "../plan/filled.ts";
import { type Job, reachable, usesWord } from "../plan/job.ts";
import { scriptsNamed } from "../plan/names/mod.ts";
import { standIn } from "../plan/names/stand_ins.ts";
import { exclusionHint } from "../plan/other_runners.ts";
import type { Planner } from "../plan/planner.ts";
import type { Values } from "../plan/values.ts";
import type { Choosing, Selection } from "../select/mod.ts";
import { CHOICE_FLAGS, type Flags, textFlag } from "./flags.ts";
import type { Invocation } from "./request.ts";

/** Whether some flag chooses among the targets. */
export function isChoosing(flags: Flags): boolean {
  return CHOICE_FLAGS.some(({ name }) => flags.has(name));
}

/** The script to plan. Under `--dependents` a member's is a list of one, so that others can join it. */
export function rootFor(script: Script, flags: Flags): Script {
  const needsList = flags.has("dependents") && !script.standsFor && memberOf(script);
  return needsList ? standIn(script.name, [script], script.file) : script;
}

/** Applies the flags that choose among the targets to a planned run, if any was given. */
export async function choose(
  flags: Flags,
  root: Job,
  own: Values,
  { root: project, here }: Project,
  planner: Planner,
): Promise<Selection | undefined> {
  if (!isChoosing(flags)) return undefined;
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
  const except = textFlag(flags, "except");
  if (except === "") {
    throw userError("--except= names no script", undefined, "Write --except NAME.");
  }
  return (await import("../select/mod.ts")).select(root, own, project, {
    dependents: flags.has("dependents") ? planner : undefined,
    except: except === undefined ? undefined : scriptsNamed(except, { file: here }),
    noDeps: flags.has("no-deps"),
    affected: flags.has("affected") ? { ref } : undefined,
    shard: shardOf(flags),
  });
}

/** Errors for the values that look like Turborepo's `!web`, unless a script's own `{{*}}` takes them. */
export function refuseExclusions(
  { exclusions, values, name, here }: Invocation & Project,
  root: Job,
): Diagnostic[] {
  return exclusions.flatMap((word) => {
    const at = values.positional.findIndex((it) => textOf(it) === word);
    const isTaken = usesWord(root, at) &&
      ![...reachable(root)].some(({ script }) => script.packageScript);
    const isName = workspacesOf(here).some((it) => it.membersNamed(word.slice(1)).length > 0) ||
      (word.includes(":") && collecting([], () => scriptsNamed(word.slice(1), { file: here })));
    if (at < 0 || isTaken || !isName) return [];
    const hint = `${exclusionHint(word, name)} To pass it as a value, put it after --.`;
    return error(`"${word}" leaves nothing out`, undefined, hint);
  });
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
