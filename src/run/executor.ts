import { error, Fault } from "../model/diagnostic.ts";
import { MAX_DEPTH, TOO_DEEP } from "../model/limits.ts";
import { type Caller, missingFolder, startFolder } from "../plan/folder.ts";
import type { Call, Job } from "../plan/job.ts";
import { NO_VALUES, type Values } from "../plan/values.ts";
import { StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import { isFolder } from "../system/files.ts";
import { Commands } from "./commands.ts";
import { Deps } from "./deps.ts";
import { Failures } from "./failures.ts";
import type { Incremental } from "./incremental.ts";
import { halted, type JobRun } from "./job_run.ts";
import { type LatePlanning, planLate } from "./late_calls.ts";
import { cancelled, OK, type Outcome, passed, worse } from "./outcome.ts";
import { Pool, processors } from "./pool.ts";
import { Snippets } from "./snippets.ts";
import { Steps } from "./steps.ts";

/** What the command line says about a run. */
export interface Settings extends LatePlanning {
  /** From `--jobs`. */
  jobs?: number;
  keepGoing: boolean;
  force: boolean;
  /** Pass the output of commands that run at the same time to `emit`. */
  capture: boolean;
}

/** Walks the graph of one run. Each job is entered, and left, with one slot of the pool held. */
export class Executor {
  readonly #settings: Settings;
  readonly #supervisor: Supervisor;
  readonly #pool: Pool;
  readonly #snippets: Snippets;
  readonly #failures: Failures;
  readonly #steps: Steps;
  readonly #deps = new Deps();
  #incremental?: Promise<Incremental>;

  constructor(settings: Settings, supervisor: Supervisor) {
    const { jobs, keepGoing, capture, emit } = this.#settings = settings;
    this.#supervisor = supervisor;
    const pool = this.#pool = new Pool(jobs ?? Math.max(4, processors()));
    const snippets = this.#snippets = new Snippets(supervisor);
    const failures = this.#failures = new Failures(keepGoing, supervisor, emit);
    const commands = new Commands({ supervisor, snippets, failures, emit, capture });
    const call = this.#call.bind(this);
    this.#steps = new Steps({ commands, failures, supervisor, pool, emit, jobs, call });
  }

  /** Runs a planned job with all that it calls and depends on, and returns the exit status. */
  async execute(job: Job, own: Values): Promise<number> {
    const supervisor = this.#supervisor;
    const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
    const run = { job, ...stops, depth: 0, shared: false };
    const outcome = await this.#pool.hold(() => this.#job(run, own));
    await supervisor.idle();
    const strict = this.#settings.keepGoing && job.options.has("continue_on_err");
    return supervisor.interrupted ?? (passed(outcome) && !strict ? 0 : outcome.status);
  }

  /** The life of a job, from top to bottom. */
  async #job(run: JobRun, own: Values, caller?: Caller): Promise<Outcome> {
    const stopped = halted(run);
    if (stopped) return stopped;
    const before = run.job.deps.length > 0 ? await this.#allDeps(run) : OK;
    const after = await this.#failures.catching(run, async () => {
      const folder = await this.#folder(run, caller, before);
      if (folder === undefined) return before;
      const blocked = passed(before) ? halted(run) : before;
      if (blocked) return await this.#steps.finish(run, folder, blocked);
      const work = async (): Promise<Outcome> =>
        await this.#steps.finish(run, folder, worse(before, await this.#steps.main(run, folder)));
      if (!run.job.sources) return await work();
      return await (await this.#skipping()).unlessFresh(run, own, folder, work);
    });
    return worse(before, after);
  }

  /** Where a job starts. A folder that a failed dep did not make is no second failure. */
  async #folder(
    { job, onFailure }: JobRun,
    caller: Caller | undefined,
    deps: Outcome,
  ): Promise<string | undefined> {
    // After a stop, a snippet in `dir` must still run, for `finally` to have a folder.
    const stops = { onSignal: this.#supervisor.root, onFailure };
    const dir = job.dir && await this.#snippets.settle(job.dir, stops);
    const folder = startFolder(job, dir, caller);
    if (!dir || isFolder(folder)) return folder;
    if (passed(deps)) throw new Fault([missingFolder(job, dir, caller)]);
  }

  #skipping(): Promise<Incremental> {
    const { force, emit } = this.#settings;
    const tools = { force, emit, deps: this.#deps, pool: this.#pool, snippets: this.#snippets };
    return this.#incremental ??= import("./incremental.ts").then((it) => new it.Incremental(tools));
  }

  async #allDeps(outer: JobRun): Promise<Outcome> {
    const { deps } = outer.job;
    const pool = this.#pool;
    const run = { ...outer, shared: outer.shared || (deps.length > 1 && pool.limit > 1) };
    const one = (call: Call): Promise<Outcome> =>
      this.#failures.tolerating(run, (it) => this.#dep(call, it));
    return await pool.lend(async () => {
      if (pool.limit > 1) return (await Promise.all(deps.map(one))).reduce(worse);
      // With one slot, deps run in the order in which they are written, each with its own first.
      let outcome = OK;
      for (const call of deps) outcome = worse(outcome, await one(call));
      return outcome;
    });
  }

  async #dep(call: Call, parent: JobRun): Promise<Outcome> {
    const { job, own = NO_VALUES } = await this.#planned(call, parent);
    const outcome = await this.#deps.need(
      job,
      own,
      parent,
      (dep) => this.#pool.hold(() => this.#job({ ...parent, job, parent, dep }, own)),
    );
    return this.#failures.stopOthers(parent, outcome);
  }

  async #call(call: Call, parent: JobRun, folder: string): Promise<Outcome> {
    if (parent.depth >= MAX_DEPTH) {
      // Failing only this call would let a script that goes on after failures recurse for ever.
      this.#settings.emit({ kind: "diagnostic", diagnostic: error(TOO_DEEP, call.span) });
      this.#supervisor.interrupt(1);
      return cancelled(1);
    }
    const { job, own = NO_VALUES } = await this.#planned(call, parent);
    const callee = { ...parent, job, parent, depth: parent.depth + 1 };
    const outcome = await this.#job(callee, own, { job: parent.job, folder });
    return this.#failures.stopOthers(parent, outcome);
  }

  async #planned(call: Call, caller: JobRun): Promise<Call & { job: Job }> {
    if (call.job) return call as Call & { job: Job };
    this.#deps.mayCycle = true;
    return await planLate(call, caller, this.#snippets, this.#settings);
  }
}
