// Task's variables. A later definition wins and can read the earlier ones, in this order: the
// environment, the special variables, `env`, `vars`, an include's, a call's, and the task's own.
import { childOf, entriesOf, type Node, type Scalar } from "../../load/node.ts";
import { isVariableName } from "../../model/template.ts";
import { basename, dirname, relative, slashed } from "../../system/path.ts";
import { Unsupported } from "../unsupported.ts";
import type { FlatTask } from "./flat.ts";
import { type Definition, isNull, isPlain, string } from "./read.ts";
import { inFolder, mayChange, withoutFileOptions } from "./shell.ts";
import { fill, fillValue, resolveReference, type Scope } from "./template/evaluate.ts";
import { cleanPath } from "./template/functions.ts";
import {
  code,
  concat,
  constantOf,
  defaultOf,
  isLate,
  keyOf,
  type Piece,
  ROOT,
  solePiece,
  type Text,
  trimmed,
  type Variable,
} from "./template/text.ts";
import {
  choose,
  isOneOf,
  NOTHING,
  OS,
  outputOf,
  textOf,
  textValue,
  type Value,
  word,
} from "./template/value.ts";

/** What holds for the variables of all tasks. */
export interface Globals {
  rootPath: string;
  vars: Definition[];
  env: Definition[];
  /** The shell options of the file. */
  set?: string[];
  /** Variables of the environment that `{{$NAME}}` would not reach, because an `env` has them too. */
  shadowed: Set<string>;
}

/** What the calls of a task give it under one name. */
export interface Passed {
  late: boolean;
  zero?: string;
}

interface Entry {
  name: string;
  kind: "env" | "global" | "included" | "passed" | "local";
  definition?: Definition;
}

/** Special variables that have no counterpart. */
const UNKNOWN =
  /^(?:CLI_(?:ARGS_LIST|FORCE|SILENT|VERBOSE|OFFLINE|ASSUME_YES)|TASK_VERSION|CHECKSUM|TIMESTAMP|EXIT_CODE)$/;

/** The variables of one task, or without one the global ones. Each is filled when it is first read. */
export class Variables {
  readonly scope: Scope;
  readonly #globals: Globals;
  readonly #task?: FlatTask;
  readonly #passed: ReadonlyMap<string, Passed>;
  readonly #entries: Entry[];
  readonly #values = new Map<number, Value>();
  /** The number of entries that are global. */
  readonly #globalCount: number;

  constructor(globals: Globals, task?: FlatTask, passed: ReadonlyMap<string, Passed> = new Map()) {
    this.#globals = globals;
    this.#task = task;
    this.#passed = passed;
    const entries = (kind: Entry["kind"], list: Definition[] = []): Entry[] =>
      list.map((definition) => ({ name: definition.name, kind, definition }));
    const own = (it: Definition): Definition =>
      task?.contested.findLast(({ name }) => name === it.name) ?? it;
    this.#globalCount = globals.env.length + globals.vars.length;
    this.#entries = [
      ...entries("env", globals.env),
      ...entries("global", globals.vars.map(own)),
      ...entries("local", task?.includeVars),
      ...entries("included", task?.includedVars.map(own)),
      ...[...passed.keys()].map((name): Entry => ({ name, kind: "passed" })),
      ...entries("local", task?.vars),
    ];
    this.scope = this.#scopeAt(this.#entries.length);
  }

  /** Whether the Taskfile gives the variable a value, whatever the command line and callers do. */
  defines(name: string): boolean {
    return this.#entries.some((it) => it.name === name && it.kind !== "passed");
  }

  /** The task's folder, from that of xeq.toml. It is empty if they are the same. */
  folder(scope: Scope = this.scope): Text {
    const base = fromHere(this.#task?.base ?? dirname(this.#globals.rootPath));
    const dir = this.expandPath(fill(this.#task?.dir ?? "", scope));
    const constant = constantOf(dir);
    if (constant !== undefined && !isAbsolute(constant)) {
      return concat(cleanPath(`${base || "."}/${constant}`).replace(/^\.$/, ""));
    }
    if (dir[0] === ROOT && dir.length === 1) return [];
    if (startsAtRoot(dir)) return dir;
    if (base === "") {
      return defaultOf(dir) === "" ? choose(isOneOf(dir, [""]), ["."], dir, "folder") : dir;
    }
    if (defaultOf(dir) !== undefined) return code`${base}/${dir}`;
    return choose(
      { kind: "shell", test: code`[[ ${word(dir)} = /* ]]` },
      dir,
      code`${base}/${dir}`,
    );
  }

  /** Task expands `~` and `$NAME` in a folder or a glob. */
  expandPath(path: Text): Text {
    const isExpanded = /^~|\$/.test(defaultOf(path) ?? "");
    const inlined = (it: Piece): Text =>
      isExpanded && typeof it !== "string" && it.kind === "variable"
        ? it.value.flatMap(inlined)
        : [it];
    return concat(
      ...concat(path.flatMap(inlined)).map((piece, at) => {
        if (typeof piece !== "string") return [piece];
        const text = at === 0 ? piece.replace(/^~(?=\/|$)/, "$$HOME") : piece;
        return text.split(/(\$\w+|\$\{\w+\})/).flatMap((part, index): Text => {
          if (index % 2 === 1) return this.scope.environment(part.replace(/\W/g, ""));
          if (part.includes("$")) throw new Unsupported(`it has the path ${piece}`);
          return [part];
        });
      }),
    );
  }

  /** The value of an entry of `env` for this task's commands. */
  environmentValue(definition: Definition): Value {
    const at = this.#entries.findIndex((it) => it.definition === definition);
    // Task has run a global entry's command before, and keeps its output.
    if (at >= 0 && childOf(definition.node, "sh")) return this.#evaluate(at);
    const others = this.#task?.env.filter((it) => it !== definition && !childOf(it.node, "sh"));
    return this.valueOf(definition, this.scope, {
      folder: () => this.folder(),
      exported: (name) => {
        const other = others?.find((it) => it.name === name);
        return other && this.environmentValue(other);
      },
    });
  }

  /** The value of a definition. `place` is for its command, if it has one. */
  valueOf(definition: Definition, scope: Scope, place: Place = this.#rootPlace()): Value {
    const { node, name, system, elsewhere } = definition;
    if (system) {
      const here = textOf(this.valueOf({ ...definition, system: undefined }, scope, place));
      const other = elsewhere ? textOf(this.valueOf(elsewhere, scope, place)) : [];
      return textValue(choose(isOneOf(OS, [system]), here, other));
    }
    if (node.kind !== "table") return nodeValue(node, scope);
    const fixed = childOf(node, "map") ?? childOf(node, "value");
    if (fixed) return nodeValue(fixed, scope);
    const reference = string(node, "ref");
    if (reference) return resolveReference(reference, scope);
    const command = trimmed(fill(string(node, "sh") ?? "", scope));
    if (command.length === 0) return textValue("");
    const whole = concat(
      exports(command, place),
      withoutFileOptions(inFolder(place.folder(), command), this.#globals.set ?? []),
    );
    return textValue([{ kind: "snippet", name, command: whole, volatile: mayChange(command) }]);
  }

  #rootPlace(at = this.#entries.length, folder = dirname(this.#globals.rootPath)): Place {
    return {
      folder: () => concat(fromHere(folder)),
      exported: (name) => {
        const found = this.#find(name, at);
        const value = found < 0 ? undefined : this.#variable(found);
        // A snippet gets the file's `env` anyway, but for entries that need a snippet themselves.
        const isThere = this.#entries[found]?.kind === "env" && !isLate(textOf(value!));
        return isThere ? undefined : value;
      },
    };
  }

  #find(name: string, before: number): number {
    return this.#entries.findLastIndex((it, at) => at < before && it.name === name);
  }

  #scopeAt(at: number): Scope {
    const environment = (name: string): Text =>
      this.#globals.shadowed.has(name)
        ? outputOf(`env_${name}`, [`printenv ${name} || true`])
        : [{ kind: "env", name }];
    const variable = (name: string): Value => {
      const found = this.#find(name, at);
      if (found >= 0) return this.#variable(found);
      const special = this.#special(name, at);
      if (special) return special;
      if (!/^[A-Za-z_]\w*$/.test(name)) return this.#input(name, []);
      const isGlobal = this.#find(name, this.#globalCount) >= 0;
      return isGlobal ? textValue(environment(name)) : this.#input(name, environment(name));
    };
    return { variable, environment };
  }

  #input(name: string, value: Text): Value {
    if (!isVariableName(name)) return NOTHING;
    return textValue([{ kind: "variable", origin: "input", name, value }]);
  }

  #variable(at: number): Value {
    if (!this.#values.has(at)) this.#values.set(at, this.#named(at));
    return this.#values.get(at)!;
  }

  #evaluate(at: number): Value {
    const { kind, definition } = this.#entries[at];
    const scope = this.#scopeAt(at);
    const place = this.#rootPlace(at, definition!.folder);
    const isOwn = kind === "local" && this.#task!.vars.includes(definition!);
    return this.valueOf(
      definition!,
      scope,
      isOwn ? { ...place, folder: () => this.folder(scope) } : place,
    );
  }

  /** An entry's value, under its name wherever xeq.toml should have that too. */
  #named(at: number): Value {
    const { name, kind } = this.#entries[at];
    if (kind === "passed") return this.#passedValue(name, at);
    const value = this.#evaluate(at);
    if (value.kind !== "text" || !isVariableName(name)) return value;
    const named = (origin: Variable["origin"]): Value => ({
      ...value,
      text: [{ kind: "variable", origin, name, value: value.text }],
      truth: value.truth === true || undefined,
      unset: false,
    });
    const global = this.#find(name, this.#globalCount);
    if (at < this.#globalCount) return at === global ? named("global") : value;
    if (kind === "included" && global >= 0) {
      const first = this.#evaluate(global);
      const isSame = first.kind === "text" && keyOf(first.text) === keyOf(value.text);
      if (isSame) return this.#variable(global);
    }
    const only = solePiece(value.text);
    return only && only.kind !== "choice" ? value : named("local");
  }

  #passedValue(name: string, at: number): Value {
    const otherwise = this.#scopeAt(at).variable(name);
    if (otherwise.kind !== "text") {
      throw new Unsupported(`a call replaces its ${otherwise.kind} ${name} with text`);
    }
    const { late, zero = otherwise.zero } = this.#passed.get(name)!;
    const variable: Variable = { kind: "variable", origin: "passed", name, value: otherwise.text };
    return { kind: "text", text: [{ ...variable, late }], zero };
  }

  #special(name: string, at: number): Value | undefined {
    if (UNKNOWN.test(name)) throw new Unsupported(`it reads Task's own variable ${name}`);
    const { rootPath } = this.#globals;
    const task = this.#task;
    const file = task?.file ?? this.#entries[at]?.definition?.file ?? rootPath;
    switch (name) {
      case "CLI_ARGS":
        return textValue([{ kind: "words" }]);
      case "ALIAS":
        if (task && (task.aliases.length > 0 || task.name.includes("*"))) {
          throw new Unsupported("it reads ALIAS, the name by which it was called");
        }
        return this.#special("TASK", at);
      case "TASK":
        return textValue(task?.variantOf ?? task?.name ?? "");
      case "TASK_EXE":
        return textValue("task");
      case "ROOT_DIR":
        return textValue(absolute(dirname(rootPath)));
      case "ROOT_TASKFILE":
        return textValue(code`${absolute(dirname(rootPath))}/${basename(rootPath)}`);
      case "TASKFILE":
        return textValue(absolute(file));
      case "TASKFILE_DIR":
        return textValue(absolute(dirname(file)));
      case "TASK_DIR": {
        if (task?.dir?.includes("TASK_DIR")) throw new Unsupported("its dir refers to itself");
        const folder = this.folder(this.#scopeAt(at));
        if (folder.length === 0) return textValue([ROOT]);
        return textValue(startsAtRoot(folder) ? folder : code`${[ROOT]}/${folder}`);
      }
      case "USER_WORKING_DIR":
        return textValue([{ kind: "builtin", name: "XEQ_CWD" }]);
      case "PATH_LIST_SEPARATOR":
        return textValue(choose(isOneOf(OS, ["windows"]), [";"], [":"], "list_separator"));
      case "FILE_PATH_SEPARATOR":
        return textValue(choose(isOneOf(OS, ["windows"]), ["\\"], ["/"], "path_separator"));
      case "MATCH":
        return {
          kind: "list",
          items: wildcardNames(task?.name ?? "").map((it) =>
            textValue([{ kind: "variable", origin: "argument", name: it, value: [] }])
          ),
        };
    }
  }
}

/** Where the command of a variable runs, and the variables that Task would export to it. */
interface Place {
  folder(): Text;
  exported(name: string): Value | undefined;
}

/** The arguments that stand for the stars in a task's name. */
export function wildcardNames(name: string): string[] {
  return name.split("*").slice(1).map((_, at) => at === 0 ? "match" : `match${at + 1}`);
}

function exports(command: Text, place: Place): Text {
  const literal = command.filter((it) => typeof it === "string").join(" ");
  const names = new Set([...literal.matchAll(/\$\{?([A-Za-z_]\w*)/g)].map(([, name]) => name));
  return concat(...[...names].map((name) => {
    const value = place.exported(name);
    return value?.kind === "text" ? code`export ${name}=\${${name}-${word(value.text)}}; ` : [];
  }));
}

/** The way from the folder of xeq.toml to a path. */
export function fromHere(path: string): string {
  return slashed(relative(Deno.cwd(), path));
}

function absolute(path: string): Text {
  return concat([ROOT], fromHere(path) && `/${fromHere(path)}`);
}

export function isAbsolute(path: string): boolean {
  return /^(?:[A-Za-z]:)?[/\\]/.test(path);
}

function startsAtRoot(path: Text): boolean {
  const [first] = path;
  if (typeof first !== "object") return isAbsolute(first ?? "");
  if (first.kind === "variable" && first.value.length > 0) return startsAtRoot(first.value);
  return first.kind === "builtin" || (first.kind === "env" && /^(?:HOME|PWD)$/.test(first.name));
}

/** Fills the strings of a YAML value. Without a scope they stay as they are. */
export function nodeValue(node: Node, scope?: Scope): Value {
  if (node.kind === "array") {
    return { kind: "list", items: node.items.map((item) => nodeValue(item, scope)) };
  }
  if (node.kind === "table") {
    const entries = entriesOf(node).map(([key, it]) => [key, nodeValue(it, scope)] as const);
    return { kind: "map", entries: new Map(entries) };
  }
  if (isNull(node)) return NOTHING;
  return typedValue(node) ?? (scope ? fillValue(node.text, scope) : textValue(node.text));
}

/** Task prints a boolean or a number in Go's way, so an unquoted `1.20` is `1.2`. */
function typedValue(node: Scalar): Value | undefined {
  if (!isPlain(node)) return undefined;
  const { text } = node;
  if (/^(?:true|True|TRUE|false|False|FALSE)$/.test(text)) {
    return { ...textValue(text.toLowerCase()), zero: "false" };
  }
  const digits = /^[\d+.-]/.test(text) ? text.replaceAll("_", "") : "";
  const whole = /^([+-]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|0|[1-9]\d*)$/i.exec(digits);
  if (whole) {
    const size = BigInt(whole[2].replace(/^0(?=\d)/, "0o"));
    return { ...textValue(String(whole[1] === "-" ? -size : size)), zero: "0" };
  }
  if (!/^[+-]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[+-]?\d+)?$/i.test(digits)) return undefined;
  const number = Number(digits);
  const isShort = number === 0 || (Math.abs(number) >= 1e-4 && Math.abs(number) < 1e21);
  const printed = isShort
    ? String(number)
    : number.toExponential().replace(/(e[+-])(\d)$/, "$10$2");
  return { ...textValue(printed), zero: "0" };
}
