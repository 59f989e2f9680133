// Which of the packages in node_modules a script's `:auto` counts.
import { DISK } from "../../load/managers/disk.ts";
import { packageNameOf } from "../../load/managers/locks/lock_file.ts";
import { isInstalled, packagesIn } from "../../load/managers/locks/node_modules.ts";
import { npm } from "../../load/managers/npm.ts";
import type { Auto } from "../../scan/auto/mod.ts";
import { isWithin } from "../../system/path.ts";

/** Gives the name of the package that holds the file at a real path, if the script does not count it. */
export async function uncountedPackages(auto: Auto): Promise<(path: string) => string | undefined> {
  const counted = await countedNames(auto);
  const linked = linksOutOfRoot(auto);
  return (path) => {
    const link = linked.find(({ folder }) => isWithin(path, folder));
    if (link) return link.name;
    if (!counted || !isWithin(path, auto.scope.layout.root)) return undefined;
    // What a package bundles lies in a node_modules of its own.
    const names = Array.from(
      path.matchAll(/\/node_modules\/((?:@[^/]+\/)?[^./][^/]*)(?=\/)/g),
      (it) => it[1],
    );
    return names.some((it) => counted.has(it)) ? undefined : names.at(-1);
  };
}

/** There are none where every package counts. */
async function countedNames({ scope, tree }: Auto): Promise<Set<string> | undefined> {
  const locks = tree.packages.rootLocks.filter(({ name }) => npm.lockFiles.includes(name!));
  if (!scope.member || locks.length === 0) return undefined;
  const names = new Set<string>();
  for (const lock of locks) {
    for (const part of await lock.ownParts(scope.closure)) {
      if (!part) return undefined;
      for (const release of part.releases) names.add(packageNameOf(release));
    }
  }
  return names;
}

/** As `npm link` makes them. A tool opens such a package by its real path. */
function linksOutOfRoot(
  { source, scope, tree: { places } }: Auto,
): { name: string; folder: string }[] {
  const { layout, member } = scope;
  return [...places.packageFolders(places.startsOf(source, scope), member)].flatMap(({ path }) =>
    packagesIn(path, DISK).flatMap((name) => {
      const folder = DISK.find(`${path}/node_modules/${name}`);
      const isOutside = folder && !isInstalled(folder) &&
        !isWithin(folder, layout.root) && !layout.ownerOf(folder);
      return isOutside ? { name, folder } : [];
    })
  );
}
