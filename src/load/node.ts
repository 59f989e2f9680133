import type { Span } from "../model/diagnostic.ts";

/** A string, number, boolean, date or YAML's empty value, always held as text. */
export interface Scalar extends Span {
  kind: "string" | "number" | "boolean" | "date" | "null";
  text: string;
}

export interface List extends Span {
  kind: "array";
  items: Node[];
}

/** A key's place and its value. */
export interface Member {
  key: Span;
  value: Node;
}

export interface Table extends Span {
  kind: "table";
  /** In file order. */
  members: Map<string, Member>;
}

/** A value of a TOML or YAML document, with its place. */
export type Node = Scalar | List | Table;

/** Whether a node holds one value that can be used as text. */
export function isValue(node: Node): node is Scalar {
  return node.kind !== "array" && node.kind !== "table" && node.kind !== "null";
}

/** What kind of value a node is, for a message. */
export function describe(node: Node): string {
  if (node.kind === "null") return "empty";
  return node.kind === "array" ? "an array" : `a ${node.kind}`;
}

/** The value of a key, if the node is a table that has it. */
export function childOf(node: Node | undefined, key: string): Node | undefined {
  return node?.kind === "table" ? node.members.get(key)?.value : undefined;
}

/** The keys and values of a node, if it is a table. */
export function entriesOf(node: Node | undefined): [string, Node][] {
  return node?.kind === "table" ? [...node.members].map(([key, it]) => [key, it.value]) : [];
}
