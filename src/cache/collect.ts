import type { StoreRefusal } from "../decide/reason.ts";
import type { Owners } from "../decide/record.ts";
import type { Matches } from "../scan/file_set.ts";
import type { OnDisk } from "../scan/outputs.ts";
import { realPath } from "../system/files.ts";
import { isWithin, slashed } from "../system/path.ts";
import { bytesOf, type Item, type Manifest, MAX_UNPACKED_BYTES } from "./manifest.ts";

/** A run that has just succeeded, and has edited no file. */
export interface Finished {
  /** The outputs before it and after it. */
  before: OnDisk;
  after: OnDisk;
  /** What `after` was made from. */
  listing: Matches;
  record: Owners;
  startedAt: number;
}

/** The items of an entry for a run's outputs, or why no entry could bring them back rightly. */
export function collect(
  run: Finished,
  root: string,
): { kind: "collected" } & Pick<Manifest, "items" | "found"> | StoreRefusal {
  const { after, listing, record } = run;
  if (listing.repository) return { kind: "holds-repository", name: listing.repository };
  const links = after.links.filter(({ link, behind }) => link.matched || behind.length > 0);
  const outside = [...after.outputs, ...links].find(({ path }) => !isWithin(path, root));
  if (outside) return { kind: "outside-root", name: outside.name };
  const held = new Set(links.length > 0 ? after.outputs.map(({ path }) => path) : []);
  for (const link of links) {
    const refusal = refusalForLink(link, held, run, root);
    if (refusal) return refusal;
  }

  // A stale file may be a leftover, which must not spread to other checkouts.
  const notCarried = new Set([...record.found, ...record.stale ?? []]);
  const [items, found]: Item[][] = [[], []];
  for (
    const { name, path: full, kind, hash } of after.outputs.toSorted((a, b) =>
      a.path < b.path ? -1 : 1
    )
  ) {
    const path = full.slice(root.length + 1);
    const list = notCarried.has(name) && kind !== "folder" ? found : items;
    // Two globs may reach one file by two names.
    if (path === items.at(-1)?.path || path === found.at(-1)?.path) continue;
    if (kind === "file") list.push({ kind, path, size: listing.files.get(name)!.size, hash });
    else if (kind === "link") list.push({ kind, path, target: listing.links.get(name)!.target });
    else list.push({ kind, path });
  }
  return bytesOf(items) > MAX_UNPACKED_BYTES
    ? { kind: "too-large" }
    : { kind: "collected", items, found };
}

/** `held` has the paths of all outputs. */
function refusalForLink(
  { name, link, behind }: OnDisk["links"][number],
  held: Set<string>,
  { before, startedAt }: Finished,
  root: string,
): StoreRefusal | undefined {
  // An entry holds the link alone, so what the script put behind it would be missing.
  const elsewhere = behind.filter((it) => !held.has(slashed(realPath(it.path))));
  const old = before.links.find((it) => it.name === name)?.link;
  const wasThere = !link.matched || (old?.inode === link.inode && old.changed === link.changed);
  if (elsewhere.some((it) => wasThere || Math.max(it.modified, it.changed) >= startedAt)) {
    return { kind: "written-through-link", name };
  }
  const isAbsolute = /^(?:[/\\]|[A-Za-z]:)/.test(link.target);
  if (
    isAbsolute && [link.target, realPath(link.target)].some((it) => isWithin(slashed(it), root))
  ) {
    return { kind: "absolute-link", name };
  }
  return link.target.includes("\ufffd") ? { kind: "link-not-utf8", name } : undefined;
}
