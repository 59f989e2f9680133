import type { Bound } from "./bindings.ts";
import { digestOf, type Fingerprint, type Settings } from "./fingerprint.ts";
import type { KeptOutput } from "./kept_output.ts";
import type { RecordRefusal } from "./reason.ts";
import type { Snapshot } from "./snapshot.ts";
import type { Undeclared } from "./undeclared.ts";

/** Shows cheaply that a scan would find what it found before. scan/stat_cache.ts makes and checks it. */
export interface StatCache {
  /** A hash of what led the scan, such as its globs. */
  key: string;
  /** The folders that it listed and the paths that it asked about. A relative one starts at its base. */
  folders: string[];
  paths: string[];
  /** The folders of which it read only the names. */
  named?: string[];
  /** By folder, the entries whose presence and content make no difference. */
  skipped?: Record<string, string[]>;
  /** A file can then change with no event in any of these folders. */
  hasHardLinks?: boolean;
  /** Of all that it saw there. It is "" if a file had not settled, and then the cache never holds. */
  stamp: string;
}

/** A script's outputs at one moment, by names from its base folder. */
export interface OutputScan {
  /** Links are followed, so some of these may lie behind one. */
  readonly outputs: Snapshot;
  /** Each link, with a hash of its target. */
  readonly links: readonly (readonly [name: string, target: string])[];
  readonly emptyFolders: readonly string[];
  /** One that cannot be read. */
  readonly unreadableOutput?: string;
}

/** A script's inputs and outputs at one moment. */
export interface Scan extends Fingerprint, OutputScan {
  readonly statCaches?: { sources?: StatCache; outputs?: StatCache };
}

/** The first line of a record, which can show by itself that a script is up to date. */
export interface RecordHead extends Settings, Pick<Scan, "statCaches"> {
  /** What `digestOf` gives for the whole record. Earlier releases did not always write it. */
  readonly digest?: string;
  /** Earlier releases did not write it. */
  readonly bound?: Bound;
  /** The last time that a run or a restore left fewer outputs than the one before. */
  readonly outputRemovedAt?: number;
  /** Only with `replay`. */
  readonly output?: KeptOutput;
}

/** Who owns each output (see ownership.ts). One that neither list names is made. */
export interface Owners {
  readonly found: readonly string[];
  /** It is absent where an earlier release did not tell edited files from made ones. */
  readonly edited?: readonly string[];
  /** In such a record of a script with `:auto`: the outputs that it did not make. */
  readonly borrowed?: readonly string[];
  /** In such a record of any other script: it made the outputs that its `sources` match too. */
  readonly generated?: boolean;
  /** The made files that no run has written since a source was removed. They may be leftovers. */
  readonly stale?: readonly string[];
}

/** What a run left beside its outputs. */
export interface Traces {
  readonly undeclared?: readonly Undeclared[];
  /** The compiler's notes that its runs wrote. It is absent after a restore that brought none. */
  readonly notes?: readonly string[];
}

/** The scan that a run or a restore ended with. It holds hashes and file names, and no values. */
export interface RunRecord extends RecordHead, Scan, Owners, Traces {
  /** Set on the record of a run that ended and did not succeed. */
  readonly failed?: boolean;
  /** A source, or an output of a dep, was written during that run, or it began with stale notes. */
  readonly disturbed?: boolean;
}

/** What xeq has found out about a run whose commands succeeded. */
export interface Findings {
  /** All of its inputs and outputs could be read. If not, it has said so already. */
  isKnown: boolean;
  /** An input that changed meanwhile. */
  written?: RecordRefusal;
  undeclaredGlobs: string[];
  leftNoOutputs: boolean;
  /** The name of a compiler's notes that should have been removed before it. */
  stuckNotes?: string;
  /** Some of its outputs were missing or in doubt before it. */
  wasIncomplete?: boolean;
}

/** Why such a run must be made again, if the user should be told. A fault of `outputs` comes first. */
export function refusalToRecord(run: Findings): RecordRefusal | undefined {
  if (run.undeclaredGlobs.length > 0) return { kind: "undeclared", globs: run.undeclaredGlobs };
  if (run.leftNoOutputs) return { kind: "no-outputs" };
  if (!run.isKnown) return undefined;
  if (run.written) return run.written;
  // The compiler has not brought back what was missing, and will not until its notes are gone.
  return run.stuckNotes && run.wasIncomplete
    ? { kind: "stuck-notes", name: run.stuckNotes }
    : undefined;
}

/** The record that follows `last`. */
export function nextRecord(
  scan: Scan,
  rest: Owners & Traces & Pick<RunRecord, "failed" | "disturbed" | "bound" | "output">,
  last: RunRecord | undefined,
  now: number,
): RunRecord {
  const names = new Set(scan.outputs.names);
  const lostOutput = !last || last.outputs.names.some((name) => !names.has(name));
  const outputRemovedAt = lostOutput ? now : last.outputRemovedAt;
  return { ...scan, ...rest, digest: digestOf(scan, scan.outputs), outputRemovedAt };
}

/**
 * The record of a script that is up to date, with the stamps and stat caches of a new scan. Returns
 * undefined if those are the same.
 */
export function refreshedRecord(last: RunRecord, scan: Scan): RunRecord | undefined {
  const { sources, outputs, statCaches } = scan;
  const isSame = sources === last.sources && outputs === last.outputs && last.digest &&
    JSON.stringify(statCaches ?? {}) === JSON.stringify(last.statCaches ?? {});
  const digest = last.digest ?? digestOf(last, outputs);
  return isSame ? undefined : { ...last, sources, outputs, statCaches, digest };
}
