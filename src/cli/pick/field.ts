import { visible, widthOf } from "../../report/text.ts";
import type { Key } from "./keyboard.ts";

const segmenter = new Intl.Segmenter();

/** What a user takes for single characters, such as a letter with its accent. */
function charsOf(text: string): string[] {
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

/** Text as one row of the screen can show it. */
export function inOneRow(text: string): string {
  return visible(text).replaceAll("\n", "↵").replaceAll("\t", " ");
}

/** One line of text that is being edited. */
export class Field {
  #before: string;
  #after = "";

  constructor(text = "") {
    this.#before = text;
  }

  get text(): string {
    return this.#before + this.#after;
  }

  /** Applies a key. One that does not edit changes nothing. */
  press(key: Key): void {
    if (typeof key === "object") {
      this.#before += key.text;
      return;
    }
    const before = this.#before;
    const after = this.#after;
    const last = charsOf(before.slice(-64)).at(-1) ?? "";
    const next = charsOf(after.slice(0, 64))[0] ?? "";
    const shorter = before.slice(0, before.length - last.length);
    const rest = after.slice(next.length);
    const edits: Partial<Record<Key & string, [string, string]>> = {
      left: [shorter, last + after],
      right: [before + next, rest],
      home: ["", before + after],
      end: [before + after, ""],
      backspace: [shorter, after],
      delete: [before, rest],
      eraseWord: [before.slice(0, before.trimEnd().lastIndexOf(" ") + 1), after],
      eraseLine: ["", after],
    };
    const edited = edits[key];
    if (!edited) return;
    this.#before = edited[0];
    this.#after = edited[1];
  }

  /** The text on each side of the cursor, less as much of its start as keeps the cursor in view. */
  view(columns: number): [before: string, after: string] {
    const chars = charsOf(inOneRow(this.#before.slice(-8 * columns)));
    let width = widthOf(chars.join(""));
    const cut = width >= columns;
    while (cut && chars.length > 0 && width + 1 >= columns) width -= widthOf(chars.shift()!);
    return [(cut ? "…" : "") + chars.join(""), inOneRow(this.#after)];
  }
}
