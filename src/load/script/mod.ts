import { error, type Span, warning } from "../../model/diagnostic.ts";
import { MATCH_KEYS, SCRIPT_KEYS } from "../../model/keys.ts";
import {
  type CommandTemplate,
  type Option,
  OPTION_ALIASES,
  OPTIONS,
  type Script,
  type TaskFile,
} from "../../model/task_file.ts";
import type { Template } from "../../model/template.ts";
import { readArguments } from "./arguments.ts";
import { type Fields, membersOf, oneOf, readFields, type Reading, valuesOf } from "../fields.ts";
import type { Scalar, Table } from "../node.ts";
import { type Fillable, parseRxeParts, parseXeqParts } from "./placeholders.ts";
import {
  isTrue,
  readDuration,
  readMatrix,
  readPlatforms,
  readPool,
  readReady,
} from "./compound_values.ts";
import { readShellKeys } from "./shell.ts";
import { holdsScriptsElsewhere } from "../spellings.ts";

const NO_TEMPLATES: ReadonlyMap<string, Template> = new Map();

/** Reads a string that may hold placeholders. In rxe.yaml, only `args` can be placeholders. */
export function readTemplate(node: Scalar, reading: Reading, args: Fillable = []): Template {
  const { text } = node;
  if (text.includes("\0")) {
    reading.diagnostics.push(error("A command cannot carry a NUL character", node));
  }
  const parts = reading.format === "xeq"
    ? parseXeqParts(text, node, reading.diagnostics)
    : parseRxeParts(text, node, args, reading.diagnostics);
  return { text, parts, span: node };
}

/** Reads a table of strings that may hold placeholders. */
export function readTemplates(
  table: Table | undefined,
  reading: Reading,
  args: Fillable = [],
): ReadonlyMap<string, Template> {
  if (!table) return NO_TEMPLATES;
  return new Map(membersOf(table).map(([name, node]) => [name, readTemplate(node, reading, args)]));
}

/** Reads an `env` table. */
export function readEnv(
  table: Table | undefined,
  reading: Reading,
  args: Fillable = [],
): ReadonlyMap<string, Template> {
  for (const [name, , key] of membersOf(table)) {
    if (/^$|[=\0]/.test(name)) {
      reading.diagnostics.push(error(`"${name}" cannot be an environment variable's name`, key));
    }
  }
  return readTemplates(table, reading, args);
}

/** Reads a `vars` table. */
export function readVariables(
  table: Table | undefined,
  reading: Reading,
): ReadonlyMap<string, Template> {
  if (!table) return NO_TEMPLATES;
  const variables = new Map<string, Template>();
  for (const [name, { value }] of table.members) {
    const template = value.kind === "table"
      ? readMatch(name, value, reading)
      : readTemplate(value as Scalar, reading, []);
    variables.set(name, template);
  }
  return variables;
}

/** Reads a variable that depends on a value. */
function readMatch(name: string, table: Table, reading: Reading): Template {
  const fields = readFields(table, MATCH_KEYS, `in the variable "${name}"`, reading);
  for (const key of ["match", "cases"] as const) {
    if (table.members.has(key)) continue;
    const hint = `For example: ${key} = ${MATCH_KEYS[key].example}`;
    reading.diagnostics.push(error(`The variable "${name}" has no "${key}"`, table, hint));
  }
  if (!fields.match || !fields.cases) return { text: "", parts: [], span: table };
  const cases = readTemplates(fields.cases, reading);
  const otherwise = fields.else && readTemplate(fields.else, reading, []);
  return { ...readTemplate(fields.match, reading, []), match: { cases, otherwise } };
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

/**
 * `[db.reset]` is a table inside `db`, which is rarely what its author meant. Nor are `[tasks.build]`
 * and a `[scripts]` table of commands, which come from other runners.
 */
function withoutNestedScripts(name: string, table: Table, { diagnostics }: Reading): Table {
  let { members } = table;
  const foreign = holdsScriptsElsewhere(name) && !members.has("run") && !members.has("deps");
  for (const [inner, { key, value }] of table.members) {
    const nested = foreign || (value.kind === "table" && value.members.has("run"));
    if (!nested || inner in SCRIPT_KEYS) continue;
    const hint = foreign
      ? `Each script is a table at the top: write [${inner}], with run = "..." under it.`
      : `For a script of that name, write \`["${name}.${inner}"]\` with quotes.`;
    diagnostics.push(warning(`Unknown key "${inner}" in the script "${name}"`, key, hint));
    if (members === table.members) members = new Map(members);
    members.delete(inner);
  }
  return members === table.members ? table : { ...table, members };
}

/** In rxe.yaml, the values of a matrix and `{member}` are filled in as arguments are. */
function withImplied(args: Fillable, matrix: Script["matrix"], { inWorkspace }: Reading): Fillable {
  const names = [...matrix?.keys() ?? [], ...inWorkspace ? ["member"] : []];
  return [...args, ...names.map((name) => ({ name, type: "text" as const }))];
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
  const matrix = fields.matrix && readMatrix(fields.matrix, reading);
  const fillable = matrix || reading.inWorkspace ? withImplied(args, matrix, reading) : args;
  const template = (node: Scalar): Template => readTemplate(node, reading, fillable);
  const templates = (node: Strings): Template[] => valuesOf(node).map(template);
  const names = (node: Strings): CommandTemplate[] =>
    templates(node).map((it) => ({ ...it, named: true }));
  const handler = (node: Strings): CommandTemplate[] =>
    node?.kind === "array" ? templates(node) : names(node);
  if (fields.outputs && !table.members.has("sources") && !fields.ready) {
    const message = `"${name}" has outputs but no sources, so it is never skipped`;
    reading.diagnostics.push(warning(message, fields.outputs, "List the files that it reads."));
  }
  if (isTrue(fields.cache) && !table.members.has("sources")) {
    const message = `"${name}" has no sources, so the cache cannot keep it`;
    reading.diagnostics.push(warning(message, fields.cache, "List the files that it reads."));
  }
  const replay = valuesOf(fields.options).find(({ text }) => text === "replay");
  if (replay && !table.members.has("sources")) {
    const message = `"${name}" has no sources, so it is never skipped and nothing is replayed`;
    reading.diagnostics.push(warning(message, replay, "List the files that it reads."));
  }
  if (fields.package_script && (fields.run || fields.run_windows)) {
    const message = `"${name}" has both package_script and ${fields.run ? "run" : "run_windows"}`;
    const hint = "Keep one. For more commands, give them a script of their own and use deps.";
    reading.diagnostics.push(error(message, fields.package_script, hint));
  }
  // A `run` of the wrong shape has its own error, and need not be reported as missing too.
  const hasRun = (table.members.get("run")?.value.kind ?? "null") !== "null";
  return {
    name: file.prefix + name,
    localName: name,
    span,
    file,
    description: fields.description?.text,
    run: hasRun ? templates(fields.run) : undefined,
    runWindows: fields.run_windows && templates(fields.run_windows),
    packageScript: fields.package_script && template(fields.package_script),
    dir: fields.dir && template(fields.dir),
    ...readShellKeys(fields, reading),
    options: readOptions(valuesOf(fields.options), reading),
    parallelThreads: fields.parallel_threads &&
      { value: Number(fields.parallel_threads.text), span: fields.parallel_threads },
    vars: readVariables(fields.vars, reading),
    env: readEnv(fields.env, reading, fillable),
    args,
    deps: names(fields.deps),
    onSuccess: handler(fields.on_success),
    onError: [...handler(fields.on_error), ...names(fields.fallback)],
    finally: templates(fields.finally),
    timeout: fields.timeout && readDuration(fields.timeout, reading),
    retries: Number(fields.retries?.text ?? 0),
    confirm: fields.confirm && template(fields.confirm),
    sources: fields.sources && templates(fields.sources),
    outputs: fields.outputs && templates(fields.outputs),
    watch: fields.watch && templates(fields.watch),
    cache: isTrue(fields.cache),
    ready: fields.ready && readReady(fields.ready, template, reading),
    private: isTrue(fields.private),
    aliases: valuesOf(fields.aliases).map((it) => ({ value: it.text, span: it })),
    group: fields.group?.text,
    platforms: fields.platforms && readPlatforms(fields.platforms, reading),
    condition: fields.if && template(fields.if),
    requires: templates(fields.requires),
    interactive: isTrue(fields.interactive),
    pool: fields.pool && readPool(fields.pool, reading),
    matrix,
  };
}
