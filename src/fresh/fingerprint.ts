import { hash } from "./hash.ts";
import type { Snapshot } from "./snapshot.ts";

/** One input that no glob lists. */
export interface Inferred {
  kind: "needs" | "files" | "env-file" | "packages" | "toolchain" | "variable";
  name: string;
  /** For a toolchain, its version. */
  hash: string;
}

/**
 * All that went into a script's result, as hashes. It is the same in any checkout. The digests
 * below and the cache key (cache/key.ts) are made from it.
 */
export interface Fingerprint {
  /** A hash for each of the settings in `PARTS`, and last for what the `snippets` print. */
  readonly parts: Readonly<Record<string, string>>;
  readonly sources: Snapshot;
  /** What `:auto` and `$NAME` come to. */
  readonly inferred?: readonly Inferred[];
}

/** A fingerprint that also has the hash of what the script's snippets print. */
export function withSnippets(fingerprint: Fingerprint, snippets: string): Fingerprint {
  const { parts, sources, inferred } = fingerprint;
  return { parts: { ...parts, snippets }, sources, inferred };
}

/** One hash of what went in and what came out. It stands for a dep in its dependants' settings. */
export function digestOf(fingerprint: Fingerprint, outputs: Snapshot): Promise<string> {
  const { parts, sources, inferred } = fingerprint;
  const files = [sources, outputs].map(({ names, hashes }) => [names, hashes]);
  return hash(JSON.stringify(inferred ? [parts, files, inferred] : [parts, files]));
}
