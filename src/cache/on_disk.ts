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
export function onDisk({ files, links, emptyFolders }: Matches, root: string): OnDisk {
  const folders = new Map<string, string | undefined>();
  const fromRoot = (listed: string): string | undefined => {
    const cut = listed.lastIndexOf("/");
    const folder = listed.slice(0, cut);
    if (!folders.has(folder)) {
      const real = realPath(folder || "/");
      folders.set(folder, isWithin(real, root) ? slashed(relative(root, real)) : undefined);
    }
    const above = folders.get(folder);
    return above === undefined ? undefined : (above && `${above}/`) + listed.slice(cut + 1);
  };
  const linkPaths = new Set([...links.values()].map(({ path }) => path));
  /** The outermost link that a listed path goes through, or is. */
  const linkOver = (path: string): string | undefined => {
    for (let at = 0; linkPaths.size > 0 && at >= 0;) {
      at = path.indexOf("/", at + 1);
      const above = at < 0 ? path : path.slice(0, at);
      if (linkPaths.has(above)) return above;
    }
  };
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
