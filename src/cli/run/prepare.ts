import { preflight } from "../../check/preflight.ts";
import { Fault, fault, hasErrors } from "../../model/diagnostic.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { Script } from "../../model/task_file.ts";
import type { Job } from "../../plan/job.ts";
import { Planner } from "../../plan/planner.ts";
import { unknownScript } from "../../plan/read_call.ts";
import type { Values } from "../../plan/values.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { OUTPUT_MODES, type OutputMode } from "../../report/live/relay.ts";
import { getEnv } from "../../system/environment.ts";
import { WINDOWS } from "../../system/path.ts";
import { type Flags, RUN_FLAGS, textFlag } from "../flags.ts";
import type { Invocation } from "../request.ts";
import { noteLastResort, type Opened } from "../open_file.ts";
import { SUBCOMMANDS } from "../subcommands.ts";

/** A run that has passed every check. */
export interface Prepared {
  job: Job;
  own: Values;
  planner: Planner;
  flags: Flags;
  jobs?: number;
  output: OutputMode;
}

/** The script that an invocation asks for. Throws a fault if there is none. */
export function scriptOf(
  { script, name, file, warnings }: Opened & Invocation,
  bare = false,
): Script {
  if (script) return script;
  if (name === undefined && !file.default) {
    const hint = 'Name one, or put default = "name" at the top of the file. `xeq list` shows them.';
    throw fault("No script was named", undefined, hint);
  }
  const problem = name === undefined
    ? unknownScript(file.default!.value, file, file.default!.span)
    : unknownScript(name, file);
  if (bare && name !== undefined) {
    const names = [...file.scripts.keys(), ...SUBCOMMANDS.map((it) => it.name)];
    problem.hint = didYouMean(name, names) ?? problem.hint;
  }
  throw new Fault([...warnings, problem]);
}

/** Plans an invocation and logs its warnings. Throws a fault with all that is wrong with it. */
export function prepare(invocation: Opened & Invocation): Prepared {
  const { flags, values: own, problems, unknownFlag, warnings } = invocation;
  const script = scriptOf(invocation);
  if (problems.length > 0) throw new Fault([...warnings, ...problems], unknownFlag ? 2 : 1);
  const jobs = count(flags, "jobs", 1);
  const parallel = count(flags, "parallel", 2) ?? (flags.has("parallel") || undefined);
  const output = outputMode(textFlag(flags, "output"));
  const toggles = RUN_FLAGS.flatMap(({ name, option }) =>
    option && flags.has(name) ? [option] : []
  );

  const planner = new Planner({ windows: WINDOWS, getEnv, events: !flags.has("no-events") });
  const job = planner.plan(script, own, toggles, parallel);
  if (!job.options.has("quiet")) noteLastResort(invocation);
  const diagnostics = [...warnings, ...planner.takeDiagnostics()];
  if (!hasErrors(diagnostics)) diagnostics.push(...preflight(planner.jobs, WINDOWS));
  if (hasErrors(diagnostics)) throw new Fault(diagnostics);
  logDiagnostics(diagnostics);
  return { job, own, planner, flags, jobs, output };
}

function count(flags: Flags, name: string, least: number): number | undefined {
  const text = textFlag(flags, name);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw fault(`--${name} takes a whole number of ${least} or more, not "${text}"`);
}

function outputMode(text: string | undefined): OutputMode {
  if (text === undefined) return getEnv("CI") || Deno.stdout.isTerminal() ? "prefix" : "lines";
  const mode = OUTPUT_MODES.find((it) => it === text);
  if (mode) return mode;
  const hint = didYouMean(text, OUTPUT_MODES) ?? `Use one of: ${OUTPUT_MODES.join(", ")}.`;
  throw fault(`Unknown output mode "${text}"`, undefined, hint);
}
