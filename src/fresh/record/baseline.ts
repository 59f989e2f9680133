import { realPath } from "../../system/files.ts";
import type { Found } from "../../system/walk.ts";
import type { Auto } from "../auto/mod.ts";
import { GlobMatcher, partsOf } from "../glob_matcher.ts";
import { hashText } from "../hash.ts";
import { hasOwnAuto, type Inputs } from "../inputs.ts";
import type { UntrackedReason } from "../reason.ts";
import {
  filterSnapshot,
  hashesByName,
  NO_FILES,
  type Snapshot,
  takeSnapshot,
  unreadableIn,
} from "../snapshot.ts";
import { type State, untrackedReason, withSourcesListed } from "../state.ts";
import type { RunRecord } from "./mod.ts";
import { ownedBy, writtenBy } from "./ownership.ts";

/** How things stand before a script is restored or run. Its next record is made from this. */
export interface Baseline {
  readonly inputs: Inputs;
  readonly state: State;
  /** The record of its last success, also if a later run did not finish. */
  readonly last?: RunRecord;
  /** The outputs that are its input too, as a formatter's are. They go into its cache key. */
  readonly reworked: Snapshot;
  /** With `:auto`: its own outputs that are as the last run left them. */
  readonly intact?: ReadonlySet<string>;
  /** With `:auto`: whether an output that is there afterwards will be borrowed (see ownership.ts). */
  readonly isBorrowed?: (name: string) => boolean;
  readonly untracked?: UntrackedReason;
}

/** Looks at the files that are both sources and outputs, before anything replaces them. */
export async function takeBaseline(
  inputs: Inputs,
  state: State,
  last: RunRecord | undefined,
  auto: Auto | undefined,
): Promise<Baseline> {
  const notIgnored = await auto?.notIgnored(inputs, state.outputFiles.files) ?? [];
  const both = new Map([...state.overlap, ...notIgnored]);
  const overlap = await takeSnapshot(both, Date.now(), last?.outputs);
  const unreadable = unreadableIn(overlap);
  const untracked = untrackedReason(inputs, state) ??
    (unreadable ? { kind: "unreadable", name: unreadable } : undefined);
  const known = { inputs, state, last, untracked };

  if (!hasOwnAuto(inputs)) {
    // Under `sources = ["**"]` they are only an earlier result. That shows in that the script first
    // ran without them, and that nobody has changed one since.
    const written = writtenBy(last?.generated ? last : undefined);
    const generated = overlap.names.every((name, at) => written.get(name) === overlap.hashes[at]);
    return { ...known, reworked: generated ? NO_FILES : overlap };
  }
  const intact = await intactOutputs(state, last);
  const reworked = filterSnapshot(overlap, (name) => !intact.has(name));
  const { files, links } = state.outputFiles;
  const isInBuildFolder = buildFolderTest(inputs, both);
  // A file that appears among a formatter's has most likely been saved by somebody meanwhile.
  const isFormatter = reworked.names.length > 0 && ownedBy(last).size === 0;
  const isBorrowed = (name: string): boolean => {
    const found = links.get(name) ?? files.get(name);
    return found ? !intact.has(name) && !isInBuildFolder(found) : isFormatter;
  };
  return { ...known, reworked, intact, isBorrowed };
}

/** The baseline for a run, which has the sources listed. */
export async function baselineForRun(baseline: Baseline): Promise<Baseline> {
  const state = await withSourcesListed(baseline.inputs, baseline.state);
  const untracked = baseline.untracked ?? untrackedReason(baseline.inputs, state);
  return { ...baseline, state, untracked };
}

async function intactOutputs(state: State, last: RunRecord | undefined): Promise<Set<string>> {
  const { files, links } = state.outputFiles;
  const owned = ownedBy(files.size + links.size > 0 ? last : undefined);
  const candidates = new Map([...files].filter(([name]) => owned.has(name)));
  const now = hashesByName(await takeSnapshot(candidates, state.listedAt, last?.outputs));
  for (const [name, { target }] of links) now.set(name, hashText(target));
  return new Set([...owned.keys()].filter((name) => now.get(name) === owned.get(name)));
}

/**
 * Gives a test of whether a file lies in a build folder, such as `dist`: one that is an output as a
 * whole and holds none of the `sources`. What a script writes there is its own, even if it was there.
 */
function buildFolderTest(inputs: Inputs, sources: Map<string, Found>): (file: Found) => boolean {
  let outputs: GlobMatcher | undefined;
  const tops = new Map<string, string | undefined>();
  /** The outermost folder above a file that is an output. */
  const topOf = ({ path }: Found): string | undefined => {
    const folder = path.slice(0, path.lastIndexOf("/"));
    if (!tops.has(folder)) {
      outputs ??= new GlobMatcher(inputs.outputs);
      const parts = partsOf(realPath(folder));
      const depth = parts.findIndex((_, at) => outputs!.includes(parts.slice(0, at + 1)));
      tops.set(folder, depth < 0 ? undefined : parts.slice(0, depth + 1).join("/"));
    }
    return tops.get(folder);
  };
  const withSources = new Set([...sources.values()].map(topOf));
  return (file) => topOf(file) !== undefined && !withSources.has(topOf(file));
}
