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
const state = new Int32Array(8);
const tail = new Uint8Array(128);
const tailView = new DataView(tail.buffer);

/** The digest of fewer than 2^29 bytes. */
export function sha256(bytes: Uint8Array): Uint8Array {
  state.set(START);
  let at = 0;
  for (; at + 64 <= bytes.length; at += 64) compress(bytes, at);
  const left = bytes.length - at;
  const end = left < 56 ? 64 : 128;
  tail.fill(0).set(bytes.subarray(at));
  tail[left] = 0x80;
  tailView.setUint32(end - 4, bytes.length * 8);
  for (at = 0; at < end; at += 64) compress(tail, at);
  for (at = 0; at < 8; at++) tailView.setInt32(at * 4, state[at]);
  return tail.slice(0, 32);
}

function compress(bytes: Uint8Array, offset: number): void {
  // Destructuring would make an iterator for each block.
  let a = state[0], b = state[1], c = state[2], d = state[3];
  let e = state[4], f = state[5], g = state[6], h = state[7];
  for (let at = 0; at < 64; at++) {
    if (at < 16) {
      words[at] = bytes[offset++] << 24 | bytes[offset++] << 16 | bytes[offset++] << 8 |
        bytes[offset++];
    } else {
      const x = words[at - 15];
      const y = words[at - 2];
      words[at] = (words[at - 16] + ((x >>> 7 | x << 25) ^ (x >>> 18 | x << 14) ^ x >>> 3) | 0) +
        (words[at - 7] + ((y >>> 17 | y << 15) ^ (y >>> 19 | y << 13) ^ y >>> 10) | 0);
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
