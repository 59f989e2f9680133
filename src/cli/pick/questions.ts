import { collecting } from "../../model/diagnostic.ts";
import type { Argument, Script } from "../../model/task_file.ts";
import { reachable } from "../../plan/job.ts";
import { Planner } from "../../plan/planner.ts";
import type { Values } from "../../plan/values.ts";
import { PLATFORM, readEnv } from "../../system/environment.ts";
import { WINDOWS } from "../../system/path.ts";
import { type Flags, togglesOf } from "../flags.ts";

/** A value that a run lacks. */
export interface Question extends Pick<Argument, "name" | "type" | "choices" | "help" | "multi"> {
  /** It is for `{{1}}` or the like, and is named after its place. */
  numbered?: boolean;
}

/** What a script, or anything that it reaches, needs and has not been given. */
export function questionsFor(script: Script, values: Values, flags: Flags): Question[] {
  const events = !flags.has("no-events");
  const planner = new Planner({ windows: WINDOWS, platform: PLATFORM, readEnv, events });
  // The run itself reports whatever else is wrong.
  const root = collecting([], () => planner.plan(script, values, togglesOf(flags)));
  const jobs = [...root ? reachable(root) : []].filter((it) => !it.skipped && !it.script.standsFor);
  const declared = jobs.flatMap((job) =>
    job.script.args.filter(({ name }) => !job.values.named.has(name))
  );
  const missing = jobs.flatMap((job) => job.options.has("allow_empty_vars") ? [] : job.missing)
    .map(({ placeholder }) => placeholder).filter(({ kind }) => kind !== "env");
  const text = (name: string): Question => ({ name, type: "text", choices: [], multi: false });
  const count = values.positional.length;
  const more = missing.some(({ kind, name }) => kind !== "variable" && Number(name) > count);
  return [
    ...[
      ...declared,
      ...missing.filter(({ kind }) => kind === "variable").map((it) => text(it.name)),
    ]
      .filter(({ name }) => !values.named.has(name)),
    ...more ? [{ ...text(String(count + 1)), numbered: true }] : [],
  ];
}
