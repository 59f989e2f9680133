// The root of @std/path touches the `process` global, which loads Node compatibility and about
// doubles start-up. These single-function modules do not, as long as `resolve` gets an absolute path.
import { basename as posixBasename } from "@std/path/posix/basename";
import { dirname as posixDirname } from "@std/path/posix/dirname";
import { relative as posixRelative } from "@std/path/posix/relative";
import { resolve as posixResolve } from "@std/path/posix/resolve";
import { basename as windowsBasename } from "@std/path/windows/basename";
import { dirname as windowsDirname } from "@std/path/windows/dirname";
import { relative as windowsRelative } from "@std/path/windows/relative";
import { resolve as windowsResolve } from "@std/path/windows/resolve";

/** Whether xeq itself is running on Windows. */
export const WINDOWS: boolean = Deno.build.os === "windows";

/** Resolves paths against the absolute folder `from`. */
export const resolve: (from: string, ...paths: string[]) => string = WINDOWS
  ? windowsResolve
  : posixResolve;

/** The way from one absolute path to another. */
export const relative: (from: string, to: string) => string = WINDOWS
  ? windowsRelative
  : posixRelative;

export const dirname: (path: string) => string = WINDOWS ? windowsDirname : posixDirname;
export const basename: (path: string) => string = WINDOWS ? windowsBasename : posixBasename;

/** A path as messages show it: from the current folder, unless that is longer. */
export function displayPath(path: string): string {
  const short = relative(Deno.cwd(), path) || ".";
  return short.length < path.length ? short : path;
}

/** Whether an absolute path is a folder's own, or lies beneath it. Neither may hold `..`. */
export function isWithin(path: string, folder: string): boolean {
  if (!path.startsWith(folder)) return false;
  const separator = WINDOWS ? /[/\\]/ : /\//;
  return path.length === folder.length || separator.test(path[folder.length] + folder.at(-1));
}

/** A path with `/` between its folders, as records and entries hold it on every system. */
export function slashed(path: string): string {
  return WINDOWS ? path.replaceAll("\\", "/") : path;
}

/** The folder above a {@link slashed} path, or "" at the top. It is quicker than `dirname`. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** The last name in a {@link slashed} path. */
export function lastNameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
