// Writes filled templates with xeq's placeholders, and defines the variables and snippets for them.
import { escapeDoubleQuoted, escapeSingleQuoted } from "../../shell/escape.ts";
import type { MatchVariable } from "../description.ts";
import { escapeBraces } from "../toml_text.ts";
import { Unsupported } from "../unsupported.ts";
import {
  alternativesOf,
  asData,
  type Choice,
  concat,
  holdsQuotedWords,
  keyOf,
  type Placeholder,
  placeholdersOf,
  quoted,
  type Snippet,
  solePiece,
  type Text,
  type Variable,
  writtenIn,
} from "./template/text.ts";

export type Definitions = Map<string, string | MatchVariable>;

/** The tables at the top of xeq.toml, and the names that are in use anywhere in it. */
export class FileTables {
  readonly vars: Definitions = new Map();
  readonly snippets: Map<string, string> = new Map();
  /** The names that scripts have given to variables of their own. */
  readonly localNames: Set<string> = new Set();
  /** The names that the command line or a call can set. */
  readonly reserved: Set<string>;
  /** The key of each global variable as it is outside any task. */
  readonly globalKeys: ReadonlyMap<string, string>;

  constructor(reserved: Iterable<string>, globalKeys: ReadonlyMap<string, string>) {
    this.reserved = new Set(reserved);
    this.globalKeys = globalKeys;
  }

  /** Takes a name that nothing else has. */
  reserve(wanted: string): string {
    const name = freeName(wanted, (it) => !this.isTaken(it) && !this.localNames.has(it));
    this.reserved.add(name);
    return name;
  }

  isTaken(name: string): boolean {
    return this.reserved.has(name) || this.vars.has(name);
  }
}

export function freeName(wanted: string, isFree: (name: string) => boolean): string {
  let name = wanted;
  for (let count = 2; !isFree(name); count++) name = `${wanted}-${count}`;
  return name;
}

/**
 * Task splices every value into a command as code. So in `code`, a value that may come from outside
 * is `raw`. A variable's own definition is `data`, which keeps it usable in a call too.
 */
type Mode = "code" | "data";

const PLAIN_WORD = /^[\w@%+=:,./-]+$/;

/** Writes the texts of one task. */
export class Placeholders {
  readonly vars: Definitions = new Map();
  readonly #file: FileTables;
  readonly #passedName: (name: string) => string;
  readonly #names = new Map<string, string>();
  /** It is writing a variable of the file, so what that needs goes there too. */
  #inFile: boolean;

  /** Without `passedName`, which says what calls name a value, it writes for the file. */
  constructor(file: FileTables, passedName?: (name: string) => string) {
    this.#file = file;
    this.#passedName = passedName ?? ((name) => name);
    this.#inFile = !passedName;
  }

  command(text: Text): string {
    const written = this.#write(text, "code");
    return written.includes("\n") && !written.endsWith("\n") ? `${written}\n` : written;
  }

  data(text: Text): string {
    return this.#write(text, "data");
  }

  /** Whether a global variable is here what it is in the file's `[vars]`. */
  isFileWide(variable: Variable): boolean {
    return this.#file.globalKeys.get(variable.name) === keyOf([variable]);
  }

  /** One word of a call. */
  callWord(text: Text): string {
    if (text.length === 1 && typeof text[0] === "string" && PLAIN_WORD.test(text[0])) {
      return text[0];
    }
    if (!/["\\]/.test(writtenIn(text))) return `"${this.data(text)}"`;
    if (!writtenIn(text).includes("'")) return `'${this.data(text)}'`;
    return text.map((piece) => {
      if (typeof piece === "string") return `'${escapeBraces(piece).replaceAll("'", `'"'"'`)}'`;
      const written = writtenIn([piece]);
      if (!written.includes("'") || !/["\\]/.test(written)) return this.callWord([piece]);
      if (piece.kind === "variable" && piece.origin === "local") return this.callWord(piece.value);
      throw new Unsupported("it passes a value that holds both kinds of quotes to a task");
    }).join("");
  }

  /** The value of an entry of `env`, which gives way to the process's as it does in Task. */
  environment(name: string, text: Text): string {
    const value = this.data(text);
    const literal = text.filter((it) => typeof it === "string").join("");
    // A fallback is trimmed, ends at a brace, and could be read as the branch of a flag.
    if (!/^\s|\s$|^(?:true|false)=/.test(value) && !/[{}]/.test(literal)) {
      return `{{$${name} |${value && " "}${value}}}`;
    }
    return `{{$${name} | {{@${this.#defineOwn(`default_${name}`, value)}}}}}`;
  }

  #write(text: Text, mode: Mode): string {
    if (text.some((it) => typeof it === "string" && it.includes("\0"))) {
      throw new Unsupported("it holds a NUL character");
    }
    return concat(text).map((it) =>
      typeof it === "string" ? escapeBraces(it) : this.#piece(it, mode)
    )
      .join("");
  }

  #piece(piece: Placeholder, mode: Mode): string {
    const raw = mode === "code" && needsRaw(piece) ? "raw " : "";
    switch (piece.kind) {
      case "builtin":
        return `{{$${piece.name}}}`;
      case "env":
        return `{{${raw}$${piece.name} |}}`;
      case "words":
        return "{{*}}";
      case "quoted":
        return mode === "code" ? this.#shellWord(asData(piece.value)) : this.data(piece.value);
      case "item":
        throw new Unsupported("a template works on an item that is known only when it runs");
      case "snippet":
        return `{{${raw}snippets.${this.#named(piece, () => this.#snippet(piece))}}}`;
      case "choice":
        return `{{${raw}@${this.#named(piece, () => this.#choice(piece))}}}`;
      case "variable":
        return `{{${raw}@${this.#named(piece, () => this.#variable(piece))}}}`;
    }
  }

  #named(piece: Placeholder, define: () => string): string {
    const key = `${this.#inFile}${keyOf([piece])}`;
    if (!this.#names.has(key)) this.#names.set(key, define());
    return this.#names.get(key)!;
  }

  #shellWord(text: Text): string {
    const quote = (mark: string, escape: (literal: string) => string): string =>
      mark + this.data(text.map((it) => typeof it === "string" ? escape(it) : it)) + mark;
    const inner = writtenIn(text.filter((it) => typeof it !== "string"));
    const all = writtenIn(text);
    if (text.length === 1 && typeof text[0] === "string" && PLAIN_WORD.test(all)) return all;
    if (!/["$`\\]/.test(inner) && (all.includes("'") || !/["$`\\]/.test(all))) {
      return quote('"', escapeDoubleQuoted);
    }
    if (!inner.includes("'")) return quote("'", escapeSingleQuoted);
    if (text.length > 1) return text.map((piece) => this.#shellWord([piece])).join("");
    const piece = text[0] as Variable | Choice;
    if (piece.kind === "variable") {
      if (piece.origin === "local") return this.#shellWord(piece.value);
      throw new Unsupported(
        `it needs ${piece.name} as one word, and that holds both kinds of quotes`,
      );
    }
    const cases = piece.cases.map(([value, it]): [string, Text] => [value, quoted(it)]);
    return this.#piece({ ...piece, cases, otherwise: quoted(piece.otherwise) }, "code");
  }

  #snippet({ name, command }: Snippet): string {
    const { snippets } = this.#file;
    const written = this.command(command);
    const known = [...snippets].find(([, it]) => it === written)?.[0];
    const free = known ?? freeName(name.replace(/[^\w-]/g, "_"), (it) => !snippets.has(it));
    snippets.set(free, written);
    return free;
  }

  #choice(choice: Choice): string {
    return this.#within(
      this.#inFile || choice.shared === true,
      () => this.#defineOwn(choice.name, this.#definition([choice], true)),
    );
  }

  #variable(variable: Variable): string {
    const { name, origin, value } = variable;
    if (origin === "argument") return name;
    if (origin === "local") {
      // NAME=VALUE does not change a task's own variable in Task, so here it has another name.
      const lower = name.toLowerCase();
      return this.#defineOwn(lower === name ? `own_${name}` : lower, this.#definition(value));
    }
    if (origin === "passed") {
      const passed = this.#passedName(name);
      const otherwise = this.#definition(value);
      if (passed !== name) this.vars.set(passed, otherwise);
      return passed;
    }
    const inFile = origin === "input" || this.isFileWide(variable);
    const table = inFile ? this.#file.vars : this.vars;
    if (!table.has(name)) table.set(name, this.#within(inFile, () => this.#definition(value)));
    return name;
  }

  #within<T>(inFile: boolean, write: () => T): T {
    const before = this.#inFile;
    this.#inFile = inFile;
    try {
      return write();
    } finally {
      this.#inFile = before;
    }
  }

  #definition(value: Text, evenShared = false): string | MatchVariable {
    const mode = holdsQuotedWords(value) ? "code" : "data";
    const choice = solePiece(value);
    if (choice?.kind !== "choice" || (choice.shared && !evenShared)) {
      return this.#write(value, mode);
    }
    return {
      match: this.data(choice.subject),
      cases: Object.fromEntries(choice.cases.map(([key, it]) => [key, this.#write(it, mode)])),
      else: this.#write(choice.otherwise, mode),
    };
  }

  /** Defines a variable that nothing outside must set, so its name is one that is not in use. */
  #defineOwn(wanted: string, definition: string | MatchVariable): string {
    const file = this.#file;
    const table = this.#inFile ? file.vars : this.vars;
    const isFree = (name: string): boolean => {
      if (file.reserved.has(name)) return false;
      if (table.has(name)) return JSON.stringify(table.get(name)) === JSON.stringify(definition);
      return this.#inFile ? !file.localNames.has(name) : !file.vars.has(name);
    };
    const name = freeName(wanted, isFree);
    table.set(name, definition);
    if (!this.#inFile) file.localNames.add(name);
    return name;
  }
}

function needsRaw(piece: Placeholder): boolean {
  if (holdsQuotedWords([piece])) return false;
  return placeholdersOf([piece], alternativesOf).some((it) =>
    it.kind === "env" || it.kind === "snippet" || (it.kind === "variable" && it.origin !== "local")
  );
}

/** The definitions that some texts refer to, directly or through each other and snippets. */
export function referredTo(
  texts: string,
  vars: Definitions,
  file: FileTables,
): Record<string, string | MatchVariable> {
  const found = new Set<string>();
  const pending = [texts];
  for (const text of pending) {
    for (const [, reference] of text.matchAll(/\{\{(?:raw )?((?:@|snippets\.)[^\s|{}]+)/g)) {
      if (found.has(reference)) continue;
      found.add(reference);
      const name = reference.replace(/^@|^snippets\./, "");
      const definition = reference[0] === "@"
        ? vars.get(name) ?? file.vars.get(name)
        : file.snippets.get(name);
      pending.push(JSON.stringify(definition ?? ""));
    }
  }
  return Object.fromEntries([...vars].filter(([name]) => found.has(`@${name}`)));
}
