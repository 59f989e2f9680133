import type { Diagnostic, Source, Span } from "../model/diagnostic.ts";
import { placeOf, positionOf } from "../model/position.ts";
import { log, type Palette, paletteFor } from "./terminal.ts";
import { visible, widthOf } from "./text.ts";

/** How much of a long line is shown on each side of the error. */
const CONTEXT = 80;

/** An error in a shared script is found once for each member. More than this are only counted. */
const MOST_PER_PLACE = 10;

/** Drops repeats, which arise when a script is planned with several sets of values, and sorts. */
export function sortedUnique(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const sources = new Map<Source | undefined, number>();
  const unique = new Map<string, Diagnostic>();
  for (const it of diagnostics) {
    if (!sources.has(it.span?.source)) sources.set(it.span?.source, sources.size);
    unique.set(`${it.span?.source.name}\0${it.span?.start}\0${it.message}`, it);
  }
  return [...unique.values()].sort(({ span: a }, { span: b }) =>
    sources.get(a?.source)! - sources.get(b?.source)! || (a?.start ?? 0) - (b?.start ?? 0)
  );
}

/** Draws a diagnostic with its place, its line, a caret and its hint. */
export function render(
  { severity, message, span, hint, output }: Diagnostic,
  paint: Palette,
): string {
  const colour = severity === "error" ? paint.red : paint.yellow;
  const lines = [`${paint.bold(colour(`${severity}:`))} ${paint.bold(visible(message))}`];
  const number = span ? String(positionOf(span).line) : "";
  const gutter = " ".repeat(number.length);
  if (span) lines.push(`${gutter}${paint.blue("-->")} ${visible(placeOf(span))}`);
  if (span && !span.source.secret) {
    const [before, marked, after] = excerpt(span);
    const carets = colour("^".repeat(Math.max(1, widthOf(marked))));
    lines.push(
      `${paint.blue(`${number} |`)} ${before}${marked}${after}`,
      `${paint.blue(`${gutter} |`)} ${" ".repeat(widthOf(before))}${carets}`,
    );
  }
  if (output?.length) {
    lines.push(
      `${gutter} ${paint.cyan("last output:")}`,
      ...output.map((it) => `${gutter}   ${visible(it)}`),
    );
  }
  if (hint) lines.push(`${gutter} ${paint.cyan("help:")} ${visible(hint)}`);
  return lines.join("\n");
}

function excerpt(span: Span): [before: string, marked: string, after: string] {
  const { lineStart, lineEnd } = positionOf(span);
  const start = Math.min(span.start, lineEnd);
  const end = Math.max(start, Math.min(span.end, lineEnd, start + CONTEXT));
  const from = Math.max(lineStart, start - CONTEXT);
  const to = Math.min(lineEnd, end + CONTEXT);
  const part = (a: number, b: number): string =>
    visible(span.source.text.slice(a, b)).replaceAll("\t", "    ");
  return [
    (from > lineStart ? "…" : "") + part(from, start),
    part(start, end),
    part(end, to) + (to < lineEnd ? "…" : ""),
  ];
}

/** Writes diagnostics to standard error. */
export function logDiagnostics(diagnostics: readonly Diagnostic[]): void {
  if (diagnostics.length === 0) return;
  const paint = paletteFor("stderr");
  const places = Map.groupBy(
    sortedUnique(diagnostics),
    (it) => it.span ? `${it.severity} ${placeOf(it.span)}` : it,
  );
  log(
    [...places].flatMap(([, all]) => {
      if (all.length <= MOST_PER_PLACE) return all.map((it) => render(it, paint));
      return `${render(all[0], paint)}\n${paint.dim(`(and ${all.length - 1} more at this place)`)}`;
    }).join("\n\n"),
  );
}

/** A diagnostic as `validate --json` gives it. */
export function diagnosticJson({ severity, message, span, hint }: Diagnostic): unknown {
  const { line = null, column = null } = span ? positionOf(span) : {};
  return { severity, message, file: span?.source.name ?? null, line, column, hint: hint ?? null };
}
