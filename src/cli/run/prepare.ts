import { preflight } from "../../check/preflight.ts";
import { type Diagnostic, error, hasErrors, UserError, userError } from "../../model/diagnostic.ts";
import { isSameScript } from "../../model/lookup.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { Script, TaskFile } from "../../model/task_file.ts";
import { type Job, reachable } from "../../plan/job.ts";
import { checkTyped } from "../../plan/names/mod.ts";
import { namesIn } from "../../plan/names/unknown.ts";
import { Planner } from "../../plan/planner.ts";
import type { Values } from "../../plan/values.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { OUTPUT_MODES, type OutputMode } from "../../report/live/output_mode.ts";
import type { Selection } from "../../select/mod.ts";
import { getEnv, PLATFORM, readEnv } from "../../system/environment.ts";
import { WINDOWS } from "../../system/path.ts";
import { choose, refuseExclusions, rootFor } from "../choose.ts";
import { type Flags, textFlag, togglesOf } from "../flags.ts";
import { noteLastResort, type Opened, warningsOf } from "../open_file.ts";
import type { Invocation } from "../request.ts";
import { SUBCOMMANDS } from "../subcommands.ts";

/** A run that has passed every check. */
export interface Prepared {
  /** The run before any of its targets were left out. */
  whole: Job;
  /** What is to run. There is nothing if no target was chosen. */
  job?: Job;
  selection?: Selection;
  own: Values;
  planner: Planner;
  project: TaskFile;
  flags: Flags;
  jobs?: number;
  output: OutputMode;
  /** The file of `--trace`. */
  trace?: string;
}

/** The script that an invocation asks for. Throws a UserError if there is none. */
export function scriptOf(invocation: Opened & Invocation, bare = false): Script {
  const { script, name, here, lookupErrors } = invocation;
  if (script) return script;
  if (!lookupErrors) {
    const hint = 'Name one, or put default = "name" at the top of the file. `xeq list` shows them.';
    throw userError("No script was named", undefined, hint);
  }
  const [problem] = lookupErrors;
  if (bare && name !== undefined && problem.notFound) {
    const names = [...namesIn(here), ...SUBCOMMANDS.map((it) => it.name)];
    problem.hint = didYouMean(name, names) ?? problem.hint;
  }
  throw new UserError([...warningsOf(invocation), ...lookupErrors]);
}

/** Plans an invocation and logs its warnings. Throws a UserError with all that is wrong with it. */
export async function prepare(
  invocation: Opened & Invocation,
  { allowPrivate = false } = {},
): Promise<Prepared> {
  const { flags, values: own, problems, unknownFlag, name, here, root: project } = invocation;
  const script = scriptOf(invocation);
  if (problems.length > 0) {
    throw new UserError([...warningsOf(invocation), ...problems], unknownFlag ? 2 : 1);
  }
  const typed = name === undefined ? [] : checkTyped(name, here, PLATFORM, allowPrivate);
  const jobs = count(flags, "jobs", 1);
  const parallel = count(flags, "parallel", 2) ?? (flags.has("parallel") || undefined);
  const output = outputMode(textFlag(flags, "output"));
  const trace = textFlag(flags, "trace");
  if (trace === "") throw userError("--trace= names no file", undefined, "Write --trace FILE.");
  if (flags.has("audit") && flags.has("watch")) {
    throw userError("--audit reports on one run, so it cannot be used with --watch");
  }

  const inspects = checkInspection(flags);

  const events = !flags.has("no-events");
  const planner = new Planner({ windows: WINDOWS, platform: PLATFORM, readEnv, events });
  const whole = planner.plan(rootFor(script, flags), own, togglesOf(flags), parallel);
  if (!whole.options.has("quiet")) noteLastResort(invocation);
  const diagnostics = [...warningsOf(invocation), ...planner.takeDiagnostics()];
  // A member that lacks the script may still have dependants that have it.
  for (const script of flags.has("dependents") ? [] : typed) {
    diagnostics.push(...absenceOf(script, planner));
  }
  diagnostics.push(...refuseExclusions(invocation, whole));
  const planned = !hasErrors(diagnostics);
  const selection = planned ? await choose(flags, whole, own, invocation, planner) : undefined;
  const job = selection ? selection.job : whole;
  const chosen = selection?.job ? [...reachable(selection.job)] : [];
  const toRun = selection ? chosen : [...planner.jobs];
  diagnostics.push(
    ...selection?.warnings ?? [],
    ...await missingRequirements(toRun, flags.has("dry-run") || inspects),
  );
  if (planned) diagnostics.push(...preflight(toRun, WINDOWS));
  if (hasErrors(diagnostics)) throw new UserError(diagnostics);
  logDiagnostics(diagnostics);
  return { whole, job, selection, own, planner, project, flags, jobs, output, trace };
}

/** Says whether `--status` or `--list-sources` was given. Throws a UserError for a flag that clashes. */
function checkInspection(flags: Flags): boolean {
  if (flags.has("json") && !flags.has("status")) {
    const hint = "To pass it as a value, put it after --.";
    throw new UserError([error("In a run, --json goes only with --status", undefined, hint)], 2);
  }
  const [first, second] = ["status", "list-sources", "dry-run", "watch", "audit", "trace"]
    .filter((it) => flags.has(it));
  const inspects = first === "status" || first === "list-sources";
  if (inspects && second) throw userError(`--${first} cannot be used with --${second}`);
  return inspects;
}

/** The error for a member's script that was typed by name, and that its package lacks. */
function absenceOf(script: Script, { jobs }: Planner): Diagnostic[] {
  if (!script.packageScript) return [];
  const own = [...jobs].filter((it) => !it.script.standsFor && isSameScript(it.script, script));
  return own.every(({ absent }) => absent) ? own.slice(0, 1).map(({ absent }) => absent!) : [];
}

/** What the jobs require and this machine lacks. A dry run starts nothing, so it is only warned. */
async function missingRequirements(jobs: Job[], dry: boolean): Promise<Diagnostic[]> {
  if (jobs.every(({ requires }) => requires.length === 0)) return [];
  const { checkRequires } = await import("../../check/requires.ts");
  return checkRequires(jobs).map((it) => dry ? { ...it, severity: "warning" } : it);
}

function count(flags: Flags, name: string, least: number): number | undefined {
  const text = textFlag(flags, name);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw userError(`--${name} takes a whole number of ${least} or more, not "${text}"`);
}

function outputMode(text: string | undefined): OutputMode {
  if (text === undefined) return getEnv("CI") || Deno.stdout.isTerminal() ? "prefix" : "lines";
  const mode = OUTPUT_MODES.find((it) => it === text);
  if (mode) return mode;
  const hint = didYouMean(text, OUTPUT_MODES) ?? `Use one of: ${OUTPUT_MODES.join(", ")}.`;
  throw userError(`Unknown output mode "${text}"`, undefined, hint);
}
