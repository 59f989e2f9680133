import { UserError } from "../model/diagnostic.ts";
import { StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import type { Emit } from "./events.ts";
import type { JobRun } from "./job_run.ts";
import { cancelled, failed, type Outcome, tolerate } from "./outcome.ts";

/** Decides how far a failure reaches: `--keep-going`, `fail_fast` and `continue_on_err`. */
export class Failures {
  readonly keepGoing: boolean;
  readonly #supervisor: Supervisor;
  readonly #emit: Emit;

  constructor(keepGoing: boolean, supervisor: Supervisor, emit: Emit) {
    this.keepGoing = keepGoing;
    this.#supervisor = supervisor;
    this.#emit = emit;
  }

  /** After a failure, lets nothing new start beside it; with `fail_fast`, ends what is running. */
  stopOthers({ job, onFailure }: JobRun, outcome: Outcome): Outcome {
    if (outcome.kind !== "failed" || this.keepGoing) return outcome;
    if (job.options.has("fail_fast")) this.#supervisor.end(onFailure, outcome.status);
    else onFailure.stop ??= { status: outcome.status };
    return outcome;
  }

  /** Reports an error and returns its status. Anything else is thrown on. */
  report(thrown: unknown): number {
    if (!(thrown instanceof UserError)) throw thrown;
    for (const diagnostic of thrown.diagnostics) this.#emit({ kind: "diagnostic", diagnostic });
    return thrown.status;
  }

  /** Runs `action`, and turns an error that it throws into a failure. */
  async catching(run: JobRun, action: () => Promise<Outcome>): Promise<Outcome> {
    try {
      return await action();
    } catch (thrown) {
      const stop = thrown instanceof UserError && run.onSignal.stopped;
      return stop ? cancelled(stop.status) : this.stopOthers(run, failed(this.report(thrown)));
    }
  }

  /** As {@link catching}, but under `continue_on_err` a failure stops only what `action` starts. */
  async tolerating(run: JobRun, action: (run: JobRun) => Promise<Outcome>): Promise<Outcome> {
    if (!run.job.options.has("continue_on_err")) return await this.catching(run, () => action(run));
    const inner = { ...run, onFailure: new StopSwitch(run.onFailure) };
    return tolerate(await this.catching(inner, () => action(inner)));
  }
}
