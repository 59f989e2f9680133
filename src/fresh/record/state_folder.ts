// What the files in `.xeq/` have in common.
import { stat } from "../../system/files.ts";
import { isSurelyAbsent } from "../../system/libc.ts";
import { hashText } from "../hash.ts";

const READ_STEP = 4096;
const LINE_END = 10;
const decoder = new TextDecoder();
let buffer = new Uint8Array(READ_STEP * 2);

/** Makes a `.xeq/` folder, which ignores itself in git. */
export function makeStateFolder(folder: string): void {
  const ignoreFile = `${folder}/.gitignore`;
  if (stat(ignoreFile)?.size) return;
  Deno.mkdirSync(folder, { recursive: true });
  Deno.writeTextFileSync(ignoreFile, "*\n");
}

/** A short hash that can be a part of a file's name on any system. */
export function fileTag(text: string): string {
  return hashText(text).replace(/[+/]/g, "_").slice(0, 16).toLowerCase();
}

/** The text of a file, unless it cannot be read. */
export function textAt(path: string): string | undefined {
  try {
    return isSurelyAbsent(path) ? undefined : Deno.readTextFileSync(path);
  } catch {
    return undefined;
  }
}

/** The first line of a file, unless it cannot be read or has no line end. */
export function firstLineOf(path: string): string | undefined {
  if (isSurelyAbsent(path)) return undefined;
  try {
    using file = Deno.openSync(path);
    let length = 0;
    while (true) {
      if (length + READ_STEP > buffer.length) {
        buffer = new Uint8Array(buffer.buffer.transfer(length * 4));
      }
      const count = file.readSync(buffer.subarray(length, length + READ_STEP));
      if (!count) return undefined;
      const end = buffer.subarray(0, length + count).indexOf(LINE_END, length);
      if (end >= 0) return decoder.decode(buffer.subarray(0, end));
      length += count;
    }
  } catch {
    return undefined;
  }
}
