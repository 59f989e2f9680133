import {
  collecting,
  type Diagnostic,
  error,
  type Source,
  userError,
} from "../../model/diagnostic.ts";
import { MAX_NESTING, TOO_NESTED } from "../../model/limits.ts";
import { FENCE, fenceError } from "../fence.ts";
import type { List, Node, Table } from "../node.ts";
import { readBare } from "./scalar.ts";
import { type KeyPart, Scanner } from "./scanner.ts";
import { emptyTable, Tables } from "./tables.ts";

const BARE_VALUE = /\d{4}-\d\d-\d\d \d\d:[\w:.+-]*|[\w:.+-]+/y;
const STATEMENT = /[ \t]*(?:```|~~~|\[\[?[^\n,[\]]+\]\]?[ \t]*(?:[#\n]|$)|[\w-][\w. -]*=)/y;

/** Past this, the file is not TOML at all, and more messages would help nobody. */
const MAX_FAULTS = 100;

/** Reads a TOML 1.0 document. After an error it goes on at the next statement, to find them all. */
export function parseToml(source: Source, diagnostics: Diagnostic[]): Table {
  return new Parser(source, diagnostics).document();
}

class Parser {
  readonly #scan: Scanner;
  readonly #tables = new Tables();
  readonly #diagnostics: Diagnostic[];
  readonly #limit: number;
  #fenced = false;

  constructor(source: Source, diagnostics: Diagnostic[]) {
    this.#scan = new Scanner(source);
    this.#diagnostics = diagnostics;
    this.#limit = diagnostics.length + MAX_FAULTS;
  }

  document(): Table {
    const scan = this.#scan;
    const root = emptyTable(scan.span(0, 0));
    let table = root;
    const statement = (): true => {
      scan.skipBlank();
      if (scan.next === "[") {
        // The keys under a bad header go nowhere, instead of clashing with the table before.
        table = emptyTable(root);
        table = this.#header(root);
      } else if (scan.next !== "" && !this.#fence()) this.#pair(table, 0);
      scan.skipComment();
      if (scan.next === "" || scan.take("\n")) return true;
      throw scan.expected(
        "the end of the line",
        this.#quoteHint() ?? "Give each key its own line.",
      );
    };
    while (scan.next !== "" && this.#diagnostics.length < this.#limit) {
      if (!collecting(this.#diagnostics, statement)) this.#recover();
    }
    return root;
  }

  /** Passes over a Markdown fence. One error stands for both of a pair. */
  #fence(): boolean {
    const scan = this.#scan;
    const start = scan.at;
    if ((scan.next !== "`" && scan.next !== "~") || !scan.match(FENCE)) return false;
    if (!this.#fenced) this.#diagnostics.push(fenceError(scan.span(start)));
    this.#fenced = true;
    return true;
  }

  #recover(): void {
    const scan = this.#scan;
    if (scan.text[scan.at - 1] === "\n" && this.#atStatement() && this.#resumed !== scan.at) {
      this.#resumed = scan.at;
      return;
    }
    do scan.at = scan.lineEnd(); while (scan.take("\n") && !this.#atStatement());
    this.#resumed = scan.at;
  }

  /** Where the last recovery landed, so that a statement which fails at once is not tried again. */
  #resumed = 0;

  #atStatement(): boolean {
    STATEMENT.lastIndex = this.#scan.at;
    return STATEMENT.test(this.#scan.text);
  }

  #header(root: Table): Table {
    const scan = this.#scan;
    const repeated = scan.take("[[");
    if (!repeated) scan.take("[");
    const name = /^([^\]\n"'#]{1,80})\]/.exec(scan.text.slice(scan.at, scan.at + 81))?.[1].trim();
    if (name && !/^[\w-]+(?:\s*\.\s*[\w-]+)*$/.test(name)) {
      const span = scan.span(scan.at, scan.text.indexOf("]", scan.at));
      throw userError(`The name ${name} needs quotes`, span, `Write \`["${name}"]\` with quotes.`);
    }
    const key = scan.key();
    const closer = repeated ? "]]" : "]";
    if (!scan.take(closer)) throw scan.expected(`\`${closer}\``);
    return this.#tables.open(root, key, repeated);
  }

  #pair(table: Table, depth: number): void {
    const scan = this.#scan;
    const key = scan.key();
    if (!scan.take("=")) {
      throw scan.expected(
        "`=` after the key",
        scan.next === ":" ? "Write key = value." : undefined,
      );
    }
    scan.skipSpaces();
    const value = this.#value(depth + key.length);
    this.#set(table, key, value);
  }

  #set(table: Table, key: KeyPart[], value: Node): void {
    collecting(this.#diagnostics, () => this.#tables.set(table, key, value));
  }

  #value(depth: number): Node {
    const scan = this.#scan;
    const { source, at: start } = scan;
    if (scan.next === '"' || scan.next === "'") {
      return { kind: "string", text: scan.string(), source, start, end: scan.at };
    }
    if (scan.next === "[" || scan.next === "{") {
      if (depth > MAX_NESTING) throw userError(TOO_NESTED, scan.span(start, start + 1));
      return scan.next === "[" ? this.#array(depth) : this.#inlineTable(depth);
    }
    const token = scan.match(BARE_VALUE);
    if (token === "") throw scan.expected("a value", "Text needs quotes around it.");
    const scalar = readBare(token);
    if (scalar) return { ...scalar, source, start, end: scan.at };
    const hint = /^(?:true|false)$/i.test(token)
      ? `Write ${token.toLowerCase()} in lower case.`
      : "Text needs quotes around it.";
    throw userError(`${token.slice(0, 80)} is not a TOML value`, scan.span(start), hint);
  }

  #array(depth: number): List {
    const scan = this.#scan;
    const list: List = { kind: "array", items: [], source: scan.source, start: scan.at, end: 0 };
    scan.at++;
    for (let separated = true;; separated = scan.take(",")) {
      const previousEnd = scan.at;
      scan.skipBlank();
      if (!separated && scan.take(",")) {
        separated = true;
        scan.skipBlank();
      }
      if (scan.take("]")) break;
      // `["a"]` on a line of its own is an item after a comma, and a header without one.
      const ended = scan.text[scan.at - 1] === "\n" && this.#atStatement() &&
        !(separated && /^\[\s*(?:["'\d+[{-]|(?:true|false|inf|nan)\b)/.test(this.#ahead()));
      if (scan.next === "" || ended) {
        throw userError(
          "This array is never closed",
          scan.span(list.start, list.start + 1),
          "Add `]`.",
        );
      }
      if (!separated) {
        if (!`"'`.includes(scan.next) || scan.at === previousEnd) {
          throw scan.expected("`,` or `]`", this.#quoteHint());
        }
        if (this.#diagnostics.length < this.#limit) {
          const span = scan.span(previousEnd, previousEnd + 1);
          this.#diagnostics.push(error("A comma is missing between items", span, "Add `,` here."));
        }
      }
      list.items.push(this.#value(depth + 1));
    }
    list.end = scan.at;
    return list;
  }

  #ahead(): string {
    return this.#scan.text.slice(this.#scan.at, this.#scan.at + 40);
  }

  /** Line ends and a last comma are let through, as TOML 1.1 allows. */
  #inlineTable(depth: number): Table {
    const scan = this.#scan;
    const table = emptyTable(scan.span(scan.at++));
    for (scan.skipBlank(); !scan.take("}"); scan.skipBlank()) {
      this.#pair(table, depth);
      scan.skipBlank();
      if (scan.next !== "}" && !scan.take(",")) {
        throw scan.expected("`,` or `}`", this.#quoteHint());
      }
    }
    table.end = scan.at;
    return table;
  }

  /** Text glued to a closing quote means that the quote was meant to be inside the string. */
  #quoteHint(): string | undefined {
    const quote = this.#scan.text[this.#scan.at - 1];
    if (quote === '"') return `Write a quote inside "..." as \\", or use a '...' string.`;
    if (quote === "'") return `A '...' string cannot hold a '. Use "..." or '''...'''.`;
  }
}
