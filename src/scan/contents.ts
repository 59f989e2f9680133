// Hashes the files that a scan has listed.
import { type Snapshot, withMode } from "../decide/snapshot.ts";
import { provesUnchanged, stampOf } from "../decide/stamp.ts";
import { hash, hashOfPieces, PIECE } from "../system/hash.ts";
import type { Stat } from "../system/stat.ts";
import { pauseIfDue } from "../system/time.ts";

/** Gives the hash of a file, or "" if it cannot be read. */
export type Hasher = (file: Stat, name: string) => string | Promise<string>;

/** Is shown each piece of a file, which is valid only during the call. */
export type PieceReader = (piece: Uint8Array, isLast: boolean) => void;

let readBuffer: Uint8Array | undefined;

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
    const content = isKnown && provesUnchanged(stamps[old], stamp)
      ? hashes[old]
      : await hashOf(file, name);
    isSame &&= isKnown && stamps[old] === stamp && hashes[old] === content;
    snapshot.hashes.push(content);
    snapshot.stamps.push(stamp);
  }
  return previous && isSame ? previous : snapshot;
}

/** A hash of a file and its executable bit, or "" if it cannot be read. */
export async function contentOf(
  { path, size, executable }: Pick<Stat, "path" | "size" | "executable">,
  onPiece?: PieceReader,
): Promise<string> {
  let file: Deno.FsFile | undefined;
  try {
    file = Deno.openSync(path);
    const pieces: string[] = [];
    for (let isLast = false; !isLast;) {
      const pause = pauseIfDue();
      if (pause) await pause;
      const piece = readPiece(file, size);
      isLast = piece.length < PIECE;
      onPiece?.(piece, isLast);
      pieces.push(hash(piece));
    }
    return withMode(hashOfPieces(pieces), executable);
  } catch {
    return "";
  } finally {
    file?.close();
  }
}

/** Stopping at the `expectedSize` saves asking whether there is more. */
function readPiece(file: Deno.FsFile, expectedSize: number): Uint8Array {
  readBuffer ??= new Uint8Array(PIECE);
  let length = file.readSync(readBuffer) ?? 0;
  while (length > 0 && length < PIECE && length !== expectedSize) {
    const count = file.readSync(readBuffer.subarray(length));
    if (!count) break;
    length += count;
  }
  return readBuffer.subarray(0, length);
}
