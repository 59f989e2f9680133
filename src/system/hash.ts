import { release } from "./memory.ts";
import { nodeModule } from "./node.ts";
import { sha256 } from "./sha256.ts";

/** A file of this size or more has the hash of its pieces' hashes. That is a part of the formats. */
export const PIECE = 4 * 1024 * 1024;

/** Our own SHA-256 hashes this much in about the time that loading the native one takes. */
const BYTES_BEFORE_NATIVE = 1_000_000;

/** Up to this size, a call into the native code costs more than it saves. */
const TINY = 200;

const encoder = new TextEncoder();
let bytesHashed = 0;

/** The SHA-256 of bytes or text, in base 64 without padding. */
export function hash(data: Uint8Array | string): string {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  if (bytes.length > TINY) bytesHashed += bytes.length;
  const digest = bytes.length > TINY && bytesHashed > BYTES_BEFORE_NATIVE
    ? nodeModule("node:crypto").hash("sha256", bytes, "base64")
    : sha256(bytes).toBase64();
  return digest.slice(0, 43);
}

const known = new Map<string, string>();

/** {@link hash} for a short text, of which the members of a workspace hash the same few again and again. */
export function hashText(text: string): string {
  let result = known.get(text);
  if (result === undefined) known.set(text, result = hash(text));
  return result;
}

/** The hash of a file, from those of its pieces. The last piece is shorter than the others, and may be empty. */
export function hashOfPieces(pieces: string[]): string {
  return pieces.length === 1 ? pieces[0] : `+${hash(pieces.join())}`;
}

/** A quick number of 52 bits for a text. It guards against chance, not against an attacker. */
export function checksumOf(text: string): number {
  let low = 1, high = 2;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    low = Math.imul(low ^ code, 0x9e3779b1);
    high = Math.imul(high + code | 0, 0x85ebca6b) ^ high >>> 13;
  }
  return (low >>> 6) * 2 ** 26 + (high >>> 6);
}

/** Hashes a file's content as it arrives in parts. */
export class ContentHasher {
  readonly #size: number;
  readonly #pieces: string[] = [];
  #buffer?: Uint8Array<ArrayBuffer>;
  #length = 0;

  /** Exactly `size` bytes must follow. */
  constructor(size: number) {
    this.#size = size;
  }

  add(bytes: Uint8Array): void {
    if (bytes.length === this.#size && bytes.length < PIECE) {
      return void this.#pieces.push(hash(bytes));
    }
    this.#buffer ??= new Uint8Array(Math.min(this.#size, PIECE));
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + PIECE - this.#length);
      this.#buffer.set(part, this.#length);
      this.#length += part.length;
      at += part.length;
      if (this.#length < PIECE) break;
      this.#pieces.push(hash(this.#buffer));
      this.#length = 0;
    }
  }

  finish(): string {
    if (this.#buffer || this.#pieces.length === 0) {
      this.#pieces.push(hash(this.#buffer?.subarray(0, this.#length) ?? ""));
    }
    if (this.#buffer) release(this.#buffer);
    return hashOfPieces(this.#pieces);
  }
}
