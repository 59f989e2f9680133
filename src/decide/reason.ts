// Why a script runs, and why its result is not kept. report/decisions.ts puts these into words.

import type { Binding } from "./bindings.ts";

/** How one named thing differs from before. */
export type ChangeKind = "changed" | "added" | "removed";

/** The first of some differences between two sets of files or packages. */
export interface Difference {
  name: string;
  change: ChangeKind;
  /** How many others differ. */
  more: number;
}

/** The settings that decide a script's result. A record holds one hash for each. */
export const PARTS = ["values", "commands", "env", "shell", "deps"] as const;
export type Part = typeof PARTS[number];

/** Why xeq cannot know all that decides a script's result. Such a script always runs. */
export type AlwaysRuns =
  | { kind: "unreadable"; name: string }
  | { kind: "no-sources" }
  | { kind: "all-ignored" }
  | { kind: "git-refuses"; error: string }
  | { kind: "folder-outside" }
  | { kind: "call-after-cd"; script: string }
  | { kind: "call-by-snippet" | "deps-left-out" }
  | { kind: "dep-without-fingerprint"; script: string }
  | { kind: "variable-not-utf8"; name: string };

/** Why a script is not up to date. */
export type Reason =
  | AlwaysRuns
  | { kind: "forced" }
  | { kind: "audited" }
  | { kind: "no-record" }
  | { kind: "part-changed"; part: Part }
  | { kind: "source-changed"; difference: Difference }
  | { kind: "variable-changed"; name: string; change: ChangeKind }
  | { kind: "toolchain-changed"; name: string }
  | { kind: "needs-changed" }
  | { kind: "rules-changed" }
  | { kind: "commit-changed" }
  | { kind: "bound"; binding: Binding }
  /** Files that `:auto` stands for have changed. Which ones is looked up only if the script runs. */
  | { kind: "files-changed" }
  | { kind: "packages-changed"; lockFile: string; areInstalled?: boolean; difference?: Difference }
  | { kind: "not-installed"; lockFile: string }
  | { kind: "output-changed"; difference: Difference }
  | { kind: "output-unreadable"; name: string }
  | { kind: "snippet-changed" };

/** Why xeq must leave a file as it is. */
export type Protection = "not made" | "tracked" | "not ignored" | "git refuses";

/** Why files are removed. `unknown-notes` is for a compiler's notes that may not match the outputs. */
export type RemovalReason =
  | "source-removed"
  | "source-maybe-removed"
  | "bound-elsewhere"
  | "outputs-damaged"
  | "outputs-edited"
  | "unknown-notes"
  | "restore";

/** Why a cache entry that is there cannot be restored, so that the script runs. */
export type RestoreRefusal =
  | { kind: "would-replace" | "would-remove"; name: string; why: Protection }
  | { kind: "entry-bound"; bindings: Binding[] }
  | { kind: "found-differs"; name: string }
  | { kind: "killed-run"; name: string }
  | { kind: "folder-is-link"; name: string }
  | { kind: "in-the-way"; name: string }
  | { kind: "written-during-fetch"; name: string };

/** Why a run that succeeded is neither recorded nor stored. */
export type RecordRefusal =
  | { kind: "source-written"; name: string; mayLeaveLeftovers?: boolean }
  | { kind: "dep-output-written"; name: string; dep: string }
  | { kind: "stuck-notes"; name: string }
  | { kind: "commit-moved" }
  | { kind: "no-outputs" }
  | { kind: "undeclared"; globs: string[] };

/** Why a run that was recorded is not stored. */
export type StoreRefusal =
  | { kind: "edited"; name: string; isIgnored: boolean }
  | { kind: "undeclared"; globs: string[] }
  | { kind: "stuck-notes"; name: string }
  | { kind: "maybe-undeclared"; name: string }
  | { kind: "outside-root"; name?: string }
  | { kind: "holds-repository"; name: string }
  | { kind: "written-through-link"; name: string }
  | { kind: "absolute-link"; name: string }
  | { kind: "link-not-utf8"; name: string }
  | { kind: "too-large" };
