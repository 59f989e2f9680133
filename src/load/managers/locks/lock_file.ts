import { relative, slashed } from "../../../system/path.ts";
import { isObject, type JsonObject } from "../../json.ts";
import type { Disk } from "../disk.ts";

/** A lock file, split into what concerns every package and what concerns each. */
export interface LockFile {
  /** Canonical text of its version, its settings, and any top-level key that xeq does not know. */
  shared: string;
  /** The part for an absolute folder. There is none for an unknown folder, or in any doubt. */
  partOf(folder: string): LockPart | undefined;
  /** The absolute folders of the local packages that it knows. */
  folders: readonly string[];
  /** How what is installed differs from it. Throws if the two cannot be compared. */
  compare?(disk: Disk): Outdated[];
}

/** A package that is not installed as it is locked. */
export interface Outdated {
  label: string;
  /** What is there in its place. */
  found: string;
  /** The local package that it concerns. Without one, it concerns each whose part has the label. */
  folder?: string;
  /** It cannot be compared, so no install will make it go. */
  isLasting?: boolean;
}

/** What is installed for one local package. */
export interface LockPart {
  /**
   * All that it depends on, directly or not, short of other local packages. Each has a label that
   * starts with its name, and a text that changes whenever what is installed for it changes.
   */
  packages: Map<string, string>;
  /** The absolute folders of the local packages that it reaches. */
  links: string[];
  /** Each `NAME@VERSION` that must be installed for it, and whether it depends on that directly. */
  releases: Map<string, boolean>;
}

/** One package of a lock file. */
export interface LockedPackage {
  label: string;
  /** Left out for a local package, which has a part of its own. */
  text?: string;
  /** `NAME@VERSION` for one that an install fetches, or `NAME@` if its version does not tell what it holds. */
  release?: string;
  /** The absolute folder of a local package. */
  link?: string;
  /** The ids of the packages that it depends on. */
  edges: string[];
}

/** A dependency of a local package itself. */
export interface DirectDependency {
  name: string;
  /** What it resolves to. There are none for an optional one that is not installed. */
  ids: string[];
  /** Anything else that the lock file says of it. */
  details?: unknown;
}

/** How to read one format. Either function throws where the file is not as it should be. */
export interface LockFormat {
  shared?: unknown;
  folders?: readonly string[];
  compare?(disk: Disk, lock: LockFile): Outdated[];
  /** For the folder at `path` from the lock file, which is "" for the lock file's own. */
  directDependencies(path: string, folder: string): DirectDependency[];
  packageAt(id: string): LockedPackage;
}

/** Makes a LockFile of a format. Each package is read once, however many parts hold it. */
export function lockFile(root: string, format: LockFormat): LockFile {
  const known = new Map<string, LockedPackage>();

  function collect(folder: string): LockPart {
    const path = slashed(relative(root, folder));
    const direct = format.directDependencies(path, folder);
    const packages = new Map<string, string>();
    const links = new Set<string>();
    const releases = new Map<string, boolean>();
    const add = (label: string, text: string): void => {
      packages.set(label, (packages.get(label) ?? "") + text);
    };
    // The loop also reaches the ids that it adds.
    const directIds = new Set(direct.flatMap((it) => it.ids));
    const ids = new Set(directIds);
    for (const id of ids) {
      if (!known.has(id)) known.set(id, format.packageAt(id));
      const { label, text, release, link, edges } = known.get(id)!;
      if (text !== undefined) add(label, text);
      if (release) releases.set(release, releases.get(release) || directIds.has(id));
      if (link !== undefined && link !== folder) links.add(link);
      for (const edge of edges) ids.add(edge);
    }
    // With two versions among the packages, only this tells which one the folder itself gets.
    for (const { name, ids, details } of direct) {
      add(`${name} (in ${path || "the root"})`, canonical([ids, details]));
    }
    return { packages, links: [...links].sort(), releases };
  }

  const { folders = [], compare } = format;
  const lock: LockFile = {
    shared: canonical(format.shared),
    folders,
    compare: compare && ((disk) => compare(disk, lock)),
    partOf(folder: string): LockPart | undefined {
      try {
        return collect(folder);
      } catch {
        // A manifest or a settings file that the format consults may be broken too.
        return undefined;
      }
    },
  };
  return lock;
}

/** A file that gives every local package the same `packages`, and locks nothing to install. */
export function sharedOnly(shared: unknown, packages = new Map<string, string>()): LockFile {
  const part = { packages, links: [], releases: new Map() };
  return { shared: canonical(shared), folders: [], partOf: () => part };
}

/** What stands before the version or the range in `name@1` or `@scope/name@^1`. */
export function packageNameOf(text: string): string {
  return /^.[^@]*/.exec(text)?.[0] ?? "";
}

/** The lock file is not as its format says, so no part of it can be trusted to be complete. */
export class UnexpectedLock extends Error {}

/** The value, which must be there. */
export function required<T>(value: T | undefined): T {
  if (value === undefined) throw new UnexpectedLock();
  return value;
}

/** The value, which must be an object if it is there. */
export function tableOf(value: unknown): JsonObject {
  if (value === undefined || value === null) return {};
  if (!isObject(value)) throw new UnexpectedLock();
  return value;
}

/** The value, which must be an array if it is there. */
export function listOf(value: unknown): unknown[] {
  if (value === undefined) return [];
  if (!Array.isArray(value)) throw new UnexpectedLock();
  return value;
}

/** The object under a key, which must be there. */
export function entryOf(table: JsonObject, key: string): JsonObject {
  if (!Object.hasOwn(table, key)) throw new UnexpectedLock();
  return tableOf(table[key]);
}

/** A copy of an object without some keys. */
export function without(table: JsonObject, keys: readonly string[]): JsonObject {
  return Object.fromEntries(Object.entries(table).filter(([key]) => !keys.includes(key)));
}

/** JSON with its keys in order, so that the layout of the file makes no difference. */
export function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (!isObject(value)) return JSON.stringify(value ?? null);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${canonical(value[key])}`).join()}}`;
}
