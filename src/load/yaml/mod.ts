import { parse } from "@std/yaml/parse";
import {
  collecting,
  type Diagnostic,
  error,
  type Source,
  type Span,
  UserError,
  userError,
} from "../../model/diagnostic.ts";
import { MAX_NESTING, MAX_SIZE, TOO_NESTED } from "../../model/limits.ts";
import { positionOf } from "../../model/position.ts";
import { fenceError } from "../fence.ts";
import type { Member, Node } from "../node.ts";
import { type Places, scanPlaces, type ValueRange } from "./places.ts";

/** Reads a YAML document. Every scalar stays text, so that `3.10` is not `3.1`. */
export function parseYaml(source: Source, diagnostics: Diagnostic[]): Node | undefined {
  return collecting(diagnostics, () => {
    const { root, repeats, stray } = places(source);
    if (stray) {
      const span = { source, start: stray.start, end: stray.end };
      throw stray.kind === "fence" ? new UserError([fenceError(span)]) : spaceError(span);
    }
    const value = read(source, true);
    for (const { name, first, again } of repeats) {
      const { line } = positionOf({ source, ...first.key! });
      const hint = `It is first given on line ${line}. Keep one of them.`;
      diagnostics.push(error(`"${name}" is given twice`, { source, ...again.key! }, hint));
    }
    // The library stops at the first repeat, but it knows every way to write a key.
    if (repeats.length === 0) read(source, false);
    return toNode(source, value, root);
  });
}

function places(source: Source): Places {
  try {
    return scanPlaces(source.text);
  } catch (thrown) {
    // A scalar of megabytes can exhaust the stack of a regular expression.
    if (!(thrown instanceof RangeError)) throw thrown;
    return { root: { start: 0, end: 0, children: new Map() }, repeats: [] };
  }
}

function read(source: Source, allowDuplicateKeys: boolean): unknown {
  try {
    return parse(source.text, { schema: "failsafe", allowDuplicateKeys });
  } catch (thrown) {
    const { message, offset = 0 } = thrown as Error & { offset?: number };
    const start = Math.max(0, Math.min(offset, source.text.trimEnd().length));
    const span = { source, start, end: start + 1 };
    if (thrown instanceof RangeError) throw userError(TOO_NESTED, span);
    const reason = message.replace(/ at line \d+, column \d+[^]*/, "");
    throw oddSpace(span) ?? userError(reason, span, hintFor(span));
  }
}

/** A tab or a special space throws the library off only a line or so later. */
function oddSpace(span: Span): Error | undefined {
  const { source } = span;
  const { lineStart, lineEnd } = positionOf(span);
  const from = source.text.lastIndexOf("\n", lineStart - 2) + 1;
  const found = /^(?: *\t| *(?:[\w-]+:)?[^\S\n \t])/m.exec(source.text.slice(from, lineEnd));
  if (!found) return undefined;
  const end = from + found.index + found[0].length;
  return spaceError({ source, start: end - 1, end });
}

function spaceError(span: Span): UserError {
  const what = span.source.text[span.start] === "\t" ? "a tab in an indent" : "a special space";
  return userError(`YAML cannot have ${what} here`, span, "Use plain spaces.");
}

function hintFor(span: Span): string | undefined {
  const { lineStart, lineEnd } = positionOf(span);
  const line = span.source.text.slice(lineStart, Math.min(lineEnd, lineStart + 500));
  if (/: +"[^"]*\\/.test(line)) return "Use a '...' string for a Windows path.";
  if (/: .*: |: +["'{[*&@`%]/.test(line)) {
    return "To keep a command as it is, write `run: |` and put the command on the next line.";
  }
  return "Check the indentation of this line and the one before it.";
}

function toNode(source: Source, document: unknown, root: ValueRange): Node {
  // An alias is converted once, but counts its whole size each time that it is used.
  const converted = new Map<unknown, { node: Node; size: number; height: number }>();

  function convert(value: unknown, place: ValueRange, depth: number): [Node, number, number] {
    const span = { source, start: place.start, end: place.end };
    if (value === null || value === undefined) return [{ ...span, kind: "null", text: "" }, 1, 0];
    if (typeof value !== "object") {
      const text = String(value);
      return [{ ...span, kind: "string", text }, text.length + 1, 0];
    }
    const known = converted.get(value);
    if (depth + (known?.height ?? 0) > MAX_NESTING) throw userError(TOO_NESTED, span);
    if (known) return [known.node, known.size, known.height];

    let size = 1;
    let height = 1;
    const child = (name: string | number, item: unknown): Member => {
      const at = place.children.get(name) ?? { ...place, children: new Map() };
      const [node, childSize, childHeight] = convert(item, at, depth + 1);
      size += childSize;
      height = Math.max(height, childHeight + 1);
      if (size > MAX_SIZE) throw userError("YAML aliases expand past the limit of 8 MiB", span);
      return { key: { source, ...(at.key ?? { start: at.start, end: at.end }) }, value: node };
    };
    const node: Node = Array.isArray(value)
      ? { ...span, kind: "array", items: value.map((item, index) => child(index, item).value) }
      : { ...span, kind: "table", members: merge(Object.entries(value), child) };
    converted.set(value, { node, size, height });
    return [node, size, height];
  }

  return convert(document, root, 0)[0];
}

/** Restores file order, which JavaScript loses for numeric keys, and applies `<<` merges. */
function merge(
  entries: [string, unknown][],
  child: (name: string, value: unknown) => Member,
): Map<string, Member> {
  const members = new Map(
    entries.map(([name, value]) => [name, child(name, value)] as const)
      .sort(([, a], [, b]) => a.key.start - b.key.start),
  );
  const merged = members.get("<<")?.value;
  for (const table of merged?.kind === "array" ? merged.items : [merged]) {
    if (table?.kind !== "table") continue;
    members.delete("<<");
    for (const [name, member] of table.members) if (!members.has(name)) members.set(name, member);
  }
  return members;
}
