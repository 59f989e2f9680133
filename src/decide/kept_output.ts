// What a script with `replay` printed, as a record and a cache entry hold it.
import type { Stream } from "../process/pipes.ts";

/** The pieces in their order, each in base64. */
export type KeptOutput = readonly (readonly [stream: Stream, bytes: string])[];

const LIMIT = 1024 * 1024;
const NEWLINE = 10;

/** Whether a value that was read back has that form. */
export function isKeptOutput(value: unknown): value is KeptOutput {
  return Array.isArray(value) &&
    value.every((it) =>
      Array.isArray(it) && (it[0] === "stdout" || it[0] === "stderr") &&
      typeof it[1] === "string" && it[1].length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(it[1])
    );
}

/** Keeps the last MiB of what it is given. */
export class OutputKeeper {
  #pieces: [Stream, Uint8Array][] = [];
  #size = 0;

  add(stream: Stream, bytes: Uint8Array): void {
    this.#pieces.push([stream, bytes.slice()]);
    this.#size += bytes.length;
    if (this.#size > 2 * LIMIT) this.#trim();
  }

  kept(): KeptOutput {
    this.#trim();
    return this.#pieces.map(([stream, bytes]) => [stream, bytes.toBase64()]);
  }

  /** A line that has lost its start is left out, unless it is all there is. It may begin with half of a secret. */
  #trim(): void {
    let excess = this.#size - LIMIT;
    const cut = new Set<Stream>();
    const runs: [Stream, Uint8Array[]][] = [];
    for (const [stream, whole] of this.#pieces) {
      const dropped = Math.max(0, Math.min(excess, whole.length));
      excess -= dropped;
      if (dropped > 0) whole[dropped - 1] === NEWLINE ? cut.delete(stream) : cut.add(stream);
      if (dropped === whole.length) continue;
      if (runs.at(-1)?.[0] !== stream) runs.push([stream, []]);
      runs.at(-1)![1].push(whole.subarray(dropped));
    }
    this.#pieces = runs.map(([stream, parts]) => {
      const bytes = joined(parts);
      return [stream, cut.delete(stream) ? bytes.subarray(bytes.indexOf(NEWLINE) + 1) : bytes];
    });
    this.#size = this.#pieces.reduce((sum, [, bytes]) => sum + bytes.length, 0);
  }
}

function joined(parts: Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((sum, it) => sum + it.length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}
