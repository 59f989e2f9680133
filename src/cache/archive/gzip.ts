// gzip in pieces, so that memory stays flat for an entry of any size.
import { release } from "../../system/memory.ts";
import { nodeModule } from "../../system/node.ts";

/** gzip can grow a thousandfold, and what one piece grows to is held whole. */
const READ_BYTES = 32 * 1024;
const SMALLEST_READ_BYTES = 2048;

const WRITE_BYTES = 1024 * 1024;

/** Up to this size, the web's slower gzip is done before Node's has loaded. */
const SMALL_BYTES = 256 * 1024;

/** Deflate, no name, no time, and made on Unix. */
const HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3);

/** Unpacks what `read` gives, until that gives nothing. Each piece is valid only during `take`. */
export async function gunzip(
  read: (into: Uint8Array) => number,
  take: (piece: Uint8Array) => Promise<void>,
): Promise<void> {
  const { readable, writable } = new DecompressionStream("gzip");
  let size = SMALLEST_READ_BYTES;
  const feed = async (): Promise<void> => {
    const writer = writable.getWriter();
    const buffer = new Uint8Array(READ_BYTES);
    try {
      for (
        let count = read(buffer.subarray(0, size));
        count > 0;
        count = read(buffer.subarray(0, size))
      ) {
        await writer.write(buffer.subarray(0, count));
      }
      await writer.close();
    } catch (thrown) {
      // The error then shows in the reading.
      await writer.abort(thrown).catch(() => {});
    }
  };
  const fed = feed();
  const reader = readable.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      size = next.value.length > size * 32 ? SMALLEST_READ_BYTES : Math.min(size * 4, READ_BYTES);
      await take(next.value);
      release(next.value);
    }
  } catch (thrown) {
    await reader.cancel().catch(() => {});
    throw thrown;
  } finally {
    await fed;
  }
}

/** Packs what is added to it. */
export class GzipWriter {
  readonly #write: (bytes: Uint8Array) => void;
  readonly #buffer: Uint8Array<ArrayBuffer>;
  #length = 0;
  #flushed = 0;
  #checksum = 0;

  /** `expectedBytes` only chooses the size of its buffer. */
  constructor(expectedBytes: number, write: (bytes: Uint8Array) => void) {
    this.#buffer = new Uint8Array(Math.min(expectedBytes, WRITE_BYTES));
    this.#write = write;
  }

  add(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) {
      at += this.fill(bytes.length - at, (into) => {
        into.set(bytes.subarray(at, at + into.length));
        return into.length;
      });
    }
  }

  /** Lets `read` put up to `most` bytes straight into the buffer, and returns how many it did. */
  fill(most: number, read: (into: Uint8Array) => number): number {
    if (this.#length === this.#buffer.length) this.#flush(false);
    const count = read(this.#buffer.subarray(this.#length, this.#length + most));
    this.#length += count;
    return count;
  }

  async finish(): Promise<void> {
    if (this.#flushed === 0 && this.#length <= SMALL_BYTES) {
      const whole = new Blob([this.#buffer.subarray(0, this.#length)]).stream();
      for await (const it of whole.pipeThrough(new CompressionStream("gzip"))) this.#write(it);
      return;
    }
    this.#flush(true);
    const trailer = new DataView(new ArrayBuffer(8));
    trailer.setUint32(0, this.#checksum, true);
    trailer.setUint32(4, this.#flushed % 2 ** 32, true);
    this.#write(new Uint8Array(trailer.buffer));
  }

  /** Each piece ends on a whole byte, so together they are one stream of deflate. */
  #flush(isLast: boolean): void {
    const zlib = nodeModule("node:zlib");
    const piece = this.#buffer.subarray(0, this.#length);
    const finishFlush = isLast ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH;
    if (this.#flushed === 0) this.#write(HEADER);
    // Level 1 is five times as quick as the usual one, for an entry half as large again.
    const packed = zlib.deflateRawSync(piece, {
      level: 1,
      finishFlush,
      chunkSize: 2 * WRITE_BYTES,
    });
    this.#write(packed);
    release(packed);
    this.#checksum = zlib.crc32(piece, this.#checksum);
    this.#flushed += piece.length;
    this.#length = 0;
  }
}
