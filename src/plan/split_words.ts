import type { Filled, Piece } from "./filled.ts";

/**
 * Splits text into lines of words at the white space of its code. Quotes group, `\"` is a quote
 * inside `"..."`, and any other backslash stands for itself, so Windows paths need no care. What
 * was quoted comes back as text. Empty lines are left out. Returns nothing if a quote is left open.
 */
export function splitWords(text: Filled): Filled[][] | undefined {
  const lines: Filled[][] = [];
  let words: Filled[] = [];
  let word: Piece[] = [];
  let quote = "";
  const end = (lineToo: boolean): void => {
    if (word.length > 0) words.push(word);
    word = [];
    if (!lineToo || words.length === 0) return;
    lines.push(words);
    words = [];
  };
  for (const piece of text) {
    if (!piece.code || piece.snippet || piece.unknown) {
      word.push(piece);
      continue;
    }
    for (const [token] of piece.text.matchAll(/[ \t\n]+|\\"|["'\\]|[^ \t\n"'\\]+/g)) {
      if (token === quote) quote = "";
      else if (quote) {
        word.push({ ...piece, text: token === '\\"' && quote === '"' ? '"' : token, code: false });
      } else if (token === '"' || token === "'") {
        quote = token;
        word.push({ text: "", code: false });
      } else if (!/^[ \t\n]/.test(token)) word.push({ ...piece, text: token.replace('\\"', '"') });
      else end(token.includes("\n"));
    }
  }
  if (quote) return undefined;
  end(true);
  return lines;
}
