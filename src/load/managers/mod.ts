import { collecting, type Diagnostic, type Source } from "../../model/diagnostic.ts";
import { MAX_SIZE } from "../../model/limits.ts";
import { stat } from "../../system/files.ts";
import { displayPath, resolve } from "../../system/path.ts";
import { readSource } from "../read_source.ts";
import { cargo } from "./cargo.ts";
import { deno } from "./deno.ts";
import { go } from "./go.ts";
import type { LockFile } from "./locks/lock_file.ts";
import type { Manager, Manifest, ManifestReader, Toolchain } from "./manager.ts";
import { npm } from "./npm.ts";
import { python } from "./python.ts";

export type { LockFile, LockPart } from "./locks/lock_file.ts";
export type { Manifest, Toolchain } from "./manager.ts";

export const MANAGERS: readonly Manager[] = [npm, deno, cargo, python, go];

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
export function manifestReader(name: string): ManifestReader {
  const { inherit } = managerOf(name);
  const readOwn = onceForEach((folder, exists) =>
    exists || stat(`${folder}/${name}`) ? readManifest(folder, name) : undefined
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

/** The toolchains that the manifests of a folder call for. */
export function toolchainsOf(
  folder: string,
  manifests: readonly string[] = manifestsIn(folder),
): Toolchain[] {
  return [...new Set(manifests.map((name) => managerOf(name).toolchain))];
}

/** The variables that the tools of a folder's manifests are known to read: names, or `PREFIX_*`. */
export function toolVariablesOf(
  folder: string,
  manifests: readonly string[] = manifestsIn(folder),
): string[] {
  const names = manifests.flatMap((name) => {
    const { variables, packageVariables } = managerOf(name);
    if (!packageVariables) return variables;
    const { dependencies } = readManifest(folder, name);
    return [...variables, ...dependencies.flatMap((it) => packageVariables.get(it.name) ?? [])];
  });
  return [...new Set(names)];
}

/**
 * Splits the text of a lock file that lies in `folder`. Gives nothing for a broken file, an unknown
 * version or a kind with no reader, all of which count whole.
 */
export async function readLockFile(
  name: string,
  text: string,
  folder: string,
): Promise<LockFile | undefined> {
  const manager = MANAGERS.find((it) => Object.hasOwn(it.lockReaders, name));
  if (!manager) return undefined;
  const plainText = text.replace(/^\ufeff/, "").replaceAll("\r\n", "\n");
  try {
    return await manager.lockReaders[name](plainText, folder, manifestReader(manager.manifests[0]));
  } catch {
    // The package manager reports what is wrong with its file. Counting all of it is always safe.
    return undefined;
  }
}
