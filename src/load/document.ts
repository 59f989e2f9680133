import { error, warning } from "../model/diagnostic.ts";
import { FILE_KEYS } from "../model/keys.ts";
import type { TaskFile } from "../model/task_file.ts";
import { type Fields, readFields, type Reading, valuesOf } from "./fields.ts";
import { describe, type Member, type Node, type Table } from "./node.ts";
import { readEnv, readScript, readShell, readTemplates } from "./script.ts";

/** A task file before its env files and includes are read, and the keys that name those. */
export interface Document {
  file: TaskFile;
  fields: Fields<typeof FILE_KEYS>;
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
    } else (isScript(name, value) ? scripts : members).set(name, member);
  }
  return [{ ...root, members }, scripts];
}

/** Turns a parsed document of either format into the model. */
export function readDocument(root: Node, path: string, base: string, reading: Reading): Document {
  const { format, diagnostics } = reading;
  const table: Table = root.kind === "table"
    ? root
    : { ...root, kind: "table", members: new Map() };
  if (format === "rxe" && !table.members.has("cmd") && !table.members.has("include")) {
    const hint = "Put `cmd:` at the top, with the commands indented under it.";
    diagnostics.push(error("This file has no commands", root, hint));
  }
  const [settings, tables] = format === "xeq" ? splitXeq(table, reading) : [table];
  const fields = readFields(settings, FILE_KEYS, "at the top of the file", reading);
  const file: TaskFile = {
    format,
    source: root.source,
    path,
    base,
    scripts: new Map(),
    includes: [],
    default: fields.default && { value: fields.default.text, span: fields.default },
    shell: readShell(fields.shell, reading),
    vars: readTemplates(fields.vars, reading),
    env: readEnv(fields.env, reading),
    snippets: readTemplates(fields.snippets, reading),
    searchPath: valuesOf(fields.path).map(({ text }) => text),
    envFiles: [],
    dotenv: new Map(),
  };
  for (const [name, { key, value }] of tables ?? fields.cmd?.members ?? []) {
    if (value.kind === "table") file.scripts.set(name, readScript(name, key, value, file, reading));
    else {
      const message = `The command "${name}" must be a mapping, not ${describe(value)}`;
      diagnostics.push(error(message, value, "Put `run:` under it."));
    }
  }
  return { file, fields };
}
