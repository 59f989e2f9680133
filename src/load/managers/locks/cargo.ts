// Cargo.lock, versions 3 and 4. A package's id is its name, version and source.
import type { JsonObject } from "../../json.ts";
import type { ManifestReader } from "../manager.ts";
import {
  canonical,
  type DirectDependency,
  listOf,
  type LockedPackage,
  type LockFile,
  lockFile,
  required,
  tableOf,
  UnexpectedLock,
  without,
} from "./lock_file.ts";
import { parseTomlLock } from "./toml.ts";

export function readCargoLock(
  text: string,
  root: string,
  manifestIn: ManifestReader,
): LockFile | undefined {
  const lock = parseTomlLock(text);
  if (lock.version !== "3" && lock.version !== "4") return undefined;
  const entries = listOf(lock.package).map(tableOf);
  const byName = Map.groupBy(entries, (it) => it.name);
  const byId = new Map(entries.map((it) => [idOf(it), it]));

  // The lock file gives no folder for a local crate, so that comes from the manifests.
  const folders = new Map<string | undefined, string>();
  function learnFolders(folder: string): void {
    const manifest = manifestIn(folder);
    for (const { path } of [...manifest?.dependencies ?? [], ...manifest?.patches ?? []]) {
      if (path === undefined) continue;
      const name = manifestIn(path)?.name;
      if (!folders.has(name)) folders.set(name, path);
    }
  }
  learnFolders(root);

  function localCrate(name: unknown): JsonObject {
    return only((byName.get(name) ?? []).filter((it) => it.source === undefined));
  }

  /** A reference has a version and a source only where the name alone would fit several. */
  function resolveReference(reference: unknown): JsonObject {
    const [name, version, source] = String(reference).split(" ");
    const fitting = (byName.get(name) ?? []).filter((it) => !version || it.version === version);
    if (source) return only(fitting.filter((it) => sameSource(it, source.slice(1, -1))));
    return only(fitting.length > 1 ? fitting.filter((it) => it.source === undefined) : fitting);
  }

  function dependenciesOf(entry: JsonObject): JsonObject[] {
    const replacement = entry.replace === undefined ? [] : [entry.replace];
    return [...listOf(entry.dependencies), ...replacement].map(resolveReference);
  }

  function directDependencies(_path: string, folder: string): DirectDependency[] {
    const { name, workspace, errors } = required(manifestIn(folder));
    if (errors.length > 0 || (workspace && folder !== root)) throw new UnexpectedLock();
    if (name === undefined && workspace) return [];
    learnFolders(folder);
    if (!folders.has(name)) folders.set(name, folder);
    return dependenciesOf(localCrate(name))
      .map((it) => ({ name: String(it.name), ids: [idOf(it)] }));
  }

  function packageAt(id: string): LockedPackage {
    const entry = required(byId.get(id));
    if (entry.source === undefined) {
      const { name } = localCrate(entry.name);
      return { label: id, link: required(folders.get(String(name))), edges: [] };
    }
    const edges = dependenciesOf(entry).map(idOf);
    const fromRegistry = String(entry.source).startsWith("registry+");
    return {
      label: fromRegistry ? `${entry.name} ${entry.version}` : id,
      text: canonical([without(entry, ["dependencies"]), edges]),
      edges,
    };
  }

  return lockFile(root, { shared: without(lock, ["package"]), directDependencies, packageAt });
}

function idOf({ name, version, source }: JsonObject): string {
  return source === undefined ? `${name} ${version}` : `${name} ${version} (${source})`;
}

/** A reference to a git source leaves out the commit. */
function sameSource({ source }: JsonObject, written: string): boolean {
  return source === written || String(source).split("#")[0] === written;
}

function only(entries: JsonObject[]): JsonObject {
  if (entries.length !== 1) throw new UnexpectedLock();
  return entries[0];
}
