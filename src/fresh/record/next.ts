// Makes the record of a script that has just succeeded or been restored. It writes nothing.
import { type Matches, matchFiles } from "../file_set.ts";
import { type Fingerprint, type Inferred, withSnippets } from "../fingerprint.ts";
import { hashText } from "../hash.ts";
import { observe } from "../inferred.ts";
import { hashesByName, type Snapshot, takeSnapshot, unreadableIn } from "../snapshot.ts";
import { hashSnippets, type Reading, readSources } from "../state.ts";
import { changedInferred, type Outputs } from "../verdict.ts";
import { memberOf } from "../../model/lookup.ts";
import { textOf } from "../../plan/filled.ts";
import { preciseTime } from "../../system/time.ts";
import type { Baseline } from "./baseline.ts";
import type { RunRecord } from "./mod.ts";
import { isUntouched, preexistingOutputs } from "./ownership.ts";

/** A success that may be recorded. */
export interface Recordable {
  kind: "recordable";
  record: RunRecord;
  /** The listing of its outputs, which only a run has. */
  outputFiles?: Matches;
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

/** A job's outputs after a restore. */
export interface RestoredOutputs extends Outputs {
  /** The names of those that are not from the cache entry. */
  preexisting: string[];
}

/** The result of a restore. There are no `outputs` if they could not be listed. */
export function resultOfRestore(
  baseline: Baseline,
  snippets: string,
  outputs: RestoredOutputs | undefined,
): Result {
  if (!outputs || unreadableIn(outputs.files)) return { kind: "untracked" };
  if (leftNoOutputs(baseline, outputs.files.names.length, outputs)) return { kind: "no-outputs" };
  const record = { ...recordOf(baseline, snippets, outputs), preexisting: outputs.preexisting };
  return { kind: "recordable", record, sourcesHeld: true };
}

/** The result of a run that succeeded. The baseline must be from `baselineForRun`. */
export async function resultOfRun(baseline: Baseline, { resolve, auto }: Reading): Promise<Result> {
  const { inputs, state, last } = baseline;
  const listedAt = Date.now();
  const outputFiles = matchFiles(inputs.base, inputs.outputs);
  if (leftNoOutputs(baseline, outputFiles.files.size, outputFiles)) return { kind: "no-outputs" };
  const snippets = await hashSnippets(inputs, resolve);
  if (baseline.untracked || outputFiles.unreadable || !snippets) return { kind: "untracked" };
  const outputs = await takeSnapshot(outputFiles.files, listedAt, last?.outputs);
  if (unreadableIn(outputs)) return { kind: "untracked" };

  const made = recordOf(baseline, snippets, { ...outputFiles, files: outputs });
  const preexisting = preexistingOutputs(state.outputFiles, outputFiles, made, last);
  const record = { ...made, preexisting };

  const { sources, sourceFiles } = await readSources(inputs, outputFiles, state.sources);
  const now = state.inferred && await observe(inputs, auto);
  const written = state.mark && auto!.writtenSince(inputs, state.mark);
  const merged = markChanged(state.sources, sources);
  const changed = merged.names[merged.hashes.indexOf(CHANGED)];
  const [changedInput] = now ? changedInferred(state, now) : [];
  if (changed !== undefined || changedInput) {
    const inferred = now && markChangedInferred(state, now);
    const unmatchable = { ...record, sources: merged, inferred, statCaches: undefined };
    const writtenSource = changed ?? written ?? changedInput.name;
    return {
      kind: "recordable",
      record: unmatchable,
      outputFiles,
      writtenSource,
      sourcesHeld: false,
    };
  }
  const before = state.sourceFiles!.files;
  const writtenSource = sourceFiles.unreadable ?? written ??
    [...sourceFiles.files].find(([name, it]) => !isUntouched(before.get(name), it))?.[0];
  return { kind: "recordable", record, outputFiles, writtenSource, sourcesHeld: true };
}

/** Whether a script that must leave some outputs has left none. */
function leftNoOutputs(
  { inputs: { job, auto } }: Baseline,
  fileCount: number,
  { links, emptyFolders }: Omit<Outputs, "files">,
): boolean {
  const { script, outputs = [] } = job;
  if (fileCount + links.size + emptyFolders.size > 0) return false;
  // A script that serves many members may well have nothing to build in some.
  if (script.sharedBy) return false;
  if (auto.length === 0) return outputs.length > 0;
  const standsInForShared = memberOf(script) !== script.file.member;
  return !standsInForShared && outputs.some(({ text }) => textOf(text)[0] !== "!");
}

function recordOf(
  baseline: Baseline,
  snippets: string,
  { files: outputs, links, emptyFolders }: Outputs,
): RunRecord {
  const { state, last, reworked, isBorrowed } = baseline;
  const { names } = outputs;
  const lostOutput = !last || lacksAny(names, last.outputs.names);
  return {
    ...withSnippets(state, snippets),
    statCaches: state.statCache && { sources: state.statCache },
    outputs,
    links: [...links].map(([name, { target }]) => [name, hashText(target)]),
    folders: [...emptyFolders.keys()],
    generated: (!isBorrowed && reworked.names.length === 0) || undefined,
    borrowed: isBorrowed && [...new Set([...names, ...links.keys()])].filter(isBorrowed),
    observedAt: state.observedAt,
    outputRemovedAt: lostOutput ? preciseTime() : last.outputRemovedAt,
  };
}

function lacksAny(names: string[], earlier: string[]): boolean {
  if (earlier.every((name, at) => names[at] === name)) return false;
  const now = new Set(names);
  return earlier.some((name) => !now.has(name));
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

function markChangedInferred(
  before: Fingerprint,
  after: Pick<Fingerprint, "inferred">,
): Inferred[] {
  const changed = changedInferred(before, after);
  const isSame = (item: Inferred): boolean =>
    !changed.some(({ kind, name }) => kind === item.kind && name === item.name);
  const marked = changed.map(({ kind, name }) => ({ kind, name, hash: CHANGED }));
  return [...before.inferred!.filter(isSame), ...marked];
}
