import { parseTaskFile } from "../load/document.ts";
import { membersOf, valuesOf } from "../load/fields.ts";
import { parseXeqParts } from "../load/script/placeholders.ts";
import { parseYaml } from "../load/yaml/mod.ts";
import {
  collecting,
  type Diagnostic,
  hasErrors,
  type Source,
  UserError,
  userError,
  warning,
} from "../model/diagnostic.ts";
import { writtenShell } from "../model/shell_flags.ts";
import type { Argument, CommandTemplate, Ready, Script, ShellKeys } from "../model/task_file.ts";
import { isVariableName, type Part, type Template } from "../model/template.ts";
import type {
  ArgumentDescription,
  Conversion,
  ReadyDescription,
  ScriptDescription,
} from "./description.ts";
import { escapeBraces } from "./toml_text.ts";

/** Converts rxe.yaml. */
export function fromRxe(source: Source, path: string): Conversion {
  const warnings: Diagnostic[] = [];
  const location = { path, base: Deno.cwd() };
  const document = parseTaskFile(source, location, { yaml: parseYaml }, warnings);
  if (!document || hasErrors(warnings)) throw new UserError(warnings);
  const { file, fields, shared } = document;
  const comment = [`The commands of ${source.name}.`];
  if (!file.shell && !file.shellWindows) {
    comment.push(
      'On Windows, rxe ran them in PowerShell. For that, add shell_windows = "powershell".',
    );
  }
  const includes = membersOf(fields.include).map(([name, { text }]) => [name, text]);
  const description = {
    comment: comment.join("\n"),
    ...shellKeysOf(file),
    default: file.default?.value,
    path: [...file.searchPath],
    // Without this key, xeq.toml reads .env and rxe.yaml reads nothing.
    env_file: valuesOf(fields.env_file).map(({ text }) => text),
    workspace: valuesOf(fields.workspace).map(({ text }) => text),
    needs: file.hasNeedsKey ? file.needs.map(({ value }) => value) : undefined,
    cache: file.cache,
    replay: file.replay,
    sources: file.sources.length > 0 ? file.sources.map(textOf) : undefined,
    env: tableOf(file.env),
    include: Object.fromEntries(includes),
    scripts: [...file.scripts.values(), ...shared.values()].map((it) => scriptOf(it, warnings)),
  };
  return { description, warnings };
}

function shellKeysOf(keys: ShellKeys): Pick<ScriptDescription, "shell" | "shell_windows"> {
  const { shell, shellFlags, shellWindows, shellWindowsFlags } = keys;
  return {
    shell: shell && writtenShell(shell, shellFlags),
    shell_windows: shellWindows && writtenShell(shellWindows, shellWindowsFlags),
  };
}

function tableOf(table: ReadonlyMap<string, Template>): Record<string, string> {
  return Object.fromEntries([...table].map(([name, it]) => [name, textOf(it)]));
}

function scriptOf(script: Script, warnings: Diagnostic[]): ScriptDescription {
  const heading = {
    name: script.name,
    description: script.description,
    aliases: script.aliases.map(({ value }) => value),
    group: script.group,
    private: script.private,
    platforms: script.platforms && [...script.platforms],
  };
  const problems: Diagnostic[] = [];
  const keys = collecting(problems, () => actingKeysOf(script));
  if (keys) return { ...heading, ...keys };
  const [{ message, span }] = problems;
  warnings.push(warning(`"${script.name}" cannot be converted`, span));
  const original = script.run?.map(({ text }) => text).join("\n");
  return { ...heading, notConverted: message, original };
}

function actingKeysOf(script: Script): Partial<ScriptDescription> {
  const { pool } = script;
  const commandText = (it: CommandTemplate): string => (it.named ? "xeq://" : "") + textOf(it);
  return {
    matrix: script.matrix &&
      Object.fromEntries([...script.matrix].map(([name, it]) => [name, [...it]])),
    args: Object.fromEntries(script.args.map((it) => [it.name, argumentOf(it)])),
    dir: script.dir && textOf(script.dir),
    ...shellKeysOf(script),
    options: [...script.options],
    parallel_threads: script.parallelThreads?.value,
    env: tableOf(script.env),
    confirm: script.confirm && textOf(script.confirm),
    requires: script.requires.map(textOf),
    if: script.condition && textOf(script.condition),
    interactive: script.interactive,
    cache: script.cache,
    ready: script.ready && readyOf(script.ready),
    deps: script.deps.map(textOf),
    sources: script.sources?.map(textOf),
    outputs: script.outputs?.map(textOf),
    watch: script.watch?.map(textOf),
    pool: pool && (pool.size > 1 ? { name: pool.name, size: pool.size } : pool.name),
    timeout: script.timeout?.written,
    retries: script.retries || undefined,
    package_script: script.packageScript && textOf(script.packageScript),
    run: script.run?.map((it) => keepOneShell(textOf(it), script)),
    run_windows: script.runWindows?.map(textOf),
    on_success: script.onSuccess.map(commandText),
    on_error: script.onError.map(commandText),
    finally: script.finally.map(commandText),
  };
}

function readyOf({ port, http, log, run, timeout }: Ready<Template>): true | ReadyDescription {
  const checks = Object.entries({ port, http, log, run }).flatMap(([key, it]) =>
    it ? [[key, textOf(it)]] : []
  );
  return checks.length === 0 || { ...Object.fromEntries(checks), timeout: timeout.written };
}

/** In rxe.yaml a failed `cd` on the first line stops nothing. A comment keeps it from leading. */
function keepOneShell(text: string, { run }: Script): string {
  return run?.length === 1 && /^\s*cd\b.*\n./.test(text)
    ? `# One shell runs all of this.\n${text}`
    : text;
}

function argumentOf(argument: Argument): ArgumentDescription {
  const { name, type, choices, short, help, multi, positional, span } = argument;
  if (!isVariableName(name)) throw userError(`"${name}" cannot be an argument's name there`, span);
  // In rxe.yaml, a one-letter name is its own short flag.
  const isOwnFlag = name.length === 1 && !positional;
  return {
    type,
    positional,
    multi,
    choices: type === "choice" ? choices : undefined,
    short: short ?? (isOwnFlag ? name : undefined),
    default: multi ? argument.default : argument.default?.[0],
    help,
  };
}

/** Writes a template with the placeholders of xeq.toml, and checks that it reads back the same. */
function textOf({ parts, span }: Template): string {
  const text = parts.map((part) => {
    if (typeof part === "string") return escapeBraces(part);
    if (part.problem) throw new UserError([part.problem]);
    const branches = Object.entries(part.branches ?? {}).filter(([, [it]]) => it !== "")
      .map(([state, [it]]) => `|${state}=${escapeBraces(String(it))}`);
    return `{{${part.raw ? "raw " : ""}@${part.name}${
      branches.join("") || (part.branches ? "|true=" : "")
    }}}`;
  }).join("");
  if (shapeOf(parseXeqParts(text, span, [])) === shapeOf(parts)) return text;
  throw userError(
    "a placeholder in it has spaces or braces that xeq.toml would read otherwise",
    span,
  );
}

function shapeOf(parts: Part[]): string {
  return parts.map((it) =>
    typeof it === "string"
      ? it
      : `\0${it.name}\0${Object.values(it.branches ?? {}).map(shapeOf).join("\0")}\0`
  ).join("");
}
