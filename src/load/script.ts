import { error, type Span, warning } from "../model/diagnostic.ts";
import { SCRIPT_KEYS } from "../model/keys.ts";
import {
  type Argument,
  type Entry,
  type Option,
  OPTION_ALIASES,
  OPTIONS,
  type Script,
  type Shell,
  SHELLS,
  type TaskFile,
} from "../model/task_file.ts";
import type { Template } from "../model/template.ts";
import { readArguments } from "./arguments.ts";
import { type Fields, membersOf, oneOf, readFields, type Reading, valuesOf } from "./fields.ts";
import type { Scalar, Table } from "./node.ts";
import { parseRxeParts, parseXeqParts } from "./placeholders.ts";

const NO_TEMPLATES: ReadonlyMap<string, Template> = new Map();

/** Reads a string that may hold placeholders. In rxe.yaml, only `args` can be placeholders. */
function readTemplate(node: Scalar, reading: Reading, args: readonly Argument[]): Template {
  const { text } = node;
  if (text.includes("\0")) {
    reading.diagnostics.push(error("A command cannot carry a NUL character", node));
  }
  const parts = reading.format === "xeq"
    ? parseXeqParts(text, node, reading.diagnostics)
    : parseRxeParts(text, node, args, reading.diagnostics);
  return { text, parts, span: node };
}

/** Reads a table of `vars` or `snippets`. */
export function readTemplates(
  table: Table | undefined,
  reading: Reading,
  args: readonly Argument[] = [],
): ReadonlyMap<string, Template> {
  if (!table) return NO_TEMPLATES;
  return new Map(membersOf(table).map(([name, node]) => [name, readTemplate(node, reading, args)]));
}

/** Reads an `env` table. */
export function readEnv(
  table: Table | undefined,
  reading: Reading,
  args: readonly Argument[] = [],
): ReadonlyMap<string, Template> {
  for (const [name, , key] of membersOf(table)) {
    if (/^$|[=\0]/.test(name)) {
      reading.diagnostics.push(error(`"${name}" cannot be an environment variable's name`, key));
    }
  }
  return readTemplates(table, reading, args);
}

/** Reads a `shell` key. */
export function readShell(node: Scalar | undefined, reading: Reading): Shell | undefined {
  return node && oneOf(node.text.toLowerCase(), node, "shell", SHELLS, reading);
}

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function readTimeout(node: Scalar, reading: Reading): Script["timeout"] {
  const written = /^[\d.]+$/.test(node.text) ? `${node.text}s` : node.text;
  let milliseconds = 0;
  const rest = written.replace(/(\d{1,12}(?:\.\d+)?) ?(ms|s|m|h|d) ?/gy, (_, count, unit) => {
    milliseconds += Number(count) * UNITS[unit];
    return "";
  });
  // Timers count to 2^31 milliseconds, a little under 25 days.
  if (rest === "" && milliseconds > 0 && milliseconds <= 24 * UNITS.d) {
    return { written, milliseconds };
  }
  const hint = 'Write a time above zero and up to 24 days, such as "500ms", "90s" or "1h30m".';
  reading.diagnostics.push(error(`"${node.text}" is not a duration`, node, hint));
}

function readOptions(nodes: Scalar[], reading: Reading): Set<Option> {
  const options = new Set<Option>();
  for (const node of nodes) {
    const option = OPTION_ALIASES.get(node.text) ??
      oneOf(node.text, node, "option", Object.keys(OPTIONS) as Option[], reading);
    if (option) options.add(option);
  }
  return options;
}

/** `[db.reset]` is a table inside `db`, which is rarely what its author meant. */
function withoutNestedScripts(name: string, table: Table, { diagnostics }: Reading): Table {
  let { members } = table;
  for (const [inner, { key, value }] of table.members) {
    if (value.kind !== "table" || !value.members.has("run") || inner in SCRIPT_KEYS) continue;
    const hint = `For a script of that name, write \`["${name}.${inner}"]\` with quotes.`;
    diagnostics.push(warning(`Unknown key "${inner}" in the script "${name}"`, key, hint));
    if (members === table.members) members = new Map(members);
    members.delete(inner);
  }
  return members === table.members ? table : { ...table, members };
}

/** Reads a script of xeq.toml or a command of rxe.yaml. */
export function readScript(
  name: string,
  span: Span,
  table: Table,
  file: TaskFile,
  reading: Reading,
): Script {
  const own = reading.format === "xeq" ? withoutNestedScripts(name, table, reading) : table;
  const fields = readFields(own, SCRIPT_KEYS, `in the script "${name}"`, reading);
  const args = readArguments(fields.args, reading);
  type Strings = Fields<typeof SCRIPT_KEYS>["run"];
  const template = (node: Scalar): Template => readTemplate(node, reading, args);
  const templates = (node: Strings): Template[] => valuesOf(node).map(template);
  const names = (node: Strings): Entry[] => templates(node).map((it) => ({ ...it, named: true }));
  const handler = (node: Strings): Entry[] =>
    node?.kind === "array" ? templates(node) : names(node);
  if (fields.outputs && !table.members.has("sources")) {
    const message = `"${name}" has outputs but no sources, so it is never skipped`;
    reading.diagnostics.push(warning(message, fields.outputs, "List the files that it reads."));
  }
  // A `run` of the wrong shape has its own error, and need not be reported as missing too.
  const hasRun = (table.members.get("run")?.value.kind ?? "null") !== "null";
  return {
    name,
    localName: name,
    span,
    file,
    description: fields.description?.text,
    run: hasRun ? templates(fields.run) : undefined,
    runWindows: fields.run_windows && templates(fields.run_windows),
    dir: fields.dir && template(fields.dir),
    shell: readShell(fields.shell, reading),
    options: readOptions(valuesOf(fields.options), reading),
    parallelThreads: fields.parallel_threads &&
      { value: Number(fields.parallel_threads.text), span: fields.parallel_threads },
    vars: readTemplates(fields.vars, reading),
    env: readEnv(fields.env, reading, args),
    args,
    deps: names(fields.deps),
    onSuccess: handler(fields.on_success),
    onError: [...handler(fields.on_error), ...names(fields.fallback)],
    finally: templates(fields.finally),
    timeout: fields.timeout && readTimeout(fields.timeout, reading),
    retries: Number(fields.retries?.text ?? 0),
    confirm: fields.confirm && template(fields.confirm),
    sources: fields.sources && templates(fields.sources),
    outputs: fields.outputs && templates(fields.outputs),
  };
}
