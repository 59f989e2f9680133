import { runKey } from "../../plan/job.ts";
import type { Values } from "../../plan/values.ts";
import { targetsOf } from "../../select/targets.ts";
import type { JobRun } from "../job_run.ts";
import { OK, type Outcome, passed } from "../outcome.ts";
import type { TerminalLock } from "../terminal_lock.ts";
import type { Release } from "./claims.ts";
import { type LifeContext, live } from "./life.ts";
import type { Services } from "./mod.ts";

interface Context extends LifeContext {
  services: Services;
  terminalLock: TerminalLock;
  fingerprintOf(run: JobRun, own: Values, folder: string): Promise<string | undefined>;
}

/** What the jobs of one run do about services. Its methods are called with a slot of the pool held. */
export class Serving {
  readonly #context: Context;
  /** The services that stay up until Ctrl-C. */
  readonly #targets: string[];
  readonly #releaseTargets: Release;

  constructor(context: Context, root: JobRun, own: Values) {
    this.#context = context;
    context.services.onFailure = (outcome) => context.failures.stopOthers(root, outcome);
    const targets = targetsOf(root.job, own).filter(({ job }) => job.ready);
    this.#targets = targets.map(({ key }) => key);
    this.#releaseTargets = context.services.claims.hold(
      targets.flatMap(({ key, job }) => [key, ...job.services.keys()]),
    );
  }

  /** The first failure of a service in this run. */
  get failure(): Outcome {
    return this.#context.services.failure;
  }

  /** Runs `action` while the services that it may need are kept from stopping. */
  async claiming(run: JobRun, action: (run: JobRun) => Promise<Outcome>): Promise<Outcome> {
    const claim = this.#context.services.claims.holdFor(run.job);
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
      live: (service) => live(service, folder, this.#context),
    });
    // It is sure to be needed, so it can get ready beside the other deps.
    const isSurelyNeeded = this.#targets.includes(key) || services.isStale(key) ||
      (parent && !parent.job.sources && !parent.job.ready && parent.job.steps.length > 0);
    if (isSurelyNeeded) services.start([key], run);
    return parent ? OK : await this.keepUp(run);
  }

  /** Starts the services that a job depends on, or those of them in `keys`, and waits for them. */
  start(run: JobRun, keys: Iterable<string> = run.job.services.keys()): Promise<Outcome> {
    return this.#context.terminalLock.wait(
      run,
      () => this.#context.services.start(keys, run),
    );
  }

  /** Runs a dependant's commands if its services came `up`, and ends them if one fails. */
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
}
