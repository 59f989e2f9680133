import { type Diagnostic, error, type Span, warning } from "../model/diagnostic.ts";
import { type Key, keysFor, type Shape, SHAPES } from "../model/keys.ts";
import { didYouMean } from "../model/suggest.ts";
import type { Format } from "../model/task_file.ts";
import { describe, isValue, type List, type Node, type Scalar, type Table } from "./node.ts";
import { foreignKeyHint } from "./spellings.ts";

/** The file being read, as far as its values' readers need it. */
export interface Reading {
  format: Format;
  diagnostics: Diagnostic[];
  /** Its scripts may be a member's. */
  inWorkspace?: boolean;
}

type Values = Scalar | (List & { items: Scalar[] });

/** The node that each shape guarantees. */
type NodeOf<S extends Shape> = S extends
  "values" | "variables" | "texts" | "arguments" | "scripts" | "matrix" ? Table
  : S extends "ready" | "pool" ? Table | Scalar
  : S extends "strings" | "handler" | "options" | "choices" | "default" | "platforms" | "shell"
    ? Values
  : S extends "marker" ? Node
  : Scalar;

/** The known keys of a table, each with a value of the right shape. */
export type Fields<K extends Record<string, Key>> = {
  [Name in keyof K]?: NodeOf<K[Name]["shape"]>;
};

/** Checks a table against a table of keys. `where` ends the message for an unknown key. */
export function readFields<K extends Record<string, Key>>(
  table: Table,
  keys: K,
  where: string,
  { format, diagnostics }: Reading,
): Fields<K> {
  const fields: Record<string, Node> = {};
  for (const [name, { key: span, value }] of table.members) {
    const key = Object.hasOwn(keys, name) ? keys[name] : undefined;
    if (!key || (key.only ?? format) !== format) {
      const known = keysFor(keys, format).map(([it]) => it);
      const hint = foreignKeyHint(name, known, format) ?? didYouMean(name, known);
      diagnostics.push(warning(`Unknown key "${name}" ${where}`, span, hint));
      continue;
    }
    // In YAML, a key with nothing after it is as good as absent.
    if (value.kind === "null" && key.shape !== "marker") continue;
    const wrong = invalidNodes(value, key.shape, format);
    for (const node of wrong) diagnostics.push(wrongShape(name, key, node, value, format));
    if (wrong.length === 0) fields[name] = value;
  }
  return fields as Fields<K>;
}

function wrongShape(name: string, key: Key, node: Node, whole: Node, format: Format): Diagnostic {
  const found = node.kind === "string" || node.kind === "number"
    ? `the ${node.kind} ${JSON.stringify(node.text.slice(0, 40))}`
    : describe(node);
  let hint: string | undefined;
  if (format === "xeq") hint = `For example: ${name} = ${key.example}`;
  else if (node.kind === "table" && name.startsWith("run")) {
    hint = "YAML reads `{` and `: ` as a mapping. Quote the command, or put it under `run: |`.";
  }
  const problem = node === whole ? `not ${found}` : `but this is ${found}`;
  return error(`"${name}" must be ${SHAPES[key.shape]}, ${problem}`, node, hint);
}

/** The parts of a value that do not have the shape. YAML's scalars are all strings here. */
function invalidNodes(node: Node, shape: Shape, format: Format): Node[] {
  const isString = (it: Node): boolean => it.kind === "string";
  const typed = (kind: string, pattern: RegExp): boolean =>
    isValue(node) && (format === "rxe" || node.kind === kind) && pattern.test(node.text);
  const unless = (fits: boolean): Node[] => fits ? [] : [node];
  const items = (fits: (it: Node) => boolean, alone: boolean): Node[] =>
    node.kind === "array" ? node.items.filter((it) => !fits(it)) : unless(alone && fits(node));
  const members = (fits: (it: Node) => boolean): Node[] =>
    node.kind === "table"
      ? [...node.members.values()].map(({ value }) => value).filter((it) => !fits(it))
      : [node];
  switch (shape) {
    case "string":
    case "type":
      return unless(isString(node));
    case "strings":
    case "handler":
    case "platforms":
    case "shell":
      return items(isString, true);
    case "options":
      return items(isString, false);
    case "choices":
      return items(isValue, false);
    case "default":
      return items(isValue, true);
    case "count":
      return unless(typed("number", /^\d{1,9}$/));
    case "boolean":
      return unless(typed("boolean", /^(?:true|false)$/i));
    case "ready":
      return unless(node.kind === "table" || typed("boolean", /^(?:true|false)$/i));
    case "pool":
      return unless(node.kind === "table" || isString(node));
    case "matrix":
      return members((it) => it.kind === "array" && it.items.every(isValue));
    case "port":
    case "duration":
      return unless(isString(node) || node.kind === "number");
    case "values":
      return members(isValue);
    case "variables":
      return members((it) => isValue(it) || isMatch(it));
    case "value":
      return unless(isValue(node));
    case "texts":
      return members(isString);
    case "arguments":
    case "scripts":
      return unless(node.kind === "table");
    case "marker":
      return [];
  }
}

/** Any other table among variables is more likely a dotted name than an invalid `match`. */
function isMatch(node: Node): boolean {
  return node.kind === "table" && (node.members.has("match") || node.members.has("cases"));
}

/** The values of a key that takes one or several. */
export function valuesOf(node: Values | undefined): Scalar[] {
  if (node === undefined) return [];
  return node.kind === "array" ? node.items : [node];
}

/** The members of a table of values. */
export function membersOf(table: Table | undefined): [name: string, value: Scalar, key: Span][] {
  return [...table?.members ?? []].map(([name, { key, value }]) => [name, value as Scalar, key]);
}

/** Reads a word that must be one of `allowed`. */
export function oneOf<T extends string>(
  word: string,
  node: Scalar,
  what: string,
  allowed: readonly T[],
  { diagnostics }: Reading,
): T | undefined {
  if (allowed.includes(word as T)) return word as T;
  const hint = didYouMean(word, allowed) ?? `Use one of: ${allowed.join(", ")}.`;
  diagnostics.push(error(`Unknown ${what} "${node.text}"`, node, hint));
}
