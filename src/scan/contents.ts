// Hashes the files that a scan has listed.
import { type Snapshot, withMode } from "../decide/snapshot.ts";
import { provesUnchanged, stampOf } from "../decide/stamp.ts";
import { hash, hashOfPieces, PIECE } from "../system/hash.ts";
import { readSmallFile } from "../system/libc.ts";
import type { Stat } from "../system/stat.ts";
import { pauseIfDue } from "../system/time.ts";

/** Gives the hash of a file, or "" if it cannot be read. */
export type Hasher = (file: Stat, name: string) => string | Promise<string>;

/** Is shown each piece of a file, which is valid only during the call. */
export type PieceReader = (piece: Uint8Array, isLast: boolean) => void;

let readBuffer: Uint8Array<ArrayBuffer> | undefined;

/**
 * Hashes the files whose stamps differ from those of `previous`, and returns `previous` itself if
 * nothing differs. `scannedAt` is a time no later than the `stat` calls.
 */
export async function takeSnapshot(
  files: ReadonlyMap<string, Stat>,
  scannedAt: number,
  previous?: Snapshot,
  hashOf: Hasher = (file) => contentOf(file),
): Promise<Snapshot> {
  const names = [...files.keys()].sort();
  const snapshot: Snapshot = { names, hashes: [], stamps: [] };
  const { names: oldNames = [], hashes = [], stamps = [] } = previous ?? {};
  let isSame = oldNames.length === names.length;
  let old = 0;
  for (const name of names) {
    const file = files.get(name)!;
    const stamp = stampOf(file, scannedAt);
    while (old < oldNames.length && oldNames[old] < name) old++;
    const isKnown = oldNames[old] === name && hashes[old] !== "";
    let content = hashes[old];
    if (!isKnown || !provesUnchanged(stamps[old], stamp)) {
      const pause = pauseIfDue();
      if (pause) await pause;
      const read = hashOf(file, name);
      content = typeof read === "string" ? read : await read;
    }
    isSame &&= isKnown && stamps[old] === stamp && hashes[old] === content;
    snapshot.hashes.push(content);
    snapshot.stamps.push(stamp);
  }
  return previous && isSame ? previous : snapshot;
}

/** A hash of a file and its executable bit, or "" if it cannot be read. */
export function contentOf(
  { path, size, executable }: Pick<Stat, "path" | "size" | "executable">,
  onPiece?: PieceReader,
): string | Promise<string> {
  const whole = readSmallFile(path, size, readBuffer ??= new Uint8Array(PIECE));
  if (!whole) return hashInPieces(path, onPiece).then((it) => withMode(it, executable), () => "");
  onPiece?.(whole, true);
  return withMode(hash(whole), executable);
}

async function hashInPieces(path: string, onPiece?: PieceReader): Promise<string> {
  using file = Deno.openSync(path);
  const pieces: string[] = [];
  for (let isLast = false; !isLast;) {
    await pauseIfDue();
    const piece = readPiece(file, readBuffer!);
    isLast = piece.length < PIECE;
    onPiece?.(piece, isLast);
    pieces.push(hash(piece));
  }
  return hashOfPieces(pieces);
}

function readPiece(file: Deno.FsFile, buffer: Uint8Array): Uint8Array {
  let length = 0;
  while (length < PIECE) {
    const count = file.readSync(buffer.subarray(length));
    if (!count) break;
    length += count;
  }
  return buffer.subarray(0, length);
}
