import { hash } from "../system/hash.ts";
import type { AlwaysRuns } from "./reason.ts";
import type { Snapshot } from "./snapshot.ts";

/** One input that no glob lists. */
export interface Inferred {
  kind:
    | "rules"
    | "needs"
    | "files"
    | "env-file"
    | "packages"
    | "installed"
    | "toolchain"
    | "commit"
    | "variable";
  name: string;
  /** For a toolchain, its version. */
  hash: string;
}

/** Raised when `:auto` comes to see more, so that no result from before is taken for one that holds. */
export const RULES: Inferred = { kind: "rules", name: ":auto", hash: "2" };

/** All that goes into a script's result but the files that its globs list. */
export interface Settings {
  /** A hash for each of the settings in `PARTS`, and last for what the `snippets` print. */
  readonly parts: Readonly<Record<string, string>>;
  /** What `:auto` and `$NAME` come to. */
  readonly inferred?: readonly Inferred[];
  /** When `inferred` was worked out, for the journals that can later name the file that changed. */
  readonly observedAt?: number;
  /** The names of its lock files for which nothing is installed. It is no part of a key. */
  readonly uninstalled?: readonly string[];
  /** For a script that is only an install, a lock file that is not installed as it says. */
  readonly needsInstall?: string;
  /** One of its files shows that a tool may embed the commit without asking git each time. */
  readonly remembersGit?: boolean;
  /** Set if some input cannot be known. */
  readonly alwaysRuns?: AlwaysRuns;
}

/** All that goes into a script's result, as hashes. They are the same in any checkout. */
export interface Fingerprint extends Settings {
  readonly sources: Snapshot;
}

/** Adds the hash of what the script's snippets print, which a scan does not have. */
export function withSnippets<T extends Settings>(settings: T, snippets: string): T {
  return { ...settings, parts: { ...settings.parts, snippets } };
}

/** One hash of what went in and what came out. It stands for a dep in its dependants' settings. */
export function digestOf(fingerprint: Fingerprint, outputs: Snapshot): string {
  const { parts, sources, inferred } = fingerprint;
  const files = [sources, outputs].map(({ names, hashes }) => [names, hashes]);
  return hash(JSON.stringify(inferred ? [parts, files, inferred] : [parts, files]));
}
