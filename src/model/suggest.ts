import { levenshteinDistance } from "@std/text/levenshtein-distance";

// A file with thousands of unknown names would otherwise cost names × candidates comparisons.
let comparisonsLeft = 500_000;

/** Returns "Did you mean ...?" when one of the candidates is close to `word`. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > 80) return undefined;
  const wanted = word.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(wanted.length < 4 ? 1 : 2, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    if (comparisonsLeft-- <= 0) break;
    const other = candidate.toLowerCase();
    const extension = wanted.length >= 3 && other.startsWith(wanted);
    if (!extension && Math.abs(other.length - wanted.length) >= bestDistance) continue;
    const distance = Math.min(levenshteinDistance(wanted, other), extension ? 2 : Infinity);
    // Any two short words are a few edits apart; something must be left of the word.
    if (distance < bestDistance && distance < Math.max(wanted.length, other.length)) {
      best = candidate;
      bestDistance = distance;
    }
  }
  return best === undefined ? undefined : `Did you mean "${best}"?`;
}
