import { WINDOWS } from "../../system/path.ts";

const encoder = new TextEncoder();

/** For each byte, itself if it can be a part of a name, and else 0. Windows ignores case in names. */
const WORD_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const char = String.fromCharCode(byte);
  if (!/\w/.test(char)) return 0;
  return WINDOWS ? char.toUpperCase().charCodeAt(0) : byte;
});

const fold = (byte: number): number => WORD_BYTES[byte] || byte;

/** Finds which of some names stand as whole words in a text. It reads bytes, so any file will do. */
export class MentionScanner {
  /** By the first byte and the length of a name's first word. Most words match on neither. */
  readonly #candidates = new Map<number, { name: string; bytes: Uint8Array }[]>();
  readonly #isCandidate = new Uint8Array(1 << 16);

  constructor(names: readonly string[]) {
    for (const name of names) {
      const bytes = encoder.encode(name).map(fold);
      const length = /^\w*/.exec(name)![0].length;
      if (length === 0) continue;
      const key = keyOf(bytes[0], length);
      this.#isCandidate[key] = 1;
      this.#candidates.set(key, [...this.#candidates.get(key) ?? [], { name, bytes }]);
    }
  }

  /** Adds the names that stand in some bytes to `found`. */
  scan(bytes: Uint8Array, found: Set<string>): void {
    if (this.#candidates.size === 0) return;
    const isUtf16 = bytes[0] + bytes[1] === 0xff + 0xfe;
    const text = isUtf16 ? bytes.filter((byte) => byte !== 0) : bytes;
    const isCandidate = this.#isCandidate;
    const end = text.length;
    for (let at = 0; at < end; at++) {
      const first = WORD_BYTES[text[at]];
      if (first === 0) continue;
      const start = at;
      do at++; while (at < end && WORD_BYTES[text[at]] !== 0);
      const key = keyOf(first, at - start);
      if (isCandidate[key] === 1) this.#compare(text, start, key, found);
    }
  }

  /** The names that stand in a text. */
  namesIn(text: string): Set<string> {
    const found = new Set<string>();
    this.scan(encoder.encode(text), found);
    return found;
  }

  #compare(text: Uint8Array, start: number, key: number, found: Set<string>): void {
    for (const { name, bytes } of this.#candidates.get(key)!) {
      let at = 1;
      while (at < bytes.length && fold(text[start + at]) === bytes[at]) at++;
      if (at === bytes.length && !WORD_BYTES[text[start + at]]) found.add(name);
    }
  }
}

function keyOf(firstByte: number, length: number): number {
  return firstByte << 8 | length & 0xff;
}
