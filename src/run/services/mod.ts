import { error } from "../../model/diagnostic.ts";
import { type Job, runKey } from "../../plan/job.ts";
import type { Values } from "../../plan/values.ts";
import { type Stops, StopSwitch, unlessStopped } from "../../process/stop.ts";
import type { Supervisor } from "../../process/supervisor.ts";
import { halted, type JobRun } from "../job_run.ts";
import { cancelled, failed, OK, type Outcome, passed, TIMED_OUT, worse } from "../outcome.ts";
import { Claims } from "./claims.ts";
import type { ServerContext } from "./server.ts";
import { Service } from "./service.ts";

/** A service whose deps are done, so that it can start when it is needed. */
export interface Prepared {
  job: Job;
  context: ServerContext;
  /** Under `--watch`, a running service is kept only while this stays the same. */
  fingerprint?: string;
  /** Runs its commands, and then its handlers and `finally`. */
  live(service: Service): Promise<Outcome>;
}

interface Running {
  service: Service;
  fingerprint?: string;
  /** Settles when its processes are gone and its `finally` has run. */
  over: Promise<void>;
}

/**
 * Starts each service when it is first needed, and stops it when nothing has a claim on it. Under
 * `--watch` it outlives the runs, and keeps the services up between them.
 */
export class Services {
  /** The first failure of a service in this run. It fails the run, whatever its dependants do. */
  failure: Outcome = OK;
  /** Told of each failure, so that the rest of the run can stop. */
  onFailure?: (outcome: Outcome) => void;
  readonly watching: boolean;
  /** A service stops when its last claim is given up, unless a watch keeps it. */
  readonly claims: Claims = new Claims((key) => this.watching ? undefined : this.#stop(key));
  readonly #supervisor: Supervisor;
  readonly #running = new Map<string, Running>();
  // The rest is known of one run only.
  #planned?: ReadonlyMap<string, Job>;
  #prepared = new Map<string, Prepared>();
  #started = new Map<string, Promise<Service | Outcome>>();
  #failed = Promise.withResolvers<void>();

  constructor(supervisor: Supervisor, watching: boolean) {
    this.#supervisor = supervisor;
    this.watching = watching;
  }

  /** Begins a run, and stops the services that an earlier one left and this one has no use for. */
  async begin(root: Job, own: Values): Promise<void> {
    const planned = new Map(root.reachableServices);
    if (root.ready) planned.set(runKey(root, own), root);
    this.#planned = planned;
    this.#prepared = new Map();
    this.#started = new Map();
    this.#failed = Promise.withResolvers();
    this.failure = OK;
    const unused = [...this.#running.keys()].filter((key) => !planned.has(key));
    await Promise.all(unused.map((key) => this.#stop(key)));
  }

  /** Makes a service known. It does not start yet. */
  prepare(key: string, prepared: Prepared): void {
    this.#prepared.set(key, prepared);
  }

  /** Whether a service is running as it was before a change. */
  isStale(key: string): boolean {
    const running = this.#running.get(key);
    return this.watching && running !== undefined &&
      running.fingerprint !== this.#prepared.get(key)?.fingerprint;
  }

  /**
   * Ends a service's server as TERM does, and starts it again without its set-up. Its dependants
   * keep running, it is no failure, and it uses up no retry. Says whether a server was running.
   */
  restart(job: Job): boolean {
    for (const [key, { service }] of this.#running) {
      // Under `--watch` each run plans its own jobs, and a service keeps the one that started it.
      const jobs = [service.job, this.#planned?.get(key), this.#prepared.get(key)?.job];
      if (jobs.includes(job)) return service.restart();
    }
    return false;
  }

  /** Starts some services, each after those that it needs, and waits until they are ready. */
  async start(keys: Iterable<string>, stops: Stops): Promise<Outcome> {
    const wanted = [...keys];
    const tryOnce = async (): Promise<Outcome> => {
      const outcome = halted(stops) ?? await unlessStopped(stops, this.#allReady(wanted, stops)) ??
        halted(stops)!;
      return passed(outcome) ? outcome : worse(outcome, this.failure);
    };
    const outcome = await tryOnce();
    // A start that was cancelled for another's sake, as by the signal before a `finally`, is tried again.
    return outcome.kind === "cancelled" ? await tryOnce() : outcome;
  }

  /** Runs `action`, and ends it as a failure if a service that the job needs fails meanwhile. */
  async whileUp(run: JobRun, action: (run: JobRun) => Promise<Outcome>): Promise<Outcome> {
    const onSignal = new StopSwitch(run.onSignal);
    const needed = [...run.job.services.keys()].flatMap((key) =>
      this.#running.get(key)?.service ?? []
    );
    const failure = needed.find((service) => service.failure)?.failure;
    if (failure) return failure;
    for (const { dependants } of needed) dependants.add(onSignal);
    const outcome = await action({ ...run, onSignal });
    for (const { dependants } of needed) dependants.delete(onSignal);
    await onSignal.stop?.ended;
    return onSignal.stop ? worse(this.failure, outcome) : outcome;
  }

  /** Keeps the services that are targets up until a signal or a failure. A watch waits by itself. */
  async keepUp(keys: string[], stops: Stops): Promise<Outcome> {
    const outcome = await this.start(keys, stops);
    const up = keys.some((key) => this.#running.get(key)?.service.is("skipped") === false);
    if (!passed(outcome) || this.watching || !up) return outcome;
    await unlessStopped(stops, this.#failed.promise);
    return worse(halted(stops) ?? OK, this.failure);
  }

  /** Stops every service, each after those that need it. */
  async stopAll(): Promise<void> {
    await Promise.all([...this.#running.keys()].map((key) => this.#stop(key)));
  }

  /** The first failure settles it, so that a run does not wait for a slow service beside a dead one. */
  #allReady(keys: Iterable<string>, stops: Stops): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      const each = [...keys].map(async (key) => {
        const round = this.#started;
        const start = round.get(key) ?? this.#start(key, stops);
        round.set(key, start);
        const started = await start;
        const outcome = started instanceof Service ? await started.ready() : started;
        if (outcome.kind === "cancelled" && round.get(key) === start) round.delete(key);
        if (!passed(outcome)) resolve(outcome);
      });
      Promise.all(each).then(() => resolve(OK), reject);
    });
  }

  async #start(key: string, asker: Stops): Promise<Service | Outcome> {
    const prepared = this.#prepared.get(key);
    // Its own deps have failed, and a dependant with `continue_on_err` goes on all the same.
    if (!prepared) return OK;
    const { job, context, fingerprint } = prepared;
    const needs = await this.#allReady(job.services.keys(), asker);
    if (!passed(needs)) return needs;
    const old = this.#running.get(key);
    const up = old && !old.service.is("ended") && !old.service.is("skipped");
    if (up && fingerprint !== undefined && old.fingerprint === fingerprint) return old.service;
    if (up) context.emit({ kind: "service", job, state: "restarting" });
    if (old) await this.#stop(key, true);
    // Those who asked for it may have been stopped while it waited.
    const stopped = halted(asker);
    if (stopped || !this.claims.has(key)) return stopped ?? cancelled(1);
    return this.#launch(key, prepared);
  }

  #launch(key: string, { job, context, fingerprint, live }: Prepared): Service {
    const service: Service = new Service(
      job,
      context,
      (outcome) => this.#fail(key, service, outcome),
    );
    const release = this.claims.hold(job.reachableServices.keys());
    const { timeout, name } = job.script;
    const timer = timeout && setTimeout(() => {
      context.emit({
        kind: "diagnostic",
        diagnostic: error(`"${name}" timed out after ${timeout.written}`),
      });
      service.end(failed(TIMED_OUT));
    }, timeout.milliseconds);
    const over = live(service).then((outcome) => {
      clearTimeout(timer);
      if (outcome.kind === "failed") this.failure = worse(this.failure, outcome);
      context.emit({ kind: "service", job, state: "stopped" });
      // Not awaited: what it needed waits for this very promise before it stops.
      release();
    });
    this.#running.set(key, { service, fingerprint, over });
    return service;
  }

  #fail(key: string, { dependants }: Service, outcome: Outcome): void {
    this.failure = worse(this.failure, outcome);
    for (const dependant of dependants) this.#supervisor.end(dependant, outcome.status);
    this.onFailure?.(outcome);
    for (const other of this.#needing(key)) {
      // One that a script is using stops in its turn, after that script's `finally`.
      if (this.watching || this.#running.get(other)!.service.dependants.size === 0) {
        this.#stop(other);
      }
    }
    this.#failed.resolve();
  }

  /** The running services that depend on one. */
  #needing(key: string): string[] {
    return [...this.#running]
      .filter(([, { service }]) => service.job.services.has(key))
      .map(([other]) => other);
  }

  /** Stops a service after those that need it, and then those that only it needed. */
  async #stop(key: string, restarting = false): Promise<void> {
    const running = this.#running.get(key);
    if (!running) return;
    const { service, over } = running;
    await this.#end(key, restarting);
    await over;
    if (this.#running.get(key) === running) {
      this.#running.delete(key);
      // A call that is planned during the run may need it once more.
      if (!restarting && !this.watching && this.failure === OK) this.#started.delete(key);
    }
    const unclaimed = [...service.job.reachableServices.keys()].filter((it) =>
      !this.claims.has(it) && !this.watching
    );
    await Promise.all(unclaimed.map((it) => this.#running.get(it)?.over));
  }

  /** A service that has `watch` stays up while one that it needs is `restarting`. */
  async #end(key: string, restarting: boolean): Promise<void> {
    const running = this.#running.get(key);
    const others = this.#needing(key)
      .filter((it) => !restarting || !this.#running.get(it)!.service.job.watch);
    await Promise.all(others.map((other) => this.#end(other, restarting)));
    running?.service.end();
    await running?.over;
  }
}
