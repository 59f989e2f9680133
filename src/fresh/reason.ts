// Why a script runs. report/decisions.ts puts these into words.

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
export type UntrackedReason =
  | { kind: "unreadable"; name: string }
  | { kind: "no-sources" }
  | { kind: "all-ignored" }
  | { kind: "folder-outside" }
  | { kind: "call-after-cd"; script: string }
  | { kind: "call-by-snippet" }
  | { kind: "dep-without-fingerprint"; script: string }
  | { kind: "variable-not-utf8"; name: string };

/** Why a script is not up to date. */
export type Reason =
  | UntrackedReason
  | { kind: "forced" }
  | { kind: "audited" }
  | { kind: "no-record" }
  | { kind: "part-changed"; part: Part }
  | { kind: "source-changed"; difference: Difference }
  | { kind: "variable-changed"; name: string; change: ChangeKind }
  | { kind: "toolchain-changed"; name: string }
  | { kind: "needs-changed" }
  /** Files that `:auto` stands for have changed. Which ones is looked up only if the script runs. */
  | { kind: "files-changed" }
  | { kind: "packages-changed"; lockFile: string; difference?: Difference }
  | { kind: "output-changed"; difference: Difference }
  | { kind: "output-unreadable"; name: string }
  | { kind: "snippet-changed" };
