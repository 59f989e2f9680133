import type { Reason } from "../../decide/reason.ts";
import { type RecordHead, refreshedRecord, type RunRecord } from "../../decide/record.ts";
import {
  compareBindings,
  compareSettings,
  compareSnippets,
  reasonToRun,
} from "../../decide/verdict.ts";
import { filesAreUnchanged, type JobScan, scanFiles } from "../../scan/job_files.ts";
import { hashSnippets } from "../../scan/settings.ts";
import type { SavedRecord } from "../../state/record_file.ts";
import { valuesNow } from "./bindings.ts";
import type { SkippableRun } from "./context.ts";
import { replay } from "./replay.ts";

/** The script must be restored or run. */
export interface Stale {
  kind: "stale";
  reason: Reason;
  scan: JobScan;
  saved: SavedRecord;
  last?: RunRecord;
}

/** The script is up to date. There is a `scan` unless the record's stat caches made that needless. */
export type Fresh =
  | { kind: "fresh"; last: RecordHead; scan?: undefined }
  | { kind: "fresh"; last: RunRecord; scan: JobScan; saved: SavedRecord };

/** Compares a job with the record of its last success. */
export async function check(it: SkippableRun): Promise<Fresh | Stale> {
  const { inputs, file, scanner, resolve, context } = it;
  const forced: Reason | undefined = context.audit
    ? { kind: "audited" }
    : context.force
    ? { kind: "forced" }
    : undefined;
  const settings = await scanner.settings(inputs);
  const saved = file.read();
  // Snippets come last, because one may be meant to run only after the commands before it.
  const otherChange = async (last: RecordHead): Promise<Reason | undefined> =>
    compareBindings(last, valuesNow(it, settings)) ??
      compareSnippets(last, await hashSnippets(inputs, resolve));

  const head = forced || settings.alwaysRuns ? undefined : saved.head();
  if (
    head?.digest && !compareSettings(head, settings) &&
    filesAreUnchanged(inputs, head.statCaches) && !await otherChange(head)
  ) {
    return { kind: "fresh", last: head };
  }
  const last = saved.whole();
  const scan = await scanFiles(inputs, settings, last);
  const reason = forced ?? reasonToRun(last, scan) ?? await otherChange(last!);
  return reason
    ? { kind: "stale", reason, scan, saved, last }
    : { kind: "fresh", last: last!, scan, saved };
}

/** Logs a skip. New stamps and stat caches go into the record, so that the next check is quicker. */
export function skip(it: SkippableRun, fresh: Fresh): RecordHead {
  const { run: { job }, file, context, warnOnce } = it;
  let record = fresh.last;
  if (fresh.scan) {
    // Most members lack one of a shared script's sources, and need not say so at every run.
    if (!job.script.sharedBy) warnOnce(...fresh.scan.unmatched);
    const refreshed = refreshedRecord(fresh.last, fresh.scan);
    record = refreshed ?? record;
    try {
      if (refreshed && file.lock.tryLock() && file.read().text === fresh.saved.text) {
        file.write(refreshed);
      }
    } catch {
      // The record that is there still holds.
    }
  }
  replay(it, record.output);
  context.emit({ kind: "fresh", job });
  return record;
}
