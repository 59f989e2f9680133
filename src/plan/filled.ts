import type { Span } from "../model/diagnostic.ts";
import type { TaskFile } from "../model/task_file.ts";

/** A snippet with its own placeholders filled. The same command is the same object. */
export interface Snippet {
  id: number;
  name: string;
  line: Filled;
  file: TaskFile;
  /** The file's `[env]`. It is complete only once the script that uses the snippet is planned. */
  env: ReadonlyMap<string, Filled>;
  span: Span;
}

/** A stretch of a filled string. */
export interface Piece {
  text: string;
  /** A shell may interpret it. Anything else must reach the command as it is. */
  code: boolean;
  /** The placeholder that it fills, to name it in a message. */
  origin?: string;
  /** What xeq's own output shows in its place. */
  shown?: string;
  /** Its text is this snippet's output, which is not known yet. */
  snippet?: Snippet;
  /** Nothing gave it a value; its text is the placeholder itself. */
  unknown?: boolean;
  /** The space between two values of `{{*}}` or a `multi` argument. */
  gap?: boolean;
  /** Its text is the root's folder, from `{{$XEQ_ROOT}}`, which differs between checkouts. */
  isRoot?: boolean;
}

/** A template with its placeholders filled, which still knows code from text. */
export type Filled = readonly Piece[];

/** Makes a filled string of code. */
export function code(text: string): Filled {
  return [{ text, code: true }];
}

/** The plain text, secrets included. */
export function textOf(filled: Filled): string {
  let text = "";
  for (const piece of filled) text += piece.text;
  return text;
}

/** The text that xeq may show. */
export function shownOf(filled: Filled): string {
  let text = "";
  for (const piece of filled) text += piece.shown ?? piece.text;
  return text;
}

/** Whether the text is final. */
export function isKnown(filled: Filled): boolean {
  return !filled.some(({ snippet, unknown }) => snippet || unknown);
}

/** The code that a filled string starts with, up to the first outside text. */
export function leadOf(filled: Filled): string {
  let lead = "";
  for (const piece of filled) {
    if (!piece.code || piece.snippet) break;
    lead += piece.text;
  }
  return lead;
}

/** Drops the first `count` characters. */
export function skip(filled: Filled, count: number): Filled {
  const rest: Piece[] = [];
  for (const piece of filled) {
    if (count <= 0) rest.push(piece);
    else if (piece.text.length > count) rest.push({ ...piece, text: piece.text.slice(count) });
    count -= piece.text.length;
  }
  return rest;
}

/** Marks every piece as text. An empty value is still one word. */
export function asText(filled: Filled): Filled {
  if (filled.length === 0) return [{ text: "", code: false }];
  return filled.map((piece) => ({ ...piece, code: false, gap: false }));
}

/** Equal for two values that a command would receive alike. */
export function keyOf(filled: Filled): string {
  let key = "";
  for (const { text, snippet } of filled) key += snippet ? `\0${snippet.id}\0` : text;
  return key;
}
