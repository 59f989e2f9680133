import { error, Fault } from "../model/diagnostic.ts";
import { MAX_DEPTH, TOO_DEEP } from "../model/limits.ts";
import { type Caller, missingFolder, startFolder } from "../plan/folder.ts";
import type { Call, Job } from "../plan/job.ts";
import { NO_VALUES, type Values } from "../plan/values.ts";
import { StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import { isFolder } from "../system/files.ts";
import { Commands, type OutputSettings } from "./commands.ts";
import { Deps } from "./deps.ts";
import { Failures } from "./failures.ts";
import { TerminalTurns } from "./interactive.ts";
import { halted, type JobRun } from "./job_run.ts";
import { type LatePlanning, planLate } from "./late_calls.ts";
import { cancelled, OK, type Outcome, passed, worse } from "./outcome.ts";
import { Pool, processors } from "./pool.ts";
import type { Services } from "./services/mod.ts";
import type { Serving } from "./services/serving.ts";
import type { Skipping, SkipSettings } from "./skipping/mod.ts";
import { Snippets } from "./snippets.ts";
import { Steps } from "./steps.ts";

/** What the command line says about a run. */
export interface Settings extends LatePlanning, OutputSettings, Omit<SkipSettings, "audit"> {
  /** From `--jobs`. */
  jobs?: number;
  keepGoing: boolean;
  /** The services, which under `--watch` outlive the run. Asked for only by a run that has some. */
  services(): Promise<Services>;
}

/** Walks the graph of one run. Each job is entered, and left, with one slot of the pool held. */
export class Executor {
  readonly #settings: Settings;
  readonly #supervisor: Supervisor;
  readonly #pool: Pool;
  readonly #snippets: Snippets;
  readonly #failures: Failures;
  readonly #commands: Commands;
  readonly #steps: Steps;
  readonly #terminal: TerminalTurns;
  readonly #deps = new Deps();
  readonly #root: Job;
  readonly #values: Values;
  #skipping?: Promise<Skipping>;
  #serving?: Serving;
  #loadingServing?: Promise<void>;

  /** `values` are those that were typed for the root. */
  constructor(root: Job, values: Values, settings: Settings, supervisor: Supervisor) {
    const { jobs, keepGoing, capture, oneStream, emit } = this.#settings = settings;
    [this.#root, this.#values, this.#supervisor] = [root, values, supervisor];
    const pool = this.#pool = new Pool(jobs ?? Math.max(4, processors()));
    const snippets = this.#snippets = new Snippets(supervisor);
    const failures = this.#failures = new Failures(keepGoing, supervisor, emit);
    const commands = this.#commands = new Commands({
      supervisor,
      snippets,
      failures,
      emit,
      capture,
      oneStream,
      audit: settings.audit,
    });
    const call = this.#call.bind(this);
    this.#steps = new Steps({ commands, failures, supervisor, pool, emit, jobs, call });
    this.#terminal = new TerminalTurns(pool, emit);
  }

  /** Runs the root with all that it calls and depends on, and returns the exit status. */
  async execute(): Promise<number> {
    const [supervisor, job] = [this.#supervisor, this.#root];
    const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
    const run = { job, ...stops, depth: 0, shared: false };
    let outcome = OK;
    try {
      outcome = await this.#pool.hold(() => this.#enter(run, this.#values));
    } finally {
      if (this.#serving) outcome = worse(outcome, await this.#serving.end());
    }
    if (this.#skipping) await (await this.#skipping).close();
    await supervisor.idle();
    const strict = this.#settings.keepGoing && job.options.has("continue_on_err");
    return supervisor.interrupted ?? (passed(outcome) && !strict ? 0 : outcome.status);
  }

  /** The life of a job, from top to bottom. */
  async #job(run: JobRun, own: Values, caller?: Caller): Promise<Outcome> {
    const { job } = run;
    if (job.skipped) return this.#skip(job, `it ${job.skipped}`);
    const before = job.deps.length > 0 ? await this.#allDeps(run, caller) : OK;
    const after = await this.#failures.catching(run, async () => {
      const folder = await this.#folder(run, caller, before);
      if (folder === undefined) return before;
      const blocked = passed(before) ? halted(run) : before;
      // A service that never started has nothing to clean up.
      if (job.ready) return blocked ?? await this.#serving!.prepare(run, own, folder);
      const spared = blocked ?? (job.condition && await this.#condition(run, folder));
      if (spared) return passed(spared) ? spared : await this.#steps.finish(run, folder, spared);
      const work = (): Promise<Outcome> =>
        this.#commands.audited(run, own, folder, (it) => this.#work(it, folder, before));
      return await (job.sources
        ? (await this.#loadSkipping()).unlessDone(run, own, folder, work)
        : work());
    });
    return worse(before, after);
  }

  /** Runs a job's entries, with its services up, and then its handlers and `finally`. */
  async #work(outer: JobRun, folder: string, deps: Outcome): Promise<Outcome> {
    const { job, parent } = outer;
    const { emit } = this.#settings;
    const serving = job.steps.length > 0 || job.onSuccess.length + job.finally.length > 0
      ? this.#serving
      : undefined;
    const up = serving && job.needs.size > 0 ? await serving.start(outer) : OK;
    const all = async (run: JobRun): Promise<Outcome> => {
      if (job.steps.length > 0) emit({ kind: "begin", job });
      const main = (it: JobRun): Promise<Outcome> => this.#steps.main(it, folder);
      let outcome = worse(
        deps,
        await (serving && job.needs.size > 0 ? serving.whileUp(run, up, main) : main(run)),
      );
      if (!parent && this.#serving && passed(outcome)) {
        outcome = worse(outcome, await this.#serving.keepUp(run));
      }
      outcome = await this.#steps.finish(run, folder, outcome);
      if (job.steps.length > 0) emit({ kind: "finish", job, passed: passed(outcome) });
      return outcome;
    };
    return await (job.script.interactive ? this.#terminal.take(outer, all) : all(outer));
  }

  /** The outcome of a job that its `if` keeps from running. The check may need its services. */
  async #condition(run: JobRun, folder: string): Promise<Outcome | undefined> {
    const up = run.job.needs.size > 0 ? await this.#serving!.start(run) : OK;
    if (!passed(up)) return up;
    const holds = await this.#commands.succeeds(run.job.condition!, run, folder);
    return halted(run) ?? (holds ? undefined : this.#skip(run.job, "its `if` failed"));
  }

  #skip(job: Job, reason: string): Outcome {
    this.#settings.emit({ kind: "skipped", job, reason });
    return OK;
  }

  async #enter(run: JobRun, own: Values, caller?: Caller): Promise<Outcome> {
    const stopped = halted(run);
    if (stopped) return stopped;
    if (run.job.reaches.size === 0 && !run.job.ready) return await this.#job(run, own, caller);
    await (this.#loadingServing ??= this.#loadServing());
    return await this.#serving!.claiming(run, (it) => this.#job(it, own, caller));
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

  async #allDeps(outer: JobRun, caller?: Caller): Promise<Outcome> {
    const { deps } = outer.job;
    const pool = this.#pool;
    // A service with no deps runs no command here, and leaves the terminal to a lone dep beside it.
    const busy = deps.filter(({ job }) => !job?.ready || job.deps.length > 0).length;
    const shared = outer.shared || outer.hasTerminal || (busy > 1 && pool.limit > 1);
    const run = { ...outer, shared: Boolean(shared), hasTerminal: false };
    const one = (call: Call): Promise<Outcome> =>
      this.#failures.tolerating(
        run,
        (it) =>
          call.dep
            ? this.#dep(call, it)
            : pool.hold(() => this.#call(call, it, caller?.folder ?? it.job.script.file.base)),
      );
    const all = async (): Promise<Outcome> => {
      if (pool.limit > 1) return (await Promise.all(deps.map(one))).reduce(worse);
      // With one slot, deps run in the order in which they are written, each with its own first.
      let outcome = OK;
      for (const call of deps) outcome = worse(outcome, await one(call));
      return outcome;
    };
    return await pool.lend(() => outer.hasTerminal ? this.#terminal.giveUp(all) : all());
  }

  async #dep(call: Call, parent: JobRun): Promise<Outcome> {
    const { job, own = NO_VALUES } = await this.#planned(call, parent);
    const outcome = await this.#deps.need(
      job,
      own,
      parent,
      (dep) =>
        this.#pool.hold(() => this.#enter({ ...parent, job, parent, dep, claim: undefined }, own)),
    );
    this.#failures.stopOthers(parent, outcome);
    if (parent.claim) await parent.claim.done(call);
    return outcome;
  }

  async #call(call: Call, parent: JobRun, folder: string): Promise<Outcome> {
    if (parent.depth >= MAX_DEPTH) {
      // Failing only this call would let a script that goes on after failures recurse for ever.
      this.#settings.emit({ kind: "diagnostic", diagnostic: error(TOO_DEEP, call.span) });
      this.#supervisor.interrupt(1);
      return cancelled(1);
    }
    const { job, own = NO_VALUES } = await this.#planned(call, parent);
    const callee = { ...parent, job, parent, depth: parent.depth + 1, claim: undefined };
    const outcome = await this.#enter(callee, own, { job: parent.job, folder });
    this.#failures.stopOthers(parent, outcome);
    if (parent.claim) await this.#pool.lend(() => parent.claim!.done(call));
    return outcome;
  }

  async #planned(call: Call, caller: JobRun): Promise<Call & { job: Job }> {
    if (call.job) return call as Call & { job: Job };
    this.#deps.mayCycle = true;
    return await planLate(call, caller, this.#snippets, this.#settings);
  }

  #loadSkipping(): Promise<Skipping> {
    const isStopped = (): boolean => this.#supervisor.interrupted !== undefined;
    const tools = {
      ...this.#settings,
      deps: this.#deps,
      pool: this.#pool,
      snippets: this.#snippets,
      isStopped,
    };
    return this.#skipping ??= import("./skipping/mod.ts").then((it) => new it.Skipping(tools));
  }

  async #loadServing(): Promise<void> {
    const { Serving } = await import("./services/serving.ts");
    this.#serving = new Serving(
      {
        services: await this.#settings.services(),
        commands: this.#commands,
        snippets: this.#snippets,
        supervisor: this.#supervisor,
        steps: this.#steps,
        failures: this.#failures,
        pool: this.#pool,
        emit: this.#settings.emit,
        fingerprintOf: async (...args) => await (await this.#loadSkipping()).fingerprintOf(...args),
      },
      this.#root,
      this.#values,
    );
  }
}
