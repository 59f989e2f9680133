// uv.lock, version 1. A package's id is its name, version and source.
import { resolve } from "../../../system/path.ts";
import type { JsonObject } from "../../json.ts";
import type { Disk } from "../disk.ts";
import { notLocked } from "./installed.ts";
import {
  canonical,
  type DirectDependency,
  listOf,
  type LockedPackage,
  type LockFile,
  lockFile,
  type Outdated,
  required,
  tableOf,
  UnexpectedLock,
  without,
} from "./lock_file.ts";
import { parseTomlLock } from "./toml.ts";
import { installedInVenv } from "./venv.ts";

/** The tables of a package that hold a list of dependencies for each extra or group. */
const GROUPED = ["optional-dependencies", "dev-dependencies", "dependency-groups"];

/** A new environment may come with these. */
const SEEDS = ["pip", "setuptools", "wheel"];

export function readUvLock(text: string, root: string): LockFile | undefined {
  const lock = parseTomlLock(text);
  if (lock.version !== "1") return undefined;
  const entries = listOf(lock.package).map(tableOf);
  const byName = Map.groupBy(entries, (it) => it.name);
  const byId = new Map(entries.map((it) => [idOf(it), it]));
  const byFolder = Map.groupBy(entries, folderOf);
  const manifest = tableOf(lock.manifest);

  function folderOf({ source }: JsonObject): string | undefined {
    const { editable, virtual, directory } = tableOf(source);
    const path = editable ?? virtual ?? directory;
    return path === undefined ? undefined : resolve(root, String(path));
  }

  /** A reference has a version only where several are locked. Without one, it means them all. */
  function resolveReference(group: string, value: unknown): DirectDependency {
    const reference = tableOf(value);
    const { name, version } = reference;
    const fitting = (byName.get(name) ?? []).filter((it) => !version || it.version === version);
    if (fitting.length === 0) throw new UnexpectedLock();
    const details = [group, without(reference, ["version", "source"])];
    const source = fitting.length > 1 ? [reference.source] : [];
    return { name: String(name), ids: fitting.map(idOf), details: [...details, ...source] };
  }

  function inGroups(table: unknown, kind: string): DirectDependency[] {
    return Object.entries(tableOf(table)).flatMap(([group, list]) =>
      listOf(list).map((it) => resolveReference(`${kind}.${group}`, it))
    );
  }

  /** Every extra counts, whether or not this member asks for it. */
  function dependenciesOf(entry: JsonObject): DirectDependency[] {
    return [
      ...listOf(entry.dependencies).map((it) => resolveReference("", it)),
      ...GROUPED.flatMap((kind) => inGroups(entry[kind], kind)),
    ];
  }

  function directDependencies(path: string, folder: string): DirectDependency[] {
    if (path !== "") return required(byFolder.get(folder)).flatMap(dependenciesOf);
    // A root that is no package may still have groups, which every member's scripts can use.
    return [
      ...(byFolder.get(folder) ?? []).flatMap(dependenciesOf),
      ...listOf(manifest.requirements).map((it) => resolveReference("", it)),
      ...inGroups(manifest["dependency-groups"], "dependency-groups"),
    ];
  }

  function packageAt(id: string): LockedPackage {
    const entry = required(byId.get(id));
    const link = folderOf(entry);
    if (link !== undefined) return { label: id, link, edges: [] };
    const dependencies = dependenciesOf(entry);
    return {
      label: `${entry.name} ${entry.version}`,
      release: `${entry.name}@${entry.version}`,
      text: canonical([without(entry, ["dependencies", ...GROUPED]), dependencies]),
      edges: dependencies.flatMap((it) => it.ids),
    };
  }

  /** Markers, extras and groups decide what is left out of an install, so a missing package says nothing. */
  function compare(disk: Disk): Outdated[] {
    const [local, fetched] = [true, false].map((it) =>
      entries.filter((entry) => Boolean(folderOf(entry)) === it)
    );
    const locked = fetched.map(({ name, version }) => (
      { name: String(name), id: String(version), label: `${name} ${version}` }
    ));
    const installed = installedInVenv(root, disk).filter(({ name }) =>
      !local.some((it) => it.name === name) && (byName.has(name) || !SEEDS.includes(name))
    );
    return notLocked(installed, locked, root);
  }

  // A new member concerns only those that need it.
  const shared = { ...without(lock, ["package"]), manifest: without(manifest, ["members"]) };
  const folders = [root, ...byFolder.keys().filter((it) => it !== undefined)];
  return lockFile(root, { shared, folders, directDependencies, packageAt, compare });
}

function idOf({ name, version, source }: JsonObject): string {
  return `${name} ${version} ${canonical(source)}`;
}
