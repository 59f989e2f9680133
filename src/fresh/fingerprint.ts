import { hash } from "./hash.ts";
import type { Snapshot } from "./snapshot.ts";

/**
 * All that went into a script's result, as hashes. It is the same in any checkout. The digests
 * below and the cache key (cache/key.ts) are made from it.
 */
export interface Fingerprint {
  /** A hash for each of the settings in `PARTS`, and last for what the `snippets` print. */
  readonly parts: Readonly<Record<string, string>>;
  readonly sources: Snapshot;
}

/** A fingerprint that also has the hash of what the script's snippets print. */
export function withSnippets({ parts, sources }: Fingerprint, snippets: string): Fingerprint {
  return { parts: { ...parts, snippets }, sources };
}

/** One hash of what went in and what came out. It stands for a dep in its dependants' settings. */
export function digestOf({ parts, sources }: Fingerprint, outputs: Snapshot): Promise<string> {
  const files = [sources, outputs].map(({ names, hashes }) => [names, hashes]);
  return hash(JSON.stringify([parts, files]));
}
