import { contentOf } from "../fresh/snapshot.ts";
import { writeAll } from "../system/files.ts";
import { release } from "../system/memory.ts";
import { WINDOWS } from "../system/path.ts";
import {
  BadEntry,
  bytesOf,
  type Item,
  type Manifest,
  MANIFEST_NAME,
  MAX_MANIFEST_BYTES,
  parseManifest,
} from "./manifest.ts";
import { type Member, membersOf } from "./read_archive.ts";

/** More than the headers and padding of one member, with the longest path and target. */
const OVERHEAD = 32_768;

const TYPES = { file: "file", link: "symlink", folder: "directory" };

/** What is expected of an entry, and where it goes. */
export interface Unpacking {
  key: string;
  allowed(path: string): boolean;
  /** An empty folder. Each file is put in it under its index among the items, never by its name. */
  stagingDir: string;
  /** Called again and again. It may throw to give up. */
  tick(): Promise<void>;
}

/** An error of this machine, or an interrupt, which says nothing against the entry. */
class LocalError extends Error {}

function own<T>(action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw new LocalError("", { cause });
  }
}

/** Unpacks an entry aside, and checks all of it. Throws {@link BadEntry} for one that is not right. */
export async function unpack(
  from: Deno.FsFile,
  { key, allowed, stagingDir, tick }: Unpacking,
): Promise<Manifest> {
  let manifest: Manifest | undefined;
  let room = MAX_MANIFEST_BYTES;
  let count = 0;
  const read = (into: Uint8Array): number => own(() => from.readSync(into)) ?? 0;
  const grown = async (bytes: number): Promise<void> => {
    await tick().catch((cause) => Promise.reject(new LocalError("", { cause })));
    if ((room -= bytes) < 0) throw new BadEntry("is larger than it says");
  };
  try {
    for await (
      const { header, body } of await membersOf(
        read,
        own(() => from.statSync().size),
        grown,
      )
    ) {
      if (!manifest) {
        if (header.name !== MANIFEST_NAME) throw new BadEntry("is not one of xeq's");
        manifest = parseManifest(await textOf(body), key, allowed);
        room += bytesOf(manifest.items) + manifest.items.length * OVERHEAD;
        continue;
      }
      const item: Item | undefined = manifest.items[count];
      const listed = item && header.type === TYPES[item.kind] &&
        header.name.replace(/\/$/, "") === `outputs/${item.path}` &&
        header.size === (item.kind === "file" ? item.size : 0) &&
        (item.kind !== "link" || header.linkname === item.target);
      if (!listed) throw new BadEntry(`holds ${header.name.slice(0, 200)} against its own list`);
      if (item.kind === "file") {
        await write(body, `${stagingDir}/${count}`, header.mode ?? 0o644, item);
      }
      count++;
    }
  } catch (thrown) {
    if (thrown instanceof LocalError) throw thrown.cause;
    throw thrown instanceof BadEntry ? thrown : new BadEntry("is damaged or cut short");
  }
  if (count !== manifest?.items.length) throw new BadEntry("is damaged or cut short");
  return manifest;
}

async function textOf(body: Member["body"]): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of body) text += decoder.decode(chunk, { stream: true });
  return text;
}

async function write(
  body: Member["body"],
  path: string,
  mode: number,
  item: Item & { kind: "file" },
): Promise<void> {
  {
    using file = own(() =>
      Deno.openSync(path, { write: true, createNew: true, mode: mode & 0o777 | 0o400 })
    );
    let last: Uint8Array | undefined;
    for await (const chunk of body) {
      own(() => writeAll(file, chunk));
      // The pieces come in order, so nothing is left to read in the buffer before this one.
      if (last && last.buffer !== chunk.buffer) release(last);
      last = chunk;
    }
  }
  const executable = !WINDOWS && (mode & 0o100) !== 0;
  const whole = Array.isArray(body) && body.length === 1 ? body[0] : undefined;
  if (await contentOf({ path, executable }, undefined, whole) !== item.hash) {
    throw new BadEntry(`has a damaged ${item.path}`);
  }
}
