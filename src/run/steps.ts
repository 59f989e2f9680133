import { error } from "../model/diagnostic.ts";
import type { Call, Command, Step } from "../plan/job.ts";
import { StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import type { Commands, Cursor, PlacedCommand } from "./commands.ts";
import type { Emit, Phase } from "./events.ts";
import type { Failures } from "./failures.ts";
import { halted, type JobRun } from "./job_run.ts";
import { failed, OK, type Outcome, passed, TIMED_OUT, worse } from "./outcome.ts";
import { Pool, processors } from "./pool.ts";

interface Context {
  commands: Commands;
  failures: Failures;
  supervisor: Supervisor;
  pool: Pool;
  emit: Emit;
  /** From `--jobs`. */
  jobs?: number;
  /** Runs the script that a command calls. */
  call(call: Call, caller: JobRun, folder: string): Promise<Outcome>;
}

/** Runs the commands of one script: `run`, the handlers and `finally`. */
export class Steps {
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Runs the `run` commands within the script's `timeout`. */
  async main(outer: JobRun, folder: string): Promise<Outcome> {
    const { emit, supervisor, failures } = this.#context;
    const { job } = outer;
    const { timeout, name } = job.script;
    const steps = (run: JobRun): Promise<Outcome> =>
      job.parallel ? this.#parallel(run, folder) : this.#sequence(run, folder, "run", job.steps);
    if (!timeout) return await steps(outer);
    const onSignal = new StopSwitch(outer.onSignal);
    let outcome: Outcome | undefined;
    const timer = setTimeout(() => {
      if (onSignal.stopped) return;
      emit({
        kind: "diagnostic",
        diagnostic: error(`"${name}" timed out after ${timeout.written}`),
      });
      supervisor.end(onSignal, TIMED_OUT);
      outcome = failures.stopOthers(outer, failed(TIMED_OUT));
    }, timeout.milliseconds);
    const result = await steps({ ...outer, onSignal });
    clearTimeout(timer);
    await onSignal.stop?.ended;
    return worse(outcome ?? OK, result);
  }

  /** Runs the commands of a service. `serve` runs the last, after those that set it up. */
  async service(
    run: JobRun,
    folder: string,
    serve: (placed: PlacedCommand, cursor: Cursor) => Promise<Outcome>,
  ): Promise<Outcome> {
    const { steps } = run.job;
    const cursor: Cursor = { folder };
    for (let at = 0; at < steps.length - 1; at++) {
      const outcome = await this.#step(run, cursor, "run", steps, at);
      if (!passed(outcome) || cursor.cdFailed) {
        return cursor.cdFailed ? { ...outcome, kind: "failed" } : outcome;
      }
    }
    const placed: PlacedCommand = {
      command: steps.at(-1) as Command,
      phase: "run",
      index: steps.length,
      count: steps.length,
    };
    return halted(run) ?? await serve(placed, cursor);
  }

  /** Runs the handlers and `finally`. Their failures come later, so the script's own is kept. */
  async finish(run: JobRun, folder: string, outcome: Outcome): Promise<Outcome> {
    const { supervisor, failures } = this.#context;
    const { job } = run;
    if (outcome.kind === "failed" && job.onError.length > 0) {
      await this.#sequence(
        { ...run, onFailure: new StopSwitch() },
        folder,
        "on_error",
        job.onError,
      );
    } else if (passed(outcome) && job.onSuccess.length > 0) {
      outcome = worse(outcome, await this.#sequence(run, folder, "on_success", job.onSuccess));
    }
    const cursor: Cursor = { folder };
    for (let at = 0; at < job.finally.length && !cursor.cdFailed; at++) {
      const onSignal = run.onSignal.stopped ? supervisor.root : run.onSignal;
      const inner = { ...run, onSignal, onFailure: new StopSwitch() };
      const next = await this.#step(inner, cursor, "finally", job.finally, at);
      outcome = worse(outcome, failures.stopOthers(run, next));
    }
    return outcome;
  }

  async #sequence(run: JobRun, folder: string, phase: Phase, steps: Step[]): Promise<Outcome> {
    const { failures } = this.#context;
    const cursor: Cursor = { folder };
    let outcome = OK;
    for (let at = 0; at < steps.length; at++) {
      const next = await this.#step(run, cursor, phase, steps, at);
      if (cursor.cdFailed) {
        return failures.stopOthers(run, worse(outcome, { ...next, kind: "failed" }));
      }
      outcome = worse(outcome, next);
      if (next.kind === "cancelled" || (next.kind === "failed" && !failures.keepGoing)) break;
    }
    return outcome;
  }

  async #parallel(outer: JobRun, folder: string): Promise<Outcome> {
    const { pool, jobs } = this.#context;
    const { steps, parallel } = outer.job;
    const own = new Pool(parallel?.limit ?? Math.max(2, processors()));
    const run = { ...outer, shared: outer.shared || (steps.length > 1 && jobs !== 1) };
    const one = (at: number): Promise<Outcome> => this.#step(run, { folder }, "run", steps, at);
    const all = async (start: typeof one): Promise<Outcome> =>
      (await Promise.all(steps.map((_, at) => own.hold(() => start(at))))).reduce(worse, OK);
    // A script that asks for eight at once gets them, unless `--jobs` says otherwise.
    return await (jobs ? pool.lend(() => all((at) => pool.hold(() => one(at)))) : all(one));
  }

  #step(outer: JobRun, cursor: Cursor, phase: Phase, steps: Step[], at: number): Promise<Outcome> {
    const { commands, failures, call } = this.#context;
    const step = steps[at];
    return failures.tolerating(
      outer,
      async (run) =>
        halted(run) ?? await (step.kind === "call" ? call(step, run, cursor.folder) : commands.run(
          { command: step, phase, index: at + 1, count: steps.length },
          run,
          cursor,
        )),
    );
  }
}
