// Looks for the checkout's own path in what a script has written.
import { PIECE } from "../system/hash.ts";
import { readSmallFile } from "../system/libc.ts";
import { WINDOWS } from "../system/path.ts";
import type { Stat } from "../system/stat.ts";
import { pauseIfDue } from "../system/time.ts";

let buffer: Uint8Array<ArrayBuffer> | undefined;

/** The ways in which a tool may write a folder's path: as it is, in a URL, or in a string. */
export function spellingsOf(folder: string): string[] {
  // Tools differ in the case of a drive's letter.
  const path = WINDOWS ? folder.replace(/^\w:/, ":") : folder;
  const separators = ["/", "\\/", ...WINDOWS ? ["\\", "\\\\"] : []];
  return [...new Set([encodeURI(path), ...separators.map((it) => path.replaceAll("/", it))])];
}

/** Whether one of some files holds one of some texts. One that cannot be read may. */
export async function holdAnyOf(files: Iterable<Stat>, texts: readonly string[]): Promise<boolean> {
  const searches = texts.map((it) => searchFor(new TextEncoder().encode(it)));
  const holdsAny = (bytes: Uint8Array): boolean => searches.some((search) => search(bytes));
  const overlap = 4 * Math.max(...texts.map((it) => it.length));
  for (const { path, size } of files) {
    const pause = pauseIfDue();
    if (pause) await pause;
    const whole = readSmallFile(path, size, buffer ??= new Uint8Array(PIECE));
    if (whole ? holdsAny(whole) : await holdsInPieces(path, overlap, holdsAny).catch(() => true)) {
      return true;
    }
  }
  return false;
}

async function holdsInPieces(
  path: string,
  overlap: number,
  holds: (bytes: Uint8Array) => boolean,
): Promise<boolean> {
  using file = Deno.openSync(path);
  for (let kept = 0;;) {
    await pauseIfDue();
    const count = file.readSync(buffer!.subarray(kept));
    if (!count) return false;
    const end = kept + count;
    if (holds(buffer!.subarray(0, end))) return true;
    kept = Math.min(overlap, end);
    buffer!.copyWithin(0, end - kept, end);
  }
}

/** Horspool's search, which looks at about one byte in each stretch as long as the text. */
function searchFor(text: Uint8Array): (bytes: Uint8Array) => boolean {
  const last = text.length - 1;
  const steps = new Int32Array(256).fill(text.length);
  for (let at = 0; at < last; at++) steps[text[at]] = last - at;
  return (bytes) => {
    for (let end = last; end < bytes.length; end += steps[bytes[end]]) {
      let matched = 0;
      while (matched <= last && bytes[end - matched] === text[last - matched]) matched++;
      if (matched > last) return true;
    }
    return false;
  };
}
