import { preflight } from "../../check/preflight.ts";
import { error, Fault } from "../../model/diagnostic.ts";
import { reachable } from "../../plan/job.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { Reporter } from "../../report/live/reporter.ts";
import { log, OutputClosed, paletteFor } from "../../report/terminal.ts";
import type { RunEvent } from "../../run/events.ts";
import { Executor } from "../../run/executor.ts";
import { listenForSignals } from "../../process/signals.ts";
import type { Supervisor } from "../../process/supervisor.ts";
import { reasonOf } from "../../system/files.ts";
import { WINDOWS } from "../../system/path.ts";
import { confirmAll } from "./confirm.ts";
import type { Prepared } from "./prepare.ts";

/** The status of a program that a closed pipe has ended. */
const BROKEN_PIPE = 141;

/** Runs a prepared job with a reporter, and returns its exit status. */
export async function start(prepared: Prepared, supervisor: Supervisor): Promise<number> {
  const { job, own, planner, flags, jobs, output } = prepared;
  const reporter = new Reporter(output, job);
  const emit = (event: RunEvent): void => {
    try {
      reporter.handle(event);
    } catch (thrown) {
      if (supervisor.interrupted !== undefined) return;
      const closed = thrown instanceof OutputClosed;
      if (!closed) logDiagnostics([error(`Cannot pass on the output: ${reasonOf(thrown)}`)]);
      supervisor.interrupt(closed ? BROKEN_PIPE : 1);
    }
  };
  const status = await new Executor({
    planner,
    jobs,
    keepGoing: flags.has("keep-going"),
    force: flags.has("force"),
    capture: output !== "raw",
    admit(late): void {
      const refusals = preflight(reachable(late), WINDOWS);
      if (refusals.length > 0) throw new Fault(refusals);
      if (!flags.has("yes")) confirmAll(reachable(late));
    },
    emit,
  }, supervisor).execute(job, own);
  reporter.finish();
  return status;
}

/** Passes signals to whichever run is current, and then calls `stopped`. */
export function superviseSignals(
  current: () => Supervisor,
  stopped?: (status: number) => void,
): void {
  listenForSignals({
    stop(status, signal): void {
      current().interrupt(status, signal);
      stopped?.(status);
      const waiting = "• Waiting for clean-up. Press Ctrl-C again to kill.";
      if (signal === "SIGINT") setTimeout(() => log(paletteFor("stderr").dim(waiting)), 1500);
    },
    kill: (status) => current().kill(status),
  });
}
