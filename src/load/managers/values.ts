// Reads the values that the managers' files have in common.
import {
  type Diagnostic,
  hasErrors,
  narrow,
  type Source,
  UserError,
  userError,
} from "../../model/diagnostic.ts";
import { isObject, type JsonObject, jsonSpan } from "../json.ts";
import { childOf, isValue, type Node, type Scalar } from "../node.ts";

/** The value that some keys lead to. */
export function nodeAt(node: Node | undefined, ...keys: string[]): Node | undefined {
  return keys.reduce(childOf, node);
}

/** The text of the value that some keys lead to. */
export function textAt(node: Node | undefined, ...keys: string[]): string | undefined {
  const value = nodeAt(node, ...keys);
  return value && isValue(value) ? value.text : undefined;
}

/** The items of an array. Any other value stands for an array of itself. */
export function itemsOf(node: Node | undefined): Node[] {
  if (!node) return [];
  return node.kind === "array" ? node.items : [node];
}

/** Parses a file that is of no use in part, as half of a list of members would pass for all. */
export function parseWhole(
  parse: (source: Source, diagnostics: Diagnostic[]) => Node | undefined,
  source: Source,
): Node | undefined {
  const found: Diagnostic[] = [];
  const node = parse(source, found);
  if (hasErrors(found)) throw new UserError(found);
  return node;
}

const NOT_A_LIST = "This is not a list of folders";

/** A list of folders in TOML or YAML. Throws a UserError if it is something else. */
export function patternsOf(node: Node | undefined): Scalar[] {
  if (!node || node.kind === "null") return [];
  if (node.kind === "array" && node.items.every(isValue)) return node.items;
  throw userError(NOT_A_LIST, node);
}

/** The `members` of a table, then its `exclude` with a `!` before each. */
export function membersAndExcludes(table: Node): Scalar[] {
  const excludes = patternsOf(childOf(table, "exclude"));
  return [
    ...patternsOf(childOf(table, "members")),
    ...excludes.map((it) => ({ ...it, text: `!${it.text}` })),
  ];
}

/** A list of folders in JSON. It stands under `key`, or in an object there, under `innerKey`. */
export function jsonPatterns(
  source: Source,
  json: JsonObject,
  key: string,
  innerKey: string,
): Scalar[] | undefined {
  const value = json[key];
  const list = isObject(value) ? value[innerKey] : value;
  if (list === undefined || list === null) return undefined;
  const span = jsonSpan(source, isObject(value) ? [key, innerKey] : [key]);
  if (!Array.isArray(list) || !list.every((it) => typeof it === "string")) {
    throw userError(NOT_A_LIST, span);
  }
  return list.map((text) => ({ ...narrow(span, JSON.stringify(text)), kind: "string", text }));
}

/** The value if it is a string. */
export function stringOf(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}
