import {
  findNodeAtLocation,
  parse,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { type Source, type Span, type UserError, userError } from "../model/diagnostic.ts";
import { TOO_NESTED } from "../model/limits.ts";

export type JsonObject = Record<string, unknown>;

/** Whether a value is an object, and neither an array nor null. */
export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The value if it is an object, and an empty one otherwise. */
export function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

/**
 * Reads a JSON object. With `comments`, it may have comments and trailing commas. Throws a
 * UserError that points at what is wrong with it.
 */
export function parseJson(source: Source, { comments = false } = {}): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(source.text);
  } catch {
    // The library is much slower than the built-in parser, but knows comments and positions.
    value = parseSlowly(source, comments);
  }
  if (isObject(value)) return value;
  throw userError("This is not a JSON object", { source, start: 0, end: 1 });
}

function parseSlowly(source: Source, comments: boolean): unknown {
  const errors: ParseError[] = [];
  const options = { disallowComments: !comments, allowTrailingComma: comments };
  let value: unknown;
  try {
    value = parse(source.text, errors, options);
  } catch (thrown) {
    if (!(thrown instanceof RangeError)) throw thrown;
    throw userError(TOO_NESTED, { source, start: 0, end: 1 });
  }
  if (errors.length > 0) throw syntaxError(source, errors[0]);
  return value;
}

function syntaxError(source: Source, { error, offset, length }: ParseError): UserError {
  // The library's names read well as words: `CommaExpected` becomes "comma expected".
  const reason = printParseErrorCode(error).replace(/\B(?=[A-Z])/g, " ").toLowerCase();
  const start = Math.min(offset, source.text.trimEnd().length);
  const span = { source, start, end: start + Math.max(1, length) };
  return userError(`This is not valid JSON: ${reason}`, span, hintFor(source.text, offset));
}

function hintFor(text: string, offset: number): string | undefined {
  if (/^\/[/*]/.test(text.slice(offset, offset + 2))) return "Remove the comment.";
  const closes = text[offset] === "}" || text[offset] === "]";
  if (closes && text.slice(0, offset).trimEnd().endsWith(",")) return "Remove the comma before it.";
}

/** The place of the value that some keys lead to, or else the start of the file. */
export function jsonSpan(source: Source, keys: (string | number)[]): Span {
  const tree = parseTree(source.text);
  const node = tree && findNodeAtLocation(tree, keys);
  if (!node) return { source, start: 0, end: 1 };
  return { source, start: node.offset, end: node.offset + node.length };
}
