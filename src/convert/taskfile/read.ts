// Reads one Taskfile, with each of Task's short forms written out.
import { childOf, describe, entriesOf, type Node, type Scalar } from "../../load/node.ts";
import { readSource } from "../../load/read_source.ts";
import { parseYaml } from "../../load/yaml/mod.ts";
import {
  type Diagnostic,
  hasErrors,
  type Span,
  UserError,
  userError,
} from "../../model/diagnostic.ts";

/** An entry of `vars` or `env`. */
export interface Definition {
  name: string;
  node: Node;
  /** The Taskfile that it stands in. */
  file: string;
  /** Where its `sh` runs, if an include says so. */
  folder?: string;
  /** It comes from a Taskfile for one system. The others have `elsewhere`. */
  system?: string;
  elsewhere?: Definition;
}

/** An entry of `cmds` or `deps`: a command, or a call of a task. */
export interface Step {
  command?: string;
  task?: string;
  vars: Definition[];
  loop?: Node;
  condition?: string;
  platforms: string[];
  set: string[];
  shopt: string[];
  timeout?: string;
  deferred?: boolean;
  ignoreError?: boolean;
}

export interface Glob {
  pattern: string;
  exclude: boolean;
}

export interface Task {
  name: string;
  key: Span;
  file: string;
  desc?: string;
  summary?: string;
  aliases: string[];
  internal?: boolean;
  silent?: boolean;
  interactive?: boolean;
  ignoreError?: boolean;
  watch?: boolean;
  failfast?: boolean;
  useGitignore?: boolean;
  method?: string;
  run?: string;
  dir?: string;
  condition?: string;
  platforms: string[];
  prompts: string[];
  set: string[];
  shopt: string[];
  dotenv: string[];
  vars: Definition[];
  env: Definition[];
  required: { name: string; allowed?: Node }[];
  preconditions: { command: string; message?: string }[];
  status: string[];
  sources: Glob[];
  generates: Glob[];
  deps: Step[];
  steps: Step[];
}

export interface Include {
  namespace: string;
  key: Span;
  taskfile: string;
  /** It is written as a mapping, which gives its tasks a folder and variables of their own. */
  advanced: boolean;
  dir?: string;
  optional?: boolean;
  internal?: boolean;
  flatten?: boolean;
  aliases: string[];
  excludes: string[];
  vars: Definition[];
}

export interface Taskfile {
  path: string;
  silent?: boolean;
  useGitignore?: boolean;
  method?: string;
  run?: string;
  set: string[];
  shopt: string[];
  dotenv: Scalar[];
  vars: Definition[];
  env: Definition[];
  includes: Include[];
  tasks: Task[];
}

/** Throws a UserError that names the line if the file cannot be read. `from` is its include. */
export function readTaskfile(path: string, from?: Span): Taskfile {
  const source = readSource(path, from);
  const diagnostics: Diagnostic[] = [];
  const root = parseYaml(source, diagnostics);
  if (!root || hasErrors(diagnostics)) throw new UserError(diagnostics);
  if (root.kind !== "table" || !["version", "tasks"].some((key) => root.members.has(key))) {
    const span = { source, start: 0, end: 1 };
    throw userError("This is not a Taskfile", span, "A Taskfile has the keys version and tasks.");
  }
  if (!/^v?3(?:\.|$)/.test(string(root, "version") ?? "3")) {
    throw userError("Only version 3 of the Taskfile can be converted", childOf(root, "version"));
  }
  return {
    path,
    silent: boolean(root, "silent"),
    useGitignore: boolean(root, "use_gitignore"),
    method: string(root, "method"),
    run: string(root, "run"),
    set: strings(root, "set"),
    shopt: strings(root, "shopt"),
    dotenv: list(root, "dotenv").map((it) => scalar(it, "dotenv")),
    vars: definitions(root, "vars", path),
    env: definitions(root, "env", path),
    includes: members(root, "includes").map((it) => readInclude(it, path)),
    tasks: members(root, "tasks").map((it) => readTask(it, path)),
  };
}

/** Whether a scalar has no quotes or tag, so that YAML gives it a type by its looks. */
export function isPlain({ source: { text }, start, end }: Scalar): boolean {
  const alias = /^\*([^\s,\]}]+)/.exec(text.slice(start, end))?.[1];
  const anchor = alias === undefined ? -1 : text.lastIndexOf(`&${alias} `, start);
  if (anchor >= 0) return !/^\S+\s+["'|>!]/.test(text.slice(anchor, anchor + 200));
  return !/["'|>]/.test(text[start]) &&
    !/!!str\s+$/.test(text.slice(Math.max(0, start - 20), start));
}

export function isNull(node: Node): boolean {
  if (node.kind === "array" || node.kind === "table") return false;
  return node.kind === "null" || (/^(?:~|null|Null|NULL)$/.test(node.text) && isPlain(node));
}

function given(parent: Node, key: string): Node | undefined {
  const node = childOf(parent, key);
  return node && !isNull(node) ? node : undefined;
}

function wrongShape(node: Node, key: string, wanted: string): UserError {
  const found = node.kind === "table" ? "a mapping" : describe(node).replace("an array", "a list");
  const isText = node.kind === "table" && wanted.includes("string");
  const hint = isText ? 'Put quotes around text that holds ": " or starts with "{".' : undefined;
  return userError(`${key} must be ${wanted}, not ${found}`, node, hint);
}

function scalar(node: Node, key: string): Scalar {
  if (node.kind === "array" || node.kind === "table") throw wrongShape(node, key, "a string");
  return node;
}

export function string(parent: Node, key: string): string | undefined {
  const node = given(parent, key);
  return node && scalar(node, key).text;
}

function boolean(parent: Node, key: string): boolean | undefined {
  const text = string(parent, key);
  if (text === undefined) return undefined;
  if (/^(?:true|yes|on|y)$/i.test(text)) return true;
  if (/^(?:false|no|off|n)$/i.test(text)) return false;
  throw userError(`${key} must be true or false`, childOf(parent, key));
}

function list(parent: Node, key: string): Node[] {
  const node = given(parent, key);
  if (node && node.kind !== "array") throw wrongShape(node, key, "a list");
  return node?.items.filter((item) => !isNull(item)) ?? [];
}

function strings(parent: Node, key: string): string[] {
  return list(parent, key).map((item) => scalar(item, `An entry of ${key}`).text);
}

interface Member {
  name: string;
  key: Span;
  node: Node;
}

function members(parent: Node, key: string): Member[] {
  const node = given(parent, key);
  if (node && node.kind !== "table") throw wrongShape(node, key, "a mapping");
  return [...node?.members ?? []].map(([name, it]) => ({ name, key: it.key, node: it.value }));
}

function definitions(parent: Node, key: string, file: string): Definition[] {
  return members(parent, key).map(({ name, node }) => {
    const keys = entriesOf(node).map(([it]) => it).filter((it) => it !== "secret");
    const isKnown = keys.length > 0 && keys.every((it) => /^(?:sh|ref|map|value)$/.test(it));
    if (node.kind === "table" && !isKnown) {
      throw wrongShape(node, name, "a string, a list, or a mapping with sh, ref, map or value");
    }
    for (const inner of ["sh", "ref"]) string(node, inner);
    return { name, node, file };
  });
}

function readInclude({ name, key, node }: Member, file: string): Include {
  const advanced = node.kind === "table";
  return {
    namespace: name,
    key,
    advanced,
    taskfile: advanced ? string(node, "taskfile") ?? "" : scalar(node, "An include").text,
    dir: string(node, "dir"),
    optional: boolean(node, "optional"),
    internal: boolean(node, "internal"),
    flatten: boolean(node, "flatten"),
    aliases: strings(node, "aliases"),
    excludes: strings(node, "excludes"),
    vars: definitions(node, "vars", file),
  };
}

function readTask({ name, key, node }: Member, file: string): Task {
  const prompt = given(node, "prompt");
  const requires = given(node, "requires");
  return {
    name,
    key,
    file,
    desc: string(node, "desc"),
    summary: string(node, "summary"),
    aliases: strings(node, "aliases"),
    internal: boolean(node, "internal"),
    silent: boolean(node, "silent"),
    interactive: boolean(node, "interactive"),
    ignoreError: boolean(node, "ignore_error"),
    watch: boolean(node, "watch"),
    failfast: boolean(node, "failfast"),
    useGitignore: boolean(node, "use_gitignore"),
    method: string(node, "method"),
    run: string(node, "run"),
    dir: string(node, "dir"),
    condition: string(node, "if"),
    platforms: strings(node, "platforms"),
    prompts: prompt && "text" in prompt ? [prompt.text] : strings(node, "prompt"),
    set: strings(node, "set"),
    shopt: strings(node, "shopt"),
    dotenv: strings(node, "dotenv"),
    vars: definitions(node, "vars", file),
    env: definitions(node, "env", file),
    required: (requires ? list(requires, "vars") : []).map((it) => (
      { name: shortOr(it, "name"), allowed: given(it, "enum") }
    )),
    preconditions: list(node, "preconditions").map((it) => (
      { command: shortOr(it, "sh"), message: string(it, "msg") }
    )),
    status: strings(node, "status"),
    sources: list(node, "sources").map(readGlob),
    generates: list(node, "generates").map(readGlob),
    deps: list(node, "deps").map((it) => readCall(it, file)),
    steps: commandNodes(node).map((it) => readStep(it, file)),
  };
}

/** A string that stands alone, or under a key. */
function shortOr(node: Node, key: string): string {
  if (node.kind !== "table") return scalar(node, key).text;
  const text = string(node, key);
  if (text === undefined) throw wrongShape(node, "This entry", `a string or have the key ${key}`);
  return text;
}

function readGlob(node: Node): Glob {
  return { pattern: shortOr(node, "exclude"), exclude: node.kind === "table" };
}

function commandNodes(task: Node): Node[] {
  if (task.kind === "array") return task.items.filter((item) => !isNull(item));
  if (task.kind !== "table") return isNull(task) ? [] : [task];
  const single = given(task, "cmd");
  if (single && given(task, "cmds")) throw userError("A task cannot have cmd and cmds", single);
  return single ? [single] : list(task, "cmds");
}

function readCall(node: Node, file: string): Step {
  return {
    task: shortOr(node, "task"),
    vars: definitions(node, "vars", file),
    loop: given(node, "for"),
    timeout: string(node, "timeout"),
    platforms: [],
    set: [],
    shopt: [],
  };
}

function readStep(node: Node, file: string): Step {
  const deferred = given(node, "defer");
  if (deferred) return { ...readStep(deferred, file), deferred: true };
  const common = { condition: string(node, "if"), ignoreError: boolean(node, "ignore_error") };
  // Task pays no heed to the `platforms` of a call.
  if (string(node, "task")) return { ...readCall(node, file), ...common };
  return {
    ...common,
    command: shortOr(node, "cmd"),
    vars: [],
    loop: given(node, "for"),
    timeout: string(node, "timeout"),
    platforms: strings(node, "platforms"),
    set: strings(node, "set"),
    shopt: strings(node, "shopt"),
  };
}
