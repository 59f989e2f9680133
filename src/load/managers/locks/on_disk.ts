// Holds node_modules itself against a lock file, for what no package manager's list shows.
import { getOrMake } from "../../../model/sets.ts";
import { hash } from "../../../system/hash.ts";
import { resolve, slashed } from "../../../system/path.ts";
import { objectOf } from "../../json.ts";
import type { Disk } from "../disk.ts";
import { type LockFile, type Outdated, packageNameOf, UnexpectedLock } from "./lock_file.ts";
import { isInstalled, locate, manifestAt, packagesIn } from "./node_modules.ts";

/**
 * Follows each local package's dependencies as Node would, and names those that are not as locked.
 * `deep` reads all beyond the direct ones.
 */
export function outdatedOnDisk(
  root: string,
  lock: LockFile,
  disk: Disk,
  deep: Disk = disk,
): Outdated[] {
  const top = slashed(root);
  const known = new Map<string, Dependency[]>();
  const dependenciesAt = (folder: string, isLocal: boolean): Dependency[] => {
    if (!known.has(folder)) {
      known.set(folder, readDependencies(folder, isLocal, top, isLocal ? disk : deep));
    }
    return known.get(folder)!;
  };
  const parts = lock.folders.flatMap((folder) => {
    const part = lock.partOf(folder);
    return part ? { folder, part } : [];
  });
  if (parts.length === 0) throw new UnexpectedLock();
  const namesOf = (releases: Iterable<string>): Set<string> =>
    new Set(Array.from(releases, packageNameOf));
  const lockedNames = namesOf(parts.flatMap(({ part }) => [...part.releases.keys()]));

  const contents = new Map<string, string>();
  const outdated: Outdated[] = [];
  for (const { folder, part: { releases } } of parts) {
    const start = slashed(folder);
    const names = namesOf(releases.keys());
    const withoutVersion = namesOf(releases.keys().filter((it) => !/.@\d[^@]*$/.test(it)));
    const reached = new Set([start]);
    for (const from of reached) {
      for (const { name, isOptional, path, version } of dependenciesAt(from, from === start)) {
        if (path ? !isInstalled(path) || (isOptional && !names.has(name)) : isOptional) continue;
        const isDirect = releases.get(`${name}@${version}`);
        const isAsLocked = from === start && !isOptional ? isDirect : isDirect !== undefined;
        if (path && !isAsLocked && withoutVersion.has(name)) {
          // No version tells one patch, archive or commit from another.
          const found = getOrMake(contents, path, () => hash(JSON.stringify(filesIn(path, disk))));
          outdated.push({ label: name, found, folder, isLasting: true });
        } else if (path ? !isAsLocked : names.has(name)) {
          outdated.push({ label: name, found: path ? `${version}` : "missing", folder });
        }
        if (path) reached.add(path);
      }
    }
    for (const name of packagesIn(start, disk).filter((it) => !lockedNames.has(it))) {
      const path = disk.find(`${start}/node_modules/${name}`);
      if (!path || !isInstalled(path)) continue;
      outdated.push({ label: name, found: `${manifestAt(path, disk).version}`, folder });
    }
  }
  return outdated;
}

interface Dependency {
  name: string;
  isOptional: boolean;
  /** Its real folder, if it is installed. */
  path?: string;
  version?: unknown;
}

function readDependencies(folder: string, isLocal: boolean, top: string, disk: Disk): Dependency[] {
  const manifest = manifestAt(folder, disk);
  const namesIn = (table: string): string[] => Object.keys(objectOf(manifest[table]));
  const types = folder === top
    ? packagesIn(top, disk).filter((it) => it.startsWith("@types/"))
    : [];
  const isOptional = new Map([
    ...[...types, ...namesIn("peerDependencies")].map((it) => [it, true] as const),
    ...[...namesIn("dependencies"), ...isLocal ? namesIn("devDependencies") : []]
      .map((it) => [it, false] as const),
    ...namesIn("optionalDependencies").map((it) => [it, true] as const),
  ]);
  return [...isOptional].map(([name, isOptional]) => {
    const path = locate(name, folder, top, disk);
    const version = path && isInstalled(path) ? manifestAt(path, disk).version : undefined;
    return { name, isOptional, path, version };
  });
}

/** Local packages that an install has copied, where the copy is no longer like the original. */
export function outdatedCopies(root: string, folders: readonly string[], disk: Disk): Outdated[] {
  const local = new Map(folders.map((it) => [manifestAt(it, disk).name, slashed(it)]));
  return folders.flatMap((folder) => {
    const manifest = manifestAt(folder, disk);
    const listed = ["dependencies", "devDependencies"].flatMap((it) =>
      Object.entries(objectOf(manifest[it]))
    );
    return listed.flatMap(([name, value]) => {
      const [, protocol, path] = /^(file|workspace):(.*)/.exec(String(value)) ?? [];
      const original = protocol === "file"
        ? slashed(resolve(folder, path))
        : protocol && local.get(name);
      const copy = original && disk.find(`${original}/package.json`) &&
        locate(name, slashed(folder), slashed(root), disk);
      if (!copy || !isInstalled(copy)) return [];
      const differing = filesIn(copy, disk).filter(([file, text]) =>
        text !== disk.text(`${original}/${file}`)
      );
      return differing.length > 0
        ? { label: name, found: hash(JSON.stringify(differing)), folder }
        : [];
    });
  });
}

/** The name and the text of each of a package's own files. */
function filesIn(folder: string, disk: Disk, lead = ""): [string, string | undefined][] {
  return disk.names(folder).filter((it) => it !== "node_modules/").sort().flatMap((name) =>
    name.endsWith("/")
      ? filesIn(`${folder}/${name.slice(0, -1)}`, disk, lead + name)
      : [[lead + name, disk.text(`${folder}/${name}`)]]
  );
}
