// pnpm-lock.yaml, versions 6 and 9. A package's id is its key, or `link:` and an absolute folder.
import { parseAll } from "@std/yaml/parse";
import { hash } from "../../../system/hash.ts";
import { dirname, isWithin, relative, resolve, slashed } from "../../../system/path.ts";
import { isObject, type JsonObject } from "../../json.ts";
import type { Disk } from "../disk.ts";
import type { LockContext } from "../manager.ts";
import {
  canonical,
  type DirectDependency,
  entryOf,
  type LockedPackage,
  type LockFile,
  lockFile,
  type LockFormat,
  type Outdated,
  required,
  sharedOnly,
  tableOf,
  UnexpectedLock,
  without,
} from "./lock_file.ts";
import { LISTS } from "./node_modules.ts";

const TABLES = ["dependencies", "devDependencies", "optionalDependencies"];

/** What `catalogs` resolves to stands in `importers` too, and `time` only gives dates of release. */
const SPLIT_KEYS = ["importers", "packages", "snapshots", "catalogs", "time", ...TABLES];

/** These say how the whole workspace uses a package, so another member's dependencies change them. */
const USE_FLAGS = ["dev", "optional"];

/** With one of these settings, every `@types` package may lie at the top of node_modules. */
const HOISTS = /shamefully-?hoist\W+true|node-?linker\W+hoisted|public-?hoist-?pattern/i;

export function readPnpmLock(
  text: string,
  root: string,
  { disk }: LockContext,
): LockFile | undefined {
  const settings = readSettings(root, disk);
  const { documents, lock } = parseDocuments(text);

  /** pnpm's list is a lock file itself. */
  function compare(disk: Disk): Outdated[] {
    const listText = required(disk.text(`${root}/${LISTS.pnpm}`));
    if (listText === text) return [];
    const listed = parseDocuments(listText).lock;
    const [wanted, list] = [lock, listed].map((it) =>
      lockFile(root, required(formatOf(withoutAbsent(it, listed), root, settings)))
    );
    let listDigest: string | undefined;
    return wanted.folders.flatMap((folder): Outdated | Outdated[] => {
      const [part, listedPart] = [wanted, list].map((it) => it.partOf(folder));
      // After `--filter` the list may have an importer, and only those of its packages that others use.
      if (!part || !listedPart) return { label: "", found: listDigest ??= hash(listText), folder };
      const isLinked = settings.hoists || part.releases.size === 0 ||
        disk.find(`${folder}/node_modules`);
      const [packages, there] = [part.packages, isLinked ? listedPart.packages : undefined];
      return [...new Set([...packages.keys(), ...there?.keys() ?? []])]
        .filter((label) => there?.get(label) !== packages.get(label))
        .map((label) => ({ label, found: there?.get(label) ?? "missing", folder }));
    });
  }

  const format = formatOf(lock, root, settings);
  const shared = [...documents, without(lock, SPLIT_KEYS)];
  return format && lockFile(root, { ...format, shared, compare });
}

/** pnpm-workspace.yaml without its catalogs, which the lock file repeats for those that use them. */
export function readPnpmSettings(
  text: string,
  root: string,
  { disk }: LockContext,
): LockFile | undefined {
  if (!disk.find(`${root}/pnpm-lock.yaml`)) return undefined;
  const shared = without(parseDocuments(text).lock, ["catalog", "catalogs"]);
  return sharedOnly(shared);
}

interface Settings {
  hoists: boolean;
  catalogs: JsonObject;
}

/** The lock file's own copy of the catalogs will not do: `pnpm remove` may drop other members' entries. */
function readSettings(root: string, disk: Disk): Settings {
  const [npmrc, workspace] = [".npmrc", "pnpm-workspace.yaml"].map((it) =>
    disk.text(`${root}/${it}`) ?? ""
  );
  const { catalog, catalogs } = parseDocuments(workspace).lock;
  return {
    hoists: HOISTS.test(npmrc + workspace),
    catalogs: { default: catalog, ...tableOf(catalogs) },
  };
}

/** A document before the last one locks pnpm itself and its plugins. */
function parseDocuments(text: string): { documents: unknown[]; lock: JsonObject } {
  const documents = parseAll(text, { schema: "failsafe" }) as unknown[];
  return { lock: tableOf(documents.pop()), documents };
}

function formatOf(
  lock: JsonObject,
  root: string,
  { hoists, catalogs }: Settings,
): LockFormat | undefined {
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
        const { specifier, version } = tableOf(value);
        // `pnpm pack` writes the catalog's range into the manifest.
        const catalog = /^catalog:(.*)/.exec(String(specifier))?.[1];
        const range = catalog !== undefined &&
          tableOf(catalogs[catalog || "default"])[name];
        return { name, ids: [idOf(name, version, path || ".")], details: [table, range] };
      })
    );
    const settings = Object.entries(without(importer, TABLES));
    const types = hoists && path === ""
      ? Object.keys(snapshots).filter((it) => /^\/?@types\//.test(it))
      : [];
    return [
      ...direct,
      ...settings.map(([name, details]) => ({ name, ids: [], details })),
      ...types.map((id) => ({ name: id.replace(/^\//, ""), ids: [id] })),
    ];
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
      release: withoutPeers(id).replace(/^\//, ""),
      text: canonical(without(entry, USE_FLAGS)),
      link: typeof directory === "string" ? importerAround(resolve(root, directory)) : undefined,
      edges,
    };
  }

  const folders = Object.keys(importers).map((it) => resolve(root, it));
  return { folders, directDependencies, packageAt };
}

/** A lock file without the optional dependencies that a list lacks, as it may those for other systems. */
function withoutAbsent(lock: JsonObject, list: JsonObject): JsonObject {
  const trim = (entry: unknown, listed: unknown): JsonObject => {
    const [wanted, there] = [entry, listed].map((it) => tableOf(tableOf(it).optionalDependencies));
    const kept = Object.entries(wanted).filter(([name]) => Object.hasOwn(there, name));
    return { ...tableOf(entry), optionalDependencies: Object.fromEntries(kept) };
  };
  const tables = ["importers", "packages", "snapshots"].filter((name) => lock[name]).map((name) => {
    const entries = Object.entries(tableOf(lock[name]));
    return [
      name,
      Object.fromEntries(entries.map(([key, it]) => [key, trim(it, tableOf(list[name])[key])])),
    ];
  });
  return { ...trim(lock, list), ...Object.fromEntries(tables) };
}

/** Without a workspace, version 6 has the root's dependencies at the top. */
function onlyTables(lock: JsonObject): JsonObject {
  return Object.fromEntries(TABLES.map((table) => [table, lock[table]]));
}

function withoutPeers(id: string): string {
  return id.endsWith(")") ? id.slice(0, id.indexOf("(")) : id;
}
