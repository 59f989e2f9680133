import { sha256 } from "./sha256.ts";

const CHUNK = 4 * 1024 * 1024;

/** Up to this size, hashing in place is quicker than Web Crypto's trip to another thread. */
const SMALL = 1024;

const encoder = new TextEncoder();
let buffer: Uint8Array<ArrayBuffer> | undefined;

function base64(digest: Uint8Array): string {
  return digest.toBase64().slice(0, 43);
}

/** The members of a workspace hash the same few texts again and again. */
const known = new Map<string, string>();

/** The SHA-256 of a short text, in base 64. */
export function hashText(text: string): string {
  let result = known.get(text);
  if (result === undefined) known.set(text, result = base64(sha256(encoder.encode(text))));
  return result;
}

/** The SHA-256 of bytes or text of any length, in base 64. */
export async function hash(data: Uint8Array<ArrayBuffer> | string): Promise<string> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  if (bytes.length <= SMALL) return base64(sha256(bytes));
  return base64(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
}

/** Is shown each piece of a file, which is valid only during the call. */
export type PieceReader = (piece: Uint8Array, isLast: boolean) => void;

/** Hashes a file. Web Crypto cannot stream, so a large file is the hash of its chunks' hashes. */
export async function hashFile(
  path: string,
  onPiece?: PieceReader,
  bytes?: Uint8Array<ArrayBuffer>,
): Promise<string> {
  if (bytes && bytes.length < CHUNK) return await hash(bytes);
  // Sharing the buffer is safe because `digest` copies it before anything else can run.
  buffer ??= new Uint8Array(CHUNK);
  const file = Deno.openSync(path);
  try {
    const chunks: string[] = [];
    for (let length = CHUNK; length === CHUNK;) {
      length = 0;
      for (let count; length < CHUNK && (count = file.readSync(buffer.subarray(length)));) {
        length += count;
      }
      onPiece?.(buffer.subarray(0, length), length < CHUNK);
      chunks.push(await hash(buffer.subarray(0, length)));
    }
    return chunks.length === 1 ? chunks[0] : `+${await hash(chunks.join())}`;
  } finally {
    file.close();
  }
}
