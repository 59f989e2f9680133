import { preflight } from "../../check/preflight.ts";
import { error, Fault } from "../../model/diagnostic.ts";
import { type Job, reachable } from "../../plan/job.ts";
import { listenForSignals } from "../../process/signals.ts";
import { Supervisor } from "../../process/supervisor.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { type OutputMode, streamsMeet } from "../../report/live/output_mode.ts";
import { Reporter } from "../../report/live/reporter.ts";
import { OutputClosed } from "../../report/terminal.ts";
import type { RunEvent } from "../../run/events.ts";
import { Executor } from "../../run/executor.ts";
import type { Services } from "../../run/services/mod.ts";
import { reasonOf } from "../../system/files.ts";
import { WINDOWS } from "../../system/path.ts";
import { confirmAll } from "./confirm.ts";
import type { Prepared } from "./prepare.ts";

/** The status of a program that a closed pipe has ended. */
const BROKEN_PIPE = 141;

/** What the runs of one invocation share: signals, the screen and services. Only a watch has several. */
export class Session {
  readonly supervisor: Supervisor = new Supervisor();
  /** The status that xeq must exit with, once a signal or a closed pipe has said so. */
  exit?: number;
  /** Called when that happens. */
  onExit?: () => void;
  readonly #reporter: Reporter;
  readonly #watching: boolean;
  #services?: Promise<Services>;

  constructor(output: OutputMode, watching: boolean) {
    this.#reporter = new Reporter(output);
    this.#watching = watching;
    listenForSignals({
      stop: (status, signal) => {
        this.#end(status, signal);
        const text = "Waiting for clean-up. Press Ctrl-C again to kill.";
        if (signal === "SIGINT") setTimeout(() => this.emit({ kind: "note", text }), 1500);
      },
      kill: (status) => this.supervisor.kill(status),
    });
  }

  /** Hands an event to the reporter. If its output cannot be written, the session ends. */
  readonly emit = (event: RunEvent): void => {
    try {
      this.#reporter.handle(event);
    } catch (thrown) {
      if (this.exit !== undefined) return;
      const closed = thrown instanceof OutputClosed;
      if (!closed) logDiagnostics([error(`Cannot pass on the output: ${reasonOf(thrown)}`)]);
      this.#end(closed ? BROKEN_PIPE : 1);
    }
  };

  /** Runs a prepared job, and returns its exit status. */
  async run(job: Job, { own, planner, project, flags, jobs, output }: Prepared): Promise<number> {
    this.#reporter.begin(job);
    if (this.#services) await (await this.#services).begin(job);
    const status = await new Executor(job, own, {
      planner,
      project,
      jobs,
      keepGoing: flags.has("keep-going"),
      force: flags.has("force"),
      cache: !flags.has("no-cache"),
      capture: output !== "raw",
      oneStream: streamsMeet,
      admit: (late) => admit(late, flags.has("yes")),
      services: () =>
        this.#services ??= import("../../run/services/mod.ts")
          .then((it) => new it.Services(this.supervisor, this.#watching)),
      emit: this.emit,
    }, this.supervisor).execute();
    this.#reporter.finish();
    return status;
  }

  /** Stops what a watch has kept running, and waits until all is gone. */
  async close(): Promise<void> {
    await (await this.#services)?.stopAll();
    await this.supervisor.idle();
  }

  #end(status: number, signal?: Deno.Signal): void {
    this.exit ??= status;
    this.supervisor.interrupt(status, signal);
    this.onExit?.();
  }
}

/** Gives a job that was planned during the run the checks that the others had before it. */
async function admit(late: Job, yes: boolean): Promise<void> {
  const jobs = reachable(late);
  const { checkRequires } = await import("../../check/requires.ts");
  const refusals = [...checkRequires(jobs), ...preflight(jobs, WINDOWS)];
  if (refusals.length > 0) throw new Fault(refusals);
  if (!yes) confirmAll(jobs);
}
