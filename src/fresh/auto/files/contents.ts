// Hashes the files of a list, and finds the variables that they mention, in one reading of each.
import { LOCK_FILES } from "../../../load/managers/lock_names.ts";
import type { Found } from "../../../system/walk.ts";
import { hashText } from "../../hash.ts";
import { contentOf, hasSettled, type Snapshot, stampOf } from "../../snapshot.ts";
import type { IndexBody } from "../index_file.ts";
import type { MentionScanner } from "../mentions.ts";
import type { FileList } from "./lister.ts";

/** A file that was written, added or removed. Its hashes are equal if it was only touched. */
export interface Write {
  name: string;
  before?: string;
  after?: string;
}

/** Starts the stamp of a file that changed too lately for the stamp to stand for its hash. */
const TOO_RECENT = "~";

/** More than the length of any variable's name. */
const SEAM = 512;

/** Files with the same stamp as in `before` are not read again. One that cannot be read has "". */
export async function readContents(
  { files, links, unreadable }: FileList,
  listedAt: number,
  scanner: MentionScanner,
  before?: IndexBody,
): Promise<Required<Pick<IndexBody, "snapshot" | "mentions">>> {
  const names = [...files.keys(), ...links.keys(), ...unreadable].sort();
  const snapshot: Snapshot = { names, hashes: [], stamps: [] };
  const mentions: IndexBody["mentions"] = [];
  const oldPlaces = new Map(before?.snapshot.names.map((name, at) => [name, at]));
  const oldMentions = new Map(before?.mentions);
  for (const name of names) {
    const found = files.get(name);
    if (!found) {
      snapshot.hashes.push(links.has(name) ? `link ${hashText(links.get(name)!)}` : "");
      snapshot.stamps.push("");
      continue;
    }
    const stamp = stampOf(found);
    const old = oldPlaces.get(name) ?? -1;
    const content = before?.snapshot.stamps[old] === stamp
      ? { hash: before.snapshot.hashes[old], variables: oldMentions.get(name) ?? [] }
      : await readFile(name, found, scanner);
    snapshot.hashes.push(content.hash);
    snapshot.stamps.push(hasSettled(found, listedAt) && content.hash ? stamp : TOO_RECENT + stamp);
    if (content.variables.length > 0) mentions.push([name, content.variables]);
  }
  return { snapshot, mentions };
}

/** The hash of a file, or "" if it cannot be read, and the variables that it mentions. */
export async function readFile(
  name: string,
  found: Found,
  scanner: MentionScanner,
): Promise<{ hash: string; variables: string[] }> {
  const variables = new Set<string>();
  let tail: Uint8Array | undefined;
  const scan = (piece: Uint8Array, isLast: boolean): void => {
    if (tail) scanner.scan(Uint8Array.from([...tail, ...piece.subarray(0, SEAM)]), variables);
    scanner.scan(piece, variables);
    if (!isLast) tail = piece.slice(-SEAM);
  };
  const isLockFile = LOCK_FILES.includes(name.slice(name.lastIndexOf("/") + 1));
  const hash = await contentOf(found, isLockFile ? undefined : scan);
  return { hash: hash ?? "", variables: [...variables] };
}

/** The files whose stamps or hashes differ between two snapshots of {@link readContents}. */
export function writesBetween(before: Snapshot, after: Snapshot): Write[] {
  const plain = (stamp: string): string => stamp.replace(TOO_RECENT, "");
  const oldPlaces = new Map(before.names.map((name, at) => [name, at]));
  const writes: Write[] = [];
  after.names.forEach((name, at) => {
    const old = oldPlaces.get(name) ?? -1;
    oldPlaces.delete(name);
    const isSame = before.hashes[old] === after.hashes[at] &&
      plain(before.stamps[old]) === plain(after.stamps[at]);
    if (!isSame) writes.push({ name, before: before.hashes[old], after: after.hashes[at] });
  });
  for (const [name, old] of oldPlaces) writes.push({ name, before: before.hashes[old] });
  return writes;
}
