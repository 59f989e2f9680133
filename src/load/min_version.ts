// The key `min_version`.
import { type Diagnostic, error, type Source, type Span } from "../model/diagnostic.ts";
import type { Format } from "../model/task_file.ts";
import { VERSION } from "../model/version.ts";
import { childOf, isValue, type Node } from "./node.ts";

const NUMBERS = /^\d+(?:\.\d+){0,2}$/;

/** Finds the key in a file whose other syntax is too new to parse. */
const IN_TEXT: Record<Format, RegExp> = {
  xeq: /^(?:(?![ \t]*\[).*\n)*?[ \t]*min_version[ \t]*=[ \t]*["']([\d.]+)["']/d,
  rxe: /^min_version:[ \t]*["']?([\d.]+)/dm,
};

/** The error for a file that asks for a later xeq, or whose `min_version` is no version. */
export function checkMinVersion(
  source: Source,
  format: Format,
  root: Node | undefined,
  isWhole: boolean,
): Diagnostic | undefined {
  const node = childOf(root, "min_version");
  const wanted = node ? isValue(node) && node : !isWhole && findInText(source, format);
  if (!wanted) return undefined;
  if (!NUMBERS.test(wanted.text)) {
    return error(`"${wanted.text}" is not a version`, wanted, 'Write numbers alone, as in "3.1".');
  }
  if (!isLater(wanted.text, VERSION)) return undefined;
  const message = `This file needs xeq ${wanted.text} or later, and this is xeq ${VERSION}`;
  return { ...error(message, wanted, "Upgrade xeq."), needsUpgrade: true };
}

function findInText(source: Source, format: Format): (Span & { text: string }) | undefined {
  const match = source.text.includes("min_version") && IN_TEXT[format].exec(source.text);
  if (!match) return undefined;
  const [start, end] = match.indices![1]!;
  return { source, start, end, text: match[1] };
}

/** Whether a version is later than another. A missing number is 0. */
export function isLater(version: string, other: string): boolean {
  const [ours, theirs] = [version, other].map((it) => it.split(".").map((part) => parseInt(part)));
  const steps = [0, 1, 2].map((at) => (ours[at] ?? 0) - (theirs[at] ?? 0));
  return (steps.find((step) => step !== 0) ?? 0) > 0;
}
