import { collecting, type Diagnostic, type Source } from "../../model/diagnostic.ts";
import { MAX_SIZE } from "../../model/limits.ts";
import { stat } from "../../system/files.ts";
import { displayPath, resolve } from "../../system/path.ts";
import { readSource } from "../read_source.ts";
import type { BuildTool } from "./build_tool.ts";
import { cargo } from "./cargo.ts";
import { deno } from "./deno.ts";
import { DISK, type Disk } from "./disk.ts";
import { go } from "./go.ts";
import { java } from "./java.ts";
import type { LockFile } from "./locks/lock_file.ts";
import type { LockContext, Manager, Manifest, ManifestReader } from "./manager.ts";
import { make } from "./native.ts";
import { npm } from "./npm.ts";
import { python } from "./python.ts";

export type { LockFile, LockPart, Outdated } from "./locks/lock_file.ts";
export type { Manager, Manifest } from "./manager.ts";

export const MANAGERS: readonly Manager[] = [npm, deno, cargo, python, go];

export const BUILD_TOOLS: readonly BuildTool[] = [
  ...MANAGERS.flatMap((it) => it.tools),
  java,
  make,
];

/** As in `BuildTool`, for all of them. */
export const GIT_MARKS: readonly string[] = BUILD_TOOLS.flatMap((it) => it.gitMarks ?? []);

const ADDITIONS = new Map(BUILD_TOOLS.flatMap((it) => Object.entries(it.additions ?? {})));

/** A variable's value without what a tool has added on its way to xeq. If that was all, it has none. */
export function withoutAdditions(name: string, value: string): string | undefined {
  const added = ADDITIONS.get(name);
  return added ? value.replace(added, "").trim() || undefined : value;
}

/** The files, besides a task file, that make a folder a member. */
export const MANIFESTS: readonly string[] = MANAGERS.flatMap((it) => it.manifests);

/** The manager whose manifest has this name, which is one of {@link MANIFESTS}. */
export function managerOf(manifest: string): Manager {
  return MANAGERS.find((it) => it.manifests.includes(manifest))!;
}

/** By path. The text is compared on each use, since a watch or a script may have changed it. */
const parsed = new Map<string, { text: string; manifest: Manifest }>();

/** Reads one manifest of a folder, without what it inherits. A broken one has `errors`. */
export function readManifest(folder: string, name: string): Manifest {
  const path = `${folder}/${name}`;
  const errors: Diagnostic[] = [];
  const source = readPlainText(path) ?? collecting(errors, () => readSource(resolve(path)));
  if (!source) return { dependencies: [], complete: false, errors };
  const known = parsed.get(path);
  if (known?.text === source.text) return known.manifest;
  const manifest = managerOf(name).parseManifest(source, folder);
  parsed.set(path, { text: source.text, manifest });
  return manifest;
}

/** Plain UTF-8 is the usual case, and a workspace may have thousands of manifests. */
function readPlainText(path: string): Source | undefined {
  let text: string;
  try {
    text = Deno.readTextFileSync(path);
  } catch {
    return undefined;
  }
  if (text.length > MAX_SIZE || /[\0\r\ufeff\ufffd]/.test(text)) return undefined;
  return {
    text,
    get name(): string {
      return displayPath(resolve(path));
    },
  };
}

/** Gives the manifests of one name with what they inherit, and reads each folder's only once. */
export function manifestReader(name: string, disk?: Disk): ManifestReader {
  const { inherit } = managerOf(name);
  const readOwn = onceForEach((folder, exists) =>
    exists || (disk?.find ?? stat)(`${folder}/${name}`) ? readManifest(folder, name) : undefined
  );
  if (!inherit) return readOwn;
  return onceForEach((folder, exists) => {
    const own = readOwn(folder, exists);
    return own && inherit(own, folder, readOwn);
  });
}

function onceForEach(read: ManifestReader): ManifestReader {
  const known = new Map<string, Manifest | undefined>();
  return (folder, exists) => {
    if (!known.has(folder)) known.set(folder, read(folder, exists));
    return known.get(folder);
  };
}

/** The names of the manifests in a folder. A member knows its own, as `manifests`. */
export function manifestsIn(folder: string): string[] {
  return MANIFESTS.filter((name) => stat(`${folder}/${name}`)?.isFile);
}

/** The variables that the packages of a manifest are known to read: names, or `PREFIX_*`. */
export function packageVariablesOf(folder: string, manifest: string): string[] {
  const { packageVariables } = managerOf(manifest);
  if (!packageVariables) return [];
  return readManifest(folder, manifest).dependencies.flatMap((it) =>
    packageVariables.get(it.name) ?? []
  );
}

const PATH_FILES = MANAGERS.flatMap((manager) =>
  [...new Set([...manager.manifests, ...Object.keys(manager.pathReaders ?? {})])].map((name) => ({
    manager,
    name,
  }))
);

const PATH_FILE = new RegExp(
  `(?:^|/)(${PATH_FILES.map(({ name }) => name.replaceAll(".", "\\.")).join("|")})$`,
);

/** Whether the file at a path, or with a name, can name a package by its path. */
export function mayNamePaths(path: string): boolean {
  return PATH_FILE.test(path);
}

/** The absolute paths that such a file takes packages from, and the manifests that those may have. */
export function localPathsOf(
  path: string,
  disk: Disk,
): { paths: string[]; manifests: readonly string[] } {
  const { manager, name } = PATH_FILES.find((it) => it.name === PATH_FILE.exec(path)![1])!;
  const folder = path.slice(0, -name.length - 1);
  const manifest = manager.manifests.includes(name)
    ? manifestReader(name, disk)(folder)
    : undefined;
  const listed = [...manifest?.dependencies ?? [], ...manifest?.patches ?? []].flatMap((it) =>
    it.path ?? []
  );
  const others = manager.pathReaders?.[name]?.({ name, text: disk.text(path) ?? "" }, folder) ?? [];
  return { paths: [...listed, ...others], manifests: manager.manifests };
}

/** The names of all lock files, also of two languages that xeq knows nothing else of. */
export const LOCK_FILES: readonly string[] = [
  ...MANAGERS.flatMap((it) => it.lockFiles),
  "composer.lock",
  "Gemfile.lock",
];

/** The files of a root of which each member counts only its own part, or else the whole. */
export const SPLIT_FILES: readonly string[] = [
  ...new Set([...LOCK_FILES, ...MANAGERS.flatMap((it) => Object.keys(it.lockReaders))]),
];

/** The manager that one of the {@link SPLIT_FILES} belongs to, if xeq knows it. */
export function managerOfLock(name: string): Manager | undefined {
  return MANAGERS.find((it) => it.lockFiles.includes(name) || Object.hasOwn(it.lockReaders, name));
}

/**
 * Splits the text of a lock file that lies in `folder`. Gives nothing for a broken file, an unknown
 * version or a kind with no reader, all of which count whole.
 */
export async function readLockFile(
  name: string,
  text: string,
  folder: string,
  { disk = DISK, members = [] }: Partial<LockContext> = {},
): Promise<LockFile | undefined> {
  const manager = managerOfLock(name);
  if (!manager?.lockReaders[name]) return undefined;
  const plainText = text.replace(/^\ufeff/, "").replaceAll("\r\n", "\n");
  const manifestIn = manifestReader(manager.manifests[0], disk);
  try {
    return await manager.lockReaders[name](plainText, folder, { manifestIn, disk, members });
  } catch {
    // The package manager reports what is wrong with its file. Counting all of it is always safe.
    return undefined;
  }
}
