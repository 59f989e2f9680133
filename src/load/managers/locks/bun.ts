// bun.lock, versions 0 and 1. A package's id is its key: its name, after those that it is nested in.
import { resolve } from "../../../system/path.ts";
import { isObject, type JsonObject, parseJson } from "../../json.ts";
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
import { installedDependencies } from "./npm.ts";

const NAME = /(?:@[^/]+\/)?[^/]+/g;

export function readBunLock(text: string, root: string): LockFile | undefined {
  const lock = parseJson({ name: "", text }, { comments: true });
  if (lock.lockfileVersion !== 0 && lock.lockfileVersion !== 1) return undefined;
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
    if (path === "") return dependenciesOf(entry, "");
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
    return { label, text: canonical([fields, edges]), link, edges };
  }

  // What a catalog resolves to stands in `packages` too.
  const shared = without(lock, ["workspaces", "packages", "catalog", "catalogs"]);
  return lockFile(root, { shared, directDependencies, packageAt });
}
