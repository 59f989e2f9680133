import type { Glob, Segment } from "../model/glob.ts";
import { linkStat, realPath } from "../system/files.ts";
import { type Entry, meansAbsent, type Stat, statAt } from "../system/stat.ts";
import { Reader } from "./stat_cache.ts";

/** A symbolic link that the walk met. Its times and inode are its own, not its target's. */
export interface Link extends Stat {
  target: string;
  /** A glob matches the link itself, and does not only lead through it. */
  matched: boolean;
}

/** What a set of globs matched, by names from the starting folder with `/` between folders. */
export interface Listing {
  /** Links are followed, so these may lie behind one. */
  files: Map<string, Stat>;
  links: Map<string, Link>;
  /** The paths of the matched folders that hold nothing. */
  emptyFolders: Map<string, string>;
  /** A place that could not be read, so that the listing may be incomplete. */
  unreadable?: string;
  /** A `.git` that was passed over in a matched folder. */
  repository?: string;
  /** The paths of the folders that hold a name which is not UTF-8. */
  withBadNames: string[];
}

/** A listing of nothing. */
export function emptyListing(): Listing {
  return {
    files: new Map(),
    links: new Map(),
    emptyFolders: new Map(),
    withBadNames: [],
  };
}

/** How far one alternative of a glob has matched the path so far. */
interface Cursor {
  glob: number;
  segments: Segment[];
  at: number;
}

/** Folders that change by themselves. They are walked only when a pattern spells them out. */
export const PASSED_OVER: readonly string[] = [".git", ".xeq"];

/**
 * Lists the files under `root` that the globs match, and gives the indexes of the globs that
 * matched one. The last glob that matches a file decides.
 */
export function listFiles(
  root: string,
  globs: readonly Glob[],
  reader: Reader = new Reader(),
): Listing & { matched: Set<number> } {
  const listing = { ...emptyListing(), matched: new Set<number>() };
  /** The folders that the walk is in. Their real paths matter only behind a link. */
  const ancestors: { path: string; real?: string; isBehindLink?: boolean }[] = [{ path: root }];

  function attempt<T>(name: string, action: () => T): T | undefined {
    try {
      return action();
    } catch (thrown) {
      if (!meansAbsent(thrown)) listing.unreadable = name || ".";
    }
  }

  function visitFolder(path: string, prefix: string, cursors: Cursor[]): void {
    const named = new Set<string>();
    let wild = false;
    for (const { glob, segments, at } of cursors) {
      if (globs[glob].exclude) continue;
      const segment = segments[at];
      if (typeof segment === "object" && "name" in segment) named.add(segment.name);
      else wild = true;
    }
    // A name in a glob may be `..`, a link, or differ in case, so the file system has the last word.
    for (const name of named) visit(path, prefix, name, step(cursors, name));
    if (!wild) return;
    const entries = attempt(prefix, () => reader.list(path));
    if (entries?.length === 0 && prefix !== "" && decider(cursors) >= 0) {
      listing.emptyFolders.set(prefix.slice(0, -1), path);
    }
    const isAllMatched = cursors.every(({ segments, at }) => at === segments.length);
    for (const entry of entries ?? []) {
      const { name } = entry;
      if (name === ".git" && !named.has(name) && decider(cursors) >= 0) {
        listing.repository = prefix + name;
      }
      if (named.has(name) || PASSED_OVER.includes(name)) continue;
      const next = isAllMatched ? cursors : step(cursors, name);
      if (entry.kind === "file" && decider(next) < 0) continue;
      if (isBadName(path, name, entries!) && live(next)) {
        listing.unreadable = prefix + name;
        listing.withBadNames.push(path);
      } else if (entry.stat?.kind === "file") addFile(prefix + name, entry.stat, next);
      else visit(path, prefix, name, next, entry);
    }
  }

  /** The index of the glob that includes a file here, or -1. */
  function decider(cursors: Cursor[]): number {
    let last = -1;
    for (const { glob, segments, at } of cursors) if (at === segments.length) last = glob;
    return last >= 0 && !globs[last].exclude ? last : -1;
  }

  /** The cursors that matter beneath a folder, if any of them can still include something. */
  function live(all: Cursor[]): Cursor[] | undefined {
    // Nothing that comes before a glob which excludes this whole folder can matter beneath it.
    const cut = all.findLastIndex((it) => globs[it.glob].exclude && it.at === it.segments.length);
    const cursors = cut < 0 ? all : all.slice(cut + 1);
    return cursors.some(({ glob }) => !globs[glob].exclude) ? cursors : undefined;
  }

  /** There is an `entry` if the name is from the folder's listing, and not from a glob. */
  function visit(parent: string, prefix: string, name: string, all: Cursor[], entry?: Entry): void {
    const cursors = live(all);
    if (!cursors) return;
    const rooted = prefix === "" && (name === "/" || /^[A-Za-z]:$/.test(name));
    const path = rooted ? name.replace(":", ":/") : `${parent}/${name}`;
    const shown = name === "/" ? "" : prefix + name;
    const matched = decider(cursors) >= 0;
    let stat = entry?.kind === "folder"
      ? undefined
      : attempt(shown, () => entry ? entry.stat ?? statAt(path) : reader.stat(path));
    const isBehindLink = stat?.kind === "link" || ancestors.at(-1)!.isBehindLink;
    if (stat?.kind === "link") {
      const target = attempt(shown, () => Deno.readLinkSync(path)) ?? "";
      listing.links.set(shown, { ...stat, target, matched });
      stat = attempt(shown, () => reader.follow(path));
    }
    if (entry?.kind === "folder" || stat?.kind === "folder") {
      const real = isBehindLink ? realPath(path) : undefined;
      // Only `**` or a whole folder can go round a loop of links, and neither spells a name.
      if (real && !all.some((it) => isNamed(it, name)) && isAncestor(real)) return;
      ancestors.push({ path, real, isBehindLink });
      visitFolder(path, `${shown}/`, cursors);
      ancestors.pop();
    } else if (stat?.kind === "file" && matched) {
      addFile(shown, { ...stat, path }, cursors);
    } else if (stat && cursors.some((it) => isWholeName(it, shown))) {
      // A pipe or a device that a glob names may give other bytes at each read.
      listing.unreadable = shown;
    }
  }

  function isAncestor(real: string): boolean {
    for (const it of ancestors) it.real ??= realPath(it.path);
    return ancestors.some((it) => it.real === real);
  }

  function addFile(shown: string, file: Stat, cursors: Cursor[]): void {
    listing.files.set(shown, file);
    for (const it of cursors) if (it.at === it.segments.length) listing.matched.add(it.glob);
  }

  const start: Cursor[] = [];
  globs.forEach(({ alternatives }, glob) => {
    for (const segments of alternatives) advance(start, { glob, segments, at: 0 }, 0);
  });
  visitFolder(root, "", start);
  return listing;
}

/** Deno lists a name that is not UTF-8 with U+FFFD in it, and then cannot find it by that name. */
export function isBadName(folder: string, name: string, entries: Entry[]): boolean {
  return name.includes("\ufffd") &&
    (!linkStat(`${folder}/${name}`) || entries.filter((it) => it.name === name).length > 1);
}

/** Whether a cursor's pattern is just the name of this very file. */
function isWholeName({ segments, at }: Cursor, shown: string): boolean {
  const last = segments[at - 1];
  return at === segments.length && typeof last === "object" && "name" in last &&
    shown.split("/").length === segments.length;
}

/** Whether a cursor got here by a name that its pattern gives before any `**`. */
function isNamed({ segments, at }: Cursor, name: string): boolean {
  const segment = segments[at - 1];
  return name === ".." ||
    (typeof segment === "object" && "name" in segment && segment.name === name &&
      at < segments.length && !segments.slice(0, at).includes("**"));
}

/** Adds a cursor once. One at `**` also stands just past it, since that may match no folder. */
function advance(into: Cursor[], cursor: Cursor, at: number): void {
  const { glob, segments } = cursor;
  for (const other of into) if (other.segments === segments && other.at === at) return;
  into.push(at === cursor.at ? cursor : { glob, segments, at });
  if (segments[at] === "**") advance(into, cursor, at + 1);
}

function step(cursors: Cursor[], name: string): Cursor[] {
  const next: Cursor[] = [];
  const beyond = name === ".." || name === "/";
  for (const cursor of cursors) {
    const segment = cursor.segments[cursor.at];
    if (typeof segment !== "object") {
      if (!beyond) advance(next, cursor, cursor.at);
    } else if ("name" in segment ? segment.name === name : !beyond && segment.matches(name)) {
      advance(next, cursor, cursor.at + 1);
    }
  }
  return next;
}
