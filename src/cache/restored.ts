// What a script's outputs are after a restore, for its record.
import { type Matches, matchFiles } from "../fresh/file_set.ts";
import type { Baseline } from "../fresh/record/baseline.ts";
import type { RestoredOutputs } from "../fresh/record/next.ts";
import { contentOf, takeSnapshot } from "../fresh/snapshot.ts";
import { textOf } from "../plan/filled.ts";
import { realPath, stat } from "../system/files.ts";
import { relative, slashed } from "../system/path.ts";
import { foundAt } from "../system/walk.ts";
import type { Item } from "./manifest.ts";
import { onDisk } from "./on_disk.ts";

/** The outputs now that `items` are in place. Their files are not hashed again. */
export async function restoredOutputs(
  baseline: Baseline,
  items: Item[],
  root: string,
): Promise<RestoredOutputs | undefined> {
  return await fromItems(baseline, items, root) ?? await fromListing(baseline, items, root);
}

/** Where there were no outputs before and the globs are plain, the items are all that a walk would find. */
async function fromItems(
  { inputs: { base, outputs }, state }: Baseline,
  items: Item[],
  root: string,
): Promise<RestoredOutputs | undefined> {
  const isPlain = outputs.every(({ folder, patterns }) =>
    folder === base &&
    patterns.every(({ text }) =>
      !text.some((it) => it.shown) && !/\.\.|:|^!?[/\\]/.test(textOf(text))
    )
  );
  if (!isPlain || !isEmpty(state.outputFiles)) return undefined;
  const folder = slashed(relative(root, realPath(base)));
  const lead = folder && `${folder}/`;
  const hashes = new Map<string, string>();
  const links = new Map<string, { target: string }>();
  const emptyFolders = new Map<string, string>();
  for (const item of items) {
    if (!item.path.startsWith(lead)) return undefined;
    const name = item.path.slice(lead.length);
    if (item.kind === "file") hashes.set(name, item.hash);
    else if (item.kind === "folder") emptyFolders.set(name, name);
    else {
      links.set(name, item);
      // A walk follows a link, and lists the file behind it under the link's name.
      const path = `${root}/${item.path}`;
      const info = stat(path);
      if (info && !info.isFile) return undefined;
      if (info) hashes.set(name, await contentOf(foundAt(path, info)) ?? "");
    }
  }
  const names = [...hashes.keys()].sort();
  // The files are too new for their stamps to count.
  const files = { names, hashes: names.map((it) => hashes.get(it)!), stamps: names.map(() => "") };
  return { files, links, emptyFolders, preexisting: [] };
}

function isEmpty({ files, links, emptyFolders }: Matches): boolean {
  return files.size + links.size + emptyFolders.size === 0;
}

/** Nothing if a part of the outputs cannot be listed. */
async function fromListing(
  { inputs, last }: Baseline,
  items: Item[],
  root: string,
): Promise<RestoredOutputs | undefined> {
  const listedAt = Date.now();
  const listing = matchFiles(inputs.base, inputs.outputs);
  if (listing.unreadable) return undefined;
  const byPath = new Map<string | undefined, Item>(items.map((it) => [it.path, it]));
  const { files, links } = onDisk(listing, root);
  const known = new Map<string, string>();
  for (const { name, path } of files) {
    const item = byPath.get(path);
    if (item?.kind === "file") known.set(name, item.hash);
  }
  return {
    files: await takeSnapshot(listing.files, listedAt, last?.outputs, known),
    links: listing.links,
    emptyFolders: listing.emptyFolders,
    preexisting: [...files, ...links].filter(({ path }) => !byPath.has(path)).map((it) => it.name),
  };
}
