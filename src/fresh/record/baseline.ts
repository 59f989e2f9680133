import type { Auto } from "../auto/mod.ts";
import type { Inputs } from "../inputs.ts";
import type { UntrackedReason } from "../reason.ts";
import { filterSnapshot, type Snapshot, takeSnapshot, unreadableIn } from "../snapshot.ts";
import { type State, untrackedReason, withSourcesListed } from "../state.ts";
import type { RunRecord } from "./mod.ts";
import { createdBy } from "./ownership.ts";

/** How things stand before a script is restored or run. Its next record is made from this. */
export interface Baseline {
  readonly inputs: Inputs;
  readonly state: State;
  /** The record of its last success, also if a later run did not finish. */
  readonly last?: RunRecord;
  /** The outputs that are its input too, as the files of a formatter are. */
  readonly reworked: Snapshot;
  /** Whether the script itself made all the outputs that its sources match. */
  readonly generated: boolean;
  readonly untracked?: UntrackedReason;
}

/**
 * Looks at the files that are both sources and outputs, before anything replaces them. A formatter
 * reworks those, so they are its input. Under `sources = ["**"]` they are only an earlier result.
 * That shows in that the script first ran without them, and that nobody has changed them since.
 */
export async function takeBaseline(
  inputs: Inputs,
  state: State,
  last: RunRecord | undefined,
  auto: Auto | undefined,
): Promise<Baseline> {
  const hasAuto = inputs.auto.length > 0;
  const inferredOverlap = hasAuto ? await auto!.overlap(inputs, state.outputFiles.files) : [];
  const files = new Map([...state.overlap, ...inferredOverlap]);
  const overlap = await takeSnapshot(files, Date.now(), last?.outputs);
  const created = createdBy(last);
  const isOwn = (name: string, at: number): boolean => created.get(name) === overlap.hashes[at];
  const generated = overlap.names.every(isOwn);
  // Without `:auto`, one file of somebody else's makes them all input.
  const reworked = filterSnapshot(overlap, (name, at) => hasAuto ? !isOwn(name, at) : !generated);
  const unreadable = unreadableIn(overlap);
  const untracked = untrackedReason(inputs, state) ??
    (unreadable ? { kind: "unreadable", name: unreadable } : undefined);
  return { inputs, state, last, reworked, generated, untracked };
}

/** The baseline for a run, which has the sources listed. */
export async function baselineForRun(baseline: Baseline): Promise<Baseline> {
  const state = await withSourcesListed(baseline.inputs, baseline.state);
  const untracked = baseline.untracked ?? untrackedReason(baseline.inputs, state);
  return { ...baseline, state, untracked };
}
