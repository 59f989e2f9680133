import { writeAll } from "../../system/files.ts";
import { WINDOWS } from "../../system/path.ts";
import { bytesOf, type Item, type Manifest, MANIFEST_NAME } from "../manifest.ts";
import { GzipWriter } from "./gzip.ts";
import { BLOCK, headerBytes, paddingAfter } from "./tar.ts";

const ZEROS = new Uint8Array(2 * BLOCK);

/** Writes an entry as a gzipped tar. `tick` is told its size so far, and may throw to give up. */
export async function pack(
  manifest: Manifest,
  root: string,
  to: Deno.FsFile,
  tick: (written: number) => Promise<void>,
): Promise<void> {
  const { items } = manifest;
  const text = new TextEncoder().encode(JSON.stringify(manifest));
  let written = 0;
  const gzip = new GzipWriter(
    text.length + bytesOf(items) + (items.length + 2) * 4 * BLOCK,
    (bytes) => {
      writeAll(to, bytes);
      written += bytes.length;
    },
  );
  gzip.add(headerBytes({ name: MANIFEST_NAME, kind: "file", size: text.length, mode: 0o644 }));
  gzip.add(text);
  gzip.add(ZEROS.subarray(0, paddingAfter(text.length)));
  for (const item of items) {
    const name = `outputs/${item.path}`;
    if (item.kind === "file") await addFile(item, root, gzip, () => tick(written));
    else if (item.kind === "link") gzip.add(headerBytes({ ...item, name, size: 0, mode: 0o777 }));
    else gzip.add(headerBytes({ ...item, name: `${name}/`, size: 0, mode: 0o755 }));
  }
  gzip.add(ZEROS);
  await gzip.finish();
  await tick(written);
}

async function addFile(
  { path, size }: Item & { kind: "file" },
  root: string,
  gzip: GzipWriter,
  tick: () => Promise<void>,
): Promise<void> {
  using file = Deno.openSync(`${root}/${path}`);
  const mode = WINDOWS ? 0o644 : file.statSync().mode! & 0o777;
  gzip.add(headerBytes({ name: `outputs/${path}`, kind: "file", size, mode }));
  for (let left = size; left > 0;) {
    const count = gzip.fill(left, (into) => file.readSync(into) ?? 0);
    if (count === 0) throw new Error(`${path} changed while it was being read`);
    left -= count;
    await tick();
  }
  gzip.add(ZEROS.subarray(0, paddingAfter(size)));
}
