import type { Matches } from "../fresh/file_set.ts";
import { realPath } from "../system/files.ts";
import { isWithin, relative, slashed } from "../system/path.ts";
import type { Found, FoundLink } from "../system/walk.ts";

/** An output as it lies on the disk, which for a link is the link and nothing behind it. */
export interface Output<T> {
  /** As the record calls it. */
  name: string;
  /** From the root. It is absent for one that lies outside. */
  path?: string;
  found: T;
}

/** A listing of outputs, which follows links, sorted by what really is where. */
export interface OnDisk {
  files: Output<Found>[];
  /** With the files that were listed behind each, or as it. */
  links: (Output<FoundLink> & { behind: Found[] })[];
  folders: Output<{ path: string }>[];
}

/** Sorts a listing. `root` has no links in it. */
export function onDisk({ files, links, emptyFolders, looked }: Matches, root: string): OnDisk {
  const linkPaths = new Set([...links.values()].map(({ path }) => path));
  const listedFolders = new Set(looked.folders);

  /** From the root. The walk has seen that a folder which it found in a listing is no link. */
  const realFolder = remembering((folder: string): string | undefined => {
    const isPlain = listedFolders.has(parentOf(folder)) && !linkPaths.has(folder) &&
      !folder.endsWith("/..");
    const composed = isPlain ? fromRoot(folder) : undefined;
    if (composed !== undefined) return composed;
    const real = realPath(folder || "/");
    return isWithin(real, root) ? slashed(relative(root, real)) : undefined;
  });
  const fromRoot = (listed: string): string | undefined => {
    const folder = parentOf(listed);
    const above = realFolder(folder);
    return above === undefined
      ? undefined
      : (above && `${above}/`) + listed.slice(folder.length + 1);
  };

  /** The outermost link that a listed path goes through, or is. */
  const linkOver = (path: string): string | undefined => {
    if (linkPaths.size === 0 || !path.includes("/")) return undefined;
    return linkOverFolder(parentOf(path)) ?? (linkPaths.has(path) ? path : undefined);
  };
  const linkOverFolder = remembering(linkOver);

  const byLink = Map.groupBy(files, ([, { path }]) => linkOver(path));
  return {
    files: (byLink.get(undefined) ?? []).map(([name, found]) => ({
      name,
      found,
      path: fromRoot(found.path),
    })),
    links: [...links].filter(([, { path }]) => linkOver(path) === path).map(([name, found]) => ({
      name,
      found,
      path: fromRoot(found.path),
      behind: (byLink.get(found.path) ?? []).map(([, it]) => it),
    })),
    folders: [...emptyFolders].filter(([, path]) => !linkOver(path))
      .map(([name, path]) => ({ name, found: { path }, path: fromRoot(path) })),
  };
}

function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

function remembering<T>(compute: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key)!;
  };
}
