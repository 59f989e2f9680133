import { stripAnsiCode } from "@std/fmt/colors";
import type { Stream } from "../../process/pipes.ts";

const LINES_KEPT = 10;
const LONGEST_LINE = 8192;

/** Reads a server's output as it passes: keeps the last of it, and looks for the text of `ready.log`. */
export class ServerLog {
  /** A line has held the text. */
  matched = false;
  readonly #wanted?: string;
  readonly #lines: string[] = [];
  readonly #open: Record<Stream, string> = { stdout: "", stderr: "" };
  readonly #decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };

  constructor(wanted?: string) {
    this.#wanted = wanted;
  }

  add(stream: Stream, bytes: Uint8Array): void {
    const text = this.#open[stream] + this.#decoders[stream].decode(bytes, { stream: true });
    // The line need not have ended: some servers say that they are ready in a prompt.
    this.matched ||= this.#wanted !== undefined && stripAnsiCode(text).includes(this.#wanted);
    const lines = text.split("\n");
    this.#open[stream] = lines.pop()!.slice(-LONGEST_LINE);
    this.#lines.push(...lines.slice(-LINES_KEPT));
    this.#lines.splice(0, this.#lines.length - LINES_KEPT);
  }

  /** The last lines that say anything. */
  last(): string[] {
    return [...this.#lines, ...Object.values(this.#open)]
      .map((line) => stripAnsiCode(line).trimEnd().split("\r").at(-1)!.slice(0, 300))
      .filter((line) => line !== "");
  }
}
