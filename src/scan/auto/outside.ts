// What `:auto` counts outside the root. Paths are absolute, and have `/`.
import type { Disk } from "../../load/managers/disk.ts";
import { localPathsOf, MANAGERS } from "../../load/managers/mod.ts";
import { isWithin, parentOf, resolve, slashed } from "../../system/path.ts";
import type { Layout } from "../layout.ts";

/** The path of a file that is listed under a name from a folder. A name may start with `../`. */
export function pathIn(folder: string, name: string): string {
  return name.startsWith("../") ? slashed(resolve(folder, name)) : `${folder}/${name}`;
}

/** The folders above the root, as far as the `top` of its repository. */
export function foldersAbove(root: string, top: string | undefined): string[] {
  const folders: string[] = [];
  for (let it = parentOf(root); top && isWithin(it, top); it = parentOf(it)) folders.push(it);
  return folders;
}

/** A root may be one package of a larger workspace. These are that workspace's manifests and lock files. */
export function filesAbove(root: string, top: string | undefined, disk: Disk): string[] {
  const folders = foldersAbove(root, top);
  const names = (folders.length > 0 ? MANAGERS : [])
    .filter(({ manifests }) => manifests.some((name) => disk.find(`${root}/${name}`)))
    .flatMap((it) => [...it.manifests, ...it.lockFiles, ...Object.keys(it.workspaceFiles)]);
  return folders.flatMap((folder) => [...new Set(names)].map((name) => `${folder}/${name}`))
    .filter((path) => disk.find(path));
}

/** The folders and archives outside the root that some manifests depend on, directly or not. */
export function packagesOutside(
  layout: Pick<Layout, "root" | "ownerOf">,
  manifests: readonly string[],
  disk: Disk,
): string[] {
  const isInside = (path: string): boolean =>
    isWithin(path, layout.root) || layout.ownerOf(path) !== undefined;
  const found = new Set<string>();
  const pending = new Set(manifests);
  for (const manifest of pending) {
    const { paths, manifests: names } = localPathsOf(manifest, disk);
    for (const written of paths.map(slashed)) {
      const path = isInside(written) ? undefined : disk.find(written);
      if (!path || isInside(path)) continue;
      const inner = names.map((it) => `${path}/${it}`).filter((it) => disk.find(it));
      // A path that climbs too far, as in a test's fixture, must not take in a home folder.
      if (inner.length === 0 && isWithin(layout.root, path)) continue;
      found.add(path);
      for (const it of inner) pending.add(it);
    }
  }
  return [...found].sort().filter((path, _, all) =>
    !all.some((it) => it !== path && isWithin(path, it))
  );
}
