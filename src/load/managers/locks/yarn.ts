// yarn.lock, of Yarn 1 and of its successors. Each entry stands under the descriptors, such as
// `left@^1`, that resolve to it. A package's id is its name and its resolution, or `link:` and a path.
import { parse } from "@std/yaml/parse";
import { relative, resolve, slashed } from "../../../system/path.ts";
import { type JsonObject, objectOf } from "../../json.ts";
import { DISK, type Disk } from "../disk.ts";
import type { LockContext } from "../manager.ts";
import { notLocked, type Release } from "./installed.ts";
import {
  canonical,
  type DirectDependency,
  entryOf,
  listOf,
  type LockedPackage,
  type LockFile,
  lockFile,
  type Outdated,
  packageNameOf,
  required,
  tableOf,
  UnexpectedLock,
} from "./lock_file.ts";
import { LISTS } from "./node_modules.ts";
import { outdatedOnDisk } from "./on_disk.ts";

interface Locked {
  id: string;
  name: string;
  label: string;
  resolution: string;
  entry: JsonObject;
}

/** The versions of the format of Yarn 2 and later. */
const KNOWN_VERSIONS = /^(?:[4-9]|10)$/;

export function readYarnLock(
  text: string,
  root: string,
  { manifestIn, members, disk }: LockContext,
): LockFile | undefined {
  const isClassic = /^# yarn lockfile v1$/m.test(text.slice(0, 500));
  const { __metadata: shared, ...entries } = isClassic ? parseClassic(text) : parseYaml(text);
  if (!isClassic && !KNOWN_VERSIONS.test(String(tableOf(shared).version))) return undefined;

  const byDescriptor = new Map<string, Locked>();
  /** The entries that Yarn 2 and later have for local packages, by their folders. */
  const workspaces = new Map<string, JsonObject>();
  for (const [key, value] of Object.entries(entries)) {
    const entry = tableOf(value);
    const resolution = String(entry.resolution ?? entry.resolved ?? "");
    const path = /^.[^@]*@workspace:(.*)/.exec(resolution)?.[1];
    if (path) workspaces.set(resolve(root, path), entry);
    for (const descriptor of key.split(", ")) {
      const name = packageNameOf(descriptor);
      const label = `${name}@${entry.version}`;
      const id = path ? `link:${path}` : `${label} ${resolution}`;
      byDescriptor.set(descriptor, { id, name, label, resolution, entry });
    }
  }
  const all = [...new Map(byDescriptor.values().map((it) => [`${it.name} ${it.id}`, it])).values()];
  const byId = new Map(all.map((it) => [it.id, it]));
  const byName = Map.groupBy(all, ({ name }) => name);
  const folders = isClassic
    ? [root, ...members.filter((it) => manifestIn(it))]
    : [...workspaces.keys()];
  const localByName = new Map(isClassic ? folders.map((it) => [manifestIn(it)?.name, it]) : []);
  const overridden = new Set(manifestIn(root)?.patches?.map(({ name }) => name));

  /** The file does not say where `resolutions` apply. In doubt, a name means all of its releases. */
  function idsOf(name: string, range: unknown, isOptional = false): string[] {
    const exact = byDescriptor.get(`${name}@${range}`) ?? byDescriptor.get(`${name}@npm:${range}`);
    const isSure = exact && !overridden.has(name);
    // Yarn patches some packages by itself.
    const ids = (byName.get(name) ?? [])
      .filter((it) => !isSure || it.id === exact.id || it.resolution.includes("@patch:"))
      .map(({ id }) => id);
    if (!isSure && localByName.has(name)) {
      ids.push(`link:${slashed(relative(root, localByName.get(name)!))}`);
    }
    if (ids.length === 0 && !isOptional) throw new UnexpectedLock();
    return ids.sort();
  }

  function dependenciesOf(entry: JsonObject, tables: string[]): DirectDependency[] {
    return tables.flatMap((table) =>
      Object.entries(tableOf(entry[table])).map(([name, range]) => (
        { name, ids: idsOf(name, range, /^(?:optional|peer)/.test(table)) }
      ))
    );
  }

  function ownDependencies(folder: string): DirectDependency[] {
    const entry = isClassic
      ? objectOf(JSON.parse(required(disk.text(`${folder}/package.json`)).trim()))
      : required(workspaces.get(folder));
    const tables = ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"];
    return dependenciesOf(entry, tables);
  }

  function directDependencies(path: string, folder: string): DirectDependency[] {
    if (!folders.includes(folder)) throw new UnexpectedLock();
    if (path !== "") return ownDependencies(folder);
    // The file lacks the edges that `packageExtensions` and Yarn's own list of fixes add.
    const extended = isClassic
      ? new Set()
      : new Set([...extensionNames(root, disk), ...unreached()]);
    const common = [...byName].filter(([name]) => name.startsWith("@types/") || extended.has(name));
    return [
      ...ownDependencies(folder),
      ...common.map(([name, it]) => ({ name, ids: it.map(({ id }) => id).sort() })),
    ];
  }

  function unreached(): string[] {
    const ids = new Set(folders.flatMap(ownDependencies).flatMap((it) => it.ids));
    for (const id of ids) for (const edge of packageAt(id).edges) ids.add(edge);
    return all.filter(({ id }) => !ids.has(id) && !id.startsWith("link:")).map(({ name }) => name);
  }

  function packageAt(id: string): LockedPackage {
    if (id.startsWith("link:")) return { label: id, link: resolve(root, id.slice(5)), edges: [] };
    const { name, label, entry } = required(byId.get(id));
    const edges = [
      ...dependenciesOf(entry, ["dependencies", "optionalDependencies"]).flatMap((it) => it.ids),
      // An optional peer is whatever another package has had hoisted.
      ...Object.keys(tableOf(entry.peerDependenciesMeta)).flatMap((it) =>
        idsOf(it, undefined, true)
      ),
      // A patch is applied to an entry that nothing else may name.
      ...id.includes("@patch:")
        ? byName.get(name)!.filter((it) => it.label === label).map((it) => it.id)
        : [],
    ];
    // `yarn add` in a member passes over the root's `resolutions`, so what it installs must count.
    const isInDoubt = isClassic && overridden.has(name) && byName.get(name)!.length > 1;
    return {
      label,
      release: isInDoubt ? `${name}@` : label,
      text: canonical([entry, edges]),
      edges,
    };
  }

  function compare(disk: Disk, lock: LockFile): Outdated[] {
    const listed = isClassic ? listedByClassic(root, disk) : listedByBerry(root, disk);
    const locked = all.map(({ name, label, resolution }) => (
      { name: isClassic ? name : packageNameOf(resolution), label, id: resolution }
    ));
    // Every install writes its list anew, so there is no need to note all that the walk reads.
    const isInFolders = isClassic || disk.find(`${root}/${LISTS.yarn}`);
    return [
      ...notLocked(listed, locked, root),
      ...isInFolders ? outdatedOnDisk(root, lock, DISK) : [],
    ];
  }

  return lockFile(root, { shared, folders, directDependencies, packageAt, compare });
}

function parseYaml(text: string): JsonObject {
  return tableOf(parse(text, { schema: "failsafe" }));
}

/** Yarn 1 writes `key value` for a field, and `key:` above what it indents. */
function parseClassic(text: string): JsonObject {
  const unquoted = (word: string): string => word[0] === '"' ? JSON.parse(word) : word;
  const WORD = /"(?:[^"\\]|\\.)*"|[^\s",]+/g;
  const open: JsonObject[] = [Object.create(null)];
  for (const line of text.split("\n").filter((it) => !/^\s*(?:#|$)/.test(it))) {
    const depth = line.search(/\S/) / 2;
    const table = required(open[depth]);
    const isHeading = line.endsWith(":");
    const words = (isHeading ? line.slice(0, -1) : line).match(WORD)!.map(unquoted);
    open.length = depth + 1;
    if (isHeading) open.push(table[words.join(", ")] = Object.create(null));
    else if (depth > 0 && words.length === 2) table[words[0]] = words[1];
    else throw new UnexpectedLock();
  }
  return open[0];
}

/** The packages that `packageExtensions` make others depend on. */
function extensionNames(root: string, disk: Disk): string[] {
  const { packageExtensions } = parseYaml(disk.text(`${root}/.yarnrc.yml`) ?? "");
  return Object.values(tableOf(packageExtensions))
    .flatMap((it) => Object.keys(tableOf(tableOf(it).dependencies)));
}

function listedByClassic(root: string, disk: Disk): Release[] {
  const list = tableOf(JSON.parse(required(disk.text(`${root}/${LISTS.yarn1}`))));
  return Object.entries(entryOf(list, "lockfileEntries"))
    .map(([descriptor, resolved]) => ({ name: packageNameOf(descriptor), id: String(resolved) }));
}

function listedByBerry(root: string, disk: Disk): Release[] {
  const state = disk.text(`${root}/${LISTS.yarn}`);
  const resolutions = state === undefined
    ? listedByPnp(root, disk)
    : Object.keys(parseYaml(state)).filter((it) => it !== "__metadata");
  // A package has a virtual copy for each set of peers.
  return resolutions.map((it) => it.replace(/@virtual:\w+#/, "@"))
    .filter((it) => !it.includes("@workspace:"))
    .map((id) => ({ name: packageNameOf(id), id }));
}

/** The loader holds its data as JSON in a string, unless a file beside it does. */
function listedByPnp(root: string, disk: Disk): string[] {
  const loader = required(disk.text(`${root}/${LISTS.pnp}`));
  const inline = /RAW_RUNTIME_STATE =\s*'([^]*?\})';\r?\n/.exec(loader)?.[1];
  const json = inline?.replace(/\\(\r?\n|.)/g, "$1") ?? disk.text(`${root}/${LISTS.pnpData}`);
  return listOf(required(tableOf(JSON.parse(required(json))).packageRegistryData)).map(listOf)
    .filter(([name]) => name !== null)
    .flatMap(([name, releases]) => listOf(releases).map((it) => `${name}@${listOf(it)[0]}`));
}
