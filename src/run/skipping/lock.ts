import { MARK } from "../../process/mark.ts";
import type { HeldCommand } from "../../state/lock_file.ts";
import type { SavedRecord } from "../../state/record_file.ts";
import { WINDOWS } from "../../system/path.ts";
import { listProcesses } from "../../system/processes.ts";
import { delay } from "../../system/time.ts";
import { halted } from "../job_run.ts";
import type { SkippableRun } from "./context.ts";
import { cannotRecord, updatingRecord } from "./recording.ts";

/** Takes a job's lock, unless the job is stopped first. `saved` is the record that was last read. */
export async function takeLock(
  it: SkippableRun,
  saved: SavedRecord,
): Promise<"at once" | "after another run" | "cannot be had"> {
  const { run, file, context, scanner } = it;
  let hasWaited = false;
  /** Polls, because a wait inside the system could not be stopped by Ctrl-C. */
  const waitWhile = async (isBusy: () => boolean, text: string): Promise<void> => {
    if (!isBusy()) return;
    hasWaited = true;
    context.emit({ kind: "note", job: run.job, text });
    await context.terminalLock.wait(run, async () => {
      while (!halted(run) && isBusy()) await delay(25);
    });
  };

  try {
    await waitWhile(() => !file.lock.tryLock(), "waits for another run of it to end");
  } catch (thrown) {
    updatingRecord(it, () => file.withdraw());
    cannotRecord(it, thrown);
    return "cannot be had";
  }
  const left = halted(run) || WINDOWS ? [] : file.lock.leftCommands();
  if (left.length > 0) {
    const text = `waits for process ${
      survivorAmong(left)
    }, a command of a run that was killed, to end`;
    await waitWhile(() => survivorAmong(left) !== undefined, text);
    if (!halted(run)) file.lock.forgetCommands();
  }
  if (!hasWaited && file.read().text === saved.text) return "at once";
  scanner.monitor.markDirty();
  return "after another run";
}

/**
 * The id of one of some commands that is still running. The mark tells it from a later process with
 * the same id. A daemon that a command has left behind has the mark too, and is not waited for.
 */
function survivorAmong(commands: HeldCommand[]): number | undefined {
  const all = listProcesses(MARK);
  for (const { mark, pid } of commands) {
    const marked = all.find((it) => it.mark?.split(",").includes(mark));
    if (marked && (pid === undefined || all.some((it) => it.pid === pid))) return pid ?? marked.pid;
  }
}
