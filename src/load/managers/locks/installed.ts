// After a pull, node_modules may hold other versions than the lock file does until the next install.
// npm and pnpm each keep a list of what they have installed, which shows that.
import { type LockFile, tableOf } from "./lock_file.ts";
import { labelOf } from "./npm.ts";

/** For each lock file that has one, where that list lies, from the lock file's folder. */
export const INSTALLED_LISTS: Readonly<Record<string, string>> = {
  "package-lock.json": "node_modules/.package-lock.json",
  "npm-shrinkwrap.json": "node_modules/.package-lock.json",
  "pnpm-lock.yaml": "node_modules/.pnpm/lock.yaml",
};

/** What is installed in place of a locked package, by that package's label. */
export type Outdated = Map<string, string>;

/** npm's list has the entries of the lock file, less the root and the packages for other systems. */
export function outdatedByNpm(lockText: string, listText: string): Outdated {
  const outdated: Outdated = new Map();
  try {
    const [locked, installed] = [lockText, listText].map((it) => tableOf(JSON.parse(it).packages));
    for (const [path, entry] of Object.entries(installed)) {
      if (!path.includes("node_modules/") || !Object.hasOwn(locked, path)) continue;
      const { version, integrity } = tableOf(entry);
      const wanted = tableOf(locked[path]);
      const isOther = version !== wanted.version ||
        (integrity && wanted.integrity && integrity !== wanted.integrity);
      if (isOther) outdated.set(labelOf(path), `${version} ${integrity}`);
    }
  } catch {
    // A list that cannot be read says nothing.
  }
  return outdated;
}

/** pnpm's list is a lock file itself. It lacks the `folders` that an install has left out. */
export function outdatedByPnpm(
  lock: LockFile,
  list: LockFile,
  folders: readonly string[],
): Outdated {
  const outdated: Outdated = new Map();
  for (const folder of folders) {
    const wanted = lock.partOf(folder)?.packages;
    for (const [label, text] of list.partOf(folder)?.packages ?? []) {
      if (wanted?.has(label) && wanted.get(label) !== text) outdated.set(label, text);
    }
  }
  return outdated;
}
