import { parse } from "@std/toml/parse";
import { type Span, userError } from "../../model/diagnostic.ts";
import type { Scalar } from "../node.ts";

/**
 * @std/toml reads the values, one at a time. It is not given whole documents because it has no
 * positions, merges repeated keys, reorders numeric ones and refuses valid layouts.
 */
function readValue(token: string): unknown {
  const document: Record<string, unknown> = parse(`value = ${token}`);
  return document.value;
}

const ESCAPE = /\\(?:[btnfr"\\]|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[ \t]*\n[ \t\n]*|([^]?))|["\n]/g;

/** Decodes what stands between the quotes of a `"..."` or `"""..."""` string. */
export function decodeEscapes(body: string, span: Span): string {
  if (!body.includes("\\")) return body;
  // The library misreads `\U` and refuses some line-end backslashes and closing quotes, so the
  // body is rewritten as a one-line string with none of them.
  const oneLine = body.replace(ESCAPE, (match, bad: string | undefined, at: number) => {
    if (match === '"') return '\\"';
    if (match === "\n") return "\\n";
    const place = { source: span.source, start: span.start + at, end: span.start + at + 2 };
    if (bad !== undefined) {
      const hint = "Use a '...' string for a Windows path or a regular expression, " +
        "or write the backslash twice.";
      throw userError(`Unknown escape \\${bad.trim()} in a "..." string`, place, hint);
    }
    if (/^\\\s/.test(match)) return "";
    if (match.length === 2) return match;
    const code = parseInt(match.slice(2), 16);
    if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) {
      throw userError(`${match} is not a Unicode character`, place);
    }
    return code > 0xffff ? String.fromCodePoint(code) : `\\u${match.slice(-4)}`;
  });
  return String(readValue(`"${oneLine}"`));
}

const DIGITS = String.raw`\d(?:_?\d)*`;
const INTEGER = String.raw`[+-]?(?:0|[1-9](?:_?\d)*)`;
const FLOAT = `^(?:${INTEGER}(?:\\.${DIGITS})?(?:[eE][+-]?${DIGITS})?|[+-]?(?:inf|nan))$`;
const BASED = /^0(?:x[\da-fA-F](?:_?[\da-fA-F])*|o[0-7](?:_?[0-7])*|b[01](?:_?[01])*)$/;
const TIME = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)(?:\.\d+)?`;
const ZONE = String.raw`(?:[Zz]|[+-](?:[01]\d|2[0-3]):[0-5]\d)?`;
const DATE = `^(?:(\\d{4}-\\d\\d-\\d\\d)(?:[Tt ]${TIME}${ZONE})?|${TIME})$`;

/** Reads a value that has no quotes. A decimal keeps its digits: version 1.10 is not 1.1. */
export function readBare(token: string): Pick<Scalar, "kind" | "text"> | undefined {
  if (token === "true" || token === "false") return { kind: "boolean", text: token };
  if (token.length > 1000) return undefined;
  const digits = token.replaceAll("_", "");
  if (new RegExp(FLOAT).test(token)) {
    return { kind: "number", text: digits.replace(/^\+|^-(?=0$)/, "") };
  }
  if (BASED.test(token)) return { kind: "number", text: String(BigInt(digits)) };
  const date = new RegExp(DATE).exec(token);
  if (!date) return undefined;
  try {
    if (date[1]) readValue(date[1]);
    return { kind: "date", text: token };
  } catch {
    return undefined;
  }
}
