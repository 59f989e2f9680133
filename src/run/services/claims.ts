import { type Call, callsOf, hasSerialDeps, type Job } from "../../plan/job.ts";
import type { Claim } from "../job_run.ts";

/** Gives up some claims, and waits for the services that stop because of it. */
export type Release = () => Promise<void>;

/** Counts, for each service's key, who may still need it. */
export class Claims {
  readonly #counts = new Map<string, number>();
  readonly #onUnclaimed: (key: string) => Promise<void> | undefined;

  /** `onUnclaimed` is called when the last claim on a service is given up. */
  constructor(onUnclaimed: (key: string) => Promise<void> | undefined) {
    this.#onUnclaimed = onUnclaimed;
  }

  has(key: string): boolean {
    return (this.#counts.get(key) ?? 0) > 0;
  }

  /** Claims some services. */
  hold(keys: Iterable<string>): Release {
    let held = [...keys];
    for (const key of held) this.#add(key, 1);
    return async () => {
      const unclaimed = held.filter((key) => this.#add(key, -1) === 0);
      held = [];
      await Promise.all(unclaimed.map(this.#onUnclaimed));
    };
  }

  /** Claims all that a job, or anything that it has yet to run, depends on. */
  holdFor(job: Job): Claim {
    const runsCommands =
      job.steps.length + job.onSuccess.length + job.onError.length + job.finally.length > 0;
    // With `serial_deps`, a service must stay up for the deps that are listed after it.
    const usesServices = runsCommands || job.condition !== undefined || hasSerialDeps(job);
    const releaseOwn = this.hold(usesServices ? job.services.keys() : []);
    const releaseByCall = new Map<Call, Release>();
    for (const call of callsOf(job)) {
      const itself = [...job.services]
        .filter(([, service]) => service.script === call.job?.script)
        .map(([key]) => key);
      // A call that is planned during the run may need any of them.
      const reachable = (call.job ?? job).reachableServices.keys();
      releaseByCall.set(call, this.hold([...itself, ...reachable]));
    }
    return {
      done: async (call) => await releaseByCall.get(call)?.(),
      end: async () => {
        await Promise.all([releaseOwn, ...releaseByCall.values()].map((release) => release()));
      },
    };
  }

  #add(key: string, change: number): number {
    const count = (this.#counts.get(key) ?? 0) + change;
    this.#counts.set(key, count);
    return count;
  }
}
