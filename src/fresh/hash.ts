import { release } from "../system/memory.ts";
import { nodeModule } from "../system/node.ts";
import { pauseIfDue } from "../system/time.ts";
import { sha256 } from "./sha256.ts";

/** A file of this size or more has the hash of its pieces' hashes. That is a part of the formats. */
const PIECE = 4 * 1024 * 1024;

/** Our own SHA-256 hashes this much in about the time that loading the native one takes. */
const BYTES_BEFORE_NATIVE = 1_000_000;

/** From this size on, one trip to Web Crypto's thread is quicker than our own SHA-256. */
const WORTH_A_TRIP = 64 * 1024;

/** Up to this size, a call into the native code costs more than it saves. */
const TINY = 200;

const encoder = new TextEncoder();
let bytesHashed = 0;
let readBuffer: Uint8Array | undefined;

/** The SHA-256 of some bytes, in base 64 without padding. */
function hashBytes(bytes: Uint8Array): string {
  if (bytes.length > TINY) bytesHashed += bytes.length;
  const digest = bytes.length > TINY && bytesHashed > BYTES_BEFORE_NATIVE
    ? nodeModule("node:crypto").hash("sha256", bytes, "base64")
    : sha256(bytes).toBase64();
  return digest.slice(0, 43);
}

/** The members of a workspace hash the same few texts again and again. */
const known = new Map<string, string>();

/** The SHA-256 of a short text, in base 64. */
export function hashText(text: string): string {
  let result = known.get(text);
  if (result === undefined) {
    result = hashBytes(encoder.encode(text));
    known.set(text, result);
  }
  return result;
}

/** The SHA-256 of bytes or text of any length, in base 64. The bytes are read before it returns. */
export async function hash(data: Uint8Array<ArrayBuffer> | string): Promise<string> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  if (bytes.length < WORTH_A_TRIP || bytesHashed > BYTES_BEFORE_NATIVE) return hashBytes(bytes);
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toBase64().slice(0, 43);
}

function hashOfPieces(pieces: string[]): string {
  return pieces.length === 1 ? pieces[0] : `+${hashBytes(encoder.encode(pieces.join()))}`;
}

/** Is shown each piece of a file, which is valid only during the call. */
export type PieceReader = (piece: Uint8Array, isLast: boolean) => void;

/** Hashes a file. Reading just the `expectedSize` saves asking whether there is more. */
export async function hashFile(
  path: string,
  expectedSize?: number,
  onPiece?: PieceReader,
): Promise<string> {
  const file = Deno.openSync(path);
  try {
    const pieces: string[] = [];
    for (let isLast = false; !isLast;) {
      const pause = pauseIfDue();
      if (pause) await pause;
      const piece = readPiece(file, expectedSize);
      isLast = piece.length < PIECE;
      onPiece?.(piece, isLast);
      pieces.push(hashBytes(piece));
    }
    return hashOfPieces(pieces);
  } finally {
    file.close();
  }
}

function readPiece(file: Deno.FsFile, expectedSize?: number): Uint8Array {
  readBuffer ??= new Uint8Array(PIECE);
  let length = file.readSync(readBuffer) ?? 0;
  while (length > 0 && length < PIECE && length !== expectedSize) {
    const count = file.readSync(readBuffer.subarray(length));
    if (!count) break;
    length += count;
  }
  return readBuffer.subarray(0, length);
}

/** Gives the hash of {@link hashFile} for content that arrives in parts. */
export class ContentHasher {
  readonly #size: number;
  readonly #pieces: string[] = [];
  #buffer?: Uint8Array;
  #length = 0;

  /** Exactly `size` bytes must follow. */
  constructor(size: number) {
    this.#size = size;
  }

  add(bytes: Uint8Array): void {
    if (bytes.length === this.#size && bytes.length < PIECE) {
      this.#pieces.push(hashBytes(bytes));
      return;
    }
    this.#buffer ??= new Uint8Array(Math.min(this.#size, PIECE));
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + PIECE - this.#length);
      this.#buffer.set(part, this.#length);
      this.#length += part.length;
      at += part.length;
      if (this.#length < PIECE) break;
      this.#pieces.push(hashBytes(this.#buffer));
      this.#length = 0;
    }
  }

  finish(): string {
    if (this.#buffer || this.#pieces.length === 0) {
      this.#pieces.push(hashBytes(this.#buffer?.subarray(0, this.#length) ?? new Uint8Array(0)));
    }
    if (this.#buffer) release(this.#buffer);
    return hashOfPieces(this.#pieces);
  }
}
