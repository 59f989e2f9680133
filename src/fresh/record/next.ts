// Makes the record of a script that has just succeeded or been restored. It writes nothing.
import { type Matches, matchFiles } from "../file_set.ts";
import { withSnippets } from "../fingerprint.ts";
import { hashText } from "../hash.ts";
import type { ResolveSnippets } from "../inputs.ts";
import { hashesByName, type Snapshot, takeSnapshot, unreadableIn } from "../snapshot.ts";
import { hashSnippets, readSources } from "../state.ts";
import type { Baseline } from "./baseline.ts";
import type { RunRecord } from "./mod.ts";
import { isUntouched, preexistingOutputs } from "./ownership.ts";

/** A success that may be recorded. */
export interface Recordable {
  kind: "recordable";
  record: RunRecord;
  outputFiles: Matches;
  /** A source that was written, added or removed during the run, be it with the same content. */
  writtenSource?: string;
  /** False if a source changed during the run. The record then matches nothing. */
  sourcesHeld: boolean;
}

export type Result =
  | Recordable
  /** It left none of its outputs. */
  | { kind: "no-outputs" }
  /** Something that decides its result, or a part of that result, cannot be read. */
  | { kind: "untracked" };

/** What a restore knows of the outputs, by their names. */
export interface Restoration {
  hashes: Map<string, string>;
  /** Those that are not from the cache entry. */
  preexisting: string[];
}

/** The result of a restore. `restorationOf` says which of the listed outputs it brought. */
export async function resultOfRestore(
  baseline: Baseline,
  snippets: string,
  restorationOf: (outputs: Matches) => Restoration,
): Promise<Result> {
  const listedAt = Date.now();
  const outputFiles = matchFiles(baseline.inputs.base, baseline.inputs.outputs);
  if (leftNoOutputs(baseline, outputFiles)) return { kind: "no-outputs" };
  const { hashes, preexisting } = restorationOf(outputFiles);
  const outputs = await takeSnapshot(outputFiles.files, listedAt, baseline.last?.outputs, hashes);
  if (outputFiles.unreadable || unreadableIn(outputs)) return { kind: "untracked" };
  const record = { ...recordOf(baseline, snippets, outputFiles, outputs), preexisting };
  return { kind: "recordable", record, outputFiles, sourcesHeld: true };
}

/** The result of a run that succeeded. The baseline must be from `baselineForRun`. */
export async function resultOfRun(baseline: Baseline, resolve: ResolveSnippets): Promise<Result> {
  const { inputs, state, last } = baseline;
  const listedAt = Date.now();
  const outputFiles = matchFiles(inputs.base, inputs.outputs);
  if (leftNoOutputs(baseline, outputFiles)) return { kind: "no-outputs" };
  const snippets = await hashSnippets(inputs, resolve);
  if (baseline.untracked || outputFiles.unreadable || !snippets) return { kind: "untracked" };
  const outputs = await takeSnapshot(outputFiles.files, listedAt, last?.outputs);
  if (unreadableIn(outputs)) return { kind: "untracked" };

  const made = recordOf(baseline, snippets, outputFiles, outputs);
  const preexisting = preexistingOutputs(state.outputFiles, outputFiles, made, last);
  const record = { ...made, preexisting };

  const { sources, sourceFiles } = await readSources(inputs, outputFiles, state.sources);
  const merged = markChanged(state.sources, sources);
  const changed = merged.names[merged.hashes.indexOf(CHANGED)];
  if (changed !== undefined) {
    const unmatchable = { ...record, sources: merged, statCaches: undefined };
    const result = { record: unmatchable, writtenSource: changed, sourcesHeld: false };
    return { kind: "recordable", outputFiles, ...result };
  }
  const before = state.sourceFiles!.files;
  const writtenSource = sourceFiles.unreadable ??
    [...sourceFiles.files].find(([name, now]) => !isUntouched(before.get(name), now))?.[0];
  return { kind: "recordable", record, outputFiles, writtenSource, sourcesHeld: true };
}

/** A shared script may well have nothing to build in some members. */
function leftNoOutputs({ inputs: { job } }: Baseline, listed: Matches): boolean {
  const count = listed.files.size + listed.links.size + listed.emptyFolders.size;
  return count === 0 && Boolean(job.outputs?.length) && !job.script.sharedBy;
}

function recordOf(
  { state, generated }: Baseline,
  snippets: string,
  { links, emptyFolders }: Matches,
  outputs: Snapshot,
): RunRecord {
  return {
    ...withSnippets(state, snippets),
    statCaches: state.statCache && { sources: state.statCache },
    outputs,
    links: [...links].map(([name, { target }]) => [name, hashText(target)]),
    folders: [...emptyFolders.keys()],
    generated: generated || undefined,
  };
}

/** Stands for the hash of a source that changed during the run. No file has it. */
const CHANGED = "?";

/** The commands may have read either version, so undoing the edit must not lead to a skip. */
function markChanged(before: Snapshot, after: Snapshot): Snapshot {
  if (before === after) return before;
  const old = hashesByName(before);
  const now = hashesByName(after);
  const names = [...new Set([...before.names, ...after.names])].sort();
  const hashes = names.map((name) => old.get(name) === now.get(name) ? old.get(name)! : CHANGED);
  return { names, hashes, stamps: names.map(() => "") };
}
