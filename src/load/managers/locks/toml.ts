import { isObject, type JsonObject } from "../../json.ts";
import type { Node } from "../../node.ts";
import { parseToml } from "../../toml/mod.ts";
import { parseWhole } from "../values.ts";
import { UnexpectedLock } from "./lock_file.ts";

/** Reads a lock file in TOML as plain data, in which every value is text. */
export function parseTomlLock(text: string): JsonObject {
  const data = plain(parseWhole(parseToml, { name: "", text })!);
  if (!isObject(data)) throw new UnexpectedLock();
  return data;
}

function plain(node: Node): unknown {
  if (node.kind === "array") return node.items.map(plain);
  if (node.kind !== "table") return node.text;
  return Object.fromEntries([...node.members].map(([key, { value }]) => [key, plain(value)]));
}
