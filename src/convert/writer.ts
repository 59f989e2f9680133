import type {
  ArgumentDescription,
  FileDescription,
  KeyComments,
  ScriptDescription,
} from "./description.ts";
import { escapeBraces, fileText, keyText, listText, pairs, type Value } from "./toml_text.ts";

/** Two commands stay on one line if it is shorter than this. */
const SHORT_LINE = 50;

/** The plain keys at the top of a file, in the order in which they are written. */
const SETTINGS = [
  "workspace",
  "needs",
  "default",
  "shell",
  "shell_windows",
  "path",
  "env_file",
  "cache",
  "replay",
  "sources",
] as const;

const TABLES = ["include", "vars", "snippets", "env"] as const;

const SCRIPT_KEYS = [
  "description",
  "aliases",
  "group",
  "private",
  "platforms",
  "matrix",
  "args",
  "vars",
  "dir",
  "shell",
  "shell_windows",
  "options",
  "parallel_threads",
  "env",
  "confirm",
  "requires",
  "if",
  "interactive",
  "cache",
  "ready",
  "deps",
  "sources",
  "outputs",
  "watch",
  "pool",
  "timeout",
  "retries",
  "package_script",
  "run",
  "run_windows",
  "on_success",
  "on_error",
  "fallback",
  "finally",
] as const;

/** Keys for which an empty list says something. */
const KEPT_WHEN_EMPTY = ["needs", "env_file", "sources", "outputs", "watch", "run_windows"];

/** Keys whose `false` says no more than leaving them out. */
const OFF_BY_DEFAULT = ["private", "interactive"];

const COMMAND_KEYS = ["run", "run_windows", "on_success", "on_error", "finally"];

/** Writes the text of an xeq.toml. */
export function writeTaskFile(description: FileDescription): string {
  const file = withoutClashes(description);
  const settings = SETTINGS.filter((key) => isWritten(key, file[key]))
    .flatMap((key) => [...commentLines(file.comments?.[key]), ...pairs({ [key]: file[key] })]);
  const tables = TABLES.filter((key) => isWritten(key, file[key])).map((key) => [
    ...commentLines(file.comments?.[key]),
    `[${key}]`,
    ...entryLines(key, file[key]!, file.comments, ""),
  ]);
  const blocks = [
    commentLines(file.comment),
    settings,
    ...tables,
    ...file.scripts.map(scriptLines),
  ];
  return fileText(blocks.filter((lines) => lines.length > 0));
}

function isWritten(key: string, value: Value): boolean {
  if (value === undefined) return false;
  if (value === false) return !OFF_BY_DEFAULT.includes(key);
  if (typeof value !== "object" || KEPT_WHEN_EMPTY.includes(key)) return true;
  return Object.keys(value).length > 0;
}

/**
 * TOML has one namespace for settings and scripts. A script that clashes gets another name, and its
 * old one as an alias, so the command line, deps and calls need no change.
 */
function withoutClashes(file: FileDescription): FileDescription {
  const keys: string[] = [...TABLES, ...SETTINGS.filter((key) => isWritten(key, file[key]))];
  const used = new Set(file.scripts.flatMap(({ name, aliases }) => [name, ...aliases ?? []]));
  let defaultName = file.default;
  const scripts = file.scripts.map((script) => {
    if (!keys.includes(script.name)) return script;
    const wanted = script.name === "default" ? "main" : `${script.name}-script`;
    let name = wanted;
    for (let count = 2; used.has(name); count++) name = `${wanted}-${count}`;
    used.add(name);
    if (script.name === file.default) defaultName = name;
    const why = `"${script.name}" is a key of xeq.toml, so this script has it as an alias.`;
    const aliases = [script.name, ...script.aliases ?? []];
    return { ...script, name, aliases, comments: { ...script.comments, aliases: why } };
  });
  return { ...file, default: defaultName, scripts };
}

function commentLines(comment: string | undefined): string[] {
  if (!comment) return [];
  // TOML allows no control character in a comment.
  return comment.trimEnd().split(/\r?\n/)
    .map((line) => `# ${line.replace(/[\0-\x08\x0b-\x1f\x7f]/g, " ")}`.trimEnd());
}

function entryLines(
  key: string,
  table: Record<string, Value>,
  comments: KeyComments | undefined,
  prefix: string,
): string[] {
  return Object.entries(table).flatMap(([name, value]) => [
    ...commentLines(comments?.[`${key}.${name}`]),
    ...pairs({ [name]: value }, prefix),
  ]);
}

function scriptLines(given: ScriptDescription): string[] {
  const script = given.notConverted === undefined ? given : failingScript(given);
  const lines = [...commentLines(script.comment), `[${keyText(script.name)}]`];
  for (const key of SCRIPT_KEYS) {
    if (!isWritten(key, script[key])) continue;
    lines.push(...commentLines(script.comments?.[key]), ...keyLines(key, script));
  }
  if (!script.run?.length && !script.deps?.length && !script.package_script) lines.push("run = []");
  return lines;
}

function keyLines(key: typeof SCRIPT_KEYS[number], script: ScriptDescription): string[] {
  if (key === "args") {
    const args = Object.entries(script.args!).map(([name, it]) => [name, argumentValue(it)]);
    return entryLines(key, Object.fromEntries(args), script.comments, "args.");
  }
  if (key === "vars" || key === "env") {
    return entryLines(key, script[key]!, script.comments, `${key}.`);
  }
  const value = script[key];
  if (!COMMAND_KEYS.includes(key) || !Array.isArray(value)) return pairs({ [key]: value });
  // To the handlers, a lone string is a script's name and not a command.
  if (value.length === 1 && key.startsWith("run")) return pairs({ [key]: value[0] });
  const [line] = pairs({ [key]: value });
  const fitsOneLine = line.length < SHORT_LINE && !line.includes("\n");
  const isShort = value.length < 2 || (value.length === 2 && fitsOneLine);
  return isShort ? [line] : [`${key} = ${listText(value)}`];
}

function argumentValue(argument: ArgumentDescription): Value {
  const { type, positional, multi, choices, short, help } = argument;
  const rest = {
    positional: positional || undefined,
    multi: multi || undefined,
    choices,
    short,
    default: argument.default,
    help,
  };
  if (pairs(rest).length === 0) return type ?? "text";
  const isImplied = type === "text" || type === "choice";
  return { type: isImplied ? undefined : type, ...rest };
}

/** It has no deps or other keys that act, so a run of it does nothing but fail. */
function failingScript(script: ScriptDescription): ScriptDescription {
  const { name, comment, description, aliases, group, platforms, args, original } = script;
  const reason = script.notConverted!.replace(/\.$/, "");
  const todo = [`TODO: not converted: ${reason}.`];
  if (original) {
    todo.push(
      "The original:",
      ...original.trimEnd().split("\n").map((it) => `  ${it}`),
    );
  }
  // Without these characters, every shell reads the message as text.
  const message = `${name} is not converted: ${reason}. Finish it in xeq.toml.`
    .replace(/["`]/g, "'").replace(/[$%!\\\0-\x1f]/g, " ").replace(/ +/g, " ");
  return {
    name,
    comment,
    comments: { aliases: script.comments?.aliases, run: todo.join("\n") },
    description,
    aliases,
    group,
    private: script.private,
    platforms,
    args,
    // These are two commands because cmd does not know `;`.
    run: [`echo "${escapeBraces(message)}" >&2`, "exit 1"],
  };
}
