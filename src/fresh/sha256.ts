// SHA-256 as FIPS 180-4 defines it. Web Crypto has no synchronous form, and `node:crypto` takes
// longer to load than a whole run that has nothing to do.

function primes(count: number): number[] {
  const found: number[] = [];
  for (let n = 2; found.length < count; n++) if (found.every((it) => n % it !== 0)) found.push(n);
  return found;
}

const PRIMES = primes(64);
const fraction = (root: number): number => (root % 1) * 2 ** 32;
const START = Int32Array.from(PRIMES.slice(0, 8), (it) => fraction(Math.sqrt(it)));
const ROUNDS = Int32Array.from(PRIMES, (it) => fraction(Math.cbrt(it)));
const words = new Int32Array(64);

/** The digest of fewer than 2^29 bytes. */
export function sha256(bytes: Uint8Array): Uint8Array {
  const padded = new Uint8Array((bytes.length + 72) & ~63);
  padded.set(bytes);
  padded[bytes.length] = 0x80;
  const view = new DataView(padded.buffer);
  view.setUint32(padded.length - 4, bytes.length * 8);
  const state = START.slice();
  for (let at = 0; at < padded.length; at += 64) compress(state, view, at);
  for (let at = 0; at < 8; at++) view.setInt32(at * 4, state[at]);
  return padded.subarray(0, 32);
}

function compress(state: Int32Array, view: DataView, offset: number): void {
  let [a, b, c, d, e, f, g, h] = state;
  for (let at = 0; at < 64; at++) {
    if (at < 16) words[at] = view.getInt32(offset + at * 4);
    else {
      const x = words[at - 15];
      const y = words[at - 2];
      words[at] = words[at - 16] + ((x >>> 7 | x << 25) ^ (x >>> 18 | x << 14) ^ x >>> 3) +
        words[at - 7] + ((y >>> 17 | y << 15) ^ (y >>> 19 | y << 13) ^ y >>> 10);
    }
    const first = h + ((e >>> 6 | e << 26) ^ (e >>> 11 | e << 21) ^ (e >>> 25 | e << 7)) +
        (e & f ^ ~e & g) + ROUNDS[at] + words[at] | 0;
    const second = ((a >>> 2 | a << 30) ^ (a >>> 13 | a << 19) ^ (a >>> 22 | a << 10)) +
        (a & b ^ a & c ^ b & c) | 0;
    h = g, g = f, f = e, e = d + first | 0, d = c, c = b, b = a, a = first + second | 0;
  }
  state[0] += a, state[1] += b, state[2] += c, state[3] += d;
  state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}
