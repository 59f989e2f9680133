// Writes records, and says what went wrong with that.
import { digestOf } from "../../fresh/fingerprint.ts";
import type { FinishedDep } from "../../fresh/inputs.ts";
import type { RecordHead, RunRecord } from "../../fresh/record/mod.ts";
import type { Result } from "../../fresh/record/next.ts";
import { type Diagnostic, userError, warning } from "../../model/diagnostic.ts";
import { reasonOf } from "../../system/files.ts";
import type { Tracked } from "./context.ts";

/** Takes the old record away. Were it left in place, a failure of this run could be skipped next time. */
export function invalidate({ run: { job }, file }: Tracked, cached: boolean): void {
  try {
    file.invalidate(cached);
  } catch (thrown) {
    const message = `Cannot update the record of "${job.script.name}" in .xeq: ${reasonOf(thrown)}`;
    throw userError(message, undefined, "Make the folder writable, or remove it.");
  }
}

/** Writes the record of a result that has one, and returns the warnings to give. */
export function saveResult(tracked: Tracked, result: Result): Diagnostic[] {
  const { script, outputs } = tracked.run.job;
  switch (result.kind) {
    case "untracked":
      return [];
    case "no-outputs": {
      const message = `"${script.name}" left none of its outputs, so it will run again`;
      return [warning(message, outputs![0].span)];
    }
    case "recordable":
      try {
        tracked.file.write(result.record);
        return [];
      } catch (thrown) {
        return [cannotRecord(tracked, thrown)];
      }
  }
}

/** The warning for a `.xeq/` that cannot be written. */
export function cannotRecord({ run: { job } }: Tracked, thrown: unknown): Diagnostic {
  return warning(`Cannot record the run of "${job.script.name}" in .xeq: ${reasonOf(thrown)}`);
}

/** What a record tells the script's dependants. Its digest is worked out only if one asks. */
export function asDep(record: RunRecord): FinishedDep {
  let digest: Promise<string> | undefined;
  return {
    digest(): Promise<string> {
      digest ??= digestOf(record, record.outputs);
      return digest;
    },
    outputRemovedAt: record.outputRemovedAt,
  };
}

/** The same for a head that has its digest. It keeps no more of the head in memory. */
export function headAsDep({ digest, outputRemovedAt }: RecordHead): FinishedDep {
  return { digest: () => Promise.resolve(digest!), outputRemovedAt };
}

/** The same for a result, which may have nothing to tell. */
export function resultAsDep(result: Result): FinishedDep {
  return result.kind === "recordable" && result.sourcesHeld ? asDep(result.record) : {};
}
