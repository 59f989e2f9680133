// A run that has written files which its `outputs` forget is not recorded. It leaves this note in
// place of a record, since an incremental tool may not write those files a second time.
import { parseRecord, recordText } from "./format.ts";
import type { RunRecord } from "./mod.ts";

/** A file that such a run wrote. */
export interface ForgottenFile {
  /** From the folder that the script starts in. */
  name: string;
  stamp: string;
  /** It was not there before. */
  isNew: boolean;
}

export interface ForgottenNote {
  files: ForgottenFile[];
  /** What the run's record would have been. It says which outputs are the script's own. */
  record?: RunRecord;
}

export function noteText({ files, record }: ForgottenNote): string {
  return JSON.stringify({ files, record: record && recordText(record) });
}

/** Nothing for a text that is damaged. */
export function parseNote(text: string): ForgottenNote | undefined {
  try {
    const { files, record } = JSON.parse(text);
    const isWhole = files.every(({ name }: ForgottenFile) => typeof name === "string");
    return isWhole ? { files, record: record && parseRecord(record) } : undefined;
  } catch {
    return undefined;
  }
}
