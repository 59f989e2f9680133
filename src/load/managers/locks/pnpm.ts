// pnpm-lock.yaml, versions 6 and 9. A package's id is its key, or `link:` and an absolute folder.
import { parseAll } from "@std/yaml/parse";
import { dirname, isWithin, relative, resolve, slashed } from "../../../system/path.ts";
import { isObject, type JsonObject } from "../../json.ts";
import {
  canonical,
  type DirectDependency,
  entryOf,
  type LockedPackage,
  type LockFile,
  lockFile,
  required,
  tableOf,
  UnexpectedLock,
  without,
} from "./lock_file.ts";

const TABLES = ["dependencies", "devDependencies", "optionalDependencies"];

/** What `catalogs` resolves to stands in `importers` too, and `time` only gives dates of release. */
const SPLIT_KEYS = ["importers", "packages", "snapshots", "catalogs", "time", ...TABLES];

/** These say how the whole workspace uses a package, so another member's dependencies change them. */
const USE_FLAGS = ["dev", "optional"];

export function readPnpmLock(text: string, root: string): LockFile | undefined {
  // A document before the last one locks pnpm itself and its plugins.
  const documents = parseAll(text, { schema: "failsafe" }) as unknown[];
  const lock = tableOf(documents.pop());
  const version = /^([69])\.\d+$/.exec(String(lock.lockfileVersion))?.[1];
  if (!version) return undefined;
  const packages = tableOf(lock.packages);
  // Version 9 keeps a package's edges apart, once for each set of peers.
  const snapshots = version === "9" ? tableOf(lock.snapshots) : packages;
  const importers = lock.importers ? tableOf(lock.importers) : { ".": onlyTables(lock) };

  function idOf(name: string, reference: unknown, from: string): string {
    if (typeof reference !== "string") throw new UnexpectedLock();
    if (reference.startsWith("link:")) return `link:${slashed(from)}/${reference.slice(5)}`;
    // An alias, or in version 6 a tarball, is referred to by its whole key.
    const keys = [`${version === "6" ? "/" : ""}${name}@${reference}`, reference];
    return required(keys.find((key) => Object.hasOwn(snapshots, key)));
  }

  function directDependencies(path: string): DirectDependency[] {
    const importer = entryOf(importers, path || ".");
    const direct = TABLES.flatMap((table) =>
      Object.entries(tableOf(importer[table])).map(([name, value]): DirectDependency => {
        const id = idOf(name, tableOf(value).version, path || ".");
        return { name, ids: [id], details: table };
      })
    );
    const settings = Object.entries(without(importer, TABLES));
    return [...direct, ...settings.map(([name, details]) => ({ name, ids: [], details }))];
  }

  /** A link may lead to the folder that a member publishes, such as its `dist`. */
  function importerAround(target: string): string {
    for (let folder = target; folder !== root && isWithin(folder, root); folder = dirname(folder)) {
      if (Object.hasOwn(importers, slashed(relative(root, folder)))) return folder;
    }
    return target;
  }

  function packageAt(id: string): LockedPackage {
    if (id.startsWith("link:")) {
      return { label: id, link: importerAround(resolve(root, id.slice(5))), edges: [] };
    }
    const snapshot = entryOf(snapshots, id);
    const entry = version === "9"
      ? { ...entryOf(packages, withoutPeers(id)), ...snapshot }
      : snapshot;
    const edges = TABLES.flatMap((table) =>
      Object.entries(tableOf(snapshot[table])).map(([name, it]) => idOf(name, it, "."))
    );
    // A member that is injected is copied, with dependencies of its own.
    const directory = isObject(entry.resolution) ? entry.resolution.directory : undefined;
    return {
      label: id.replace(/^\//, ""),
      text: canonical(without(entry, USE_FLAGS)),
      link: typeof directory === "string" ? importerAround(resolve(root, directory)) : undefined,
      edges,
    };
  }

  const shared = [...documents, without(lock, SPLIT_KEYS)];
  return lockFile(root, { shared, directDependencies, packageAt });
}

/** Without a workspace, version 6 has the root's dependencies at the top. */
function onlyTables(lock: JsonObject): JsonObject {
  return Object.fromEntries(TABLES.map((table) => [table, lock[table]]));
}

function withoutPeers(id: string): string {
  return id.endsWith(")") ? id.slice(0, id.indexOf("(")) : id;
}
