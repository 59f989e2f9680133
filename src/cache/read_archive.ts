import { createTarDecoder, unpackTar } from "modern-tar";

/** A member of an archive. Its body must be read before the next is asked for. */
export interface Member {
  header: { name: string; size: number; type?: string; mode?: number; linkname?: string };
  body: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

/** gzip can grow a thousandfold, and each piece is held whole, so the pieces are small. */
const CHUNK = 4096;

/** An archive up to this size is unpacked in memory, since streams would cost more than the work. */
const SMALL = 16_384;

/**
 * The members of a gzipped tar. `read` fills a buffer and returns how many bytes it gave. `tick` is
 * told the size of each unpacked piece, and may throw to give up.
 */
export async function membersOf(
  read: (into: Uint8Array) => number,
  size: number,
  tick: (bytes: number) => Promise<void>,
): Promise<Iterable<Member> | AsyncIterable<Member>> {
  if (size <= SMALL) {
    const packed = new Uint8Array(size);
    const tar = await gunzip(packed.subarray(0, read(packed)));
    await tick(tar.length);
    const members = await unpackTar(tar, { strict: true });
    return members.map(({ header, data }: Omit<Member, "body"> & { data?: Uint8Array }) => ({
      header,
      body: data ? [data] : [],
    }));
  }
  return new ReadableStream<Uint8Array<ArrayBuffer>>({
    pull(stream): void {
      const chunk = new Uint8Array(CHUNK);
      const count = read(chunk);
      if (count > 0) stream.enqueue(chunk.subarray(0, count));
      else stream.close();
    },
  }, { highWaterMark: 0 }).pipeThrough(new DecompressionStream("gzip"))
    .pipeThrough(
      new TransformStream<Uint8Array, Uint8Array>({
        async transform(chunk, next): Promise<void> {
          await tick(chunk.length);
          next.enqueue(chunk);
        },
      }),
    ).pipeThrough(createTarDecoder({ strict: true }));
}

async function gunzip(packed: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  // An error shows in the reading too.
  Promise.all([writer.write(packed), writer.close()]).catch(() => {});
  const chunks: Uint8Array[] = [];
  for (let next; !(next = await reader.read()).done;) chunks.push(next.value);
  if (chunks.length === 1) return chunks[0];
  const whole = new Uint8Array(chunks.reduce((sum, it) => sum + it.length, 0));
  chunks.reduce((at, it) => (whole.set(it, at), at + it.length), 0);
  return whole;
}
