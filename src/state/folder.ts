// What the files in `.xeq/` have in common. Only state/ writes there.
import { textAt, writeAll } from "../system/files.ts";
import { hashText } from "../system/hash.ts";
import { tryStatAt } from "../system/stat.ts";

/** Makes a `.xeq/` folder, which ignores itself in git. */
export function makeStateFolder(folder: string): void {
  const ignoreFile = `${folder}/.gitignore`;
  if (tryStatAt(ignoreFile)?.size) return;
  Deno.mkdirSync(folder, { recursive: true });
  Deno.writeTextFileSync(ignoreFile, "*\n");
}

/** A short hash that can be a part of a file's name on any system. */
export function fileTag(text: string): string {
  return hashText(text).replace(/[+/]/g, "_").slice(0, 16).toLowerCase();
}

/** The text of a file, unless it is absent or cannot be read. */
export function readState(path: string): string | undefined {
  // An error for an absent file takes longer than a stat does.
  return tryStatAt(path) && textAt(path);
}

/**
 * Writes over a file. ext4 flushes one that is emptied or replaced, which takes ten times as long.
 * A reader may meet a mix of both texts, and must be able to tell.
 */
export function writeState(path: string, text: string): void {
  const bytes = new TextEncoder().encode(text);
  using file = Deno.openSync(path, { create: true, write: true });
  writeAll(file, bytes);
  file.truncateSync(bytes.length);
}
