import { ContentHasher } from "../../system/hash.ts";
import { withMode } from "../../decide/snapshot.ts";
import { writeAll } from "../../system/files.ts";
import { WINDOWS } from "../../system/path.ts";
import {
  BadEntry,
  bytesOf,
  type Item,
  type Manifest,
  MANIFEST_NAME,
  MAX_MANIFEST_BYTES,
  parseManifest,
} from "../manifest.ts";
import { clearStaging, Staging } from "../staging.ts";
import { gunzip } from "./gzip.ts";
import { collecting, type Header, type Sink, TarReader } from "./tar.ts";

/** More than the headers and padding of one member, with the longest path and target. */
const OVERHEAD = 32_768;

/** What is expected of an entry, and where it goes. */
export interface Unpacking {
  key: string;
  allowed(path: string): boolean;
  /** Without one, the entry is only checked. */
  stagingDir?: string;
  /** Called again and again. It may throw to give up. */
  tick(): Promise<void>;
}

/** An entry whose files have all been checked, and wait to be moved into place. */
export interface Unpacked {
  manifest: Manifest;
  staging: Staging;
}

/** An error of this machine, or an interrupt, which says nothing against the entry. */
class LocalError extends Error {}

function locally<T>(action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw new LocalError("", { cause });
  }
}

function asLocalError(cause: unknown): never {
  throw new LocalError("", { cause });
}

const NO_CONTENT: Sink = { write(): void {}, end(): void {} };

/** Unpacks an entry into its staging folder, and checks all of it. Throws {@link BadEntry} for a bad one. */
export async function unpack(from: Deno.FsFile, unpacking: Unpacking): Promise<Unpacked> {
  const { key, allowed, stagingDir, tick } = unpacking;
  let unpacked: Unpacked | undefined;
  let room = MAX_MANIFEST_BYTES;
  let count = 0;
  let file: Deno.FsFile | undefined;

  const manifestSink = ({ name, size }: Header): Sink => {
    if (name !== MANIFEST_NAME) throw new BadEntry("is not one of xeq's");
    if (size > MAX_MANIFEST_BYTES) throw new BadEntry("is larger than it says");
    return collecting(size, (bytes) => {
      const manifest = parseManifest(new TextDecoder().decode(bytes), key, allowed);
      room += bytesOf(manifest.items) + manifest.items.length * OVERHEAD;
      unpacked = { manifest, staging: new Staging(stagingDir ?? "", manifest.items) };
    });
  };
  const tar = new TarReader((header) => {
    if (!unpacked) return manifestSink(header);
    const { manifest, staging } = unpacked;
    const item: Item | undefined = manifest.items[count++];
    if (!item || !isListed(header, item)) {
      throw new BadEntry(`holds ${header.name.slice(0, 200)} against its own list`);
    }
    if (item.kind !== "file") return NO_CONTENT;
    const options = { write: true, createNew: true, mode: header.mode & 0o777 | 0o400 };
    if (stagingDir) file = locally(() => Deno.openSync(staging.placeFor(item.path), options));
    return fileSink(item, header.mode, file);
  });

  if (stagingDir) clearStaging(stagingDir);
  try {
    await gunzip((into) => locally(() => from.readSync(into)) ?? 0, async (piece) => {
      await tick().catch(asLocalError);
      tar.write(piece);
      room -= piece.length;
      if (room < 0) throw new BadEntry("is larger than it says");
    });
  } catch (thrown) {
    file?.[Symbol.dispose]();
    if (thrown instanceof LocalError) throw thrown.cause;
    throw thrown instanceof BadEntry ? thrown : new BadEntry("is damaged or cut short");
  }
  if (!tar.ended || count !== unpacked?.manifest.items.length) {
    throw new BadEntry("is damaged or cut short");
  }
  return unpacked;
}

function isListed({ name, kind, size, target }: Header, item: Item): boolean {
  return kind === item.kind && name.replace(/\/$/, "") === `outputs/${item.path}` &&
    size === (item.kind === "file" ? item.size : 0) &&
    (item.kind !== "link" || target === item.target);
}

/** Writes one file, and checks it against its hash on the way. */
function fileSink(item: Item & { kind: "file" }, mode: number, file?: Deno.FsFile): Sink {
  const hasher = new ContentHasher(item.size);
  return {
    write(part): void {
      if (file) locally(() => writeAll(file, part));
      hasher.add(part);
    },
    end(): void {
      file?.close();
      const executable = !WINDOWS && (mode & 0o100) !== 0;
      if (withMode(hasher.finish(), executable) !== item.hash) {
        throw new BadEntry(`has a damaged ${item.path}`);
      }
    },
  };
}
