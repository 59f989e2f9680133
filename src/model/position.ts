import type { Source, Span } from "./diagnostic.ts";

/** Where a span starts, counted from 1, and the line that it starts on. */
export interface Position {
  line: number;
  column: number;
  lineStart: number;
  lineEnd: number;
}

const lineStarts = new WeakMap<Source, number[]>();

function startsOf(source: Source): number[] {
  let starts = lineStarts.get(source);
  if (!starts) {
    starts = [0];
    const { text } = source;
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
      starts.push(at + 1);
    }
    lineStarts.set(source, starts);
  }
  return starts;
}

/** Finds the line and column of a span's start. */
export function positionOf({ source, start }: Span): Position {
  const starts = startsOf(source);
  let low = 0;
  for (let high = starts.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (starts[middle] <= start) low = middle;
    else high = middle - 1;
  }
  const lineStart = starts[low];
  const lineEnd = (starts[low + 1] ?? source.text.length + 1) - 1;
  // A character outside the basic plane is one column. Very long lines skip the count.
  const width = start - lineStart;
  const column = width < 2000 ? [...source.text.slice(lineStart, start)].length : width;
  return { line: low + 1, column: column + 1, lineStart, lineEnd };
}

/** Writes a span's start as `file:line:column`. */
export function placeOf(span: Span): string {
  const { line, column } = positionOf(span);
  return `${span.source.name}:${line}:${column}`;
}
