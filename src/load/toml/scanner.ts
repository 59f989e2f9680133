import { type Source, type Span, userError } from "../../model/diagnostic.ts";
import { decodeEscapes } from "./scalar.ts";

/** One part of a dotted key. */
export interface KeyPart extends Span {
  name: string;
}

const BARE_KEY = /[\w-]+/y;
const CONTROL = /[\0-\x08\x0b-\x1f\x7f]/;

/** Walks over TOML text: white space, comments, keys and strings. */
export class Scanner {
  readonly source: Source;
  readonly text: string;
  at = 0;

  constructor(source: Source) {
    this.source = source;
    this.text = source.text;
  }

  /** The next character, or "" at the end. */
  get next(): string {
    return this.text.charAt(this.at);
  }

  span(start: number, end: number = this.at): Span {
    return { source: this.source, start, end };
  }

  /** Moves past `token` if it is next. */
  take(token: string): boolean {
    if (!this.text.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  /** Moves past a match of a sticky pattern and returns it. */
  match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return "";
    const start = this.at;
    this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  lineEnd(): number {
    const end = this.text.indexOf("\n", this.at);
    return end < 0 ? this.text.length : end;
  }

  skipSpaces(): void {
    while (this.next === " " || this.next === "\t") this.at++;
  }

  /** Skips spaces and a comment, up to the line end. */
  skipComment(): void {
    this.skipSpaces();
    if (this.next !== "#") return;
    const start = this.at;
    this.at = this.lineEnd();
    this.#plain(start, this.at);
  }

  /** Skips spaces, comments and line ends. */
  skipBlank(): void {
    do this.skipComment(); while (this.take("\n"));
  }

  /** The error of finding the next character where `wanted` should be. */
  expected(wanted: string, hint?: string): Error {
    const found = String.fromCodePoint(this.text.codePointAt(this.at) ?? 10);
    if ("“”‘’".includes(found)) hint = "Replace the curly quotes with straight ones.";
    else if (/[^\S\n \t]/.test(found)) hint = "Replace this special space with a plain one.";
    let name = `\`${found}\``;
    if (this.next === "") name = "the end of the file";
    else if (found === "\n") name = "the end of the line";
    else if (/[\s\0-\x1f\x7f]/.test(found)) name = codeOf(found);
    return userError(`Expected ${wanted}, found ${name}`, this.span(this.at, this.at + 1), hint);
  }

  /** Reads a key with its dotted parts, and the spaces around it. */
  key(): KeyPart[] {
    const parts: KeyPart[] = [];
    do {
      this.skipSpaces();
      const start = this.at;
      const quoted = this.next === '"' || this.next === "'";
      const name = quoted ? this.#oneLineString() : this.match(BARE_KEY);
      if (this.at === start) throw this.expected("a key");
      parts.push({ source: this.source, start, end: this.at, name });
      this.skipSpaces();
    } while (this.take("."));
    return parts;
  }

  /** Reads a string of any of the four kinds. */
  string(): string {
    const start = this.at;
    const quote = this.next;
    if (!this.take(quote.repeat(3))) return this.#oneLineString();
    this.take("\n");
    const bodyStart = this.at;
    if (!this.#seek(quote.repeat(3), false)) {
      throw userError("This string is never closed", this.span(start, start + 3));
    }
    // Up to two quotes may stand just before the closing three.
    for (let extra = 0; extra < 2 && this.text[this.at + 3] === quote; extra++) this.at++;
    this.at += 3;
    return this.#body(quote, bodyStart, this.at - 3);
  }

  #oneLineString(): string {
    const start = this.at;
    const quote = this.text[this.at++];
    if (!this.#seek(quote, true)) {
      const hint = this.text.endsWith('\\"', this.at) || this.text.endsWith('\\"]', this.at)
        ? "Use a '...' string for a Windows path: the backslash escapes the closing quote."
        : `Close it with ${quote}, or use ${quote.repeat(3)} for a string of several lines.`;
      throw userError("This string is not closed on its line", this.span(start), hint);
    }
    return this.#body(quote, start + 1, this.at++);
  }

  #seek(closer: string, oneLine: boolean): boolean {
    const { text } = this;
    const quote = closer[0];
    for (let at = this.at; at < text.length; at++) {
      const char = text[at];
      const closed = char === quote && text.startsWith(closer, at);
      if (closed || (oneLine && char === "\n")) {
        this.at = at;
        return closed;
      }
      if (char === "\\" && quote === '"' && text[at + 1] !== "\n") at++;
    }
    this.at = text.length;
    return false;
  }

  #body(quote: string, start: number, end: number): string {
    const body = this.#plain(start, end);
    return quote === '"' ? decodeEscapes(body, this.span(start, end)) : body;
  }

  #plain(start: number, end: number): string {
    const text = this.text.slice(start, end);
    const at = text.search(CONTROL);
    if (at < 0) return text;
    const message = `The control character ${codeOf(text[at])} is not allowed here`;
    throw userError(message, this.span(start + at, start + at + 1));
  }
}

function codeOf(char: string): string {
  return `U+${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
}
