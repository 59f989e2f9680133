import { type Span, userError } from "../../model/diagnostic.ts";
import { MAX_NESTING, TOO_NESTED } from "../../model/limits.ts";
import { positionOf } from "../../model/position.ts";
import type { List, Member, Node, Table } from "../node.ts";
import type { KeyPart } from "./scanner.ts";

/** How a table or array came to be, which decides what may add to it. A written value has none. */
type Origin = "implied" | "header" | "dotted" | "repeated";

/** Makes an empty table. */
export function emptyTable({ source, start, end }: Span): Table {
  return { kind: "table", members: new Map(), source, start, end };
}

/** Puts keys and headers in their tables by TOML's rules, and refuses whatever is given twice. */
export class Tables {
  readonly #origins = new Map<Node, Origin>();

  /** Opens the table of a `[header]`, or a new one for a `[[header]]`. */
  open(root: Table, key: KeyPart[], repeated: boolean): Table {
    const parent = this.#descend(root, key, "implied");
    const last = key[key.length - 1];
    const old = parent.members.get(last.name);
    if (old && this.#origins.get(old.value) !== (repeated ? "repeated" : "implied")) {
      throw twice(last, old);
    }
    if (!repeated) {
      const table = old?.value as Table ?? this.#add(parent, last, emptyTable(last), "header");
      this.#origins.set(table, "header");
      return table;
    }
    const list = old?.value as List ??
      this.#add<List>(parent, last, { ...last, kind: "array", items: [] }, "repeated");
    const table = emptyTable(last);
    list.items.push(table);
    return table;
  }

  /** Sets `key = value` in a table. */
  set(table: Table, key: KeyPart[], value: Node): void {
    const parent = this.#descend(table, key, "dotted");
    const last = key[key.length - 1];
    const old = parent.members.get(last.name);
    if (old) throw twice(last, old);
    parent.members.set(last.name, { key: last, value });
  }

  /** Finds or makes the table that holds the last part of a key. */
  #descend(table: Table, key: KeyPart[], making: "implied" | "dotted"): Table {
    if (key.length > MAX_NESTING) throw userError(TOO_NESTED, key[MAX_NESTING]);
    for (let index = 0; index < key.length - 1; index++) {
      const part = key[index];
      const old = table.members.get(part.name);
      if (!old) {
        table = this.#add(table, part, emptyTable(part), making);
        continue;
      }
      const origin = this.#origins.get(old.value);
      const open = making === "implied" ? origin : origin === "dotted" || origin === "implied";
      if (!open) throw twice(part, old);
      table = (old.value.kind === "array" ? old.value.items.at(-1) : old.value) as Table;
    }
    return table;
  }

  #add<T extends Node>(parent: Table, key: KeyPart, value: T, origin: Origin): T {
    parent.members.set(key.name, { key, value });
    this.#origins.set(value, origin);
    return value;
  }
}

function twice(key: KeyPart, old: Member): Error {
  const hint = `It is first given on line ${positionOf(old.key).line}. Keep one of them.`;
  return userError(`"${key.name}" is given twice`, key, hint);
}
