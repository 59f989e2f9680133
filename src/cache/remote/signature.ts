const SCHEME = "artifact-signature:v2";
const CHUNK = 256 * 1024;

/** What a signature ties an entry's bytes to. */
export interface Signed {
  /** The secret. */
  signingKey: string;
  /** The entry's key. */
  key: string;
  /** Empty for a team that is known by its slug. */
  teamId: string;
}

/**
 * The `x-artifact-tag` of an entry, as Turborepo computes it: the HMAC-SHA256, in base 64, of the
 * scheme's name, the key, the team's id and the bytes. Each of the four follows its own length.
 */
export async function sign(file: Deno.FsFile, signed: Signed): Promise<string> {
  // Web Crypto would need the whole entry in memory.
  const { createHmac } = await import("node:crypto");
  const hmac = createHmac("sha256", signed.signingKey);
  for (const text of [SCHEME, signed.key, signed.teamId]) {
    const bytes = new TextEncoder().encode(text);
    hmac.update(encodeLength(bytes.length)).update(bytes);
  }
  hmac.update(encodeLength(file.statSync().size));
  file.seekSync(0, Deno.SeekMode.Start);
  const chunk = new Uint8Array(CHUNK);
  while (true) {
    const count = await file.read(chunk);
    if (count === null) return hmac.digest("base64");
    hmac.update(chunk.subarray(0, count));
  }
}

/** Whether `tag` is the signature of an entry. */
export async function verify(file: Deno.FsFile, signed: Signed, tag: string): Promise<boolean> {
  const { timingSafeEqual } = await import("node:crypto");
  const expected = new TextEncoder().encode(await sign(file, signed));
  const given = new TextEncoder().encode(tag);
  return expected.length === given.length && timingSafeEqual(expected, given);
}

/** Eight bytes, the lowest first. */
function encodeLength(length: number): Uint8Array {
  const bytes = new Uint8Array(8);
  new DataView(bytes.buffer).setBigUint64(0, BigInt(length), true);
  return bytes;
}
