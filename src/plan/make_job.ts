import { collecting, type Diagnostic, error } from "../model/diagnostic.ts";
import { authorOf, fileWideSources, settingsOf } from "../model/lookup.ts";
import type {
  CommandTemplate,
  Format,
  Option,
  Script,
  Shell,
  ShellKeys,
} from "../model/task_file.ts";
import type { Template } from "../model/template.ts";
import { checkJob } from "./check_job.ts";
import { code, type Filled, leadOf, skip } from "./filled.ts";
import { Filler, type Shared } from "./filler.ts";
import { type Call, type Command, type Job, NO_SERVICES, type Pattern, type Step } from "./job.ts";
import { ruledOut } from "./names/mod.ts";
import { resolvePackageScript } from "./package_script.ts";
import { NO_VALUES, type Values } from "./values.ts";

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
  /** It is reached by a call, so the scripts that it stands for are called too. */
  eachTime: boolean;
}

/** What holds for every job of a plan. */
export interface Context extends Shared {
  windows: boolean;
  /** Off under `--no-events`. */
  events: boolean;
}

/** The shell of a script or a snippet. The first of `holders` that names one decides. */
export function shellOf(
  holders: readonly ShellKeys[],
  format: Format,
  windows: boolean,
): Pick<Job, "shell" | "shellFlags" | "shellIsNamed"> {
  for (const { shell, shellFlags, shellWindows, shellWindowsFlags } of holders) {
    if (windows && shellWindows) {
      return { shell: shellWindows, shellFlags: shellWindowsFlags, shellIsNamed: true };
    }
    if (shell) return { shell, shellFlags, shellIsNamed: true };
  }
  if (!windows) return { shell: "sh" };
  return { shell: format === "rxe" ? "powershell" : "cmd" };
}

/** The job of a script that runs nothing itself: it stands for others, or is for another system. */
function emptyJob({ script, values, options, eachTime }: Request, skipped?: string): Job {
  const targets = skipped ? [] : script.standsFor ?? [];
  return {
    script,
    values,
    options,
    skipped,
    shell: "sh",
    env: new Map(),
    requires: [],
    deps: targets.map((it): Call => (
      {
        kind: "call",
        line: code(it.name),
        span: it.span,
        dep: !eachTime,
        script: it,
        own: NO_VALUES,
      }
    )),
    steps: [],
    onSuccess: [],
    onError: [],
    finally: [],
    missing: [],
    reads: new Set(),
    readsAll: false,
    skipsSome: skipped !== undefined,
    height: 0,
    services: NO_SERVICES,
    reachableServices: NO_SERVICES,
  };
}

/** Fills one script. Its calls are read, but what they name is left for the planner. */
export function makeJob(request: Request, context: Context, diagnostics: Diagnostic[]): Job {
  const { script, values, options } = request;
  const skipped = context.platform && ruledOut(script, context.platform);
  if (skipped || script.standsFor) return emptyJob(request, skipped);
  const filler = new Filler(script, values, context);
  const { shell, shellFlags, shellIsNamed } = shellOf(
    [script, ...settingsOf(script)],
    authorOf(script).format,
    context.windows,
  );
  const fill = (template: Template): Filled =>
    collecting(diagnostics, () => filler.fill(template)) ??
      [{ text: template.text, code: true, unknown: true }];
  const lineOf = (template: Template): Filled =>
    options.has("raw_args") ? fill(template).map((it) => ({ ...it, code: true })) : fill(template);
  const step = (template: CommandTemplate): Step => classify(lineOf(template), template, shell);
  const pattern = (template: Template): Pattern => ({ text: fill(template), span: template.span });
  const probe = (template: Template): Pattern => {
    const { kind, line, span } = step(template);
    if (kind === "call") {
      const hint = "Write a shell command. To run a script first, list it in deps.";
      diagnostics.push(error("A check cannot call a script", span, hint));
    }
    return { text: line, span };
  };
  const { ready } = script;
  const planned = {
    dir: script.dir && fill(script.dir),
    sources: script.sources && [
      ...fileWideSources(script).map((it) => ({ ...pattern(it), isInherited: true })),
      ...script.sources.map(pattern),
    ],
    watch: script.watch?.map(pattern),
    deps: script.deps.map((template) => ({ ...step(template) as Call, dep: true })),
    missing: filler.missing,
    reads: filler.reads,
  };
  const steps = ((context.windows && script.runWindows) || script.run || []).map(step);
  const found = script.packageScript &&
    collecting(diagnostics, () => resolvePackageScript(script, values, lineOf));
  if (found?.absent && script.sharedBy) {
    return { ...emptyJob(request), ...planned, absent: found.absent };
  }
  if (found?.absent) diagnostics.push(found.absent);
  else if (found) {
    steps.push({ kind: "command", line: found.line, span: script.packageScript!.span });
  }

  const env = new Map<string, Filled>();
  for (const table of [...settingsOf(script).reverse().map((it) => it.env), script.env]) {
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
    shellFlags,
    shellIsNamed,
    ...planned,
    env,
    confirm: script.confirm && fill(script.confirm),
    outputs: script.outputs?.map(pattern),
    condition: script.condition && probe(script.condition),
    requires: script.requires.map(pattern),
    ready: ready && {
      ...ready,
      port: ready.port && pattern(ready.port),
      http: ready.http && pattern(ready.http),
      log: ready.log && pattern(ready.log),
      run: ready.run && probe(ready.run),
    },
    steps,
    onSuccess: context.events ? script.onSuccess.map(step) : [],
    onError: context.events ? script.onError.map(step) : [],
    finally: script.finally.map(step),
    readsAll: false,
    skipsSome: false,
    height: 0,
    services: NO_SERVICES,
    reachableServices: NO_SERVICES,
  };
  for (const { name } of script.args) job.reads.add(`@${name}`);
  for (const name of script.combination?.keys() ?? []) job.reads.add(`@${name}`);
  // An rxe script is one shell process, in which a failed `cd` stops nothing.
  const [only, second] = job.steps;
  if (authorOf(script).format === "rxe" && !second && only?.kind === "command") only.cd = undefined;
  for (const problem of filler.problems) diagnostics.push(problem);
  checkJob(job, context.windows, diagnostics);
  return job;
}

function parallelOf({ script, parallel }: Request): Job["parallel"] {
  if (typeof parallel === "number") return { limit: parallel };
  const listed = script.parallelThreads !== undefined || script.options.has("parallel");
  return listed === Boolean(parallel) ? undefined : { limit: script.parallelThreads?.value };
}

/** Only code can make a line a call or a `cd`; outside text never does. */
function classify(line: Filled, { span, named }: CommandTemplate, shell: Shell): Step {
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
