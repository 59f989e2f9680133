import { objectOf, parseJson } from "../../load/json.ts";
import { readSource } from "../../load/read_source.ts";
import { narrow, type Source, type Span, userError } from "../../model/diagnostic.ts";

/** The names that Turborepo looks for. */
export const TURBO_FILES = ["turbo.json", "turbo.jsonc"];

/** A task as one file defines it. A key that the file leaves out is absent. */
export interface Task {
  description?: string;
  dependsOn?: string[];
  with?: string[];
  inputs?: string[];
  outputs?: string[];
  env?: string[];
  passThroughEnv?: string[];
  /** The env files that Turborepo 1 hashes. */
  dotEnv?: string[];
  cache?: boolean;
  persistent?: boolean;
  interactive?: boolean;
  interruptible?: boolean;
  extends?: boolean;
}

export const LIST_KEYS = [
  "dependsOn",
  "with",
  "inputs",
  "outputs",
  "env",
  "passThroughEnv",
  "dotEnv",
] as const;
const BOOLEAN_KEYS = ["cache", "persistent", "interactive", "interruptible", "extends"] as const;

/** A turbo.json, the root's or a package's. */
export interface Config {
  source: Source;
  tasks: Map<string, Task>;
  /** The packages whose files this one builds on. `//` is the root. */
  extends: string[];
  globalInputs: string[];
  globalEnv: string[];
  globalPassThroughEnv: string[];
  /** It asks for the full-screen interface. */
  tui: boolean;
  concurrency?: string;
}

/** Reads a turbo.json of any version. Throws a UserError that points at what is wrong. */
export function readConfig(path: string): Config {
  const source = readSource(path);
  const json = parseJson(source, { comments: true });
  const whole = { source, start: 0, end: source.text.length };
  const global = { ...json, ...objectOf(json.global) };
  const key = json.tasks === undefined ? "pipeline" : "tasks";
  const tasks = new Map<string, Task>();
  for (const [name, value] of Object.entries(objectAt(json, key, whole))) {
    const from = startingAt(startingAt(whole, key), name);
    tasks.set(name, readTask(objectAt({ [name]: value }, name, from), from));
  }
  const list = (name: string): string[] => stringsAt(global, name, whole) ?? [];
  const dependencies = [...list("globalDependencies"), ...list("inputs"), ...list("globalDotEnv")];
  return {
    source,
    tasks,
    extends: list("extends"),
    globalInputs: dependencies.filter((it) => !isOldVariable(it)),
    globalEnv: [...list("globalEnv"), ...list("env"), ...oldVariables(dependencies)],
    globalPassThroughEnv: [...list("globalPassThroughEnv"), ...list("passThroughEnv")],
    tui: global.ui === "tui" || global.experimentalUI === true,
    concurrency: global.concurrency === undefined ? undefined : String(global.concurrency),
  };
}

/** Where a quoted key or value first stands in a file. */
export function placeIn({ source }: Config, text: string): Span {
  return narrow({ source, start: 0, end: source.text.length }, JSON.stringify(text));
}

function readTask(json: Record<string, unknown>, from: Span): Task {
  const task: Task = {};
  const inputs = Array.isArray(json.inputs) ? json.inputs.flatMap(globsOfInput) : json.inputs;
  for (const key of LIST_KEYS) {
    const list = stringsAt({ ...json, inputs }, key, from);
    if (list) task[key] = list;
  }
  for (const key of BOOLEAN_KEYS) {
    const value = json[key];
    if (typeof value === "boolean") task[key] = value;
    else if (value !== undefined && value !== null) throw wrongType(key, "true or false", from);
  }
  if (typeof json.description === "string") task.description = json.description;
  if (task.dependsOn?.some(isOldVariable)) {
    task.env = [...task.env ?? [], ...oldVariables(task.dependsOn)];
    task.dependsOn = task.dependsOn.filter((it) => !isOldVariable(it));
  }
  return task;
}

/** xeq always looks at a script's sources after its deps have run, and counts their outputs. */
function globsOfInput(input: unknown): unknown[] {
  const { mode, globs = [], withDefaults } = objectOf(input);
  if (mode === undefined) return [input];
  if (mode === "dependencyOutputs") return [];
  return [...withDefaults ? ["$TURBO_DEFAULT$"] : [], globs].flat();
}

/** Before 1.5, a variable stood among the dependencies as `$NAME`. */
function isOldVariable(entry: string): boolean {
  return /^\$\w+$/.test(entry);
}

function oldVariables(entries: string[]): string[] {
  return entries.filter(isOldVariable).map((it) => it.slice(1));
}

function objectAt(json: Record<string, unknown>, key: string, from: Span): Record<string, unknown> {
  const value = json[key] ?? {};
  if (typeof value !== "object" || Array.isArray(value)) throw wrongType(key, "an object", from);
  return objectOf(value);
}

function stringsAt(json: Record<string, unknown>, key: string, from: Span): string[] | undefined {
  const value = json[key];
  if (value === undefined || value === null) return undefined;
  if (Array.isArray(value) && value.every((it) => typeof it === "string")) return value;
  throw wrongType(key, "an array of strings", from);
}

function wrongType(key: string, wanted: string, from: Span): Error {
  return userError(`"${key}" must be ${wanted}`, narrow(from, JSON.stringify(key)));
}

/** The rest of a span, from where a key is first defined in it. */
function startingAt(span: Span, key: string): Span {
  const quoted = JSON.stringify(key);
  const { text } = span.source;
  for (let at = text.indexOf(quoted, span.start); at >= 0; at = text.indexOf(quoted, at + 1)) {
    const after = at + quoted.length;
    if (/^\s*:/.test(text.slice(after, after + 80))) return { ...span, start: at };
  }
  return span;
}

/** Whether an entry of one of its lists takes something away. */
export function isExclude(entry: string): boolean {
  return entry[0] === "!";
}
