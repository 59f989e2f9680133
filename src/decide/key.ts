import { hash } from "../system/hash.ts";
import { type Binding, bindingsOf, type Bound } from "./bindings.ts";
import type { Fingerprint } from "./fingerprint.ts";
import type { Snapshot } from "./snapshot.ts";

/** Which script a key is for, and on what. */
export interface Identity {
  /** Of a cache entry. */
  format: number;
  /** The OS and the processor type, or `any`. */
  system: string;
  script: string;
  /** From the root. */
  folder: string;
}

/** All that a cache key is made of, one thing a line. `reworked` has the outputs that are input too. */
export function keyLines(
  { format, system, script, folder }: Identity,
  { parts, sources, inferred = [] }: Fingerprint,
  reworked: Snapshot,
): string[] {
  // Quoted, no name can pass for a line of its own.
  const quoted = (name: string): string => /^[^\s"]+$/.test(name) ? name : JSON.stringify(name);
  return [
    `format ${format}`,
    `system ${system}`,
    `script ${quoted(script)}`,
    `folder ${quoted(folder)}`,
    ...Object.entries(parts).map(([name, it]) => `${name} ${it}`),
    ...inferred.map(({ kind, name, hash }) => `${kind} ${quoted(name)} ${quoted(hash)}`),
    ...sources.names.map((name, at) => `source ${quoted(name)} ${sources.hashes[at]}`),
    ...reworked.names.map((name, at) => `reworked ${quoted(name)} ${reworked.hashes[at]}`),
  ];
}

/** The lines for a bound result. Under the key of the plain lines lies only the list of its bindings. */
export function boundLines(lines: string[], bound: Bound): string[] {
  return [...lines, ...sharedBindingsOf(bound).map((it) => `bound ${it} ${bound[it]}`)];
}

/** The bindings that a cache entry lists. The system is a part of every key. */
export function sharedBindingsOf(bound: Bound | undefined): Binding[] {
  return bindingsOf(bound).filter((it) => it !== "system");
}

/** The key for some lines. It is in hexadecimal, which every server takes as a name. */
export function keyOf(lines: string[]): string {
  return Uint8Array.fromBase64(hash(lines.join("\n"))).toHex();
}
