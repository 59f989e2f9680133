import { error } from "../model/diagnostic.ts";
import { MAX_DEPTH, TOO_DEEP } from "../model/limits.ts";
import type { Caller } from "../plan/folder.ts";
import { type Call, hasSerialDeps, type Job, runKey, standsForDeps } from "../plan/job.ts";
import { NO_VALUES, type Values } from "../plan/values.ts";
import type { Supervisor } from "../process/supervisor.ts";
import type { Deps } from "./deps.ts";
import type { Failures } from "./failures.ts";
import { type JobRun, lendingTurn } from "./job_run.ts";
import { type LatePlanning, planLate } from "./late_calls.ts";
import { cancelled, OK, type Outcome, passed, worse } from "./outcome.ts";
import type { Pool } from "./pool.ts";
import type { Snippets } from "./snippets.ts";
import type { TerminalLock } from "./terminal_lock.ts";

interface Context extends LatePlanning {
  deps: Deps;
  pool: Pool;
  terminalLock: TerminalLock;
  failures: Failures;
  snippets: Snippets;
  supervisor: Supervisor;
  /** Takes a job through its life. */
  enter(run: JobRun, own: Values, caller?: Caller): Promise<Outcome>;
  /** Starts services by their keys, and waits until they are ready. */
  startServices(run: JobRun, keys: string[]): Promise<Outcome>;
}

/** Runs the other jobs that a job depends on or calls. */
export class Callees {
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Runs a job's deps side by side, or in order under `serial_deps`. */
  async allDeps(outer: JobRun, caller?: Caller): Promise<Outcome> {
    const { pool, failures, terminalLock } = this.#context;
    const { deps, script } = outer.job;
    const inOrder = hasSerialDeps(outer.job) || pool.limit === 1;
    const several = !inOrder && deps.filter(({ job }) => !job || needsTerminal(job)).length > 1;
    const interactive = Boolean(outer.hasTerminal || outer.wantsTerminal);
    const run = {
      ...outer,
      shared: outer.shared || several || interactive,
      hasTerminal: false,
      wantsTerminal: interactive && !several,
    };
    const folder = caller?.folder ?? script.file.base;
    const one = (call: Call): Promise<Outcome> =>
      failures.tolerating(
        run,
        (it) => call.dep ? this.#dep(call, it) : pool.hold(() => this.call(call, it, folder)),
      );
    return await terminalLock.wait(outer, async () => {
      if (!inOrder) return (await Promise.all(deps.map(one))).reduce(worse);
      let outcome = OK;
      for (const call of deps) {
        const done = await one(call);
        outcome = worse(outcome, done);
        if (passed(done) && hasSerialDeps(outer.job) && call !== deps.at(-1)) {
          outcome = worse(outcome, await this.#untilReady(call, run));
        }
      }
      return outcome;
    });
  }

  /** Runs the script that a command calls, in the caller's slot and `folder`. */
  async call(call: Call, parent: JobRun, folder: string): Promise<Outcome> {
    const { emit, supervisor, failures, terminalLock, enter } = this.#context;
    if (parent.depth >= MAX_DEPTH) {
      // Failing only this call would let a script that goes on after failures recurse for ever.
      emit({ kind: "diagnostic", diagnostic: error(TOO_DEEP, call.span) });
      supervisor.interrupt(1);
      return cancelled(1);
    }
    const { job, own = NO_VALUES } = await this.#planned(call, parent);
    const callee = {
      ...parent,
      job,
      parent,
      depth: parent.depth + 1,
      claim: undefined,
      turn: undefined,
    };
    const outcome = failures.stopOthers(
      parent,
      await lendingTurn(parent, [job], () => enter(callee, own, { job: parent.job, folder })),
    );
    if (parent.claim) await terminalLock.wait(parent, () => parent.claim!.done(call));
    return outcome;
  }

  /** A service starts only when it is needed, which in a series is before the next dep. */
  async #untilReady({ job, own = NO_VALUES }: Call, run: JobRun): Promise<Outcome> {
    const { pool, failures, startServices } = this.#context;
    if (!job || !(job.ready || standsForDeps(job))) return OK;
    const keys = job.ready ? [runKey(job, own)] : [...job.services.keys()];
    if (keys.length === 0) return OK;
    return failures.stopOthers(run, await pool.hold(() => startServices(run, keys)));
  }

  async #dep(call: Call, parent: JobRun): Promise<Outcome> {
    const { deps, pool, failures, enter } = this.#context;
    const { job, own = NO_VALUES } = await this.#planned(call, parent);
    const outcome = await deps.need(
      job,
      own,
      parent,
      // A job that has deps only starts those for now, so it need not wait behind others.
      (dep) =>
        pool.hold(
          () => enter({ ...parent, job, parent, dep, claim: undefined, onOutput: undefined }, own),
          job.deps.length > 0 ? undefined : job,
        ),
    );
    failures.stopOthers(parent, outcome);
    if (parent.claim) await parent.claim.done(call);
    return outcome;
  }

  async #planned(call: Call, caller: JobRun): Promise<Call & { job: Job }> {
    if (call.job) return call as Call & { job: Job };
    this.#context.deps.mayCycle = true;
    return await planLate(call, caller, this.#context.snippets, this.#context);
  }
}

/** A service takes the terminal from the deps beside it only if a plain script lies beneath it. */
function needsTerminal(start: Job): boolean {
  const jobs = new Set([start]);
  for (const { ready, deps } of jobs) {
    if (!ready || deps.some(({ job }) => !job)) return true;
    for (const { job } of deps) jobs.add(job!);
  }
  return false;
}
