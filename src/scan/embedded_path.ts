// Looks for the checkout's own path in what a script has written.
import { getEnv } from "../system/environment.ts";
import { realPath } from "../system/files.ts";
import { PIECE } from "../system/hash.ts";
import { readSmallFile } from "../system/libc.ts";
import { isWithin, parentOf, slashed, WINDOWS } from "../system/path.ts";
import type { Stat } from "../system/stat.ts";
import { pauseIfDue } from "../system/time.ts";

let buffer: Uint8Array<ArrayBuffer> | undefined;

/** The ways in which a tool may write a real folder's path: as it is or by a link, and plain or escaped. */
export function spellingsOf(folder: string): string[] {
  const separators = ["/", "\\/", ...WINDOWS ? ["\\", "\\\\"] : []];
  const spellings = [folder, ...linkedPaths(folder)]
    // Tools differ in the case of a drive's letter.
    .map((it) => WINDOWS ? it.replace(/^\w:/, ":") : it)
    // Each tool has its own way to escape an unusual character, so the search ends before the first.
    .map((it) => /^[\w/.:-]*/.exec(it)![0])
    .flatMap((path) => separators.map((it) => path.replaceAll("/", it)));
  return [...new Set(spellings)];
}

/** The shortest part of the shell's own path that leads into a folder. Commands inherit that path. */
function linkedPaths(folder: string): string[] {
  const found: string[] = [];
  for (let path = slashed(getEnv("PWD") ?? ""); path.includes("/"); path = parentOf(path)) {
    if (!isWithin(path, folder) && isWithin(slashed(realPath(path)), folder)) found[0] = path;
  }
  return found;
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
  // Other searches go on while this one waits.
  const piece = new Uint8Array(PIECE);
  for (let kept = 0;;) {
    await pauseIfDue();
    const count = file.readSync(piece.subarray(kept));
    if (!count) return false;
    const end = kept + count;
    if (holds(piece.subarray(0, end))) return true;
    kept = Math.min(overlap, end);
    piece.copyWithin(0, end - kept, end);
  }
}

/** Horspool's search, which looks at about one byte in each stretch as long as the text. */
function searchFor(text: Uint8Array): (bytes: Uint8Array) => boolean {
  const last = text.length - 1;
  const steps = new Int32Array(256).fill(text.length);
  for (let at = 0; at < last; at++) steps[text[at]] = last - at;
  return (bytes) => {
    let isBinary: boolean | undefined;
    for (let end = last; end < bytes.length; end += steps[bytes[end]]) {
      let matched = 0;
      while (matched <= last && bytes[end - matched] === text[last - matched]) matched++;
      if (matched <= last) continue;
      // `/app` is no part of `/application`. But in a program, one string runs into the next.
      const goesOn = /[\w-]/.test(String.fromCharCode(bytes[end + 1] ?? 0));
      if (!goesOn || (isBinary ??= bytes.includes(0))) return true;
    }
    return false;
  };
}
