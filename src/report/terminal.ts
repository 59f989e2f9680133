import {
  blue,
  bold,
  cyan,
  dim,
  green,
  magenta,
  red,
  setColorEnabled,
  yellow,
} from "@std/fmt/colors";
import type { Stream } from "../process/pipes.ts";
import { getEnv } from "../system/environment.ts";
import { writeAll } from "../system/files.ts";

const STYLES = { blue, bold, cyan, dim, green, magenta, red, yellow };

/** Functions that colour text, or that leave it alone where colour is off. */
export type Palette = Record<keyof typeof STYLES, (text: string) => string>;

const palettes: Partial<Record<Stream, Palette>> = {};

/** Whether a stream is a terminal that can move its cursor. */
export function isTerminal(stream: Stream): boolean {
  return Deno[stream].isTerminal() && getEnv("TERM") !== "dumb";
}

/** The colours for a stream. `FORCE_COLOR` comes first, then `NO_COLOR`, then the terminal. */
export function paletteFor(stream: Stream): Palette {
  if (palettes[stream]) return palettes[stream];
  const forced = getEnv("FORCE_COLOR");
  const on = forced
    ? forced !== "0" && forced !== "false"
    : !getEnv("NO_COLOR") && isTerminal(stream);
  setColorEnabled(true);
  const palette: Palette = { ...STYLES };
  if (!on) {
    for (const name in STYLES) palette[name as keyof Palette] = (text) => text;
  }
  palettes[stream] = palette;
  return palette;
}

/** The terminal's width, if there is one. */
export function terminalWidth(): number | undefined {
  try {
    return Deno.consoleSize().columns || undefined;
  } catch {
    return undefined;
  }
}

/** The reader of standard output has gone, as `head` does. */
export class OutputClosed extends Error {}

/** Takes the place of xeq's two streams while something else is drawn on the whole terminal. */
export interface Diversion {
  write(stream: Stream, bytes: Uint8Array): void;
  /** Gives the terminal back, until the function that it returns is called. */
  suspend(): () => void;
}

let diversion: Diversion | undefined;

/** Sends all that xeq writes elsewhere, or back to its streams. */
export function divertOutput(to: Diversion | undefined): void {
  diversion = to;
}

/** Runs `action` with the terminal as it was found, so that it can ask a question. */
export function withPlainTerminal<T>(action: () => T): T {
  const before = diversion;
  const resume = before?.suspend();
  diversion = undefined;
  try {
    return action();
  } finally {
    diversion = before;
    resume?.();
  }
}

/** Writes bytes. A closed standard error loses only logs, so that alone stops nothing. */
export function write(stream: Stream, bytes: Uint8Array): void {
  if (diversion) return diversion.write(stream, bytes);
  try {
    writeAll(Deno[stream], bytes);
  } catch (thrown) {
    if (stream === "stderr") return;
    throw thrown instanceof Deno.errors.BrokenPipe ? new OutputClosed() : thrown;
  }
}

const encoder = new TextEncoder();

/** Writes text as it is. */
export function writeText(stream: Stream, text: string): void {
  write(stream, encoder.encode(text));
}

/** Writes lines to standard output. */
export function print(text: string): void {
  writeText("stdout", `${text}\n`);
}

/** Writes lines to standard error. */
export function log(text: string): void {
  writeText("stderr", `${text}\n`);
}

/** Writes a value to standard output as JSON. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}
