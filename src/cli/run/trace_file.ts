import { userError } from "../../model/diagnostic.ts";
import type { Bar } from "../../report/timeline/bar.ts";
import { traceJson } from "../../report/timeline/trace.ts";
import { linkStat, reasonOf } from "../../system/files.ts";

/** Throws a UserError if the file of `--trace` cannot be written. It leaves the file as it is. */
export function checkWritable(path: string): void {
  const found = linkStat(path);
  // The reader of a named pipe would take this trial for the whole trace.
  if (found?.isFifo) return;
  writing(path, () => {
    Deno.openSync(path, { append: true, create: true }).close();
    if (!found) Deno.removeSync(path);
  });
}

/** Writes the file of `--trace`. Throws a UserError if that fails. */
export function writeTrace(path: string, bars: readonly Bar[]): void {
  writing(path, () => Deno.writeTextFileSync(path, traceJson(bars)));
}

function writing(path: string, action: () => void): void {
  try {
    action();
  } catch (thrown) {
    throw userError(`Cannot write the trace to ${path}: ${reasonOf(thrown)}`);
  }
}
