const CHUNK = 4 * 1024 * 1024;

let buffer: Uint8Array<ArrayBuffer> | undefined;

/** The SHA-256 of bytes or text, in base 64. */
export async function hash(data: Uint8Array<ArrayBuffer> | string): Promise<string> {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return btoa(String.fromCharCode(...digest)).slice(0, 43);
}

/** Hashes a file. Web Crypto cannot stream, so a large file is the hash of its chunks' hashes. */
export async function hashFile(path: string): Promise<string> {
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
      chunks.push(await hash(buffer.subarray(0, length)));
    }
    return chunks.length === 1 ? chunks[0] : `+${await hash(chunks.join())}`;
  } finally {
    file.close();
  }
}
