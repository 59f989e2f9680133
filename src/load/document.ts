import { type Diagnostic, error, type Source, warning } from "../model/diagnostic.ts";
import { FILE_KEYS } from "../model/keys.ts";
import type { Format, Script, TaskFile } from "../model/task_file.ts";
import { type Fields, readFields, type Reading, valuesOf } from "./fields.ts";
import { isYaml, type Location } from "./locate.ts";
import { checkMinVersion } from "./min_version.ts";
import { describe, type Member, type Node, type Table } from "./node.ts";
import { readEnv, readScript, readTemplate, readTemplates, readVariables } from "./script/mod.ts";
import { readShellKeys } from "./script/shell.ts";
import { isTrue } from "./script/compound_values.ts";
import { parseToml } from "./toml/mod.ts";

/** A task file before its env files, includes and members are read, and the keys that name those. */
export interface Document {
  file: TaskFile;
  fields: Fields<typeof FILE_KEYS>;
  /** The `*:` scripts of a workspace. */
  shared: Map<string, Script>;
  /** All of its text could be parsed. */
  whole: boolean;
}

/** The YAML reader is handed in, so that a run that has no YAML never loads it. */
export interface Parsers {
  yaml?(source: Source, diagnostics: Diagnostic[]): Node | undefined;
}

/** The format of a file, by its ending or by the way that it was named. */
export function formatOf({ path, rxe }: Location): Format {
  return isYaml(path) || (rxe && !/\.toml$/i.test(path)) ? "rxe" : "xeq";
}

/** Turns the text of a task file into the model. It reads no other file. */
export function parseTaskFile(
  source: Source,
  location: Location,
  parsers: Parsers,
  diagnostics: Diagnostic[],
  prefix = "",
): Document | undefined {
  const before = diagnostics.length;
  const format = formatOf(location);
  const root = (format === "xeq" ? parseToml : parsers.yaml!)(source, diagnostics);
  const whole = diagnostics.length === before;
  const problem = checkMinVersion(source, format, root, whole);
  if (problem?.needsUpgrade) diagnostics.length = before;
  if (problem) diagnostics.push(problem);
  if (problem?.needsUpgrade) return undefined;
  const file = emptyFile(format, source, location, prefix);
  const reading = { format, diagnostics, inWorkspace: location.member };
  return root && { ...readDocument(root, file, reading), whole };
}

const NONE: ReadonlyMap<string, never> = new Map<string, never>();

/** A task file that has nothing in it. */
export function emptyFile(
  format: Format,
  source: Source,
  { path, base }: Location,
  prefix: string,
): TaskFile {
  return {
    format,
    source,
    path,
    base,
    prefix,
    rootFolder: base,
    scripts: new Map(),
    aliases: new Map(),
    includes: new Map(),
    needs: [],
    sources: [],
    vars: NONE,
    env: NONE,
    snippets: NONE,
    searchPath: [],
    envFiles: [],
    dotenv: new Map(),
  };
}

/** Older files may have a script called `env`, `include` or `snippets`; its `run` array tells. */
function isScript(name: string, node: Node): boolean {
  if (node.kind !== "table" || name === "vars") return false;
  if (name !== "env" && name !== "include" && name !== "snippets") return true;
  return node.members.get("run")?.value.kind === "array";
}

function splitXeq(root: Table, reading: Reading): [settings: Table, scripts: Map<string, Member>] {
  const members = new Map<string, Member>();
  const scripts = new Map<string, Member>();
  for (const [name, member] of root.members) {
    const { key, value } = member;
    if (value.kind === "array" && value.items[0]?.kind === "table") {
      const hint = `Write [${name}] with single brackets.`;
      reading.diagnostics.push(error(`[[${name}]] is a list of tables, not a script`, key, hint));
    } else if (name === "run" && value.kind !== "table") {
      const hint = "Put a [name] line above it.";
      reading.diagnostics.push(warning(`"run" is outside any script`, key, hint));
    } else if (isScript(name, value)) scripts.set(name, member);
    else members.set(name, member);
  }
  return [{ ...root, members }, scripts];
}

function readDocument(root: Node, file: TaskFile, reading: Reading): Omit<Document, "whole"> {
  const { format, diagnostics } = reading;
  const table: Table = root.kind === "table"
    ? root
    : { ...root, kind: "table", members: new Map() };
  const useful = ["cmd", "include", "workspace", "needs", "sources"].some((key) =>
    table.members.has(key)
  );
  if (format === "rxe" && !useful && !reading.inWorkspace) {
    const hint = "Put `cmd:` at the top, with the commands indented under it.";
    diagnostics.push(error("This file has no commands", root, hint));
  }
  const [settings, tables] = format === "xeq" ? splitXeq(table, reading) : [table];
  const fields = readFields(settings, FILE_KEYS, "at the top of the file", reading);
  file.default = fields.default && { value: fields.default.text, span: fields.default };
  Object.assign(file, readShellKeys(fields, reading));
  file.vars = readVariables(fields.vars, reading);
  file.env = readEnv(fields.env, reading);
  file.snippets = readTemplates(fields.snippets, reading);
  file.searchPath = valuesOf(fields.path).map(({ text }) => text);
  file.hasNeedsKey = fields.needs !== undefined;
  file.needs = valuesOf(fields.needs).map((it) => ({ value: it.text, span: it }));
  file.cache = isTrue(fields.cache);
  file.replay = isTrue(fields.replay);
  file.sources = valuesOf(fields.sources).map((it) => readTemplate(it, reading));

  const shared = new Map<string, Script>();
  for (const [name, { key, value }] of tables ?? fields.cmd?.members ?? []) {
    if (value.kind !== "table") {
      const message = `The command "${name}" must be a mapping, not ${describe(value)}`;
      diagnostics.push(error(message, value, "Put `run:` under it."));
    } else if (fields.workspace && name.startsWith("*:")) {
      const script = readScript(name, key, value, file, { ...reading, inWorkspace: true });
      shared.set(name.slice(2), script);
    } else file.scripts.set(name, readScript(name, key, value, file, reading));
  }
  file.aliases = aliasesOf(file.scripts, diagnostics);
  aliasesOf(shared, diagnostics);
  return { file, fields, shared };
}

function aliasesOf(scripts: Map<string, Script>, diagnostics: Diagnostic[]): Map<string, Script> {
  const aliases = new Map<string, Script>();
  for (const script of scripts.values()) {
    for (const { value, span } of script.aliases) {
      const other = aliases.get(value);
      let problem: string | undefined;
      if (scripts.has(value)) problem = "is the name of a script";
      else if (other) problem = `already stands for "${other.localName}"`;
      else if (value.trim() === "") problem = "is empty";
      if (!problem) aliases.set(value, script);
      else diagnostics.push(error(`The alias "${value}" ${problem}`, span, "Choose another."));
    }
  }
  return aliases;
}
