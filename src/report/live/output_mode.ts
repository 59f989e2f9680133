import { stat } from "../../system/files.ts";
import { WINDOWS } from "../../system/path.ts";

/** How the output of commands that run at the same time is shown. `errors` holds for all commands. */
export const OUTPUT_MODES = ["prefix", "group", "lines", "raw", "errors"] as const;
export type OutputMode = typeof OUTPUT_MODES[number];

let same: boolean | undefined;

/** Whether xeq's two streams lead to one place in which their order can be seen. */
export function streamsMeet(): boolean {
  if (same !== undefined) return same;
  const [out, err] = WINDOWS ? [] : [stat("/dev/fd/1"), stat("/dev/fd/2")];
  const discarded = out?.isCharDevice && !Deno.stdout.isTerminal();
  same = Boolean(out && err && out.dev === err.dev && out.ino === err.ino && !discarded);
  return same;
}
