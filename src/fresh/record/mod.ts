import type { Fingerprint } from "../fingerprint.ts";
import type { Snapshot } from "../snapshot.ts";
import type { StatCache } from "../stat_cache.ts";

/** The first line of a record, which can show by itself that a script is up to date. */
export interface RecordHead extends Omit<Fingerprint, "sources"> {
  /** Each stands for the snapshot of its name. */
  readonly statCaches?: { sources?: StatCache; outputs?: StatCache };
  /** What `digestOf` gives for the whole record. It is there when the stat caches are. */
  readonly digest?: string;
  /** The last time that an output of the run before was gone after a run or a restore. */
  readonly outputRemovedAt?: number;
}

/** What was true when a script last succeeded. It holds hashes and file names, and no values. */
export interface RunRecord extends RecordHead, Fingerprint {
  readonly outputs: Snapshot;
  /** The links among the outputs, with a hash of each one's target. */
  readonly links?: [name: string, target: string][];
  /** The empty folders among them. */
  readonly folders?: string[];
  /** Those of them that were there before and that the script did not make. */
  readonly preexisting?: string[];
  /** Without `:auto`: the outputs that its `sources` match too were made by it, and are no input. */
  readonly generated?: boolean;
  /** With `:auto`: those of them that are not its own (see ownership.ts). */
  readonly borrowed?: string[];
  /** When `inferred` was worked out. */
  readonly observedAt?: number;
}
