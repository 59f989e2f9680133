import type { Index } from "../../decide/journal.ts";
import { GIT_MARKS, LOCK_FILES } from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";
import { checksumOf } from "../../system/hash.ts";
import { lastNameOf, WINDOWS } from "../../system/path.ts";
import type { Stat } from "../../system/stat.ts";
import { contentOf } from "../contents.ts";
import { candidateNames } from "../variables.ts";

/** The names of earlier runs are looked for too, so that setting one again reads no file again. */
const MAX_REMEMBERED_NAMES = 1000;

/** These show that a file may load the env files of a folder above. They are found as names are. */
export const ENV_ABOVE: readonly string[] = ["../.env", "..\\.env", "envDir"];

/** As for git, a file with a NUL among this many bytes is binary. */
const BINARY_PROBE = 8000;

/** More than the length of any variable's name. */
const SEAM = 512;

const encoder = new TextEncoder();

/** For each byte, itself if it can be a part of a name, and else 0. Windows ignores case in names. */
const WORD_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const char = String.fromCharCode(byte);
  if (!/\w/.test(char)) return 0;
  return WINDOWS ? char.toUpperCase().charCodeAt(0) : byte;
});

const fold = (byte: number): number => WORD_BYTES[byte] || byte;

/** Finds which of some names stand as whole words in a text. It reads bytes, so any encoding will do. */
export class MentionScanner {
  /** Of the names. With a name that is new, every file must be read again. */
  readonly digest: string;
  readonly #inTexts = new Map<string, Set<string>>();
  /** By the first byte and the length of a name's first word. Most words match on neither. */
  readonly #candidates = new Map<number, { name: string; bytes: Uint8Array; lead: number }[]>();
  readonly #isCandidate = new Uint8Array(1 << 16);

  constructor(names: readonly string[]) {
    this.digest = `${checksumOf(names.join("\0"))}`;
    for (const name of names) {
      const bytes = encoder.encode(name).map(fold);
      const word = /\w+/.exec(name);
      if (!word) continue;
      const lead = encoder.encode(name.slice(0, word.index)).length;
      const key = keyOf(bytes[lead], word[0].length);
      this.#isCandidate[key] = 1;
      this.#candidates.set(key, [...this.#candidates.get(key) ?? [], { name, bytes, lead }]);
    }
  }

  /** A scanner for the variables that are set, and for those that `index` remembers. */
  static forVariables(index: Index<string[]>): MentionScanner {
    const remembered = index.readHead() ?? [];
    const wanted = [...candidateNames(), ...ENV_ABOVE, ...GIT_MARKS];
    const all = new Set([...remembered, ...wanted]);
    if (all.size === remembered.length) return new MentionScanner(remembered);
    const names = all.size > MAX_REMEMBERED_NAMES ? wanted : [...all].sort();
    index.update(names);
    return new MentionScanner(names);
  }

  /** Hashes a file as `contentOf` does. `onMentions` is given the names that it has, and none for a binary file. */
  readFile(
    name: string,
    file: Stat,
    onMentions: (names: string[]) => void,
  ): string | Promise<string> {
    if (LOCK_FILES.includes(lastNameOf(name))) return contentOf(file);
    const found = new Set<string>();
    let tail: Uint8Array | undefined;
    let isBinary: boolean | undefined;
    return contentOf(file, (piece, isLast) => {
      isBinary ??= !isUtf16(piece) && piece.subarray(0, BINARY_PROBE).includes(0);
      if (isBinary) return void (isLast && onMentions([]));
      if (tail) this.scan(Uint8Array.from([...tail, ...piece.subarray(0, SEAM)]), found);
      this.scan(piece, found);
      if (!isLast) tail = piece.slice(-SEAM);
      else if (found.size > 0) onMentions([...found]);
    });
  }

  /** Adds the names that stand in some bytes to `found`. */
  scan(bytes: Uint8Array, found: Set<string>): void {
    if (this.#candidates.size === 0) return;
    const text = isUtf16(bytes) ? bytes.filter((byte) => byte !== 0) : bytes;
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
  namesIn(text: string): ReadonlySet<string> {
    return getOrMake(this.#inTexts, text, () => {
      const found = new Set<string>();
      this.scan(encoder.encode(text), found);
      return found;
    });
  }

  #compare(text: Uint8Array, word: number, key: number, found: Set<string>): void {
    for (const { name, bytes, lead } of this.#candidates.get(key)!) {
      const start = word - lead;
      let at = 0;
      while (at < bytes.length && fold(text[start + at]) === bytes[at]) at++;
      if (at === bytes.length && !WORD_BYTES[text[start + at]]) found.add(name);
    }
  }
}

function isUtf16(bytes: Uint8Array): boolean {
  return bytes[0] + bytes[1] === 0xff + 0xfe;
}

function keyOf(firstByte: number, length: number): number {
  return firstByte << 8 | length & 0xff;
}
