import { type Binding, BINDINGS } from "../decide/bindings.ts";
import { isKeptOutput, type KeptOutput } from "../decide/kept_output.ts";
import { EMPTY_FOLDER } from "../decide/ownership.ts";
import type { Wanted } from "../decide/removal.ts";
import { addNew } from "../model/sets.ts";
import { hashText } from "../system/hash.ts";
import { WINDOWS } from "../system/path.ts";

/** The format of an entry. It is part of each key, and a release that changes it must read the old. */
export const FORMAT = 1;

/** The first member of an entry's archive. The outputs follow it, under `outputs/`. */
export const MANIFEST_NAME = "xeq.json";

export const MAX_MANIFEST_BYTES: number = 64 * 1000 ** 2;

/** The most that an entry may unpack to. */
export const MAX_UNPACKED_BYTES: number = 10 * 1000 ** 3;

/** One output. Its path is from the root, with `/` between folders. */
export type Item =
  | { kind: "file"; path: string; size: number; hash: string }
  | { kind: "link"; path: string; target: string }
  | { kind: "folder"; path: string };

/** What an entry says of itself. */
export interface Manifest {
  format: number;
  key: string;
  /** How long the script took. */
  milliseconds: number;
  items: Item[];
  /** It is absent from the entries of earlier releases, whose items may be files that a run edited. */
  madeOnly?: boolean;
  /**
   * The outputs that the run found there and left alone. They may be somebody's notes, or a part of
   * the result, so they are not carried, and the entry serves only where they are the same.
   */
  found: Item[];
  /** Set on an entry with no items. The results lie under keys that have the values of these too. */
  boundTo?: Binding[];
  /** Only with `replay`. */
  output?: KeptOutput;
}

/** An item as decide/ compares it with the outputs beneath a root. */
export function asWanted(item: Item, root: string): Wanted {
  const hash = item.kind === "file"
    ? item.hash
    : item.kind === "link"
    ? hashText(item.target)
    : EMPTY_FOLDER;
  return { path: `${root}/${item.path}`, kind: item.kind, hash };
}

/** An entry must not be used. The message continues "The entry ...". */
export class BadEntry extends Error {}

/** The size of the files among some items. */
export function bytesOf(items: readonly Item[]): number {
  return items.reduce((sum, it) => sum + (it.kind === "file" ? it.size : 0), 0);
}

/** Reads a manifest that anybody may have written. `allowed` says where the script may write. */
export function parseManifest(
  text: string,
  key: string,
  allowed: (path: string) => boolean,
): Manifest {
  const manifest: Manifest = JSON.parse(text);
  const { format, items, milliseconds, found = [], boundTo, output } = manifest;
  if (manifest.key !== key || format !== FORMAT) throw new BadEntry("belongs to another key");
  const areBindings = boundTo === undefined ||
    (Array.isArray(boundTo) && boundTo.length > 0 && boundTo.every((it) => BINDINGS.includes(it)));
  if (!areBindings || ![items, found].every((all) => Array.isArray(all) && all.every(isItem))) {
    throw new BadEntry("is damaged");
  }
  if (output !== undefined && !isKeptOutput(output)) throw new BadEntry("is damaged");
  if (bytesOf(items) > MAX_UNPACKED_BYTES) {
    throw new BadEntry("unpacks to more than the limit of 10 GB");
  }
  const paths = new Set(items.map(({ path }) => path));
  if (paths.size < items.length) throw new BadEntry("names a file twice");
  const folders = new Set<string>();
  for (const path of paths) {
    if (!isPlainPath(path) || !allowed(path)) {
      throw new BadEntry(
        `would write ${path.slice(0, 200)}, which is outside the script's outputs`,
      );
    }
    for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) {
      const folder = path.slice(0, end);
      if (!addNew(folders, folder)) break;
      if (paths.has(folder)) throw new BadEntry(`would write through ${folder}`);
    }
  }
  return {
    format,
    key,
    items,
    madeOnly: manifest.madeOnly === true,
    found,
    boundTo,
    output,
    milliseconds: milliseconds > 0 && milliseconds < 2 ** 31 ? Number(milliseconds) : 0,
  };
}

function isItem(item: Item | null): boolean {
  if (typeof item?.path !== "string") return false;
  if (item.kind === "file") {
    return Number.isSafeInteger(item.size) && item.size >= 0 && typeof item.hash === "string";
  }
  return item.kind === "folder" ||
    (item.kind === "link" && typeof item.target === "string" && /^[^\0]+$/.test(item.target));
}

/** A name that is empty or made of dots. Windows also has drives, streams, short names and dropped dots. */
const ODD_PATH = WINDOWS ? /(?:^|[/. ])(?:\/|$)|[\0\\:]|~\d/ : /(?:^|\/)\.{0,2}(?:\/|$)|\0/;

function isPlainPath(path: string): boolean {
  return path.length <= 4096 && !ODD_PATH.test(path);
}
