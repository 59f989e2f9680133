import type { Glob, Segment } from "../model/glob.ts";
import { realPath } from "./files.ts";

/** A file that a glob matched. Keeping each whole `FileInfo` would double the time of a large walk. */
export interface Found {
  path: string;
  size: number;
  /** The mtime and ctime, in milliseconds. An unknown time is infinitely recent. */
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

/** What a set of globs matched. */
export interface Listing {
  /** By their names from the starting folder, with `/` between folders. */
  files: Map<string, Found>;
  /** The indexes of the globs that matched a file. */
  matched: Set<number>;
  /** A place that could not be read, so that the listing may be incomplete. */
  unreadable?: string;
}

/** How far one alternative of a glob has matched the path so far. */
interface Cursor {
  glob: number;
  segments: Segment[];
  at: number;
}

/** Folders that change by themselves. They are walked only when a pattern spells them out. */
const PASSED_OVER = [".git", ".xeq"];

/** Lists the files under `root` that the globs match. The last glob that matches a file decides. */
export function listFiles(root: string, globs: readonly Glob[]): Listing {
  const listing: Listing = { files: new Map(), matched: new Set() };
  const ancestors = new Set<string>();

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
    const wanted = cursors.filter(({ glob }) => !globs[glob].exclude);
    const named = new Set<string>();
    let wild = false;
    for (const { segments, at } of wanted) {
      const segment = segments[at];
      if (typeof segment === "object" && "name" in segment) named.add(segment.name);
      else wild = true;
    }
    // A named name may be `..`, a link, or differ in case, so the file system has the last word.
    for (const name of named) visit(path, prefix, name, step(cursors, name));
    if (!wild) return;
    const settled = cursors.every(({ segments, at }) => at === segments.length);
    for (const entry of attempt(prefix, () => [...Deno.readDirSync(path)]) ?? []) {
      const { name } = entry;
      if (named.has(name) || PASSED_OVER.includes(name)) continue;
      const next = settled ? cursors : step(cursors, name);
      if (!entry.isFile) visit(path, prefix, name, next);
      else if (decider(next) >= 0) visitPath(`${path}/${name}`, prefix + name, next, false);
    }
  }

  /** The index of the glob that includes a file here, or -1. */
  function decider(cursors: Cursor[]): number {
    let last = -1;
    for (const { glob, segments, at } of cursors) if (at === segments.length) last = glob;
    return last >= 0 && !globs[last].exclude ? last : -1;
  }

  function visit(parent: string, prefix: string, name: string, all: Cursor[]): void {
    // Nothing that comes before a glob which excludes this whole folder can matter beneath it.
    const cut = all.findLastIndex((it) => globs[it.glob].exclude && it.at === it.segments.length);
    const cursors = cut < 0 ? all : all.slice(cut + 1);
    if (cursors.every(({ glob }) => globs[glob].exclude)) return;
    const rooted = prefix === "" && (name === "/" || /^[A-Za-z]:$/.test(name));
    const path = rooted ? name.replace(":", ":/") : `${parent}/${name}`;
    const named = all.some((it) => isNamed(it, name));
    visitPath(path, name === "/" ? "" : prefix + name, cursors, named);
  }

  function visitPath(path: string, shown: string, cursors: Cursor[], named: boolean): void {
    const info = attempt(shown, () => Deno.statSync(path));
    if (info?.isDirectory) {
      // Only `**` or a whole folder can go round a loop of links, and neither spells a name.
      const real = realPath(path);
      if (ancestors.has(real) && !named) return;
      const first = !ancestors.has(real);
      ancestors.add(real);
      visitFolder(path, `${shown}/`, cursors);
      if (first) ancestors.delete(real);
    } else if (info?.isFile && decider(cursors) >= 0) {
      listing.files.set(shown, foundAt(path, info));
      for (const it of cursors) if (it.at === it.segments.length) listing.matched.add(it.glob);
    }
  }

  const start: Cursor[] = [];
  globs.forEach(({ alternatives }, glob) => {
    for (const segments of alternatives) advance(start, { glob, segments, at: 0 }, 0);
  });
  ancestors.add(realPath(root));
  visitFolder(root, "", start);
  return listing;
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
