import type { Glob, Segment } from "../model/glob.ts";
import { linkStat, realPath } from "./files.ts";
import { isSurelyAbsent, quickStat } from "./libc.ts";

/** A file that a glob matched. Keeping each whole `FileInfo` would double the time of a large walk. */
export interface Found {
  path: string;
  size: number;
  /** The mtime and ctime, in milliseconds. Deno cuts a ctime to whole seconds. An unknown time is infinitely recent. */
  modified: number;
  changed: number;
  inode: number | null;
  executable: boolean;
}

/** What a listing keeps of a file. */
export function foundAt(path: string, { size, mtime, ctime, ino, mode }: Deno.FileInfo): Found {
  const modified = mtime?.getTime() ?? Infinity;
  const changed = ctime?.getTime() ?? modified;
  return { path, size, modified, changed, inode: ino, executable: ((mode ?? 0) & 0o100) !== 0 };
}

/** Loading the quicker way takes as long as looking at this many files. */
const FILES_BEFORE_QUICK_STAT = 200;
let filesSeen = 0;

/** What a listing keeps of the plain file at a path. Throws if nothing can be seen there. */
export function plainFileAt(path: string): Found | undefined {
  const quick = ++filesSeen > FILES_BEFORE_QUICK_STAT ? quickStat(path) : undefined;
  if (quick) {
    const { size, modified, changed, inode, executable } = quick;
    return { path, size, modified, changed, inode, executable };
  }
  const info = Deno.lstatSync(path);
  return info.isFile ? foundAt(path, info) : undefined;
}

/** A symbolic link that the walk met. Its times and inode are its own, not its target's. */
export interface FoundLink extends Found {
  target: string;
  /** A glob matches the link itself, and does not only lead through it. */
  matched: boolean;
}

/** What a set of globs matched, by names from the starting folder with `/` between folders. */
export interface Listing {
  /** Links are followed, so these may lie behind one. */
  files: Map<string, Found>;
  links: Map<string, FoundLink>;
  /** The paths of the matched folders that hold nothing. */
  emptyFolders: Map<string, string>;
  /** A place that could not be read, so that the listing may be incomplete. */
  unreadable?: string;
  /** A `.git` that was passed over in a matched folder. */
  repository?: string;
  /** The paths of the folders that hold a name which is not UTF-8. */
  withBadNames: string[];
  /** All that the walk asked about: the folders that it listed, and the paths that globs named. */
  looked: { folders: string[]; paths: string[] };
}

/** A listing of nothing. */
export function emptyListing(): Listing {
  return {
    files: new Map(),
    links: new Map(),
    emptyFolders: new Map(),
    withBadNames: [],
    looked: { folders: [], paths: [] },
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
): Listing & { matched: Set<number> } {
  const listing = { ...emptyListing(), matched: new Set<number>() };
  /** The folders that the walk is in. Their real paths matter only behind a link. */
  const ancestors: { path: string; real?: string; isBehindLink?: boolean }[] = [{ path: root }];

  function attempt<T>(name: string, action: () => T): T | undefined {
    try {
      return action();
    } catch (thrown) {
      const { NotFound, NotADirectory, FilesystemLoop } = Deno.errors;
      const absent = [NotFound, NotADirectory, FilesystemLoop].some((it) => thrown instanceof it);
      if (!absent) listing.unreadable = name || ".";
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
    for (const name of named) visit(path, prefix, name, step(cursors, name), true);
    if (!wild) return;
    listing.looked.folders.push(path);
    const entries = attempt(prefix, () => [...Deno.readDirSync(path)]);
    if (entries?.length === 0 && prefix !== "" && decider(cursors) >= 0) {
      listing.emptyFolders.set(prefix.slice(0, -1), path);
    }
    const settled = cursors.every(({ segments, at }) => at === segments.length);
    for (const entry of entries ?? []) {
      const { name } = entry;
      if (name === ".git" && !named.has(name) && decider(cursors) >= 0) {
        listing.repository = prefix + name;
      }
      if (named.has(name) || PASSED_OVER.includes(name)) continue;
      const next = settled ? cursors : step(cursors, name);
      if (entry.isFile && decider(next) < 0) continue;
      if (name.includes("\ufffd") && live(next) && isBadName(path, name, entries!)) {
        listing.unreadable = prefix + name;
        listing.withBadNames.push(path);
      } else if (entry.isFile) visitFile(`${path}/${name}`, prefix + name, next);
      else visit(path, prefix, name, next);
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

  function visit(parent: string, prefix: string, name: string, all: Cursor[], tried = false): void {
    const cursors = live(all);
    if (!cursors) return;
    const rooted = prefix === "" && (name === "/" || /^[A-Za-z]:$/.test(name));
    const path = rooted ? name.replace(":", ":/") : `${parent}/${name}`;
    if (tried) listing.looked.paths.push(path);
    const named = all.some((it) => isNamed(it, name));
    visitPath(path, name === "/" ? "" : prefix + name, cursors, named, tried);
  }

  function isAncestor(real: string): boolean {
    for (const it of ancestors) it.real ??= realPath(it.path);
    return ancestors.some((it) => it.real === real);
  }

  function visitFile(path: string, shown: string, cursors: Cursor[]): void {
    const found = attempt(shown, () => plainFileAt(path));
    if (found) addFile(shown, found, cursors);
    else visitPath(path, shown, cursors, false);
  }

  function addFile(shown: string, found: Found, cursors: Cursor[]): void {
    listing.files.set(shown, found);
    for (const it of cursors) if (it.at === it.segments.length) listing.matched.add(it.glob);
  }

  function visitPath(
    path: string,
    shown: string,
    cursors: Cursor[],
    named: boolean,
    tried = false,
  ): void {
    if (tried && isSurelyAbsent(path)) return;
    let info = attempt(shown, () => Deno.lstatSync(path));
    const matched = decider(cursors) >= 0;
    const isBehindLink = info?.isSymlink || ancestors.at(-1)!.isBehindLink;
    if (info?.isSymlink) {
      const target = attempt(shown, () => Deno.readLinkSync(path)) ?? "";
      listing.links.set(shown, { ...foundAt(path, info), target, matched });
      info = attempt(shown, () => Deno.statSync(path));
    }
    if (info?.isDirectory) {
      const real = isBehindLink ? realPath(path) : undefined;
      // Only `**` or a whole folder can go round a loop of links, and neither spells a name.
      if (real && !named && isAncestor(real)) return;
      ancestors.push({ path, real, isBehindLink });
      visitFolder(path, `${shown}/`, cursors);
      ancestors.pop();
    } else if (info?.isFile && matched) {
      addFile(shown, foundAt(path, info), cursors);
    } else if (info && cursors.some((it) => isWholeName(it, shown))) {
      // A pipe or a device that a glob names may give other bytes at each read.
      listing.unreadable = shown;
    }
  }

  const start: Cursor[] = [];
  globs.forEach(({ alternatives }, glob) => {
    for (const segments of alternatives) advance(start, { glob, segments, at: 0 }, 0);
  });
  visitFolder(root, "", start);
  return listing;
}

/** Deno lists a name that is not UTF-8 with U+FFFD in it, and then cannot find it by that name. */
export function isBadName(folder: string, name: string, entries: Deno.DirEntry[]): boolean {
  return !linkStat(`${folder}/${name}`) || entries.filter((it) => it.name === name).length > 1;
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
