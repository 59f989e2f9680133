import { MAX_NESTING } from "../../model/limits.ts";
import { FENCE } from "../fence.ts";

/** Where a YAML value is written, and where its children are. */
export interface ValueRange {
  start: number;
  end: number;
  key?: { start: number; end: number };
  children: Map<string | number, ValueRange>;
}

/** A key that its mapping already had. */
export interface Repeat {
  name: string;
  first: ValueRange;
  again: ValueRange;
}

/** Text that has no place in YAML, and that @std/yaml misreads or reports somewhere else. */
export interface Stray {
  kind: "indent" | "fence";
  start: number;
  end: number;
}

/** What a scan finds. It ends at the first stray. */
export interface Places {
  root: ValueRange;
  repeats: Repeat[];
  stray?: Stray;
}

const QUOTED = String.raw`"(?:[^"\\]|\\[^])*"|'(?:[^']|'')*'`;
const QUOTED_VALUE = new RegExp(QUOTED, "y");
const PLAIN_KEY = /[^\s"'#[{|>](?:[^\n:#]|:(?=\S)|(?<=\S)#)*(?=:(?:\s|$))/y;
const KEY_END = /[ \t]*:(?=\s|$)/y;
const FLOW_TOKEN = new RegExp(
  String
    .raw`\s+|#.*|[&!][^\s,[\]{}]*|${QUOTED}|[,:[\]{}]|(?:[^\n,:#[\]{}]|:(?=[^\s,[\]{}])|(?<=\S)#)+`,
  "y",
);
const PROPERTIES = /[ \t]*(?:[&!]\S*[ \t]*)*/y;

/**
 * Finds the places of the keys and values in YAML, since @std/yaml reports none.
 * A form that this scan does not follow only makes a message point at the parent.
 */
export function scanPlaces(text: string): Places {
  const root: ValueRange = { start: 0, end: 0, children: new Map() };
  const repeats: Repeat[] = [];
  let at = 0;

  function match(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0];
    if (found !== undefined) at += found.length;
    return found;
  }

  function addChild(parent: ValueRange, start: number, written?: string): ValueRange {
    const end = start + (written?.length ?? 1);
    const child: ValueRange = { start, end, children: new Map() };
    const name = written === undefined ? parent.children.size : unquote(written);
    if (written !== undefined) child.key = { start, end };
    const first = parent.children.get(name);
    if (first) repeats.push({ name: String(name), first, again: child });
    parent.children.set(name, child);
    return child;
  }

  function flow(place: ValueRange, depth: number): void {
    const mapping = text[at] === "{";
    place.start = at++;
    let child: ValueRange | undefined;
    while (true) {
      const token = match(FLOW_TOKEN);
      if (!token || token === "]" || token === "}") break;
      const start = at - token.length;
      if (token === ",") child = undefined;
      else if (/^[\s#:&!]/.test(token)) continue;
      else if (mapping && !child) child = addChild(place, start, token.trimEnd());
      else {
        child ??= addChild(place, start);
        child.start = start;
        child.end = start + token.trimEnd().length;
        if ((token === "[" || token === "{") && depth <= MAX_NESTING) {
          at = start;
          flow(child, depth + 1);
        }
      }
    }
    place.end = at;
  }

  function blockKey(): string | undefined {
    const start = at;
    const key = match(PLAIN_KEY) ?? match(QUOTED_VALUE);
    if (key !== undefined && match(KEY_END) !== undefined) return key.trimEnd();
    at = start;
  }

  /** A scalar goes on over every following line that is blank or indented past its parent. */
  function scalar(place: ValueRange, parentIndent: number): void {
    place.start = at;
    if (match(QUOTED_VALUE) === undefined) {
      for (match(/.*/y);; match(/.*/y)) {
        place.end = at;
        const gap = match(/\s*\n */y);
        if (gap === undefined || gap.length - gap.lastIndexOf("\n") - 1 <= parentIndent) break;
      }
      at = place.end;
    }
    place.end = at;
  }

  /** Looks at the start of a line that is inside no scalar, and stays there. */
  function strayAhead(parentIndent: number): Stray | undefined {
    const lineStart = at;
    const indent = match(/ */y)!.length;
    const start = at;
    let stray: Stray | undefined;
    if ((indent <= parentIndent || parentIndent < 0) && match(FENCE)) {
      stray = { kind: "fence", start, end: at };
    } else if (match(/[^\S\n]+(?=[^\s#])/y)) {
      // Only a value that spaces have already indented enough may have a tab before it.
      const isValue = indent > parentIndent && !match(/-(?=\s|$)/y) && blockKey() === undefined;
      if (!isValue || text[start] !== "\t") stray = { kind: "indent", start, end: start + 1 };
    }
    at = lineStart;
    return stray;
  }

  // An item of a list may be indented as far as the list's key, so its indent counts a half more.
  const open = [{ place: root, indent: -1 }];
  for (let lineStart = 0; at < text.length;) {
    const stray = at === lineStart && strayAhead(open[open.length - 1].indent);
    if (stray) return { root, repeats, stray };
    match(PROPERTIES);
    if (at === lineStart) match(/(?:---|\.\.\.)(?=\s|$)|%.*/y);
    if (match(/[ \t]*(?:#.*)?(?:\n|$)/y) !== undefined) {
      lineStart = at;
      continue;
    }
    const start = at;
    const item = match(/-(?=\s|$)/y) !== undefined;
    const key = item ? undefined : blockKey();
    if (item || key !== undefined) {
      const indent = start - lineStart + (item ? 0.5 : 0);
      while (open[open.length - 1].indent >= indent) open.pop();
      open.push({ place: addChild(open[open.length - 1].place, start, key), indent });
    } else {
      const { place, indent } = open[open.length - 1];
      if (text[at] === "[" || text[at] === "{") flow(place, 0);
      else scalar(place, indent);
      if (at === start) at++;
    }
  }
  return { root, repeats };
}

function unquote(key: string): string {
  if (key[0] === "'") return key.slice(1, -1).replaceAll("''", "'");
  return key[0] === '"' ? key.slice(1, -1).replace(/\\(["\\])/g, "$1") : key;
}
