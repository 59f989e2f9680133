// Writes records, and says what went wrong with that.
import type { RunRecord } from "../../decide/record.ts";
import { userError, warning } from "../../model/diagnostic.ts";
import { reasonOf } from "../../system/files.ts";
import { type SkippableRun, warn } from "./context.ts";

/** Throws if the old record cannot be taken away. Were it left, a failure could be skipped next time. */
export function updatingRecord({ run: { job } }: SkippableRun, action: () => void): void {
  try {
    action();
  } catch (thrown) {
    const message = `Cannot update the record of "${job.script.name}" in .xeq: ${reasonOf(thrown)}`;
    throw userError(message, undefined, "Make the folder writable, or remove it.");
  }
}

/** Says whether the record was written. */
export function saveRecord(it: SkippableRun, record: RunRecord): boolean {
  // The journals that can later say what has changed since this record must not lag behind it.
  it.indexes.save();
  try {
    it.file.write(record);
    return true;
  } catch (thrown) {
    cannotRecord(it, thrown);
    return false;
  }
}

/** Warns that `.xeq/` cannot be written. */
export function cannotRecord({ run: { job }, context }: SkippableRun, thrown: unknown): void {
  warn(
    context,
    warning(`Cannot record the run of "${job.script.name}" in .xeq: ${reasonOf(thrown)}`),
  );
}
