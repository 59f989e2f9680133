import { collecting, type Diagnostic, error } from "../model/diagnostic.ts";
import { parseGlob } from "../model/glob.ts";
import type { Entry, Option, Script, Shell, TaskFile } from "../model/task_file.ts";
import type { Template } from "../model/template.ts";
import { type Filled, isKnown, leadOf, shownOf, skip, textOf } from "./filled.ts";
import { Filler, type Shared } from "./filler.ts";
import type { Call, Command, Job, Pattern, Step } from "./job.ts";
import type { Values } from "./values.ts";

/** A script, and all that decides what it will do. */
export interface Request {
  script: Script;
  /** Already bound to the script's arguments. */
  values: Values;
  options: ReadonlySet<Option>;
  /** From `-p`: a limit, or true to toggle. */
  parallel?: number | true;
  /** It comes from another script, not from the command line. */
  called: boolean;
}

/** What holds for every job of a plan. */
export interface Context extends Shared {
  windows: boolean;
  /** Off under `--no-events`. */
  events: boolean;
}

/** The shell of a file's snippets, and of its scripts that name none. */
export function fileShell(file: TaskFile, windows: boolean): Shell {
  return file.shell ?? (!windows ? "sh" : file.format === "rxe" ? "powershell" : "cmd");
}

/** Fills one script. Its calls are read, but what they name is left for the planner. */
export function makeJob(request: Request, context: Context, diagnostics: Diagnostic[]): Job {
  const { script, values, options } = request;
  const filler = new Filler(script, values, context);
  const shell = script.shell ?? fileShell(script.file, context.windows);
  const fill = (template: Template): Filled =>
    collecting(diagnostics, () => filler.fill(template)) ??
      [{ text: template.text, code: true, unknown: true }];
  const step = (entry: Entry): Step => {
    const line = fill(entry);
    const raw = options.has("raw_args");
    return classify(raw ? line.map((piece) => ({ ...piece, code: true })) : line, entry, shell);
  };
  const patterns = (templates?: Template[]): Pattern[] | undefined =>
    templates?.map((template) => ({ text: fill(template), span: template.span }));

  const env = new Map<string, Filled>();
  for (const table of [script.file.env, script.env]) {
    for (const name of table.keys()) {
      collecting(diagnostics, () => env.set(name, filler.fillEnv(table, name)));
    }
  }
  const job: Job = {
    script,
    values,
    options,
    parallel: parallelOf(request),
    shell,
    dir: script.dir && fill(script.dir),
    env,
    confirm: script.confirm && fill(script.confirm),
    sources: patterns(script.sources),
    outputs: patterns(script.outputs),
    deps: script.deps.map((entry) => ({ ...step(entry) as Call, dep: true })),
    steps: ((context.windows && script.runWindows) || script.run || []).map(step),
    onSuccess: context.events ? script.onSuccess.map(step) : [],
    onError: context.events ? script.onError.map(step) : [],
    finally: script.finally.map(step),
    missing: filler.missing,
    reads: filler.reads,
    readsAll: false,
    height: 0,
  };
  for (const { name } of script.args) job.reads.add(`@${name}`);
  // An rxe script is one shell process, in which a failed `cd` stops nothing.
  const [only, second] = job.steps;
  if (script.file.format === "rxe" && !second && only?.kind === "command") only.cd = undefined;
  for (const problem of filler.problems) diagnostics.push(problem);
  checkJob(job, context, diagnostics);
  return job;
}

function parallelOf({ script, parallel }: Request): Job["parallel"] {
  if (typeof parallel === "number") return { limit: parallel };
  const listed = script.parallelThreads !== undefined || script.options.has("parallel");
  return listed === Boolean(parallel) ? undefined : { limit: script.parallelThreads?.value };
}

/** Only code can make a line a call or a `cd`; outside text never does. */
function classify(line: Filled, { span, named }: Entry, shell: Shell): Step {
  const lead = leadOf(line);
  const prefix = /^\s*xeq:(?:\/\/|(?!\s))/.exec(lead)?.[0] ?? "";
  if (prefix || named) return { kind: "call", line: skip(line, prefix.length), span, dep: false };
  return {
    kind: "command",
    line,
    span,
    cd: /^\s*cd/i.test(lead) ? cdKind(line, shell) : undefined,
  };
}

function cdKind(line: Filled, shell: Shell): Command["cd"] {
  const text = line.map((piece) => piece.code && !piece.snippet ? piece.text : "x").join("");
  const windowsShell = shell === "cmd" || shell === "powershell" || shell === "pwsh";
  if (!(windowsShell ? /^\s*cd(?![\w-])/i : /^\s*cd(?![^\s;&|])/).test(text)) return undefined;
  const bare = text.trim().replace(/"[^"]*"|'[^']*'|\([^()]*\)|`[^`]*`|[<>]&|;$/g, "");
  return /[;&|\n]/.test(bare) ? "leading" : "lone";
}

function checkJob(job: Job, { windows }: Context, diagnostics: Diagnostic[]): void {
  const { script } = job;
  const { name, span, parallelThreads } = script;
  const fail = (...args: Parameters<typeof error>): void => void diagnostics.push(error(...args));
  if (!script.run && script.deps.length === 0 && !(windows && script.runWindows)) {
    const [problem, hint] = script.runWindows
      ? ["runs only on Windows", "Add run for other systems."]
      : ["has nothing to run", "Give it run, deps or both."];
    diagnostics.push({ ...error(`"${name}" ${problem}`, span, hint), absence: true });
  }
  if (parallelThreads && parallelThreads.value < 2) {
    const hint = "Remove it to run the commands one at a time.";
    fail("parallel_threads must be 2 or more", parallelThreads.span, hint);
  }
  const [handler] = [...job.onSuccess, ...job.onError];
  if (handler && job.options.has("continue_on_err")) {
    const message = `"${name}" cannot have on_success, on_error or fallback with continue_on_err`;
    fail(message, handler.span, "Use --keep-going to go on after a failure and still handle it.");
  }
  for (const step of job.parallel ? job.steps : []) {
    const shown = shownOf(step.line);
    if (step.kind === "call") {
      const hint = "List it in deps, which run at the same time.";
      fail(`"${name}" is parallel, so it cannot call xeq://${shown}`, step.span, hint);
    } else if (step.cd === "lone") {
      const hint = "Set dir on the script, or write `cd folder && command`.";
      fail(`"${name}" is parallel, so \`${shown}\` would move nothing`, step.span, hint);
    }
  }
  for (const { text, span } of [...job.sources ?? [], ...job.outputs ?? []]) {
    const glob = isKnown(text) && parseGlob(textOf(text));
    if (typeof glob === "string") fail(`"${shownOf(text)}" is not a valid glob: ${glob}`, span);
  }
}
