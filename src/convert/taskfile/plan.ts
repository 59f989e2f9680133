// Fills the templates of one task, and finds the tasks that it calls.
import { childOf } from "../../load/node.ts";
import { parseGlob } from "../../model/glob.ts";
import { isVariableName } from "../../model/template.ts";
import { isFolder } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { Unsupported } from "../unsupported.ts";
import { type Call, findTargets } from "./calls.ts";
import type { FlatTask, FlatTaskfile } from "./flat.ts";
import { readLoop } from "./loops.ts";
import { type Definition, type Glob, type Step, string } from "./read.ts";
import {
  allSucceed,
  anyFails,
  asCommand,
  failWith,
  ignoringFailure,
  onlyIf,
  onPlatform,
  systemsOf,
  withOptions,
  withoutFileOptions,
} from "./shell.ts";
import { fill, resolveReference, type Scope } from "./template/evaluate.ts";
import { attempt } from "./template/attempt.ts";
import {
  asData,
  code,
  concat,
  constantOf,
  defaultOf,
  isLate,
  joined,
  placeholdersOf,
  ROOT,
  type Snippet,
  solePiece,
  type Text,
  trimmed,
} from "./template/text.ts";
import { shellTest, textOf, type TextValue, word } from "./template/value.ts";
import { type Globals, nodeValue, type Passed, Variables } from "./variables.ts";

export type Action =
  & { deferred?: boolean }
  & ({ command: Text } | { call: Call; condition?: Text; ignoreError?: boolean });

/** A task with its templates filled. The fields are in the order in which Task gets to them. */
export interface Plan {
  task: FlatTask;
  folder: Text;
  folderExists: boolean;
  env: Map<string, Text>;
  /** Commands that fail if a required variable is missing. */
  requirements: Text[];
  conditions: Text[];
  deps: Call[];
  preconditions: Text[];
  /** A command that succeeds if `status` says that the task must run. */
  outdated?: Text;
  sources: Text[];
  outputs: Text[];
  confirm?: Text;
  actions: Action[];
  timeout?: string;
}

export function callsOf({ deps, actions }: Plan): Call[] {
  return [...deps, ...actions.flatMap((it) => "call" in it ? [it.call] : [])];
}

export function textsOfCall({ name, values }: Call): Text[] {
  return [name, ...[...values.values()].map(({ text }) => text)];
}

/** All that a task fills in, as one text. */
export function allTextOf(plan: Plan): Text {
  return [
    plan.folder,
    plan.outdated ?? [],
    plan.confirm ?? [],
    ...plan.env.values(),
    ...plan.requirements,
    ...plan.conditions,
    ...plan.preconditions,
    ...plan.sources,
    ...plan.outputs,
    ...plan.actions.map((it) => "command" in it ? it.command : it.condition ?? []),
    ...callsOf(plan).flatMap(textsOfCall),
  ].flat();
}

/** The entries of `env` that Task sets. It passes over a null, a list and a map. */
export function environmentOf(definitions: Definition[], variables: Variables): Map<string, Text> {
  const env = new Map<string, Text>();
  for (const definition of new Map(definitions.map((it) => [it.name, it])).values()) {
    const value = variables.environmentValue(definition);
    if (value.kind === "text" && !value.unset) env.set(definition.name, asData(value.text));
  }
  return env;
}

export interface Plans {
  globals: Globals;
  plans: Map<FlatTask, Plan>;
  /** Why the other tasks have no plan. */
  problems: Map<FlatTask, string>;
}

/** A plan depends on what callers pass, and that on their plans, so this repeats until it is stable. */
export function planAll(file: FlatTaskfile): Plans {
  const { path, vars, env, set } = file;
  const globals = { rootPath: path, vars, env, set, shadowed: new Set<string>() };
  const passed = new Map(file.tasks.map((task) => [task, new Map<string, Passed>()]));
  const state = (): string =>
    JSON.stringify([globals.shadowed.size, [...passed.values()].map((it) => [...it])]);
  while (true) {
    const before = state();
    const plans = new Map<FlatTask, Plan>();
    const problems = new Map<FlatTask, string>();
    for (const task of file.tasks) {
      const plan = attempt(() => planTask(task, file, globals, passed.get(task)));
      if (plan instanceof Unsupported) problems.set(task, plan.message);
      else plans.set(task, plan);
    }
    for (const plan of plans.values()) {
      for (const it of placeholdersOf(allTextOf(plan))) {
        if (it.kind === "env" && plan.env.has(it.name)) globals.shadowed.add(it.name);
      }
      for (const { targets, values } of callsOf(plan)) {
        for (const target of targets) notePassed(passed.get(target)!, target, values);
      }
    }
    if (state() === before) return { globals, plans, problems };
  }
}

function notePassed(passed: Map<string, Passed>, task: FlatTask, values: Call["values"]): void {
  for (const [name, { text, zero }] of values) {
    // `X: "{{.X}}"` often gives the callee no more than it would have had anyway.
    const piece = solePiece(text);
    const isInput = piece?.kind === "variable" && piece.origin === "input" && piece.name === name;
    if (isInput && !task.includeVars.some((it) => it.name === name)) continue;
    const known = passed.get(name);
    passed.set(name, { late: known?.late || isLate(text), zero: known?.zero ?? zero });
  }
}

/** Throws Unsupported if xeq cannot say what the task does. */
function planTask(
  task: FlatTask,
  file: FlatTaskfile,
  globals: Globals,
  passed?: ReadonlyMap<string, Passed>,
): Plan {
  const variables = new Variables(globals, task, passed);
  const context = { task, file, variables };
  const { scope } = variables;
  const fileDotenv = file.dotenv.map(({ text }) => text);
  if (task.dir ? task.dotenv.length > 0 : task.dotenv.some((it) => !fileDotenv.includes(it))) {
    throw new Unsupported("it has its own dotenv, and xeq's env_file is for the whole file");
  }
  const folder = variables.folder();
  const actions = task.steps.flatMap((step) => actionsOf(step, context));
  const status = task.status.map((it) => check(it, scope)).filter((it) => it.length > 0);
  const tracksFiles = task.sources.length > 0 && (task.method ?? file.method) !== "none";
  const globs = (list: Glob[]): Text[] =>
    tracksFiles ? list.flatMap((glob) => globOf(glob, folder, variables)) : [];
  const prompts = task.prompts.map((it) => trimmed(fill(it, scope))).filter((it) => it.length > 0);
  return {
    task,
    folder,
    folderExists: exists(folder),
    env: environmentOf([...globals.env, ...task.env], variables),
    requirements: task.required.flatMap((it) => requirement(it, variables)),
    conditions: [
      systemsOf(task.platforms) ? [] : shellTest(onPlatform(task.platforms)),
      withoutOptions(check(task.condition ?? "", scope), context),
    ].filter((it) => it.length > 0),
    deps: task.deps.flatMap((step) => actionsOf(step, context))
      .flatMap((it) => "call" in it ? [it.call] : []),
    preconditions: task.preconditions.flatMap(({ command, message }) => {
      const test = check(command, scope);
      if (test.length === 0) return [];
      // Without a message, xeq's own names the command that failed.
      const refusal = message ? code` || ${failWith(fill(message, scope))}` : "";
      return [withoutOptions(concat(allSucceed([test]), refusal), context)];
    }),
    // With `method: none`, sources are never up to date, whatever `status` says.
    outdated: status.length > 0 && (tracksFiles || task.sources.length === 0)
      ? withoutOptions(anyFails(status), context)
      : undefined,
    sources: globs(task.sources),
    outputs: globs(task.generates),
    confirm: prompts.length > 0 ? joined(prompts, " ") : undefined,
    actions,
    timeout: timeoutOf(task, actions),
  };
}

/** Whether a folder is there now, and nothing that a run is usually given chooses another. */
function exists(folder: Text): boolean {
  const isOpen = placeholdersOf(folder).some((it) =>
    it.kind === "words" || it.kind === "env" || (it.kind === "variable" && it.origin === "passed")
  );
  const path = defaultOf(folder);
  return !isOpen && path !== undefined && isFolder(resolve(Deno.cwd(), path || "."));
}

interface Context {
  task: FlatTask;
  file: FlatTaskfile;
  variables: Variables;
}

function check(template: string, scope: Scope): Text {
  return asCommand(fill(template, scope));
}

function withoutOptions(command: Text, { task, file }: Context): Text {
  return command.length === 0 ? [] : withoutFileOptions(command, [...file.set, ...task.set]);
}

function requirement(
  { name, allowed }: FlatTask["required"][number],
  variables: Variables,
): Text[] {
  const { scope } = variables;
  const value = (): Text => word(textOf(scope.variable(name)));
  if (!allowed) {
    if (variables.defines(name)) return [];
    return [code`[ -n ${value()} ] || ${failWith([`${name} is required: add ${name}=VALUE`])}`];
  }
  const reference = childOf(allowed, "ref") && string(allowed, "ref");
  const list = reference ? resolveReference(reference, scope) : undefined;
  const choices = allowed.kind === "array"
    ? allowed.items.map((it) => "text" in it ? concat(it.text) : textOf(nodeValue(it)))
    : list?.kind === "list" && list.items.map(textOf);
  if (!choices) throw new Unsupported(`the allowed values of ${name} are not a known list`);
  if (choices.length === 0) return requirement({ name }, variables);
  const refusal = failWith(code`${name} must be one of ${joined(choices, ", ")}`);
  return [code`case ${value()} in ${joined(choices.map(word), "|")}) ;; *) ${refusal} ;; esac`];
}

function globOf({ pattern, exclude }: Glob, folder: Text, variables: Variables): Text[] {
  let glob = variables.expandPath(fill(pattern, variables.scope));
  const [first, second] = glob;
  if (folder.length === 0 && first === ROOT && typeof second === "string" && second[0] === "/") {
    glob = concat(second.slice(1), glob.slice(2));
  }
  if (typeof glob[0] === "string") glob = concat(glob[0].replace(/^\.\/(?=.)/, ""), glob.slice(1));
  // These start something else in xeq's globs.
  if (/^[!:]/.test(constantOf(glob) ?? "")) glob = concat("./", glob);
  const problem = parseGlob(defaultOf(glob) ?? "unknown");
  if (typeof problem === "string") {
    throw new Unsupported(`"${pattern}" is not a valid glob: ${problem}`);
  }
  if (!exclude) return [glob];
  // Task excludes only files, where xeq would exclude a folder that matches with all that is in it.
  const path = defaultOf(glob) ?? "";
  if (isFolder(resolve(Deno.cwd(), defaultOf(folder) || ".", path || "*"))) return [];
  const takesFolders = /(?:^|\/)\*$/.test(path) && !path.endsWith("**/*");
  return [concat("!", glob, takesFolders ? ".*" : "")];
}

/** xeq's `timeout` is for a whole script. */
function timeoutOf({ steps, deps, ignoreError }: FlatTask, actions: Action[]): string | undefined {
  const limited = [...steps, ...deps].find(({ timeout }) => timeout);
  if (!limited) return undefined;
  const isAll = limited === steps[0] && steps.length === 1 && actions.length === 1 &&
    deps.every(({ timeout }) => !timeout) && !limited.ignoreError && !ignoreError;
  if (isAll && /^\d+(?:ms|s|m|h)$/.test(limited.timeout!)) return limited.timeout;
  throw new Unsupported("it has a timeout for one step, and xeq's is for a whole script");
}

function actionsOf(step: Step, context: Context): Action[] {
  const { task, variables } = context;
  const loop = step.loop && readLoop(step.loop, task, variables.scope, step.task !== undefined);
  const { deferred } = step;
  const ignoreError = step.ignoreError || task.ignoreError || deferred;
  return (loop?.scopes ?? [variables.scope]).flatMap((scope): Action[] => {
    const test = check(step.condition ?? "", scope);
    const condition = test.length > 0 ? withoutOptions(test, context) : undefined;
    if (step.task !== undefined) {
      return callsFor(step, scope, context).map((call) => ({
        call,
        condition,
        ignoreError,
        deferred,
      }));
    }
    let command = asCommand(withXeq(fill(step.command!, scope), context.file));
    const platform = onPlatform(step.platforms);
    if (command.length === 0 || platform === false) return [];
    command = withOptions(command, step.set, step.shopt);
    if (ignoreError) command = ignoringFailure(command);
    if (test.length > 0) command = onlyIf(allSucceed([test]), command);
    if (loop?.wrap) command = loop.wrap(command);
    if (platform !== true) command = onlyIf(shellTest(platform), command);
    return [{ command, deferred }];
  });
}

/** A command that is nothing but Task's list, or a run of one task, asks xeq instead. */
function withXeq(command: Text, file: FlatTaskfile): Text {
  const rest = /^\s*task(?:\.exe)? +(.+)\s*$/.exec(defaultOf(command) ?? "")?.[1].trim();
  if (rest === undefined) return command;
  if (/^(?:-l|-a|--list|--list-all)(?: +--sort[ =]\w+)?$/.test(rest)) return ["xeq list"];
  const isTask = file.tasks.some(({ name, internal }) => name === rest && !internal);
  return isTask && constantOf(command) !== undefined ? [`xeq run ${rest}`] : command;
}

function callsFor(step: Step, scope: Scope, { file, variables }: Context): Call[] {
  const values = new Map<string, TextValue>();
  for (const definition of step.vars) {
    const value = variables.valueOf(definition, scope);
    if (value.kind !== "text") {
      throw new Unsupported(`it passes the ${value.kind} ${definition.name} to a task`);
    }
    if (isVariableName(definition.name)) {
      // The command of a call's own variable runs when the call is reached, and no sooner.
      const isOwn = childOf(definition.node, "sh") !== undefined;
      const text = isOwn
        ? value.text.map((it) => ({ ...it as Snippet, volatile: false }))
        : value.text;
      values.set(definition.name, { ...value, text: asData(text) });
    }
  }
  return findTargets(fill(step.task!, scope), file).map((call) => ({ ...call, values }));
}
