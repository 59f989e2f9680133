import { preflight } from "../../check/preflight.ts";
import { collecting, type Diagnostic, error, UserError } from "../../model/diagnostic.ts";
import type { Script } from "../../model/task_file.ts";
import { type Job, reachable } from "../../plan/job.ts";
import { listenForSignals } from "../../process/signals.ts";
import { Supervisor } from "../../process/supervisor.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { type OutputMode, streamsMeet } from "../../report/live/output_mode.ts";
import { Reporter } from "../../report/live/reporter.ts";
import type { Panes } from "../../report/panes/mod.ts";
import type { Timeline } from "../../report/timeline/mod.ts";
import { OutputClosed } from "../../report/terminal.ts";
import type { Audit } from "../../run/audit/mod.ts";
import type { RunEvent } from "../../run/events.ts";
import { Executor } from "../../run/executor.ts";
import type { Services } from "../../run/services/mod.ts";
import { getEnv } from "../../system/environment.ts";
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
  readonly #keepsServices: boolean;
  #services?: Promise<Services>;
  #timeline?: Timeline;
  #panes?: Panes;

  /** If it `keepsServices`, a run ends without waiting for them, and {@link close} stops them. */
  constructor(output: OutputMode, keepsServices: boolean) {
    this.#reporter = new Reporter(output);
    this.#keepsServices = keepsServices;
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
    this.#timeline?.handle(event);
    try {
      this.#panes?.handle(event);
      this.#reporter.handle(event);
    } catch (thrown) {
      if (this.exit !== undefined) return;
      const closed = thrown instanceof OutputClosed;
      if (!closed) logDiagnostics([error(`Cannot pass on the output: ${reasonOf(thrown)}`)]);
      this.#end(closed ? BROKEN_PIPE : 1);
    }
  };

  /** Runs a prepared job, and returns its exit status. */
  async run(job: Job, prepared: Prepared, audit?: Audit): Promise<number> {
    // The flag toggles the option.
    if (!this.#panes && asksForPanes(prepared.whole.script) !== prepared.flags.has("panes")) {
      const { openPanes } = await import("./panes.ts");
      this.#panes = await openPanes((service) => this.#restart(service));
      this.#reporter.logOnly = this.#panes !== undefined;
    }
    let goesOn = false;
    try {
      const status = await this.#run(job, prepared, audit);
      goesOn = this.#keepsServices;
      return status;
    } finally {
      if (this.#panes && !goesOn) await this.#panes.close();
    }
  }

  /** Stops what has been kept running, and waits until all is gone. */
  async close(): Promise<void> {
    await (await this.#services)?.stopAll();
    await this.supervisor.idle();
    await this.#panes?.close();
  }

  async #run(job: Job, prepared: Prepared, audit?: Audit): Promise<number> {
    const { own, planner, project, flags, jobs, output, trace } = prepared;
    const folds = output === "group" && getEnv("GITHUB_ACTIONS") === "true";
    if (folds) this.#reporter.folding = (await import("../../report/live/folding.ts")).FOLDING;
    if (trace !== undefined || [...planner.jobs].some(({ options }) => options.has("summary"))) {
      this.#timeline = new (await import("../../report/timeline/mod.ts")).Timeline();
    }
    this.#reporter.begin(job);
    const panes = this.#panes;
    panes?.begin(job);
    if (this.#services) await (await this.#services).begin(job, own);
    const status = await new Executor(job, own, {
      planner,
      project,
      jobs,
      keepGoing: flags.has("keep-going"),
      force: flags.has("force") || audit !== undefined,
      cache: !flags.has("no-cache") && !audit,
      audit,
      capture: output !== "raw",
      captureAll: output === "errors",
      oneStream: () => folds || streamsMeet(),
      terminalFor: panes && ((attempt) => panes.terminalFor(attempt)),
      checkLateJob: (late) => checkLateJob(late, flags.has("yes")),
      services: () =>
        this.#services ??= import("../../run/services/mod.ts")
          .then((it) => new it.Services(this.supervisor, this.#keepsServices)),
      emit: this.emit,
    }, this.supervisor).execute();
    this.#reporter.finish(status, this.#timeline);
    return trace === undefined || await this.#saveTrace(trace) ? status : status || 1;
  }

  async #restart(service: Job): Promise<void> {
    (await this.#services)?.restart(service);
  }

  async #saveTrace(path: string): Promise<boolean> {
    const { writeTrace } = await import("./trace_file.ts");
    const problems: Diagnostic[] = [];
    collecting(problems, () => writeTrace(path, this.#timeline!.bars()));
    for (const diagnostic of problems) this.emit({ kind: "diagnostic", diagnostic });
    return problems.length === 0;
  }

  #end(status: number, signal?: Deno.Signal): void {
    this.exit ??= status;
    this.supervisor.interrupt(status, signal);
    this.#panes?.stopping();
    this.onExit?.();
  }
}

/** Whether a script has the option `panes`, or stands for one that has, as `a,b` or `*:dev` may. */
function asksForPanes({ options, standsFor = [] }: Script): boolean {
  return options.has("panes") || standsFor.some(asksForPanes);
}

/** Gives a job that was planned during the run the checks that the others had before it. */
async function checkLateJob(late: Job, yes: boolean): Promise<void> {
  const jobs = reachable(late);
  const { checkRequires } = await import("../../check/requires.ts");
  const refusals = [...checkRequires(jobs), ...preflight(jobs, WINDOWS)];
  if (refusals.length > 0) throw new UserError(refusals);
  if (!yes) confirmAll(jobs);
}
