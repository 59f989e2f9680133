// What xeq removes and replaces, before a run and in a restore. run/skipping/apply.ts does it.
import { parentOf } from "../system/path.ts";
import type { Kind } from "../system/stat.ts";
import { type Before, madeIn, type Output } from "./ownership.ts";
import type { Protection, RemovalReason, RestoreRefusal } from "./reason.ts";
import type { OutputScan } from "./record.ts";

/** The one rule for all that xeq replaces or removes. Returns undefined if it may. */
export function protectionOf(
  action: "replace" | "remove",
  isMade: boolean,
  file: Pick<Output, "git">,
): Protection | undefined {
  if (!isMade) return "not made";
  const { repository, tracked, ignored } = file.git;
  if (repository === "refuses") return "git refuses";
  if (tracked) return "tracked";
  return action === "remove" && repository === "answers" && !ignored ? "not ignored" : undefined;
}

/** A file that xeq may be about to remove. */
export type Removable = Pick<Output, "name" | "path" | "kind" | "stamp" | "git">;

/**
 * Why an incremental tool must not build on what is there, if that is so. It would keep what it made
 * of a source that is gone, and would not make an output again while its notes say that it has.
 */
export function reasonToClean(
  { made, last }: Before,
  now: OutputScan,
  { sourceRemoved, hasOtherGlobs, wasKilled }: {
    sourceRemoved?: RemovalReason;
    hasOtherGlobs: boolean;
    wasKilled: boolean;
  },
): RemovalReason | undefined {
  if (!last) return "unknown-notes";
  if (sourceRemoved) return sourceRemoved;
  if (last.disturbed && last.stale?.some((name) => made.has(name))) return "source-maybe-removed";
  if (hasOtherGlobs) return "outputs-edited";
  const names = new Set([...now.outputs.names, ...now.emptyFolders]);
  const isDamaged = last.outputs.names.some((name) => !names.has(name)) ||
    madeIn(last).keys().some((name) => !made.has(name));
  if (isDamaged) return "outputs-damaged";
  return last.notes && !last.disturbed && !wasKilled ? undefined : "unknown-notes";
}

/** The outputs to remove before a clean run. */
export function leftoversOf({ outputs, made }: Before, onlyNotes: boolean): Output[] {
  return [...outputs.values()].filter((it) =>
    (!onlyNotes || isNotes(it.name)) &&
    !protectionOf("remove", made.has(it.name), it)
  );
}

/** The name of notes among the outputs that may not be removed. */
export function stuckNotesAmong({ outputs, made }: Before): string | undefined {
  return outputs.values().find((it) =>
    isNotes(it.name) && protectionOf("remove", made.has(it.name), it)
  )?.name;
}

/** Whether a name or a path is that of tsc's notes. */
export function isNotes(path: string): boolean {
  return /\.tsbuildinfo$|(?:^|\/)tsbuildinfo\.json$/.test(path);
}

/** One output of a cache entry, by its absolute path. */
export type Wanted = Pick<Output, "path" | "kind" | "hash">;

/** What a restore does besides putting the entry's items in place. */
export interface RestorePlan {
  kind: "restore";
  remove: Removable[];
  /** The paths of the items that are there already. */
  keep: Set<string>;
}

/** What {@link planRestore} needs to know of the checkout. */
export interface Checkout extends Before {
  root: string;
  /** Its last run was killed, and may have left files that no record has. */
  wasKilled: boolean;
  /** What lies at a path, be it an output or not. */
  kindAt(path: string): Kind | undefined;
  nameOf(path: string): string;
}

/** Plans a restore of `items`, or says why the script must run. `found` must be there already. */
export function planRestore(
  items: readonly Wanted[],
  found: readonly Wanted[],
  checkout: Checkout,
): RestorePlan | RestoreRefusal {
  const { made, last, nameOf } = checkout;
  const others = new Map([...checkout.outputs.values()].map((it) => [it.path, it]));
  for (const { path, hash } of found) {
    if (others.get(path)?.hash !== hash) return { kind: "found-differs", name: nameOf(path) };
    others.delete(path);
  }

  const plan: RestorePlan = { kind: "restore", remove: [], keep: new Set() };
  const replaced = new Set<string>();
  for (const { path, kind, hash } of items) {
    const output = others.get(path);
    if (!output) continue;
    others.delete(path);
    if (output.hash === hash && output.kind === kind) {
      plan.keep.add(path);
      continue;
    }
    const why = protectionOf("replace", made.has(output.name), output);
    if (why) return { kind: "would-replace", name: output.name, why };
    replaced.add(path);
    // A rename puts a file over a file in one step.
    if (kind !== "file" || output.kind !== "file") plan.remove.push(output);
  }

  const folders = foldersOf(items, checkout.root);
  const wasFound = new Set([...last?.found ?? [], ...last?.edited ?? []]);
  for (const output of others.values()) {
    const { name, path, kind } = output;
    if (kind !== "file" && folders.has(path)) continue;
    if (made.has(name)) {
      const why = protectionOf("remove", true, output);
      if (why) return { kind: "would-remove", name, why };
      plan.remove.push(output);
      others.delete(path);
    } else if (checkout.wasKilled && kind !== "folder" && !wasFound.has(name)) {
      return { kind: "killed-run", name };
    }
  }
  const accountedFor = new Set([...replaced, ...plan.keep, ...plan.remove.map(({ path }) => path)]);
  return obstacle(items, folders, accountedFor, [...others.keys()], checkout) ?? plan;
}

/** The folders that some items need beneath the root, each after the one above it. */
function foldersOf(items: readonly Wanted[], root: string): Set<string> {
  const folders = new Set<string>();
  const add = (folder: string): void => {
    if (folder.length <= root.length || folders.has(folder)) return;
    add(parentOf(folder));
    folders.add(folder);
  };
  for (const { path, kind } of items) add(kind === "folder" ? path : parentOf(path));
  return folders;
}

/** Something that stands where the entry needs room. `staying` has the outputs that are not removed. */
function obstacle(
  items: readonly Wanted[],
  folders: Set<string>,
  accountedFor: Set<string>,
  staying: string[],
  { kindAt, nameOf }: Checkout,
): RestoreRefusal | undefined {
  // Usually the top folder is absent, and then nothing beneath it needs a system call.
  const absent = new Set<string>();
  for (const folder of folders) {
    const kind = absent.has(parentOf(folder)) ? undefined : kindAt(folder);
    if (kind === "link") return { kind: "folder-is-link", name: nameOf(folder) };
    if (kind === "folder") continue;
    if (kind && !accountedFor.has(folder)) return { kind: "in-the-way", name: nameOf(folder) };
    absent.add(folder);
  }
  for (const { path, kind } of items) {
    if (kind === "folder" || accountedFor.has(path) || absent.has(parentOf(path))) continue;
    const there = kindAt(path);
    const isEmptied = there === "folder" && !staying.some((it) => it.startsWith(`${path}/`));
    if (there && !isEmptied) return { kind: "in-the-way", name: nameOf(path) };
  }
}
