// Looks at the disk, and gives what is true of a job's inputs now. It writes nothing.
import type { Diagnostic } from "../model/diagnostic.ts";
import { expectedToMatch } from "../plan/sources.ts";
import type { Found } from "../system/walk.ts";
import { type FileSet, type Matches, matchFiles, noMatch } from "./file_set.ts";
import type { Fingerprint } from "./fingerprint.ts";
import { hash, hashText } from "./hash.ts";
import type { Auto } from "./auto/mod.ts";
import { type Observation, observe } from "./inferred.ts";
import type { Inputs, ResolveSnippets } from "./inputs.ts";
import { PARTS, type UntrackedReason } from "./reason.ts";
import { type Snapshot, takeSnapshot, unreadableIn } from "./snapshot.ts";
import { holds, type StatCache } from "./stat_cache.ts";
import type { RunRecord } from "./record/mod.ts";

/** A job's inputs and outputs at one moment. Snippets have not run, so `parts` lacks them. */
export interface State extends Fingerprint, Partial<Omit<Observation, "inferred">> {
  /** What the globs of `sources` match. It is absent when `statCache` made the walk needless. */
  readonly sourceFiles?: Matches;
  readonly statCache?: StatCache;
  /** Listed but not hashed, since a changed input makes that needless. */
  readonly outputFiles: Matches;
  /** The outputs that its sources match too. They are left out of `sources`. */
  readonly overlap: Map<string, Found>;
  /** A time no later than the listings. */
  readonly listedAt: number;
}

/** What it takes to read a state, besides the disk. */
export interface Reading {
  resolve: ResolveSnippets;
  /** It must be there for a job that has `:auto`. */
  auto?: Auto;
}

/** Reads a job's state. Files that have not changed since the `last` record are not hashed again. */
export async function readState(
  inputs: Inputs,
  reading: Reading,
  last?: RunRecord,
): Promise<State> {
  const listedAt = Date.now();
  const settings = await readSettings(inputs, reading);
  const outputFiles = matchFiles(inputs.base, inputs.outputs);
  const known = { ...settings, outputFiles, listedAt };
  const statCache = last?.statCaches?.sources;
  if (last && !statCache?.overlaps && await holds(statCache, inputs.base, sourceSetsOf(inputs))) {
    return { ...known, sources: last.sources, statCache, overlap: new Map() };
  }
  return { ...known, ...await readSources(inputs, outputFiles, last?.sources) };
}

/** The part of a state that needs no glob. */
export async function readSettings(
  inputs: Inputs,
  { auto }: Reading,
): Promise<Pick<State, "parts"> & Partial<Observation>> {
  const parts = await hashParts(inputs);
  return inputs.variables.length > 0 ? { parts, ...await observe(inputs, auto) } : { parts };
}

/** The state with its sources listed, which a run needs to tell afterwards if one was written. */
export async function withSourcesListed(inputs: Inputs, state: State): Promise<State> {
  if (state.sourceFiles) return state;
  const listed = await readSources(inputs, state.outputFiles, state.sources);
  const statCache = listed.sources === state.sources ? state.statCache : undefined;
  return { ...state, ...listed, statCache };
}

/** Lists and hashes the sources, less the outputs. */
export async function readSources(
  { base, sources: sets }: Inputs,
  outputFiles: Matches,
  previous?: Snapshot,
): Promise<Pick<State, "sources" | "overlap"> & { sourceFiles: Matches }> {
  const listedAt = Date.now();
  const sourceFiles = matchFiles(base, sets);
  // Under `sources = ["**"]`, what the job writes would otherwise make it stale for ever.
  const overlap = new Map<string, Found>();
  for (const [name, found] of outputFiles.files) {
    if (sourceFiles.files.delete(name)) overlap.set(name, found);
  }
  const sources = await takeSnapshot(sourceFiles.files, listedAt, previous);
  return { sources, sourceFiles, overlap };
}

/** The sets that decide what the sources are. The outputs are taken from them, so theirs count. */
export function sourceSetsOf({ sources, outputs }: Inputs): FileSet[] {
  const divider = { folder: "", root: "", patterns: [] };
  return [...sources, divider, ...outputs];
}

/** A hash for each of a job's settings. */
async function hashParts({ settings }: Inputs): Promise<Record<string, string>> {
  const parts: Record<string, string> = {};
  for (const part of PARTS) {
    const text = JSON.stringify(settings[part]);
    parts[part] = text.length > 1024 ? await hash(text) : hashText(text);
  }
  return parts;
}

/** A hash of what a job's snippets print, unless one fails. */
export async function hashSnippets(
  { snippets }: Inputs,
  resolve: ResolveSnippets,
): Promise<string | undefined> {
  if (snippets.length === 0) return hashText("[]");
  const resolved = await resolve(snippets).catch(() => undefined);
  return resolved && await hash(JSON.stringify(resolved.map(({ text }) => text)));
}

/** Why the state does not show all that decides the job's result, if that is so. */
export function untrackedReason(inputs: Inputs, state: State): UntrackedReason | undefined {
  const { sourceFiles, sources } = state;
  const name = sourceFiles && (sourceFiles.unreadable ?? unreadableIn(sources));
  if (name) return { kind: "unreadable", name };
  if (sourceFiles?.files.size === 0 && needsFiles(inputs)) return { kind: "no-sources" };
  return inputs.untracked ?? state.untracked;
}

/** Sources that match no file are most likely a mistake, unless they are `:auto` or only variables. */
function needsFiles({ job: { sources }, auto, variables }: Inputs): boolean {
  if (!sources || auto.length > 0) return false;
  return variables.length === 0 || expectedToMatch(sources).length > 0;
}

/** A warning for each of the job's own globs that matches nothing. */
export function unmatchedSources({ job }: Inputs, { sourceFiles }: State): Diagnostic[] {
  const { sources, script } = job;
  const where = script.sharedBy ? ` in ${script.file.member!.name}` : "";
  const expected = sourceFiles?.unmatched.length ? expectedToMatch(sources ?? []) : [];
  return (sourceFiles?.unmatched ?? [])
    .filter(({ span }) => expected.some((it) => it.span === span))
    .map((pattern) => noMatch(pattern, where));
}
