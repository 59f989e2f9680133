// bun.lock, versions 0 to 2. A package's id is its key: its name, after those that it is nested in.
import { resolve } from "../../../system/path.ts";
import { isObject, type JsonObject, parseJson } from "../../json.ts";
import { DISK } from "../disk.ts";
import {
  canonical,
  type DirectDependency,
  entryOf,
  listOf,
  type LockedPackage,
  type LockFile,
  lockFile,
  tableOf,
  UnexpectedLock,
  without,
} from "./lock_file.ts";
import { outdatedOnDisk } from "./on_disk.ts";
import { installedDependencies } from "./npm.ts";

const NAME = /(?:@[^/]+\/)?[^/]+/g;

export function readBunLock(text: string, root: string): LockFile | undefined {
  const lock = parseJson({ name: "", text }, { comments: true });
  if (![0, 1, 2].includes(lock.lockfileVersion as number)) return undefined;
  const packages = entryOf(lock, "packages");
  const workspaces = entryOf(lock, "workspaces");

  function dependenciesOf(entry: JsonObject, key: string): DirectDependency[] {
    const holders = key.match(NAME) ?? [];
    return installedDependencies(entry, (name) => {
      for (let depth = holders.length; depth >= 0; depth--) {
        const id = [...holders.slice(0, depth), name].join("/");
        if (Object.hasOwn(packages, id)) return id;
      }
    });
  }

  function directDependencies(path: string): DirectDependency[] {
    const entry = entryOf(workspaces, path);
    if (path === "") {
      // TypeScript loads the `@types` at the top of node_modules for everyone.
      const types = Object.keys(packages).filter((it) => /^@types\/[^/]+$/.test(it));
      return [...dependenciesOf(entry, ""), ...types.map((name) => ({ name, ids: [name] }))];
    }
    // What is installed for a member alone stands under the member's own key.
    const key = String(entry.name);
    if (listOf(packages[key])[0] !== `${key}@workspace:${path}`) throw new UnexpectedLock();
    return dependenciesOf(entry, key);
  }

  function packageAt(key: string): LockedPackage {
    const fields = listOf(packages[key]);
    const [, protocol, path] = /^.[^@]*@(workspace|file|root):(.*)/.exec(String(fields[0])) ?? [];
    const names: string[] = key.match(NAME) ?? [];
    const name = names.pop();
    const label = names.length === 0 ? key : `${name} (under ${names.join(" > ")})`;
    const link = protocol ? resolve(root, path) : undefined;
    if (protocol === "workspace" || protocol === "root") {
      return { label, text: path, link, edges: [] };
    }
    const edges = dependenciesOf(tableOf(fields.find(isObject)), key).flatMap((it) => it.ids);
    const isPatched = Object.hasOwn(tableOf(lock.patchedDependencies), String(fields[0]));
    const release = `${name}${isPatched ? "@" : String(fields[0]).replace(/^.[^@]*/, "")}`;
    return { label, release, text: canonical([fields, edges]), link, edges };
  }

  // What a catalog resolves to stands in `packages` too.
  const shared = without(lock, ["workspaces", "packages", "catalog", "catalogs"]);
  return lockFile(root, {
    shared,
    folders: Object.keys(workspaces).map((it) => resolve(root, it)),
    directDependencies,
    packageAt,
    // Bun keeps no list of what it has installed. While all is as locked, only an install that writes
    // the lock file changes an indirect dependency, so those thousands of files need not be noted.
    compare(disk, lock) {
      const outdated = outdatedOnDisk(root, lock, disk, DISK);
      return outdated.every((it) => it.isLasting) ? outdated : outdatedOnDisk(root, lock, disk);
    },
  });
}
