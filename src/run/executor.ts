import { error, Fault } from "../model/diagnostic.ts";
import { MAX_DEPTH, TOO_DEEP } from "../model/limits.ts";
import { type Caller, missingFolder, startFolder } from "../plan/folder.ts";
import type { Call, Job, Step } from "../plan/job.ts";
import { NO_VALUES, type Values } from "../plan/values.ts";
import { isFolder } from "../system/files.ts";
import { runCommand } from "./command.ts";
import { Deps } from "./deps.ts";
import type { Phase } from "./events.ts";
import { closeGate, type Cursor, type Frame, guarded, halted, type Settings } from "./frame.ts";
import { planLate } from "./late_call.ts";
import { cancelled, failed, OK, type Outcome, passed, tolerate, worse } from "./outcome.ts";
import { Pool } from "./pool.ts";
import { Scope } from "./scope.ts";
import { Snippets } from "./snippets.ts";
import type { Supervisor } from "./supervisor.ts";

const TIMED_OUT = 124;

/** Runs a planned job with all that it calls and depends on, and returns the exit status. */
export async function execute(
  job: Job,
  own: Values,
  settings: Settings,
  supervisor: Supervisor,
): Promise<number> {
  const pool = new Pool(settings.jobs ?? Math.max(4, processors()));
  const run = { ...settings, supervisor, pool, snippets: new Snippets(supervisor) };
  const frame = { run, job, scope: supervisor.root, gate: new Scope(), depth: 0, shared: false };
  const outcome = await pool.hold(() => new Executor().job(frame, own));
  await supervisor.idle();
  const strict = settings.keepGoing && job.options.has("continue_on_err");
  return supervisor.interrupted ?? (passed(outcome) && !strict ? 0 : outcome.status);
}

function processors(): number {
  return navigator.hardwareConcurrency;
}

/** Walks the graph. Each of its methods is entered, and left, with one slot of the pool held. */
class Executor {
  readonly #deps = new Deps();

  async job(frame: Frame, own: Values, caller?: Caller): Promise<Outcome> {
    const stopped = halted(frame);
    if (stopped) return stopped;
    const { job } = frame;
    const before = job.deps.length > 0 ? await this.#allDeps(frame) : OK;
    const after = await guarded(frame, async () => {
      // After a stop, a snippet in `dir` must still run, for `finally` to have a folder.
      const place = { scope: frame.run.supervisor.root, gate: frame.gate };
      const dir = job.dir && await frame.run.snippets.settle(job.dir, place);
      const folder = startFolder(job, dir, caller);
      if (dir && !isFolder(folder)) {
        if (!passed(before)) return before;
        throw new Fault([missingFolder(job, dir, caller)]);
      }
      const ready = passed(before) ? halted(frame) : before;
      if (ready) return await this.#finish(frame, folder, ready);
      const work = async (): Promise<Outcome> =>
        await this.#finish(frame, folder, worse(before, await this.#timed(frame, folder)));
      if (!job.sources) return await work();
      const { unlessFresh } = await import("./incremental.ts");
      return await unlessFresh(frame, own, folder, this.#deps, work);
    });
    return worse(before, after);
  }

  async #allDeps(frame: Frame): Promise<Outcome> {
    const { job, run: { pool } } = frame;
    const shared = frame.shared || (job.deps.length > 1 && pool.limit > 1);
    const one = (call: Call): Promise<Outcome> =>
      this.#tolerating({ ...frame, shared }, (it) => this.#dep(call, it));
    return await pool.lend(async () => {
      if (pool.limit > 1) return (await Promise.all(job.deps.map(one))).reduce(worse);
      // With one slot, deps run in the order in which they are written, each with its own first.
      let outcome = OK;
      for (const call of job.deps) outcome = worse(outcome, await one(call));
      return outcome;
    });
  }

  async #dep(call: Call, frame: Frame): Promise<Outcome> {
    const { job, own = NO_VALUES } = await this.#planned(call, frame);
    const outcome = await this.#deps.need(
      job,
      own,
      frame,
      (dep) => frame.run.pool.hold(() => this.job({ ...frame, job, parent: frame, dep }, own)),
    );
    return closeGate(frame, outcome);
  }

  async #planned(call: Call, frame: Frame): Promise<Call & { job: Job }> {
    if (call.job) return call as Call & { job: Job };
    this.#deps.mayCycle = true;
    return await planLate(call, frame);
  }

  /** Under `continue_on_err`, a failure in `action` stops only what belongs to `action`. */
  async #tolerating(frame: Frame, action: (frame: Frame) => Promise<Outcome>): Promise<Outcome> {
    if (!frame.job.options.has("continue_on_err")) return await guarded(frame, () => action(frame));
    const inner = { ...frame, gate: new Scope(frame.gate) };
    return tolerate(await guarded(inner, () => action(inner)));
  }

  /** Runs the `run` entries within the script's `timeout`. */
  async #timed(outer: Frame, folder: string): Promise<Outcome> {
    const { job, run } = outer;
    const { timeout, name } = job.script;
    const steps = (frame: Frame): Promise<Outcome> =>
      job.parallel
        ? this.#parallel(frame, folder)
        : this.#sequence(frame, folder, "run", job.steps);
    if (!timeout) return await steps(outer);
    const scope = new Scope(outer.scope);
    let outcome: Outcome | undefined;
    const timer = setTimeout(() => {
      if (scope.stopped) return;
      run.emit({
        kind: "diagnostic",
        diagnostic: error(`"${name}" timed out after ${timeout.written}`),
      });
      run.supervisor.end(scope, TIMED_OUT);
      outcome = closeGate(outer, failed(TIMED_OUT));
    }, timeout.milliseconds);
    const result = await steps({ ...outer, scope });
    clearTimeout(timer);
    await scope.stop?.ended;
    return worse(outcome ?? OK, result);
  }

  async #sequence(frame: Frame, folder: string, phase: Phase, steps: Step[]): Promise<Outcome> {
    const cursor: Cursor = { folder };
    let outcome = OK;
    for (let at = 0; at < steps.length; at++) {
      const next = await this.#tolerating(frame, (it) => this.#step(it, cursor, phase, steps, at));
      if (cursor.lost) return closeGate(frame, worse(outcome, { ...next, kind: "failed" }));
      outcome = worse(outcome, next);
      if (next.kind === "cancelled" || (next.kind === "failed" && !frame.run.keepGoing)) break;
    }
    return outcome;
  }

  async #parallel(outer: Frame, folder: string): Promise<Outcome> {
    const { job: { steps, parallel }, run: { pool, jobs } } = outer;
    const own = new Pool(parallel?.limit ?? Math.max(2, processors()));
    const shared = outer.shared || (steps.length > 1 && jobs !== 1);
    const all = async (
      around: (it: () => Promise<Outcome>) => Promise<Outcome>,
    ): Promise<Outcome> => {
      const one = (at: number): Promise<Outcome> =>
        this.#tolerating(
          { ...outer, shared },
          (it) => this.#step(it, { folder }, "run", steps, at),
        );
      const outcomes = await Promise.all(
        steps.map((_, at) => own.hold(() => around(() => one(at)))),
      );
      return outcomes.reduce(worse, OK);
    };
    // A script that asks for eight at once gets them, unless `--jobs` says otherwise.
    return await (jobs ? pool.lend(() => all((it) => pool.hold(it))) : all((it) => it()));
  }

  async #step(
    frame: Frame,
    cursor: Cursor,
    phase: Phase,
    steps: Step[],
    at: number,
  ): Promise<Outcome> {
    const step = steps[at];
    const stopped = halted(frame);
    if (stopped) return stopped;
    if (step.kind === "command") {
      return await runCommand(
        { command: step, phase, index: at + 1, count: steps.length },
        frame,
        cursor,
      );
    }
    if (frame.depth >= MAX_DEPTH) {
      // Failing only this call would let a script that goes on after failures recurse for ever.
      frame.run.emit({ kind: "diagnostic", diagnostic: error(TOO_DEEP, step.span) });
      frame.run.supervisor.interrupt(1);
      return cancelled(1);
    }
    const { job, own = NO_VALUES } = await this.#planned(step, frame);
    const callee = { ...frame, job, parent: frame, depth: frame.depth + 1 };
    return closeGate(frame, await this.job(callee, own, { job: frame.job, folder: cursor.folder }));
  }

  /** Runs the handlers and `finally`. Their failures come later, so the script's own is kept. */
  async #finish(frame: Frame, folder: string, outcome: Outcome): Promise<Outcome> {
    const { job, run } = frame;
    if (outcome.kind === "failed" && job.onError.length > 0) {
      await this.#sequence({ ...frame, gate: new Scope() }, folder, "on_error", job.onError);
    } else if (passed(outcome) && job.onSuccess.length > 0) {
      outcome = worse(outcome, await this.#sequence(frame, folder, "on_success", job.onSuccess));
    }
    const cursor: Cursor = { folder };
    for (let at = 0; at < job.finally.length && !cursor.lost; at++) {
      const scope = frame.scope.stopped ? run.supervisor.root : frame.scope;
      const inner = { ...frame, scope, gate: new Scope() };
      const next = await this.#tolerating(
        inner,
        (it) => this.#step(it, cursor, "finally", job.finally, at),
      );
      outcome = worse(outcome, closeGate(frame, next));
    }
    return outcome;
  }
}
