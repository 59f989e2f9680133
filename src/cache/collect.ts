import type { Matches } from "../fresh/file_set.ts";
import { isUntouched } from "../fresh/record/ownership.ts";
import { hashesByName } from "../fresh/snapshot.ts";
import type { RunRecord } from "../fresh/record/mod.ts";
import { realPath } from "../system/files.ts";
import { isWithin, resolve } from "../system/path.ts";
import { bytesOf, type Item, type Manifest, MAX_UNPACKED_BYTES } from "./manifest.ts";
import { onDisk } from "./on_disk.ts";
import type { StoreRefusal } from "./refusal.ts";

/** A run that has just succeeded. */
export interface Finished {
  /** The outputs before it and after it. */
  before: Matches;
  after: Matches;
  record: RunRecord;
  startedAt: number;
}

/** The items of an entry for a run's outputs, or why no entry could bring them back rightly. */
export function collect(
  { before, after, record, startedAt }: Finished,
  root: string,
): { kind: "collected" } & Pick<Manifest, "items" | "preexisting"> | StoreRefusal {
  if (after.repository) return { kind: "holds-repository", name: after.repository };
  const { files, links, folders } = onDisk(after, root);
  const kept = links.filter(({ found, behind }) => found.matched || behind.length > 0);
  const outside = [...files, ...kept, ...folders].find(({ path }) => path === undefined);
  if (outside) return { kind: "outside-root", name: outside.name };
  const hashes = hashesByName(record.outputs);
  const items = new Map<string, Item>();
  for (const { name, path, found: { size } } of files) {
    items.set(path!, { kind: "file", path: path!, size, hash: hashes.get(name)! });
  }
  const held = new Set(kept.length > 0 ? [...items.keys()].map((it) => resolve(root, it)) : []);
  for (const { name, path, found, behind } of kept) {
    // An entry holds the link alone, so what the script put behind it would be missing.
    const elsewhere = behind.filter((it) => !held.has(realPath(it.path)));
    const wasThere = !found.matched || isUntouched(before.links.get(name), found);
    if (elsewhere.some((it) => wasThere || Math.max(it.modified, it.changed) >= startedAt)) {
      return { kind: "written-through-link", name };
    }
    const absolute = /^(?:[/\\]|[A-Za-z]:)/.test(found.target);
    if (absolute && [found.target, realPath(found.target)].some((it) => isWithin(it, root))) {
      return { kind: "absolute-link", name };
    }
    if (found.target.includes("\ufffd")) return { kind: "link-not-utf8", name };
    if (found.matched) items.set(path!, { kind: "link", path: path!, target: found.target });
  }
  for (const { path } of folders) items.set(path!, { kind: "folder", path: path! });
  const all = [...items.values()].sort((a, b) => a.path < b.path ? -1 : 1);
  const names = new Set(record.preexisting);
  const leftAlone = new Set(
    [...files, ...kept].filter(({ name }) => names.has(name)).map(({ path }) => path),
  );
  const made = all.filter(({ path }) => !leftAlone.has(path));
  if (bytesOf(made) > MAX_UNPACKED_BYTES) return { kind: "too-large" };
  return {
    kind: "collected",
    items: made,
    preexisting: all.filter(({ path }) => leftAlone.has(path)),
  };
}
