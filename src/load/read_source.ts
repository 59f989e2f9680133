import { type Source, type Span, userError } from "../model/diagnostic.ts";
import { MAX_SIZE } from "../model/limits.ts";
import { reasonOf } from "../system/files.ts";
import { displayPath } from "../system/path.ts";

/** Reads a task file or an env file. `from` is the place that named it. */
export function readSource(path: string, from?: Span, secret = false): Source {
  const name = displayPath(path);
  let bytes: Uint8Array;
  try {
    bytes = readUpTo(path, MAX_SIZE + 1);
  } catch (thrown) {
    throw userError(`Cannot read ${name}: ${reasonOf(thrown)}`, from);
  }
  if (bytes.length > MAX_SIZE) throw userError(`${name} is larger than the limit of 8 MiB`, from);
  return decodeSource(name, bytes, secret);
}

/** The size is only a first guess: a pipe or a device has none, and may never end. */
function readUpTo(path: string, limit: number): Uint8Array {
  const file = Deno.openSync(path);
  try {
    let bytes = new Uint8Array(16_384);
    let length = 0;
    while (length < limit) {
      const count = file.readSync(bytes.subarray(length));
      if (!count) break;
      length += count;
      if (length < bytes.length) continue;
      const larger = new Uint8Array(Math.min(limit, length * 8));
      larger.set(bytes);
      bytes = larger;
    }
    return bytes.subarray(0, length);
  } finally {
    file.close();
  }
}

/** Decodes UTF-8 or UTF-16, drops a byte-order mark, and turns every line end into `\n`. */
export function decodeSource(name: string, bytes: Uint8Array, secret = false): Source {
  const encoding = encodingOf(bytes);
  const sourceOf = (text: string): Source => ({ name, secret, text: unifyLineEnds(text) });
  let source: Source;
  try {
    source = sourceOf(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    source = sourceOf(new TextDecoder(encoding).decode(bytes));
    throw notText(source, firstBadOffset(bytes, encoding), `is not ${encoding.toUpperCase()}`);
  }
  const nul = source.text.indexOf("\0");
  if (nul >= 0) throw notText(source, nul, "holds a NUL character");
  return source;
}

function unifyLineEnds(text: string): string {
  if (!text.includes("\r")) return text;
  return text.includes("\n") ? text.replaceAll("\r\n", "\n") : text.replaceAll("\r", "\n");
}

function notText(source: Source, start: number, problem: string): Error {
  const span = { source, start, end: start + 1 };
  return userError(`This line ${problem}`, span, "Save the file as UTF-8.");
}

function encodingOf([first, second]: Uint8Array): string {
  // Without a mark, UTF-16 still shows itself: a file's first character is nearly always ASCII.
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** The file may hold a real U+FFFD before the bad byte, so find the longest good beginning. */
function firstBadOffset(bytes: Uint8Array, encoding: string): number {
  let good = "";
  for (let low = 0, high = bytes.length; low < high;) {
    const middle = (low + high + 1) >> 1;
    try {
      const decoder = new TextDecoder(encoding, { fatal: true });
      good = decoder.decode(bytes.subarray(0, middle), { stream: true });
      low = middle;
    } catch {
      high = middle - 1;
    }
  }
  return unifyLineEnds(good).length;
}
