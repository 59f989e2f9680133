import { type Diagnostic, type Span, userError, warning } from "../model/diagnostic.ts";
import { type Glob, parseGlob, type Segment } from "../model/glob.ts";
import { type Script, SCRIPT_MANIFESTS } from "../model/task_file.ts";
import { code, type Filled, type Piece, shownOf, skip, textOf } from "../plan/filled.ts";
import type { Pattern } from "../plan/job.ts";
import type { Sources } from "../plan/sources.ts";
import { realPath } from "../system/files.ts";
import { checksumOf } from "../system/hash.ts";
import { relative, slashed, WINDOWS } from "../system/path.ts";
import { Reader } from "./stat_cache.ts";
import { emptyListing, listFiles, type Listing } from "./walk.ts";

/** The `sources` or `outputs` of one script. */
export interface FileSet {
  /** Where the globs start. */
  folder: string;
  /** Where those that start with `:/` do. */
  root: string;
  patterns: Pattern[];
  /** The folder is known to have no link in its path. */
  isReal?: boolean;
  /** The `dir` that led to the folder. */
  dir?: Filled;
}

/** What some sets match, by names from the base folder, which mean the same in another checkout. */
export interface Matches extends Listing {
  /** The patterns that should add files but matched none. */
  unmatched: Pattern[];
}

/** The set of a script's `sources` or `outputs`. */
export function fileSet({ file }: Script, folder: string, patterns: Pattern[]): FileSet {
  return {
    folder,
    root: file.rootFolder,
    patterns,
    isReal: !WINDOWS && folder === file.member?.folder,
  };
}

/**
 * The sets of a script's sources. Unless `:auto` has those, they include a member's manifests, and
 * the one that holds a `package_script`.
 */
export function sourceSets(script: Script, folder: string, sources: Sources): FileSet[] {
  const { packageScript, file: { member, base } } = script;
  const { globs, auto } = sources;
  if (auto && globs.every(({ text }) => textOf(text)[0] === "!")) return [];
  if (auto) return [fileSet(script, folder, globs)];
  const implied = (names: readonly string[], span: Span): Pattern[] =>
    names.map((name) => ({ text: code(name), span, isInherited: true }));
  const manifests = member ? implied(member.manifests, member.span) : [];
  if (member && folder === base) return [fileSet(script, folder, [...globs, ...manifests])];
  const own = packageScript ? [...globs, ...implied(SCRIPT_MANIFESTS, packageScript.span)] : globs;
  return [fileSet(script, folder, own), ...manifests[0] ? [fileSet(script, base, manifests)] : []];
}

/** A folder as records name it: from the base folder, with `/`. */
export function folderFrom(base: string, folder: string): string {
  return folder === base ? "" : slashed(relative(base, folder));
}

/** Lists the files of the sets. Each pattern's text must be known. */
export function matchFiles(base: string, sets: readonly FileSet[], reader = new Reader()): Matches {
  let matches: Matches = { ...emptyListing(), unmatched: [] };
  for (const set of sets) {
    const { folder, patterns } = set;
    const written = patterns.map(globOf);
    const trip = written.some(({ rooted }) => rooted) ? tripToRoot(set) : undefined;
    const globs = written.map((it) => it.rooted ? prefixed(it, trip!.there) : it);
    const listing = listFiles(folder, globs, reader);
    const unmatched = patterns.filter((_, at) => !globs[at].exclude && !listing.matched.has(at));
    const prefix = folder === base ? "" : `${folderFrom(base, folder)}/`;
    const secrets = secretsOf(set);
    const detour = trip?.andBack &&
      [...listing.files.keys()].some((it) => it.startsWith(trip.andBack));
    if (set === sets[0] && prefix === "" && secrets.length === 0 && !detour) {
      // No name changes, so a large listing need not be copied.
      matches = { ...listing, unmatched };
      continue;
    }
    const rename = (listed: string): string => {
      const direct = detour && listed.startsWith(trip.andBack)
        ? listed.slice(trip.andBack.length)
        : listed;
      return masked(prefix + direct, secrets);
    };
    for (const [name, it] of listing.files) matches.files.set(rename(name), it);
    for (const [name, it] of listing.links) matches.links.set(rename(name), it);
    for (const [name, it] of listing.emptyFolders) matches.emptyFolders.set(rename(name), it);
    matches.unmatched.push(...unmatched);
    matches.withBadNames.push(...listing.withBadNames);
    matches.repository ??= listing.repository && rename(listing.repository);
    matches.unreadable ??= listing.unreadable && rename(listing.unreadable);
  }
  return matches;
}

/** The pieces of a set's paths that came from the environment. */
export function secretsOf({ patterns, dir = [] }: FileSet): Piece[] {
  return [...dir, ...patterns.flatMap(({ text }) => text)].filter((it) => it.shown && it.text);
}

/** A name as logs and `.xeq/` may have it. */
export function masked(name: string, secrets: Piece[]): string {
  return secrets.reduce((it, { text, shown }) => it.replaceAll(text, shown!), name);
}

/** The key of a stat cache for a walk of some sets. */
export function keyOfSets(base: string, ...lists: (readonly FileSet[])[]): string {
  let text = base;
  for (const sets of lists) {
    for (const { folder, root, patterns } of sets) {
      text += `\0${folder}\0${root}`;
      for (const pattern of patterns) text += `\0${textOf(pattern.text)}`;
    }
    text += "\0\0";
  }
  return `${checksumOf(text)}`;
}

/** The same sets with each `!` left off, so that they match all that their globs mention. */
export function withoutNegations(sets: readonly FileSet[]): FileSet[] {
  const positive = (it: Pattern): Pattern =>
    textOf(it.text)[0] === "!" ? { ...it, text: skip(it.text, 1) } : it;
  return sets.map((set) => ({ ...set, patterns: set.patterns.map(positive) }));
}

/** The way from a set's folder to the root, and the name that leads there and back again. */
function tripToRoot({ folder, root }: FileSet): { there: string[]; andBack: string } {
  const from = realPath(folder);
  const to = realPath(root);
  const there = slashed(relative(from, to));
  const back = slashed(relative(to, from));
  return there === ""
    ? { there: [], andBack: "" }
    : { there: there.split("/"), andBack: `${there}/${back}/` };
}

/** A glob that first goes through some folders. */
export function prefixed(glob: Glob, names: readonly string[]): Glob {
  const lead = names.map((name): Segment => ({ name }));
  return { ...glob, alternatives: glob.alternatives.map((it) => [...lead, ...it]) };
}

/** The warning for a source that matches nothing. */
export function noMatch({ text, span }: Pattern, where = ""): Diagnostic {
  return warning(`The source "${shownOf(text)}" matches no file${where}`, span);
}

/** The members of a workspace ask for the same few globs again and again. */
const parsed = new Map<string, Glob | string>();

/** Parses a pattern. Throws a UserError for a bad one. */
export function globOf({ text, span }: Pattern): Glob {
  const written = textOf(text);
  const glob = parsed.get(written) ?? parseGlob(written);
  parsed.set(written, glob);
  if (typeof glob === "string") {
    throw userError(`"${shownOf(text)}" is not a valid glob: ${glob}`, span);
  }
  return glob;
}
