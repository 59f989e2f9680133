import type { FileSet } from "../../scan/file_set.ts";
import { GlobMatcher, partsOf } from "../../scan/glob_matcher.ts";
import { code, textOf } from "../../plan/filled.ts";

/** Gives a test of whether a `!` glob of some sets names a path. */
export function excludedBy(sets: readonly FileSet[]): (path: string) => boolean {
  const matcher = new GlobMatcher(sets.map((set) => ({
    ...set,
    patterns: set.patterns
      .filter(({ text }) => textOf(text).startsWith("!"))
      .map(({ text, span }) => ({ text: code(textOf(text).slice(1)), span })),
  })));
  return (path) => matcher.includes(partsOf(path));
}
