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
import type { Argument, Entry, Ready, Script, ShellKeys } from "../model/task_file.ts";
import { isVariableName, type Part, type Template } from "../model/template.ts";
import type { Converted } from "./converted.ts";
import { escapeBraces, fileText, keyText, pairs, type Value } from "./toml_text.ts";

/** Converts rxe.yaml. A command that xeq.toml cannot express is left out and named. */
export function fromRxe(source: Source, path: string): Converted {
  const diagnostics: Diagnostic[] = [];
  const location = { path, base: Deno.cwd() };
  const document = parseTaskFile(source, location, { yaml: parseYaml }, diagnostics);
  if (!document || hasErrors(diagnostics)) throw new UserError(diagnostics);
  const { file, fields, shared } = document;
  const settings = {
    ...shellKeysOf(file),
    default: file.default?.value,
    path: listed(file.searchPath),
    // Without this key, xeq.toml reads .env and rxe.yaml reads nothing.
    env_file: valuesOf(fields.env_file).map(({ text }) => text),
    workspace: listed(valuesOf(fields.workspace).map(({ text }) => text)),
    needs: listed(file.needs.map(({ value }) => value)),
    cache: file.cache,
    env: tableOf(file.env),
    include: fields.include &&
      Object.fromEntries(membersOf(fields.include).map(([name, { text }]) => [name, text])),
  };
  const blocks = [[
    `# The commands of ${source.name}.`,
    ...file.shell || file.shellWindows
      ? []
      : ['# On Windows, rxe ran them in PowerShell. For that, add shell = "powershell".'],
    ...pairs(settings),
  ]];
  const taken = [
    "vars",
    ...Object.entries(settings).filter(([, it]) => it !== undefined).map(([name]) => name),
  ];
  for (const script of [...file.scripts.values(), ...shared.values()]) {
    const reasons: typeof diagnostics = [];
    const lines = collecting(reasons, () => scriptLines(script, taken));
    if (lines) blocks.push(lines);
    for (const { message, span } of reasons) {
      diagnostics.push(
        warning(`"${script.name}" is left out: ${message}`, span, "Add it by hand."),
      );
    }
  }
  return { text: fileText(blocks), names: [...file.scripts.keys()], warnings: diagnostics };
}

function listed<T extends Value>(items: readonly T[] | undefined): T[] | undefined {
  return items?.length ? [...items] : undefined;
}

function shellKeysOf(keys: ShellKeys): Record<string, Value> {
  return {
    shell: keys.shell && writtenShell(keys.shell, keys.shellFlags),
    shell_windows: keys.shellWindows && writtenShell(keys.shellWindows, keys.shellWindowsFlags),
  };
}

function tableOf(table: ReadonlyMap<string, Template>): Value {
  return table.size === 0
    ? undefined
    : Object.fromEntries([...table].map(([name, it]) => [name, textOf(it)]));
}

function scriptLines(script: Script, taken: string[]): string[] {
  if (taken.includes(script.name)) throw userError("xeq.toml uses that name", script.span);
  const entry = (it: Entry): string => (it.named ? "xeq://" : "") + textOf(it);
  return [
    `[${keyText(script.name)}]`,
    ...pairs({
      description: script.description,
      aliases: listed(script.aliases.map(({ value }) => value)),
      group: script.group,
      private: script.private,
      platforms: listed(script.platforms),
      matrix: script.matrix &&
        Object.fromEntries([...script.matrix].map(([name, it]) => [name, [...it]])),
    }),
    ...pairs(Object.fromEntries(script.args.map((it) => [it.name, argumentOf(it)])), "args."),
    ...pairs({
      dir: script.dir && textOf(script.dir),
      ...shellKeysOf(script),
      options: listed([...script.options]),
      parallel_threads: script.parallelThreads?.value,
      env: tableOf(script.env),
      confirm: script.confirm && textOf(script.confirm),
      requires: listed(script.requires.map(textOf)),
      if: script.condition && textOf(script.condition),
      interactive: script.interactive,
      cache: script.cache,
      ready: script.ready && readyOf(script.ready),
      deps: listed(script.deps.map(textOf)),
      sources: script.sources?.map(textOf),
      outputs: script.outputs?.map(textOf),
      timeout: script.timeout?.written,
      retries: script.retries || undefined,
      run: script.run?.map((it) => keepOneShell(textOf(it), script)) ?? [],
      run_windows: script.runWindows?.map(textOf),
      on_success: listed(script.onSuccess.map(entry)),
      on_error: listed(script.onError.map(entry)),
      finally: listed(script.finally.map(entry)),
    }),
  ];
}

function readyOf({ port, http, log, run, timeout }: Ready<Template>): Value {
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

function argumentOf(
  { name, type, choices, short, help, multi, positional, default: values, span }: Argument,
): Value {
  if (!isVariableName(name)) throw userError(`"${name}" cannot be an argument's name there`, span);
  const rest = {
    // In rxe.yaml, a one-letter name is its own short flag.
    short: short ?? (name.length === 1 && !positional ? name : undefined),
    help,
    positional: positional || undefined,
    multi: multi || undefined,
    default: multi ? values : values?.[0],
  };
  if (type === "choice") return { choices, ...rest };
  return pairs(rest).length === 0 ? type : { type, ...rest };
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
