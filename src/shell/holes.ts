import type { Filled } from "../plan/filled.ts";

/** Marks the place of outside text in a line's code. No code can hold a NUL. */
export const HOLE = "\0";

/** Outside text that stands in one place. Only `{{*}}` and `multi` give several words. */
export interface Hole {
  words: string[];
  /** The placeholder, to name it in a refusal. */
  origin: string;
}

/** A line as a shell's scanner sees it. */
export interface Skeleton {
  code: string;
  holes: Hole[];
}

/** Replaces a range of code. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** What a shell's splicer can do with outside text. */
export interface Carrier {
  /** Puts text in an environment variable, and returns the variable's name. */
  carry(text: string): string;
  /** Refuses a hole. `reason` says what the shell cannot do. */
  refuse(hole: Hole, reason: string): never;
}

/** Separates a line's code from its outside text. */
export function skeletonOf(line: Filled): Skeleton {
  let code = "";
  const holes: Hole[] = [];
  let open: Hole | undefined;
  line.forEach((piece, at) => {
    if (open && piece.gap && line[at + 1]?.code === false) open.words.push("");
    else if (piece.code) {
      code += piece.text;
      if (piece.text !== "") open = undefined;
    } else if (open) open.words[open.words.length - 1] += piece.text;
    else {
      code += HOLE;
      open = { words: [piece.text], origin: piece.origin ?? "a value" };
      holes.push(open);
    }
  });
  return { code, holes };
}

/** A line's code, with a hole for each piece whose text is from outside, secret or not known yet. */
export function knownCodeOf(line: Filled): string {
  return line.map((it) => it.code && !it.unknown && !it.shown ? it.text : HOLE).join("");
}

/** Applies edits that do not overlap. */
export function applyEdits(code: string, edits: Edit[]): string {
  let result = "";
  let at = 0;
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start || a.end - b.end)) {
    result += code.slice(at, start) + text;
    at = end;
  }
  return result + code.slice(at);
}

/** Whether text has nothing that a shell or a scripting language treats specially in a string. */
export function isPlainText(text: string): boolean {
  return /^[\w./:+\u00c0-\u1fff\u3040-\ud7af-]*$/.test(text);
}
