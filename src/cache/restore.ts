import type { Matches } from "../fresh/file_set.ts";
import { hashText } from "../fresh/hash.ts";
import { writtenBy } from "../fresh/record/ownership.ts";
import { hashesByName, takeSnapshot } from "../fresh/snapshot.ts";
import type { RunRecord } from "../fresh/record/mod.ts";
import { addNew } from "../model/sets.ts";
import { isFolder, linkStat, removeIfThere } from "../system/files.ts";
import { dirname, resolve, WINDOWS } from "../system/path.ts";
import type { Unpacked } from "./archive/unpack.ts";
import type { Item, Manifest } from "./manifest.ts";
import { onDisk } from "./on_disk.ts";
import type { RestoreRefusal } from "./refusal.ts";
import { makeFolders } from "./staging.ts";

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
  { items, preexisting }: Manifest,
  present: Present,
): Promise<{ kind: "possible"; removals: Set<string> } | RestoreRefusal> {
  const { root, last, unfinished } = present;
  const { own, others, hashes } = await classifyOutputs(
    present,
    new Set(preexisting.map(({ path }) => path)),
  );
  const lacking = preexisting.find((it) => hashes.get(it.path) !== hashOf(it));
  if (lacking) return { kind: "preexisting-differs", path: lacking.path };
  const wanted = new Set([...items, ...preexisting].map(({ path }) => path));
  const stray = others.find(({ name, path }) =>
    !wanted.has(path) && !last?.preexisting?.includes(name)
  );
  if (unfinished && stray) return { kind: "unfinished-run", name: stray.name };

  const checked = new Set<string>();
  let absentTop: string | undefined;
  for (const item of items) {
    const { path, kind } = item;
    // All beneath a folder that is absent is absent too, which is the usual case.
    if (absentTop !== undefined && path.startsWith(absentTop)) continue;
    for (const folder of foldersFor(item)) {
      if (!addNew(checked, folder)) continue;
      const info = linkStat(`${root}/${folder}`);
      if (!info) {
        absentTop = `${folder}/`;
        break;
      }
      if (info.isSymlink) {
        return { kind: "folder-is-link", path: folder };
      }
      if (!info.isDirectory && !own.has(folder)) {
        return { kind: "file-in-the-way", path: folder };
      }
    }
    if (kind === "folder") continue;
    const info = linkStat(`${root}/${path}`);
    if (info?.isDirectory && others.some((it) => it.path.startsWith(`${path}/`))) {
      return { kind: "folder-in-the-way", path, of: kind };
    }
    const same = info?.isSymlink && item.kind === "link" &&
      Deno.readLinkSync(`${root}/${path}`) === item.target;
    if (info?.isSymlink && !same && !own.has(path) && isFolder(`${root}/${path}`)) {
      return { kind: "link-to-folder", path };
    }
  }
  return { kind: "possible", removals: own.difference(wanted) };
}

/** Stands for the hash of an empty folder. */
const FOLDER = "/";

function hashOf(item: Item): string {
  if (item.kind === "folder") return FOLDER;
  return item.kind === "file" ? item.hash : hashText(item.target);
}

/** Tells what the last recorded run left, and nobody has changed since, from all else. It also hashes those `asked` for. */
async function classifyOutputs(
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
  const recorded = writtenBy(files.length + links.length > 0 ? last : undefined);
  for (const name of last?.folders ?? []) recorded.set(name, FOLDER);
  const known = files.filter(({ name, path }) => recorded.has(name) || asked.has(path!));
  const snapshot = await takeSnapshot(
    new Map(known.map((it) => [it.name, it.found])),
    0,
    last?.outputs,
  );
  const now = new Map([
    ...hashesByName(snapshot),
    ...links.map(({ name, found }): [string, string] => [name, hashText(found.target)]),
    ...folders.map(({ name }): [string, string] => [name, FOLDER]),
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
    else if (now.get(name) !== FOLDER) others.push({ name, path });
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

/** Moves an unpacked entry into place. `isOutput` says which emptied folders may go too. */
export function applyRestore(
  { manifest: { items }, staging }: Unpacked,
  removals: Set<string>,
  root: string,
  isOutput: (path: string) => boolean,
): void {
  const needed = new Set(removals.size > 0 ? items.flatMap(foldersFor) : []);
  for (const path of removals) {
    if (!needed.has(path) || !isFolder(`${root}/${path}`)) removeIfThere(`${root}/${path}`);
    for (const folder of foldersAbove(path).reverse()) {
      if (needed.has(folder) || !isOutput(folder) || !removeIfEmpty(`${root}/${folder}`)) break;
    }
  }
  staging.moveInto(root);
  for (const item of items) {
    if (item.kind !== "file") makeFolders(root, foldersFor(item).at(-1) ?? "");
  }
  // Links come last, so that nothing is written through one, even where names ignore case.
  for (const item of items) {
    if (item.kind !== "link") continue;
    const path = `${root}/${item.path}`;
    removeIfThere(path);
    const type = isFolder(resolve(dirname(path), item.target)) ? "dir" : "file";
    Deno.symlinkSync(item.target, path, WINDOWS ? { type } : undefined);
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
