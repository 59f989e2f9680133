// package-lock.json, versions 2 and 3. A package's id is the path at which it is installed.
import { resolve } from "../../../system/path.ts";
import type { JsonObject } from "../../json.ts";
import { DISK, type Disk } from "../disk.ts";
import {
  canonical,
  type DirectDependency,
  entryOf,
  type LockedPackage,
  type LockFile,
  lockFile,
  type Outdated,
  required,
  tableOf,
  UnexpectedLock,
  without,
} from "./lock_file.ts";
import { LISTS, packagesIn, versionAt } from "./node_modules.ts";

const TABLES = ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"];

/** These say how the whole tree uses a package, so another member's dependencies change them. */
const USE_FLAGS = ["dev", "optional", "devOptional", "peer"];

/** An install may leave out a package that has one of these. */
const MAY_BE_ABSENT = ["optional", "devOptional", "inBundle", "extraneous", "link"];

export function readNpmLock(text: string, root: string): LockFile | undefined {
  const lock = tableOf(JSON.parse(text));
  if (lock.lockfileVersion !== 2 && lock.lockfileVersion !== 3) return undefined;
  const packages = entryOf(lock, "packages");
  const paths = Object.keys(packages);

  /** Looks in the node_modules of each folder upwards, as Node does. */
  function locate(name: string, from: string): string | undefined {
    for (let folder = from;; folder = folder.slice(0, Math.max(0, folder.lastIndexOf("/")))) {
      const path = folder ? `${folder}/node_modules/${name}` : `node_modules/${name}`;
      if (Object.hasOwn(packages, path)) return path;
      if (folder === "") return undefined;
    }
  }

  function dependenciesAt(path: string): DirectDependency[] {
    return installedDependencies(entryOf(packages, path), (name) => locate(name, path));
  }

  function packageAt(path: string): LockedPackage {
    const entry = entryOf(packages, path);
    const label = labelOf(path);
    if (entry.link) {
      if (typeof entry.resolved !== "string") throw new UnexpectedLock();
      return { label, text: entry.resolved, link: resolve(root, entry.resolved), edges: [] };
    }
    const edges = dependenciesAt(path).flatMap((it) => it.ids);
    const release = path.includes("node_modules/")
      ? `${label.split(" ")[0]}@${entry.version}`
      : undefined;
    return { label, release, text: canonical([without(entry, USE_FLAGS), edges]), edges };
  }

  /** TypeScript loads the `@types` at the top of node_modules for everyone, whoever asked for them. */
  function directDependencies(path: string): DirectDependency[] {
    const types = path === "" ? paths.filter((it) => /^node_modules\/@types\/[^/]+$/.test(it)) : [];
    return [...dependenciesAt(path), ...types.map((id) => ({ name: labelOf(id), ids: [id] }))];
  }

  /** npm's list has the entries of the lock file, less the root and the packages for other systems. */
  function compare(disk: Disk): Outdated[] {
    const list = entryOf(
      tableOf(JSON.parse(required(disk.text(`${root}/${LISTS.npm}`)))),
      "packages",
    );
    const hasFolders = packagesIn(root, DISK).length > 0;
    return [...new Set([...paths, ...Object.keys(list)])].flatMap((path): Outdated[] => {
      if (!path.includes("node_modules/")) return [];
      const label = labelOf(path);
      const wanted = tableOf(packages[path]);
      if (!list[path]) {
        return MAY_BE_ABSENT.some((it) => wanted[it]) ? [] : [{ label, found: "missing" }];
      }
      const { version, integrity, resolved, link } = tableOf(list[path]);
      const found = `${version} ${integrity ?? resolved}`;
      if (!packages[path]) return link ? [] : [{ label, found, folder: root }];
      // `npm install --package-lock-only` writes the list too. The next install writes it again.
      const onDisk = hasFolders && !link ? versionAt(`${root}/${path}`, DISK) : undefined;
      if (onDisk && onDisk !== version) return [{ label, found: onDisk }];
      // Without a checksum, only its commit tells what came from git.
      const isOther = version !== wanted.version ||
        (integrity && wanted.integrity
          ? integrity !== wanted.integrity
          : String(resolved).split("#")[1] !== String(wanted.resolved).split("#")[1]);
      return isOther ? [{ label, found }] : [];
    });
  }

  // In version 2, `dependencies` repeats `packages` for older releases of npm.
  const shared = without(lock, ["name", "version", "packages", "dependencies"]);
  const folders = paths.filter((it) => !it.includes("node_modules/")).map((it) =>
    resolve(root, it)
  );
  return lockFile(root, { shared, folders, directDependencies, packageAt, compare });
}

/** The dependencies of an entry that has the tables of a package.json, each with its id. */
export function installedDependencies(
  entry: JsonObject,
  locate: (name: string) => string | undefined,
): DirectDependency[] {
  const names = new Set(TABLES.flatMap((table) => Object.keys(tableOf(entry[table]))));
  return [...names].sort().map((name) => {
    const id = locate(name);
    if (id === undefined && !mayBeMissing(name, entry)) throw new UnexpectedLock();
    return { name, ids: id === undefined ? [] : [id] };
  });
}

function mayBeMissing(name: string, entry: JsonObject): boolean {
  const listedIn = (table: string): boolean => Object.hasOwn(tableOf(entry[table]), name);
  if (listedIn("optionalDependencies")) return true;
  if (Array.isArray(entry.bundleDependencies) && entry.bundleDependencies.includes(name)) {
    return true;
  }
  return !listedIn("dependencies") && !listedIn("devDependencies");
}

/** `node_modules/a/node_modules/b` is "b (under a)". */
function labelOf(path: string): string {
  const holders = path.split(/(?:^|\/)node_modules\//).filter((it) => it !== "");
  const name = holders.pop()!;
  return holders.length === 0 ? name : `${name} (under ${holders.join(" > ")})`;
}
