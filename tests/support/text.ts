import { assert, assertStringIncludes } from "@std/assert";

/** Asserts that text holds each of some parts. */
export function assertHas(text: string, ...parts: string[]): void {
  for (const part of parts) assertStringIncludes(text, part);
}

/** Asserts that text holds none of some parts. */
export function assertLacks(text: string, ...parts: string[]): void {
  for (const part of parts) assert(!text.includes(part), `Found "${part}" in:\n${text}`);
}

/** Lines, each with its line end. */
export function lines(...texts: string[]): string {
  return texts.map((text) => `${text}\n`).join("");
}

/** The lines of a text in sorted order, for output whose order is free. */
export function sorted(text: string): string[] {
  return text.split("\n").slice(0, -1).sort();
}
