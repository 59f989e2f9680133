import { createTarPacker } from "modern-tar";
import { writeAll } from "../system/files.ts";
import { release } from "../system/memory.ts";
import { type Item, type Manifest, MANIFEST_NAME, manifestText } from "./manifest.ts";

const CHUNK = 256 * 1024;

/** The buffers that files were read into. The library's own may be used again, and must stay. */
const read = new WeakSet<ArrayBuffer>();

/** An entry holds no time and no owner, so the same outputs give the same archive. */
const ANONYMOUS = { mtime: new Date(0), uid: 0, gid: 0 };

/** Writes an entry as a gzipped tar. `tick` is told its size so far, and may throw to give up. */
export async function pack(
  manifest: Manifest,
  root: string,
  to: Deno.FsFile,
  tick: (written: number) => Promise<void>,
): Promise<void> {
  const { readable, controller } = createTarPacker();
  const fill = async (): Promise<void> => {
    const text = new TextEncoder().encode(manifestText(manifest));
    const first = controller.add({ ...ANONYMOUS, name: MANIFEST_NAME, size: text.length })
      .getWriter();
    await first.write(text);
    await first.close();
    for (const item of manifest.items) await add(item, root, controller);
    controller.finalize();
  };
  const gzip = new CompressionStream("gzip");
  const compress = async (): Promise<void> => {
    const writer = gzip.writable.getWriter();
    try {
      for await (const chunk of readable as ReadableStream<Uint8Array<ArrayBuffer>>) {
        await writer.write(chunk);
        if (read.delete(chunk.buffer)) release(chunk);
      }
      await writer.close();
    } catch (thrown) {
      await writer.abort(thrown);
    }
  };
  const drain = async (): Promise<void> => {
    let written = 0;
    for await (const chunk of gzip.readable) {
      writeAll(to, chunk);
      written += chunk.length;
      release(chunk);
      await tick(written);
    }
  };
  // An error on any side ends the others, and shows in the draining.
  await Promise.all([drain(), compress(), fill().catch((thrown) => controller.error(thrown))]);
}

async function add(
  item: Item,
  root: string,
  tar: ReturnType<typeof createTarPacker>["controller"],
): Promise<void> {
  const header = { ...ANONYMOUS, name: `outputs/${item.path}`, size: 0 };
  if (item.kind === "folder") return await tar.add({ ...header, type: "directory" }).close();
  if (item.kind === "link") {
    return await tar.add({ ...header, type: "symlink", linkname: item.target }).close();
  }
  using file = Deno.openSync(`${root}/${item.path}`);
  const mode = (file.statSync().mode ?? 0o644) & 0o777;
  const body = tar.add({ ...header, size: item.size, mode }).getWriter();
  for (let left = item.size; left > 0;) {
    const chunk = new Uint8Array(Math.min(CHUNK, left));
    read.add(chunk.buffer);
    const count = file.readSync(chunk);
    if (!count) throw new Error(`${item.path} changed while it was being read`);
    await body.write(chunk.subarray(0, count));
    left -= count;
  }
  await body.close();
}
