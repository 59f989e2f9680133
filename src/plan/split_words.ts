import type { Filled, Piece } from "./filled.ts";

/**
 * Splits a line into words at the white space of its code. Quotes group, `\"` is a quote inside
 * `"..."`, and any other backslash stands for itself, so Windows paths need no care. What was
 * quoted comes back as text. Returns nothing if a quote is left open.
 */
export function splitWords(line: Filled): Filled[] | undefined {
  const words: Filled[] = [];
  let word: Piece[] = [];
  let quote = "";
  for (const piece of line) {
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
      else if (word.length > 0) {
        words.push(word);
        word = [];
      }
    }
  }
  if (quote) return undefined;
  return word.length > 0 ? [...words, word] : words;
}
