import { parse } from "@std/dotenv/parse";
import { type Diagnostic, type Source, userError, warning } from "../model/diagnostic.ts";
import { MAX_NESTING, MAX_SIZE, TOO_NESTED } from "../model/limits.ts";
import { UNREADABLE } from "../system/environment.ts";

const NAME = /[ \t]*(?:export[ \t]+)?([A-Za-z_][\w.-]*)[ \t]*=([ \t]*)/y;
const NOTHING_MORE = /[ \t]*(?:#[^\n]*)?(?:\n|$)/y;

/** Stands for an escaped `$` until expansion is over. No source holds a NUL. */
const DOLLAR = "\0";

/**
 * Reads an env file into `values`, which holds what earlier files set. A name that the process
 * environment has keeps its value from there.
 */
export function parseDotenv(
  source: Source,
  values: Map<string, string | undefined>,
  readEnv: (name: string) => string | undefined | typeof UNREADABLE,
  diagnostics: Diagnostic[],
): void {
  const { text } = source;
  let size = 0;
  for (let at = 0; at < text.length;) {
    NOTHING_MORE.lastIndex = at;
    if (NOTHING_MORE.test(text)) {
      at = NOTHING_MORE.lastIndex;
      continue;
    }
    const span = { source, start: at, end: at + 1 };
    const entry = readEntry(text, at);
    if (typeof entry === "string") {
      diagnostics.push(warning(`This line is ignored: ${entry}`, span));
      at = lineEnd(text, at) + 1;
      continue;
    }
    at = entry.end;
    const outer = readEnv(entry.name);
    if (outer !== undefined) {
      values.set(entry.name, outer === UNREADABLE ? undefined : outer);
      continue;
    }
    let unreadable: string | undefined;
    const value = entry.literal ? entry.value : expand(entry.value, (name) => {
      const found = readEnv(name) ?? values.get(name) ?? "";
      if (found === UNREADABLE) {
        unreadable = name;
        return name;
      }
      size += found.length;
      if (size > MAX_SIZE) throw userError("Variables expand past the limit of 8 MiB", span);
      return found;
    });
    if (value === undefined) throw userError(TOO_NESTED, span);
    if (unreadable) {
      const message = `This line is ignored: the value of ${unreadable} is not UTF-8`;
      diagnostics.push(warning(message, span));
    } else values.set(entry.name, value);
  }
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

interface Entry {
  name: string;
  value: string;
  literal: boolean;
  end: number;
}

/** Reads the assignment at `start`, or says what is wrong with it without quoting it. */
function readEntry(text: string, start: number): Entry | string {
  NAME.lastIndex = start;
  const [, name, gap] = NAME.exec(text) ?? [];
  if (name === undefined) return "it is not of the form NAME=value";
  const open = NAME.lastIndex;
  const quote = text[open];
  if (quote !== '"' && quote !== "'") {
    const end = lineEnd(text, open);
    const line = gap + text.slice(open, end);
    const comment = line.search(/[ \t]#/);
    const value = (comment < 0 ? line : line.slice(0, comment)).trim().replaceAll("\\$", DOLLAR);
    return { name, value, literal: false, end };
  }
  let close = open + 1;
  while (close < text.length && text[close] !== quote) {
    close += quote === '"' && text[close] === "\\" ? 2 : 1;
  }
  if (close >= text.length) return `the quote that opens ${name} is never closed`;
  NOTHING_MORE.lastIndex = close + 1;
  if (!NOTHING_MORE.test(text)) return `there is more after the closing quote of ${name}`;
  const end = NOTHING_MORE.lastIndex;
  const body = text.slice(open + 1, close);
  return { name, value: quote === '"' ? unescape(body) : body, literal: quote === "'", end };
}

/**
 * @std/dotenv decodes the escapes of a `"..."` value. It sees nothing else, because it cuts values
 * at `#`, trims line ends, and expands `$` wrongly or for ever.
 */
function unescape(body: string): string {
  return body.replace(/(?:\\[^$\n]){1,1000}|\\\$/g, (escapes) => {
    if (escapes === "\\$") return DOLLAR;
    const parsed: Record<string, string> = parse(`V="${escapes}"`);
    return parsed.V;
  });
}

/** Expands `$A`, `${A}` and `${A:-x}` in one pass. Returns nothing if nested too deep. */
function expand(text: string, lookUp: (name: string) => string): string | undefined {
  const open: { before: string; written: string; name: string }[] = [];
  let result = "";
  let at = 0;
  for (const match of text.matchAll(/\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(\}|:-))|\}/g)) {
    const [written, bare, braced, ending] = match;
    result += text.slice(at, match.index);
    at = match.index + written.length;
    if (written === "}") {
      const outer = open.pop();
      result = outer ? outer.before + (lookUp(outer.name) || result) : `${result}}`;
    } else if (bare || ending === "}") result += lookUp(bare ?? braced);
    else {
      if (open.push({ before: result, written, name: braced }) > MAX_NESTING) return undefined;
      result = "";
    }
  }
  const unclosed = open.map(({ before, written }) => before + written).join("");
  return (unclosed + result + text.slice(at)).replaceAll(DOLLAR, "$");
}
