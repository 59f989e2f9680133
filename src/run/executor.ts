import { UserError } from "../model/diagnostic.ts";
import { type Caller, missingFolder, startFolder } from "../plan/folder.ts";
import { type Job, reachable } from "../plan/job.ts";
import { hasSources } from "../plan/sources.ts";
import type { Values } from "../plan/values.ts";
import { StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import { isFolder } from "../system/files.ts";
import { Activity } from "./activity.ts";
import { Callees } from "./callees.ts";
import { Commands, type OutputSettings } from "./commands.ts";
import { Deps } from "./deps.ts";
import type { RunEvent } from "./events.ts";
import { Failures } from "./failures.ts";
import { TerminalLock } from "./terminal_lock.ts";
import { halted, type JobRun, lendingTurn } from "./job_run.ts";
import type { LatePlanning } from "./late_calls.ts";
import { OK, type Outcome, passed, worse } from "./outcome.ts";
import { Pool, processors } from "./pool.ts";
import { ranksAmong } from "./ranks.ts";
import type { Services } from "./services/mod.ts";
import type { Serving } from "./services/serving.ts";
import type { InTurn, Skipping, SkipSettings } from "./skipping/mod.ts";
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
  readonly #terminalLock: TerminalLock;
  readonly #callees: Callees;
  readonly #activity = new Activity();
  readonly #root: JobRun;
  readonly #values: Values;
  #skipping?: Promise<Skipping>;
  #inTurn?: Promise<InTurn>;
  #serving?: Serving;
  #loadingServing?: Promise<void>;

  /** `values` are those that were typed for the root. */
  constructor(root: Job, values: Values, settings: Settings, supervisor: Supervisor) {
    const { jobs, keepGoing, capture, captureAll, oneStream, audit } = settings;
    const emit = (event: RunEvent): void => {
      this.#activity.note(event);
      settings.emit(event);
    };
    const pool = new Pool(jobs ?? Math.max(4, processors()));
    const snippets = new Snippets(supervisor);
    const failures = new Failures(keepGoing, supervisor, emit);
    const commands = new Commands({
      supervisor,
      snippets,
      failures,
      emit,
      capture,
      captureAll,
      oneStream,
      audit,
      terminalFor: settings.terminalFor,
    });
    const terminalLock = new TerminalLock(pool, emit);
    const callees = new Callees({
      ...settings,
      deps: new Deps(),
      pool,
      terminalLock,
      failures,
      snippets,
      supervisor,
      enter: this.#enter.bind(this),
      startServices: (run, keys) => this.#serving!.start(run, keys),
    });
    const call = callees.call.bind(callees);
    this.#settings = { ...settings, emit };
    this.#values = values;
    this.#supervisor = supervisor;
    this.#pool = pool;
    this.#snippets = snippets;
    this.#failures = failures;
    this.#commands = commands;
    this.#terminalLock = terminalLock;
    this.#callees = callees;
    this.#steps = new Steps({ commands, failures, supervisor, pool, emit, jobs, call });
    this.#root = {
      job: root,
      onSignal: supervisor.root,
      onFailure: new StopSwitch(),
      depth: 0,
      shared: false,
    };
  }

  /** Runs the root with all that it calls and depends on, and returns the exit status. */
  async execute(): Promise<number> {
    const supervisor = this.#supervisor;
    const run = this.#root;
    const jobs = reachable(run.job);
    if (this.#pool.limit > 1 && jobs.size > this.#pool.limit + 1) {
      this.#pool.rankOf = await ranksAmong(jobs, this.#settings.project);
    }
    let outcome = OK;
    try {
      outcome = await this.#pool.hold(() => this.#enter(run, this.#values));
    } finally {
      if (this.#serving) outcome = worse(outcome, await this.#serving.end());
    }
    if (this.#skipping) await (await this.#skipping).close();
    await supervisor.idle();
    const strict = this.#settings.keepGoing && run.job.options.has("continue_on_err");
    return supervisor.interrupted ?? (passed(outcome) && !strict ? 0 : outcome.status);
  }

  /** The life of a job, from top to bottom. */
  async #job(run: JobRun, own: Values, caller?: Caller): Promise<Outcome> {
    const { job } = run;
    if (job.skipped) return this.#skip(job, `it ${job.skipped}`);
    const before = job.deps.length > 0 ? await this.#callees.allDeps(run, caller) : OK;
    if (job.absent) return before;
    const after = await this.#failures.catching(run, async () => {
      const folder = await this.#folder(run, caller, before);
      if (folder === undefined) return before;
      const blocked = this.#blocked(run, before);
      // A service that never started has nothing to clean up.
      if (job.ready) return blocked ?? await this.#serving!.prepare(run, own, folder);
      const notRun = blocked ?? (job.condition && await this.#condition(run, folder));
      const inTurn = job.script.pool && await this.#loadTurns();
      if (notRun) {
        if (passed(notRun) || job.onError.length + job.finally.length === 0) return notRun;
        const cleanUp = (it: JobRun): Promise<Outcome> => this.#steps.finish(it, folder, notRun);
        return await (inTurn?.(run, cleanUp, true) ?? cleanUp(run));
      }
      const work = (outer: JobRun): Promise<Outcome> =>
        this.#commands.audited(outer, own, folder, (it) => this.#work(it, folder, before));
      if (!hasSources(job)) return await (inTurn?.(run, work) ?? work(run));
      return await (await this.#loadSkipping()).unlessDone(run, own, folder, work, inTurn);
    });
    return worse(before, after);
  }

  /** Runs a job's commands and calls, with its services up, and then its handlers and `finally`. */
  async #work(outer: JobRun, folder: string, deps: Outcome): Promise<Outcome> {
    const { job, parent } = outer;
    const { emit } = this.#settings;
    const serving = job.steps.length > 0 || job.onSuccess.length + job.finally.length > 0
      ? this.#serving
      : undefined;
    const up = serving && job.services.size > 0
      ? await lendingTurn(outer, [...job.services.values()], () => serving.start(outer))
      : OK;
    const all = async (run: JobRun): Promise<Outcome> => {
      if (job.steps.length > 0) emit({ kind: "begin", job });
      const main = (it: JobRun): Promise<Outcome> => this.#steps.main(it, folder);
      let outcome = worse(
        deps,
        await (serving && job.services.size > 0 ? serving.whileUp(run, up, main) : main(run)),
      );
      if (!parent && this.#serving && passed(outcome)) {
        outcome = worse(outcome, await this.#serving.keepUp(run));
      }
      outcome = await this.#steps.finish(run, folder, outcome);
      if (job.steps.length > 0) emit({ kind: "finish", job, passed: passed(outcome), outcome });
      return outcome;
    };
    return await (job.script.interactive || outer.wantsTerminal
      ? this.#terminalLock.take(outer, all)
      : all(outer));
  }

  /** The outcome of a job that its `if` keeps from running. The check may need its services. */
  async #condition(outer: JobRun, folder: string): Promise<Outcome | undefined> {
    const { job } = outer;
    let holds = false;
    const check = async (run: JobRun): Promise<Outcome> => {
      holds = await this.#commands.succeeds(job.condition!, run, folder);
      this.#activity.ended(job);
      return halted(run) ?? OK;
    };
    const serving = job.services.size > 0 && this.#serving;
    const outcome =
      await (serving ? serving.whileUp(outer, await serving.start(outer), check) : check(outer));
    if (!passed(outcome)) return outcome;
    return holds ? undefined : this.#skip(job, "its `if` failed");
  }

  /** Why a job cannot go on after its deps. A service that has failed meanwhile is a failed dep. */
  #blocked(run: JobRun, deps: Outcome): Outcome | undefined {
    const stopped = passed(deps) ? halted(run) : deps;
    return stopped && run.job.services.size > 0 ? worse(stopped, this.#serving!.failure) : stopped;
  }

  #skip(job: Job, reason: string): Outcome {
    this.#settings.emit({ kind: "skipped", job, reason });
    return OK;
  }

  async #enter(run: JobRun, own: Values, caller?: Caller): Promise<Outcome> {
    const stopped = halted(run);
    if (stopped) return stopped;
    if (run.job.reachableServices.size === 0 && !run.job.ready) {
      return await this.#job(run, own, caller);
    }
    this.#loadingServing ??= this.#loadServing();
    await this.#loadingServing;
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
    const dir = job.dir && await this.#snippets.resolve(job.dir, stops);
    const folder = startFolder(job, dir, caller);
    if (!dir || isFolder(folder)) return folder;
    if (passed(deps)) throw new UserError([missingFolder(job, dir, caller)]);
  }

  #loadTurns(): Promise<InTurn> {
    return this.#inTurn ??= import("./turns.ts").then(({ Turns }) => {
      const turns = new Turns(this.#terminalLock, this.#settings.emit);
      return turns.inTurn.bind(turns);
    });
  }

  #loadSkipping(): Promise<Skipping> {
    const isStopped = (): boolean => this.#supervisor.interrupted !== undefined;
    const context = {
      ...this.#settings,
      activity: this.#activity,
      terminalLock: this.#terminalLock,
      snippets: this.#snippets,
      isStopped,
    };
    this.#skipping ??= import("./skipping/mod.ts").then((it) => new it.Skipping(context));
    return this.#skipping;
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
        terminalLock: this.#terminalLock,
        emit: this.#settings.emit,
        fingerprintOf: async (...args) => await (await this.#loadSkipping()).fingerprintOf(...args),
      },
      this.#root,
      this.#values,
    );
  }
}
