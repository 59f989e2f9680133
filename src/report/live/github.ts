// What GitHub Actions reads in a log. It obeys `::name::` at the start of a line, white space aside,
// and `##[name]` anywhere.
import type { Stream } from "../../process/pipes.ts";

const COLON = 58;
const NEWLINE = 10;

/** White space as the runner trims it, which takes in U+0085. */
const LEADING_SPACE = /^[\s\x85]+/;
const MASK = /(?:^[\s\x85]*::add-mask(?: .*?)?::|##\[add-mask\])(.*)/i;

/** How much of a line is read for a mask. */
const LONGEST_LINE = 65_536;

const decoder = new TextDecoder();

/** Whether the line that starts at `start` is a workflow command, which a label would disable. */
export function startsCommand(bytes: Uint8Array, start: number): boolean {
  let at = start;
  while (bytes[at] === 32 || bytes[at] === 9) at++;
  const first = bytes[at];
  if (first === COLON) return bytes[at + 1] === COLON;
  if (first === NEWLINE || (first > 32 && first < 128)) return false;
  const end = bytes.indexOf(NEWLINE, at);
  return isCommand(decoder.decode(bytes.subarray(at, end < 0 ? undefined : end)));
}

function isCommand(line: string): boolean {
  return line.replace(LEADING_SPACE, "").startsWith("::");
}

/** Keeps xeq's own text, which holds names and values, from being taken for a command. */
export function inert(text: string): string {
  return text.replace(/(?<=^[^\S\n]*):(?=:)/gm, "\\u003a").replaceAll("##[", "#\\u0023[");
}

/**
 * The values that commands have had masked. The runner reads xeq's two streams in no fixed order, so
 * it may meet a repeated line before the mask, and xeq must hide them itself.
 */
export class Masks {
  readonly #values = new Set<string>();
  /** The unfinished line of each stream of each command. */
  readonly #open = new WeakMap<object, Record<Stream, { text: string; decoder: TextDecoder }>>();

  /** `onNew` gets the command that masks each value, for output that the runner may never see. */
  constructor(readonly onNew?: (command: string) => void) {}

  /** Looks for masks in a piece of a command's output. */
  read(command: object, stream: Stream, bytes: Uint8Array): void {
    const streams = this.#open.get(command) ?? {
      stdout: { text: "", decoder: new TextDecoder() },
      stderr: { text: "", decoder: new TextDecoder() },
    };
    this.#open.set(command, streams);
    const open = streams[stream];
    const text = open.text + open.decoder.decode(bytes, { stream: true });
    const end = text.lastIndexOf("\n") + 1;
    open.text = text.slice(end, end + LONGEST_LINE);
    if (/add-mask/i.test(text)) this.#note(text.slice(0, end));
  }

  /** Takes a last line that has no line end. */
  end(command: object): void {
    for (const { text } of Object.values(this.#open.get(command) ?? {})) this.#note(text);
  }

  /** Makes lines fit to be shown a second time: with no workflow command, and no masked value. */
  clean(lines: string[]): string[] {
    // A value may be a part of a longer one, which must be found whole.
    const values = [...this.#values].sort((a, b) => b.length - a.length);
    return lines.filter((line) => !isCommand(line) && !/##\[.*\]/.test(line))
      .map((line) => values.reduce((text, value) => text.replaceAll(value, "***"), line));
  }

  /** As {@link clean}, for lines that may have been cut short in the middle of a value. */
  cleanCut(lines: string[]): string[] {
    return this.clean(lines).map((line) => {
      for (const value of this.#values) {
        for (let length = Math.min(value.length, line.length); length >= 4; length--) {
          if (line.endsWith(value.slice(0, length))) return `${line.slice(0, -length)}***`;
        }
      }
      return line;
    });
  }

  #note(text: string): void {
    for (const line of text.split(/[\r\n]/)) {
      const value = MASK.exec(line)?.[1] ?? "";
      if (value.trim() !== "") this.onNew?.(`::add-mask::${value}\n`);
      // Each line of a value is masked by itself too.
      for (const part of value.split(/%0D|%0A/)) {
        if (part.trim() !== "") this.#values.add(part.trim().replaceAll("%25", "%"));
      }
    }
  }
}
