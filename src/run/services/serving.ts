import { runKey } from "../../plan/job.ts";
import type { Values } from "../../plan/values.ts";
import { StopSwitch } from "../../process/stop.ts";
import { targetsOf } from "../../select/targets.ts";
import type { Failures } from "../failures.ts";
import type { Claim, JobRun } from "../job_run.ts";
import { cancelled, failed, OK, type Outcome, passed } from "../outcome.ts";
import type { Pool } from "../pool.ts";
import type { Steps } from "../steps.ts";
import type { TerminalLock } from "../terminal_lock.ts";
import type { Services } from "./mod.ts";
import type { ServerContext, Service } from "./service.ts";

interface Context extends ServerContext {
  services: Services;
  steps: Steps;
  failures: Failures;
  pool: Pool;
  terminalLock: TerminalLock;
  fingerprintOf(run: JobRun, own: Values, folder: string): Promise<string | undefined>;
}

/** What the jobs of one run do about services. Its methods are called with a slot of the pool held. */
export class Serving {
  readonly #context: Context;
  /** The services that stay up until Ctrl-C. */
  readonly #targets: string[];
  readonly #releaseTargets: () => Promise<void>;

  constructor(context: Context, root: JobRun, own: Values) {
    this.#context = context;
    context.services.onFailure = (outcome) => context.failures.stopOthers(root, outcome);
    const targets = targetsOf(root.job, own).filter(({ job }) => job.ready);
    this.#targets = targets.map(({ key }) => key);
    this.#releaseTargets = context.services.hold(
      targets.flatMap(({ key, job }) => [key, ...job.services.keys()]),
    );
  }

  /** The first failure of a service in this run. */
  get failure(): Outcome {
    return this.#context.services.failure;
  }

  /** Runs `action` while the services that it may need are kept from stopping. */
  async claiming(run: JobRun, action: (run: JobRun) => Promise<Outcome>): Promise<Outcome> {
    const claim: Claim = this.#context.services.claim(run.job);
    try {
      return await action({ ...run, claim });
    } finally {
      await this.#context.terminalLock.wait(run, claim.end);
    }
  }

  /** Makes a service ready to start, once its deps are done. */
  async prepare(run: JobRun, own: Values, folder: string): Promise<Outcome> {
    const { services, fingerprintOf } = this.#context;
    const { job, parent } = run;
    const key = runKey(job, own);
    const fingerprint = services.watching ? await fingerprintOf(run, own, folder) : undefined;
    services.prepare(key, {
      job,
      context: this.#context,
      fingerprint,
      live: (it) => this.#live(it, folder),
    });
    // It is sure to be needed, so it can get ready beside the other deps.
    const sure = this.#targets.includes(key) || services.isStale(key) ||
      (parent && !parent.job.sources && !parent.job.ready && parent.job.steps.length > 0);
    if (sure) void services.start([key], run);
    return parent ? OK : await this.keepUp(run);
  }

  /** Starts the services that a job depends on, and waits for them. */
  start(run: JobRun): Promise<Outcome> {
    return this.#context.terminalLock.wait(
      run,
      () => this.#context.services.start(run.job.services.keys(), run),
    );
  }

  /** Runs a dependant's entries if its services came `up`, and ends them if one fails. */
  async whileUp(
    run: JobRun,
    up: Outcome,
    action: (run: JobRun) => Promise<Outcome>,
  ): Promise<Outcome> {
    const { failures, services } = this.#context;
    return failures.stopOthers(run, passed(up) ? await services.whileUp(run, action) : up);
  }

  /** Waits for Ctrl-C, if some of the targets are services. */
  async keepUp(root: JobRun): Promise<Outcome> {
    if (this.#targets.length === 0) return OK;
    return await this.#context.terminalLock.wait(root, async () => {
      const outcome = await this.#context.services.keepUp(this.#targets, root);
      await this.#releaseTargets();
      return outcome;
    });
  }

  /** Ends the run's hold on services, and gives the first failure of one. No slot is held. */
  async end(): Promise<Outcome> {
    const { services } = this.#context;
    await this.#releaseTargets();
    if (!services.watching) await services.stopAll();
    return services.failure;
  }

  /** The life of a service. It holds a slot for its set-up and its `finally`, but not in between. */
  #live(service: Service, folder: string): Promise<Outcome> {
    const { pool, steps, failures, commands, supervisor, emit } = this.#context;
    const { job } = service;
    const run: JobRun = {
      job,
      onSignal: supervisor.lasting,
      onFailure: new StopSwitch(service.switch),
      depth: 0,
      shared: true,
    };
    const begun = supervisor.lasting;
    return pool.hold(async () => {
      let outcome: Outcome;
      try {
        if (job.condition && !await commands.succeeds(job.condition, run, folder)) {
          const stop = run.onSignal.stopped ?? service.switch.stop;
          if (stop) service.end();
          else emit({ kind: "skipped", job, reason: "its `if` failed" });
          service.markSkipped();
          return OK;
        }
        emit({ kind: "begin", job });
        outcome = await steps.service(
          run,
          folder,
          (entry, cursor) => pool.lend(() => service.serve(entry, run, cursor)),
        );
      } catch (thrown) {
        const stop = run.onSignal.stopped ?? service.switch.stop;
        outcome = stop ? cancelled(stop.status) : failed(failures.report(thrown));
      }
      service.end(outcome.kind === "failed" ? outcome : undefined);
      await service.switch.stop?.ended;
      if (service.outcome?.kind === "failed") outcome = service.outcome;
      else if (begun.stop) outcome = cancelled(begun.stop.status);
      outcome = await steps.finish(
        { ...run, onSignal: supervisor.lasting, onFailure: new StopSwitch() },
        folder,
        outcome,
      );
      emit({ kind: "finish", job, passed: outcome.kind !== "failed" });
      return outcome;
    });
  }
}
