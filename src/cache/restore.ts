import type { Matches } from "../fresh/file_set.ts";
import { hashText } from "../fresh/hash.ts";
import { madeBy } from "../fresh/ownership.ts";
import { hashesByName, takeSnapshot } from "../fresh/snapshot.ts";
import type { RunRecord } from "../fresh/store.ts";
import { addNew } from "../model/sets.ts";
import { isFolder, linkStat, removeIfThere } from "../system/files.ts";
import { dirname, resolve, WINDOWS } from "../system/path.ts";
import type { Item, Manifest } from "./manifest.ts";
import { onDisk } from "./on_disk.ts";

/** The outputs that a restore finds in its way. */
export interface Present {
  /** The root, with no links in it. */
  root: string;
  outputs: Matches;
  /** The last record, which says which of them are the script's own. */
  last?: RunRecord;
  /** A run began after that record and did not finish. */
  unfinished: boolean;
}

/** What a restore removes, by paths from the root, or why the script must run instead. */
export async function planRestore(
  { items, found }: Manifest,
  present: Present,
): Promise<Set<string> | string> {
  const { root, last, unfinished } = present;
  const { own, others, hashes } = await sortOut(present, new Set(found.map(({ path }) => path)));
  const lacking = found.find((it) =>
    hashes.get(it.path) !==
      (it.kind === "file" ? it.hash : it.kind === "link" ? hashText(it.target) : "/")
  );
  if (lacking) return `its entry was made on top of ${lacking.path}, which is not the same here`;
  const wanted = new Set([...items, ...found].map(({ path }) => path));
  const stray = others.find(({ name, path }) =>
    !wanted.has(path) && !last?.foreign?.includes(name)
  );
  if (unfinished && stray) return `a run that did not finish may have left ${stray.name}`;

  const checked = new Set<string>();
  const absent = new Set<string>();
  const look = (path: string): Deno.FileInfo | undefined => {
    const info = absent.has(path.replace(/\/?[^/]*$/, ""))
      ? undefined
      : linkStat(`${root}/${path}`);
    if (!info) absent.add(path);
    return info;
  };
  for (const item of items) {
    const { path, kind } = item;
    for (const folder of foldersFor(item)) {
      if (!addNew(checked, folder)) continue;
      const info = look(folder);
      if (info?.isSymlink) {
        return `${folder} is a link, and a restore never replaces or follows one`;
      }
      if (info && !info.isDirectory && !own.has(folder)) {
        return `${folder} is in the way of a folder`;
      }
    }
    const info = kind === "folder" ? undefined : look(path);
    if (info?.isDirectory && others.some((it) => it.path.startsWith(`${path}/`))) {
      return `the folder ${path} is in the way of a ${kind}`;
    }
    const same = info?.isSymlink && item.kind === "link" &&
      Deno.readLinkSync(`${root}/${path}`) === item.target;
    if (info?.isSymlink && !same && !own.has(path) && isFolder(`${root}/${path}`)) {
      return `${path} is a link to a folder, and a restore never replaces one`;
    }
  }
  return own.difference(wanted);
}

/** Tells what the last recorded run left, and nobody has changed since, from all else. It also hashes those `asked` for. */
async function sortOut(
  { root, outputs, last }: Present,
  asked: Set<string>,
): Promise<
  {
    own: Set<string>;
    others: { name: string; path: string }[];
    hashes: Map<string, string | undefined>;
  }
> {
  const { files, links, folders } = onDisk(outputs, root);
  const recorded = madeBy(last);
  for (const name of last?.folders ?? []) recorded.set(name, "/");
  const known = files.filter(({ name, path }) => recorded.has(name) || asked.has(path!));
  const snapshot = await takeSnapshot(
    new Map(known.map((it) => [it.name, it.found])),
    0,
    last?.outputs,
  );
  const now = new Map([
    ...hashesByName(snapshot),
    ...links.map(({ name, found }): [string, string] => [name, hashText(found.target)]),
    ...folders.map(({ name }): [string, string] => [name, "/"]),
  ]);
  const byPath = new Map<string, string | undefined>();
  const own = new Set<string>();
  const others: { name: string; path: string }[] = [];
  for (
    const { name, path } of [
      ...files,
      ...links.filter(({ found }) => found.matched),
      ...folders,
    ]
  ) {
    if (path === undefined) continue;
    byPath.set(path, now.get(name));
    if (now.get(name) && now.get(name) === recorded.get(name)) own.add(path);
    else if (now.get(name) !== "/") others.push({ name, path });
  }
  return { own, others, hashes: byPath };
}

/** The folders that must be there for an item, outermost first. */
function foldersFor({ path, kind }: Item): string[] {
  return [...foldersAbove(path), ...kind === "folder" ? [path] : []];
}

function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** Moves unpacked items into place. `isOutput` says which emptied folders may go too. */
export function applyRestore(
  items: Item[],
  removals: Set<string>,
  { root, stagingDir, isOutput }: {
    root: string;
    stagingDir: string;
    isOutput(path: string): boolean;
  },
): void {
  const needed = new Set(items.flatMap(foldersFor));
  for (const path of removals) {
    if (!needed.has(path) || !isFolder(`${root}/${path}`)) removeIfThere(`${root}/${path}`);
    for (const folder of foldersAbove(path).reverse()) {
      if (needed.has(folder) || !isOutput(folder) || !removeIfEmpty(`${root}/${folder}`)) break;
    }
  }
  // Each folder comes after those above it, and is looked at again, in case a link has appeared.
  for (const folder of needed) {
    if (!linkStat(`${root}/${folder}`)?.isDirectory) makeFolder(`${root}/${folder}`);
  }
  items.forEach((item, at) =>
    item.kind === "file" && move(`${stagingDir}/${at}`, `${root}/${item.path}`)
  );
  // Links come last, so that nothing is written through one, even where names ignore case.
  for (const item of items) {
    if (item.kind !== "link") continue;
    const path = `${root}/${item.path}`;
    removeIfThere(path);
    const type = isFolder(resolve(dirname(path), item.target)) ? "dir" : "file";
    Deno.symlinkSync(item.target, path, WINDOWS ? { type } : undefined);
  }
}

/** Another script may be making the same folder above its own outputs. */
function makeFolder(path: string): void {
  try {
    Deno.mkdirSync(path);
  } catch (thrown) {
    if (!linkStat(path)?.isDirectory) throw thrown;
  }
}

function removeIfEmpty(folder: string): boolean {
  try {
    Deno.removeSync(folder);
    return true;
  } catch {
    return false;
  }
}

function move(from: string, to: string): void {
  try {
    Deno.renameSync(from, to);
  } catch {
    // An empty folder is in the way, or the output lies on another disk. A copy follows links.
    removeIfThere(to);
    Deno.copyFileSync(from, to);
  }
}
