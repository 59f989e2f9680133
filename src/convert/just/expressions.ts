import { dirname } from "../../system/path.ts";
import type { Variables } from "../description.ts";
import type { Expression } from "./dump.ts";
import {
  BY_SYSTEM,
  CONSTANTS,
  isPortableDateFormat,
  isPortableRegex,
  SHELL_FUNCTIONS,
  USER_FOLDERS,
} from "./functions.ts";
import { EXPANDED, type Module, type Recipe, type Variable } from "./justfile.ts";
import type { Converted, Output } from "./output.ts";
import { isLiteral, type Placeholders, type Text } from "./placeholders.ts";
import { lineShellOf } from "./shells.ts";
import { attempt, Unsupported } from "../unsupported.ts";

type Operands = (Expression | null)[];

/** Where an expression is written. */
interface Place {
  module: Module;
  file: string;
  /** What the snippets that it needs are named after. */
  label: string;
  recipe?: Recipe;
  /** An environment variable that a snippet must read, since `{{$NAME}}` would be a cycle. */
  readByShell?: string;
}

/** Turns the expressions of one variable or recipe into text with placeholders. */
export class Scope {
  readonly output: Output;
  readonly parameters: Map<string, Text> = new Map();
  /** The script's own variables. */
  readonly vars: Variables = {};
  /** What a backtick here has in its environment, and a snippet would lack. */
  readonly exported: Map<string, Text> = new Map();
  readonly #place: Place;
  readonly #placeholders: Placeholders;

  constructor(output: Output, place: Place) {
    this.output = output;
    this.#place = place;
    this.#placeholders = output.placeholders;
  }

  /** Throws Unsupported for what xeq cannot compute. */
  textOf(expression: Expression | null): Text {
    if (expression === null) return "";
    if (typeof expression === "string") return this.#string(expression);
    const [kind, ...operands] = expression;
    const [first, second] = operands;
    switch (kind) {
      case "variable":
        return this.#variable(first as string);
      case "concatenate":
      case "format":
        return operands.map((it) => this.textOf(it)).join("");
      case "join":
        return `${this.textOf(first)}/${this.textOf(second)}`;
      case "evaluate":
        return this.#backtick(first as string);
      case "call":
        return this.#call(first as string, operands.slice(1));
      case "if":
        return this.conditional(operands);
      case "assert":
        return this.conditional([first, "", ["call", "error", second ?? "assertion failed"]]);
      case "or":
        return this.conditional([["==", first, ""], second, first]);
      case "and":
        return this.conditional([["==", first, ""], "", second]);
      default:
        throw new Unsupported("it has an expression that xeq cannot read");
    }
  }

  #string(text: string): Text {
    if (text.includes("\0")) throw new Unsupported("it holds a NUL character");
    if (!text.startsWith(EXPANDED)) return text;
    const pattern = /^~(?=\/|$)|\$\$|\$(\w+)|\$\{(\w+)(?::-([^}]*))?\}/g;
    return text.slice(1).replace(pattern, (whole, bare, braced, fallback) => {
      if (whole === "$$") return "$";
      return whole === "~" ? this.#home() : this.#environment(bare ?? braced, fallback);
    });
  }

  #variable(name: string): Text {
    const parameter = this.parameters.get(name);
    if (parameter !== undefined) return parameter;
    for (let module: Module | undefined = this.#place.module; module; module = module.parent) {
      if (!module.variables.has(name)) continue;
      const converted = convertVariable(this.output, module, name);
      if (converted instanceof Unsupported) throw converted;
      return converted.reference;
    }
    const constant = CONSTANTS.get(name) ?? this.#bySystem(name);
    if (constant === undefined) throw new Unsupported(`it uses the constant ${name}`);
    return constant;
  }

  #bySystem(name: string): Text | undefined {
    const values = BY_SYSTEM.get(name);
    if (!values) return undefined;
    const cases = new Map([["windows", values.windows]]);
    const variable = this.output.sharedName(name.toLowerCase());
    return this.#match(this.output.vars, variable, this.#builtIn("XEQ_OS"), cases, values.unix);
  }

  #builtIn(name: string): Text {
    return this.#placeholders.add({ name: `$${name}` });
  }

  #home(): Text {
    return this.#placeholders.add({ name: "$HOME", fallback: this.#builtIn("USERPROFILE") });
  }

  #environment(name: Text, given?: Text): Text {
    if (!/^[A-Za-z_][\w.-]*$/.test(name)) {
      throw new Unsupported("it computes the name of an environment variable");
    }
    if (name === this.#place.readByShell) {
      const code = given === undefined
        ? `printf %s "\${${name}?}"`
        : `fallback=${this.#placeholders.word(given)}; printf %s "\${${name}-$fallback}"`;
      return this.#posixSnippet("env", code, false, "env()");
    }
    let fallback = given;
    // xeq trims a fallback, and ends it at a brace.
    if (fallback !== undefined && /^\s|\s$|[{}]|^(?:true|false)=/.test(fallback)) {
      const variable = this.#newName(`${name}_default`);
      this.#ownVars()[variable] = this.#placeholders.asValue(fallback);
      fallback = this.#placeholders.add({ name: `@${variable}`, values: [fallback] });
    }
    return this.#placeholders.add({ name: `$${name}`, fallback, raw: true, readsProcess: true });
  }

  #newName(given: string): string {
    const wanted = given.replaceAll(".", "_");
    if (this.#place.recipe) return this.output.sharedName(wanted, this.vars);
    return this.output.newVariableName(wanted);
  }

  #ownVars(): Variables {
    return this.#place.recipe ? this.vars : this.output.vars;
  }

  #call(written: string, operands: Operands): Text {
    const name = written.replace(/_dir(?=_native$|$)/, "_directory");
    const args = operands.map((it) => this.textOf(it));
    const text = this.#withoutShell(name, args);
    if (text !== undefined) return text;
    if (name === "shell") return this.#shell(args);
    const known = SHELL_FUNCTIONS.get(name);
    if (!known) throw new Unsupported(`it uses ${written}()`);
    if (name.startsWith("datetime") && !isPortableDateFormat(this.#literal(args[0]))) {
      throw new Unsupported(`it uses ${written}() with a format that date may not know`);
    }
    const code = known.code(...args.map((it) => this.#placeholders.word(it)));
    return this.#posixSnippet(name, code, known.looksOutside ?? false, `${written}()`);
  }

  /** The functions that need no snippet. */
  #withoutShell(name: string, args: Text[]): Text | undefined {
    const { output } = this;
    const { module, file, recipe } = this.#place;
    const [first, second] = args;
    switch (name) {
      case "os":
        return this.#builtIn("XEQ_OS");
      case "arch":
        return this.#builtIn("XEQ_ARCH");
      case "os_family":
        return this.#bySystem(name);
      case "env":
      case "env_var":
      case "env_var_or_default":
        return this.#environment(this.#literal(first), second);
      case "home_directory":
        return this.#home();
      case "invocation_directory":
      case "invocation_directory_native":
        return this.#builtIn("XEQ_CWD");
      case "justfile":
        return output.absolutePath(output.root.file);
      case "justfile_directory":
        return output.absolutePath(dirname(output.root.file));
      case "module_file":
        return output.absolutePath(module.file);
      case "module_directory":
        return output.absolutePath(dirname(module.file));
      case "source_file":
        return output.absolutePath(file);
      case "source_directory":
        return output.absolutePath(dirname(file));
      case "module_path":
        return module.path.join("::");
      case "recipe_name":
        return recipe?.name;
      case "just_executable":
        return "just";
      case "quote":
        // A variable is spliced whole, so quotes in its definition would not protect an outside value.
        return recipe || !this.#hasOutsideText(first) ? this.#placeholders.quote(first) : undefined;
      case "trim":
        return isLiteral(first) ? first.trim() : undefined;
      case "join":
        return this.#joinedPath(args);
      case "absolute_path":
        return this.#absolutePath(first);
      default:
        return this.#userFolder(name);
    }
  }

  /** A text with its variables written out, which is a literal if they are constants. */
  #literal(text: Text): Text {
    return this.#placeholders.inline(text, () => true);
  }

  #hasOutsideText(text: Text): boolean {
    return !isLiteral(this.#literal(text));
  }

  /** join() only adds slashes, unless a part is absolute or has one already. */
  #joinedPath(parts: Text[]): Text | undefined {
    const [first, ...rest] = parts.map((it) => this.#literal(it));
    const last = this.#placeholders.in(first).at(-1);
    const endsWell = first.endsWith("\0")
      ? /^\$(?:XEQ_ROOT|XEQ_CWD|HOME)$/.test(last!.name)
      : /[^/]$/.test(first);
    const isSimple = endsWell && rest.every((it) => /^[^/\0](?:.*[^/\0])?$/.test(it));
    return isSimple ? parts.join("/") : undefined;
  }

  #absolutePath(given: Text): Text | undefined {
    const path = this.#literal(given).replace(/^(?:\.(?:\/|$))+|(?<=.)\/+$/g, "");
    if (!isLiteral(path) || /(?:^|\/)\.\.?(?:\/|$)|\/\//.test(path)) return undefined;
    if (path.startsWith("/")) return path;
    return this.output.absolutePath(this.#place.module.folder) + (path && `/${path}`);
  }

  #userFolder(name: string): Text | undefined {
    const folder = USER_FOLDERS.get(name);
    if (!folder) return undefined;
    const home = this.#builtIn("HOME");
    const cases = new Map([
      ["macos", `${home}/${folder.macos}`],
      ["windows", this.#builtIn(folder.windows)],
    ]);
    const linux = this.#environment(folder.xdg, `${home}/${folder.linux}`);
    const variable = this.output.sharedName(name);
    return this.#match(this.output.vars, variable, this.#builtIn("XEQ_OS"), cases, linux);
  }

  #backtick(code: Text): Text {
    return this.output.addSnippet(this.#place.label, this.#backtickCode(code), true);
  }

  #shell([command, ...args]: Text[]): Text {
    const { shell } = this.#place.module;
    const words = [shell.command, ...shell.arguments, command, command, ...args];
    if (args.length === 0 && isLiteral(command)) return this.#backtick(command);
    const code = words.map((it) => this.#placeholders.word(it)).join(" ");
    return this.#posixSnippet("shell", this.#withExports(code), true, "shell()");
  }

  /** Snippets run in the base folder and in the file's shell, wherever the backtick was. */
  #backtickCode(written: Text): Text {
    const shell = lineShellOf(this.#place.module.shell);
    const isSameShell = !shell.foreign && String(shell.words) === String(this.output.shell.words);
    let code = written.trim();
    if (!isSameShell) {
      const { command, arguments: args } = this.#place.module.shell;
      code = [command, ...args, code].map((it) => this.#placeholders.word(it)).join(" ");
    }
    code = this.#inFolder(this.#withExports(code));
    if (code !== written.trim()) this.#requirePosix("a backtick");
    return code;
  }

  #withExports(code: Text): Text {
    const assignments = [...this.exported].filter(([name]) => /^\w+$/.test(name))
      .map(([name, value]) => `${name}=${this.#placeholders.word(value)}`);
    return assignments.length === 0 ? code : `export ${assignments.join(" ")}; ${code}`;
  }

  #inFolder(code: Text): Text {
    const folder = this.output.relativePath(this.#place.module.folder);
    return folder === "" ? code : `cd ${this.#placeholders.word(folder)} || exit; ${code}`;
  }

  #requirePosix(what: string): void {
    if (this.output.shell.syntax === "posix") return;
    throw new Unsupported(`it uses ${what}, which is converted only for a POSIX shell`);
  }

  #posixSnippet(suffix: string, code: Text, looksOutside: boolean, what: string): Text {
    this.#requirePosix(what);
    const name = `${this.#place.label}_${suffix}`;
    const placed = looksOutside ? this.#inFolder(code) : code;
    return this.output.addSnippet(name, placed, looksOutside, `In the justfile, this was ${what}.`);
  }

  /** Converts the operands of an `if`. A variable that it needs is named `wanted`, if possible. */
  conditional(operands: Operands, wanted?: string): Text {
    let branch = branchOf(operands);
    const { subject: compared } = branch;
    const subject = branch.value === undefined ? undefined : this.textOf(compared);
    if (subject === undefined || this.#placeholders.hasSnippet(subject)) {
      this.#requirePosix("a condition");
      const code = this.#ifCode(branch, subject);
      return this.output.addSnippet(`${this.#place.label}_if`, code, runsCommand(operands));
    }
    const cases = new Map<string, Text>();
    while (true) {
      if (!cases.has(branch.value!)) cases.set(branch.value!, this.textOf(branch.then));
      const next = nestedBranch(branch.otherwise);
      const isSameSubject = JSON.stringify(next?.subject) === JSON.stringify(compared);
      if (next?.value === undefined || !isSameSubject) break;
      branch = next;
    }
    const otherwise = this.textOf(branch.otherwise);
    if (isLiteral(subject)) return cases.get(subject) ?? otherwise;
    const about = this.#placeholders.in(subject)[0].name.replace(/^\$XEQ_|^[@$]/, "");
    const name = this.#newName(wanted ?? `by_${about.toLowerCase()}`);
    return this.#match(this.#ownVars(), name, subject, cases, otherwise);
  }

  #match(
    table: Variables,
    name: string,
    subject: Text,
    cases: Map<string, Text>,
    otherwise: Text,
  ): Text {
    const placeholders = this.#placeholders;
    table[name] = {
      match: placeholders.asValue(subject),
      cases: Object.fromEntries([...cases].map(([key, it]) => [key, placeholders.asValue(it)])),
      else: placeholders.asValue(otherwise),
    };
    const values = [...cases.values(), otherwise];
    const raw = values.some((it) => placeholders.in(it).some((inner) => inner.raw));
    return placeholders.add({ name: `@${name}`, raw, values, inputs: [subject] });
  }

  /** A condition on a command's output can only be decided by a command. */
  #ifCode(branch: Branch, known?: Text): Text {
    const subject = this.#placeholders.word(known ?? this.textOf(branch.subject));
    const other = this.textOf(branch.other);
    let test = `[ ${subject} = ${this.#placeholders.word(other)} ]`;
    if (branch.isRegex) {
      const pattern = this.#literal(other);
      if (!isPortableRegex(pattern)) {
        throw new Unsupported("it matches a regular expression that grep would read otherwise");
      }
      test = `printf '%s\\n' ${subject} | grep -Eq -e ${this.#placeholders.quote(pattern)}`;
    }
    const then = this.#printingCode(branch.then);
    return `if ${test}; then ${then}; else ${this.#printingCode(branch.otherwise)}; fi`;
  }

  /** Code that prints a value. Unlike a snippet in a placeholder, it runs only if it is chosen. */
  #printingCode(expression: Expression | null): Text {
    const [kind, first, second] = Array.isArray(expression) ? expression : [];
    if (kind === "evaluate") {
      const code = this.#backtickCode(first as string);
      return /[#\n]|^\(/.test(code) ? `(\n${code}\n)` : `(${code})`;
    }
    if (kind === "call" && first === "error") {
      return SHELL_FUNCTIONS.get("error")!.code(this.#placeholders.word(this.textOf(second!)));
    }
    if (runsCommand([expression])) {
      const nested = nestedBranch(expression);
      if (nested) return this.#ifCode(nested);
      throw new Unsupported("it runs a command within one branch of a condition");
    }
    return `printf %s ${this.#placeholders.word(this.textOf(expression))}`;
  }
}

/** An `if`, turned so that `then` is what a match gives. */
interface Branch {
  subject: Expression | null;
  other: Expression | null;
  /** `other`, if the condition compares with a literal. */
  value?: string;
  isRegex: boolean;
  then: Expression | null;
  otherwise: Expression | null;
}

function branchOf(operands: Operands): Branch {
  // Older versions of just do not nest the comparison.
  const flat = operands.length === 5
    ? operands
    : [...operands[0] as Operands, ...operands.slice(1)];
  const [operator, left, right, yes, no] = flat;
  if (!["==", "!=", "=~", "!~"].includes(operator as string)) {
    throw new Unsupported("it has a condition that is no comparison");
  }
  const isRegex = operator === "=~" || operator === "!~";
  const isNegated = operator === "!=" || operator === "!~";
  const isReversed = !isRegex && typeof left === "string" && typeof right !== "string";
  const other = isReversed ? left : right;
  const hasValue = !isRegex && typeof other === "string" && !other.startsWith(EXPANDED);
  return {
    subject: isReversed ? right : left,
    other,
    value: hasValue ? other : undefined,
    isRegex,
    then: isNegated ? no : yes,
    otherwise: isNegated ? yes : no,
  };
}

/** Whether some expressions may fail or have an effect. */
function runsCommand(expressions: Operands): boolean {
  const pattern = /\["(?:evaluate|assert)",|\["call","(?:error|shell|read|require|canonicalize)",/;
  return pattern.test(JSON.stringify(expressions));
}

function nestedBranch(expression: Expression | null): Branch | undefined {
  const isConditional = Array.isArray(expression) && expression[0] === "if";
  return isConditional ? branchOf(expression.slice(1)) : undefined;
}

export function isExported(module: Module, variable: Variable): boolean {
  return variable.export || module.settings.export === true;
}

/** Converts a variable, once, and adds it to the file's `vars`. */
export function convertVariable(
  output: Output,
  module: Module,
  name: string,
): Converted | Unsupported {
  const variable = module.variables.get(name)!;
  let converted = output.variables.get(variable);
  if (!converted) {
    converted = attempt(() => defineVariable(output, module, name));
    if (converted instanceof Unsupported) {
      converted = new Unsupported(converted.message.replace(/^it /, `the variable ${name} `));
    }
    output.variables.set(variable, converted);
  }
  return converted;
}

function defineVariable(output: Output, module: Module, name: string): Converted {
  const { placeholders, vars } = output;
  const variable = module.variables.get(name)!;
  const label = [...module.path, name].join("_");
  const place = { module, file: variable.file, label };
  let value = new Scope(output, place).textOf(variable.value);
  // `{{just}} build` can be converted only if its first word is seen.
  if (JSON.stringify(variable.value).includes('"just_executable"')) {
    return { value, reference: value };
  }
  const readsItself = (text: Text): boolean =>
    placeholders.behind(text).some((it) => it.readsProcess && it.name === `$${name}`);
  if (isExported(module, variable) && readsItself(value)) {
    // Only within its own entry of `env` does `{{$NAME}}` mean the value from outside.
    const inlined = placeholders.inline(value, readsItself);
    const isDirect = placeholders.in(inlined).every(({ values = [], inputs = [], fallback = "" }) =>
      !readsItself([...values, ...inputs, fallback].join(""))
    );
    if (isDirect) {
      const fromSnippet = placeholders.hasSnippet(value);
      const reference = placeholders.add({ name: `$${name}`, raw: true, fromSnippet });
      return { value: inlined, reference };
    }
    value = new Scope(output, { ...place, readByShell: name }).textOf(variable.value);
  }
  const key = module.parent ? output.newVariableName(label) : name;
  const isConditional = Array.isArray(variable.value) && variable.value[0] === "if";
  const only = placeholders.only(value);
  const match = isConditional && only ? vars[only.name.slice(1)] : undefined;
  const isMatch = typeof match === "object";
  vars[key] = isMatch ? match : placeholders.asValue(value);
  output.comments[`vars.${key}`] = variable.comments.join("\n").trim();
  const reference = isMatch
    ? placeholders.add({ ...only!, name: `@${key}`, raw: true })
    : placeholders.add({ name: `@${key}`, raw: true, values: [value], isPlainVariable: true });
  return { value: isMatch ? reference : value, reference };
}

/**
 * Refuses a text in which `env()` reads a variable that the justfile also exports, since
 * `{{$NAME}}` would give the exported value. `own` names the entry of `env` that the text defines.
 */
export function checkEnvironmentReads(
  placeholders: Placeholders,
  text: Text,
  exported: ReadonlyMap<string, Text>,
  own?: string,
): void {
  for (const read of placeholders.behind(text).filter((it) => it.readsProcess)) {
    const name = read.name.slice(1);
    const value = exported.get(name);
    if (value === undefined) continue;
    const same = placeholders.only(value);
    const isHarmless = name === own
      ? placeholders.in(text).includes(read)
      : same?.name === read.name && same.fallback === read.fallback;
    if (!isHarmless) throw new Unsupported(`it reads $${name} with env(), and also exports it`);
  }
}
