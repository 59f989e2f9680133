import { type Diagnostic, fault, warning } from "../model/diagnostic.ts";
import { type Glob, parseGlob } from "../model/glob.ts";
import { shownOf, textOf } from "../plan/filled.ts";
import type { Pattern } from "../plan/job.ts";
import { relative } from "../system/path.ts";
import { type Found, listFiles } from "../system/walk.ts";

/** The `sources` or `outputs` of one script, and the folder that they start from. */
export interface FileSet {
  folder: string;
  patterns: Pattern[];
}

/** What some sets of patterns match. */
export interface Matches {
  /** By their names from the base folder, so that they mean the same in another checkout. */
  files: Map<string, Found>;
  /** The patterns that should add files but matched none. */
  unmatched: Pattern[];
  unreadable?: string;
}

/** Lists the files of the sets. Each pattern's text must be known. */
export function matchFiles(base: string, sets: readonly FileSet[]): Matches {
  const matches: Matches = { files: new Map(), unmatched: [] };
  for (const { folder, patterns } of sets) {
    const globs = patterns.map(globOf);
    const listing = listFiles(folder, globs);
    const prefix = folder === base ? "" : `${relative(base, folder).replaceAll("\\", "/")}/`;
    const secrets = patterns.flatMap(({ text }) => text.filter((it) => it.shown && it.text));
    if (matches.files.size === 0 && prefix === "" && secrets.length === 0) {
      // No name changes, so a large listing need not be copied.
      matches.files = listing.files;
    } else {
      for (const [listed, found] of listing.files) {
        // Names end up in logs and in `.xeq/`.
        const name = secrets.reduce((it, { text, shown }) => it.replaceAll(text, shown!), listed);
        matches.files.set(prefix + name, found);
      }
    }
    matches.unmatched.push(
      ...patterns.filter((_, at) => !globs[at].exclude && !listing.matched.has(at)),
    );
    matches.unreadable ??= listing.unreadable;
  }
  return matches;
}

/** The warning for a source that matches nothing. */
export function noMatch({ text, span }: Pattern): Diagnostic {
  return warning(`The source "${shownOf(text)}" matches no file`, span);
}

function globOf({ text, span }: Pattern): Glob {
  const glob = parseGlob(textOf(text));
  if (typeof glob === "string") {
    throw fault(`"${shownOf(text)}" is not a valid glob: ${glob}`, span);
  }
  return glob;
}
