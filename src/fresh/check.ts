// Is a script up to date? This reads the state and makes the comparisons of verdict.ts, the
// cheapest first. It writes nothing.
import type { Inputs } from "./inputs.ts";
import type { Reason } from "./reason.ts";
import type { RecordHead, RunRecord } from "./record/mod.ts";
import { takeSnapshot } from "./snapshot.ts";
import { holds } from "./stat_cache.ts";
import {
  hashSnippets,
  type Reading,
  readSettings,
  readState,
  sourceSetsOf,
  type State,
  untrackedReason,
} from "./state.ts";
import { compareInputs, compareOutputs, compareSettings, compareSnippets } from "./verdict.ts";

/** The script must be restored or run. */
export interface Stale {
  kind: "stale";
  reason: Reason;
  state: State;
  last?: RunRecord;
}

/** The script is up to date. `record` is the `last` one with the files' present stamps. */
export interface Fresh {
  kind: "fresh";
  record: RunRecord;
  state: State;
  last: RunRecord;
}

export type Verdict = Fresh | Stale;

/** Compares a job with its last record. With a reason in `force`, it only reads the state. */
export async function check(
  inputs: Inputs,
  last: RunRecord | undefined,
  reading: Reading,
  force?: Reason,
): Promise<Verdict> {
  const state = await readState(inputs, reading, last);
  const stale = (reason: Reason): Stale => ({ kind: "stale", reason, state, last });

  const mustRun = force ?? untrackedReason(inputs, state);
  if (mustRun) return stale(mustRun);
  if (!last) return stale({ kind: "no-record" });

  const changedInput = compareInputs(last, state);
  if (changedInput) return stale(changedInput);

  const { files, links, emptyFolders, unreadable } = state.outputFiles;
  if (unreadable) return stale({ kind: "output-unreadable", name: unreadable });
  const outputs = await takeSnapshot(files, state.listedAt, last.outputs);
  const changedOutput = compareOutputs(last, { files: outputs, links, emptyFolders });
  if (changedOutput) return stale(changedOutput);

  // Last, because a snippet may be meant to run only after the commands before it.
  const changedSnippet = compareSnippets(last, await hashSnippets(inputs, reading.resolve));
  if (changedSnippet) return stale(changedSnippet);

  const statCaches = state.statCache && { sources: state.statCache };
  const record = { ...last, sources: state.sources, outputs, statCaches, digest: undefined };
  return { kind: "fresh", record, state, last };
}

/**
 * The same answer from the record's head alone, without listing any file. `false` proves nothing:
 * {@link check} may still find the job up to date.
 */
export async function isFreshByStatCache(
  inputs: Inputs,
  head: RecordHead,
  reading: Reading,
): Promise<boolean> {
  const { statCaches, digest } = head;
  if (!statCaches?.sources || !digest || inputs.untracked) return false;
  const settings = await readSettings(inputs, reading);
  if (settings.untracked || compareSettings(head, settings)) return false;
  return await holds(statCaches.outputs, inputs.base, inputs.outputs) &&
    await holds(statCaches.sources, inputs.base, sourceSetsOf(inputs)) &&
    !compareSnippets(head, await hashSnippets(inputs, reading.resolve));
}
