// The only code that removes or replaces a file of the project. decide/removal.ts says which.
import type { Unpacked } from "../../cache/archive/unpack.ts";
import type { Staging } from "../../cache/staging.ts";
import type { RemovalReason } from "../../decide/reason.ts";
import type { Removable, RestorePlan } from "../../decide/removal.ts";
import { stampOf, wasWritten } from "../../decide/stamp.ts";
import { type GlobMatcher, partsOf } from "../../scan/glob_matcher.ts";
import { isFolder, removeIfThere } from "../../system/files.ts";
import { parentOf, resolve, WINDOWS } from "../../system/path.ts";
import { statAt, tryStatAt } from "../../system/stat.ts";
import type { SkippableRun } from "./context.ts";

/**
 * Removes the files that are still as they were scanned, and logs that. Folders that become empty
 * go too, except the outermost that `outputs` match. Returns the error for one that must stay.
 */
export function removeFiles(
  { run: { job }, context, scanner }: SkippableRun,
  outputs: GlobMatcher,
  files: readonly Removable[],
  reason: RemovalReason,
): unknown {
  let failure: unknown;
  const removed = files.filter(({ name, path, kind, stamp }) => {
    try {
      const stat = statAt(path);
      if (!stat) return false;
      if (stat.kind !== kind || (kind !== "folder" && wasWritten(stamp, stampOf(stat, 0)))) {
        throw new Error(`${name} has just been written`);
      }
      Deno.removeSync(path);
      return true;
    } catch (thrown) {
      failure ??= thrown;
      return false;
    }
  });
  if (removed.length === 0) return failure;
  for (let folder of new Set(removed.map(({ path }) => parentOf(path)))) {
    while (outputs.includes(partsOf(parentOf(folder))) && attempt(() => Deno.removeSync(folder))) {
      folder = parentOf(folder);
    }
  }
  scanner.noteWritten(() => removed.map(({ path }) => path));
  context.emit({ kind: "removes", job, names: removed.map(({ name }) => name).sort(), reason });
  return failure;
}

/** Puts an unpacked entry's items in place beneath `root`. Throws if that fails halfway. */
export function applyRestore(
  it: SkippableRun,
  outputs: GlobMatcher,
  { manifest: { items }, staging }: Unpacked,
  { remove, keep }: RestorePlan,
  root: string,
): void {
  const failure = removeFiles(it, outputs, remove, "restore");
  if (failure) throw failure;
  it.scanner.noteWritten(() => items.map(({ path }) => `${root}/${path}`));
  if (staging.namesIn("")) {
    makeFolders(root, parentOf(staging.top.slice(0, -1)));
    moveFolder(staging, "", `${root}/${staging.top}`, keep);
  }
  for (const { kind, path } of items) {
    if (kind !== "file") makeFolders(root, kind === "folder" ? path : parentOf(path));
  }
  // Links come last, so that nothing is written through one, even where names ignore case.
  for (const item of items) {
    const path = `${root}/${item.path}`;
    if (item.kind !== "link" || keep.has(path)) continue;
    if (tryStatAt(path)?.kind === "folder") Deno.removeSync(path);
    const type = isFolder(resolve(parentOf(path), item.target)) ? "dir" : "file";
    Deno.symlinkSync(item.target, path, WINDOWS ? { type } : undefined);
  }
}

/** A folder that is absent is moved in one step. `to` ends in a slash, as does `folder` unless empty. */
function moveFolder(staging: Staging, folder: string, to: string, keep: ReadonlySet<string>): void {
  const from = `${staging.folder}/${folder}`;
  const target = to.slice(0, -1);
  if (!tryStatAt(target) && attempt(() => Deno.renameSync(from.slice(0, -1), target))) return;
  makeFolder(target);
  for (const name of staging.namesIn(folder)!) {
    if (name.endsWith("/")) moveFolder(staging, folder + name, to + name, keep);
    else if (!keep.has(to + name) && !attempt(() => Deno.renameSync(from + name, to + name))) {
      // An empty folder is in the way, or the output lies on another disk. A copy follows links.
      removeIfThere(to + name);
      Deno.copyFileSync(from + name, to + name);
    }
  }
}

/** Makes a folder beneath `root` and those above it. Each is checked, in case a link has appeared. */
function makeFolders(root: string, folder: string): void {
  let path = root;
  for (const name of folder.split("/").filter(Boolean)) makeFolder(path += `/${name}`);
}

/** Another script may be making the same folder above its own outputs. */
function makeFolder(path: string): void {
  if (tryStatAt(path)?.kind === "folder") return;
  try {
    Deno.mkdirSync(path);
  } catch (thrown) {
    if (tryStatAt(path)?.kind !== "folder") throw thrown;
  }
}

function attempt(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
