import type { Job } from "../../plan/job.ts";
import { StopSwitch } from "../../process/stop.ts";
import type { Supervisor } from "../../process/supervisor.ts";
import type { Emit } from "../events.ts";
import { cancelled, OK, type Outcome, TERMINATED } from "../outcome.ts";
import { isPending, type State } from "./state.ts";

interface Context {
  supervisor: Supervisor;
  emit: Emit;
}

/** One life of a service, from its set-up until it is stopped or fails. It alone changes its {@link State}. */
export class Service {
  readonly job: Job;
  /** Ends its set-up and its server. No signal throws it, so that services can stop in order. */
  readonly switch: StopSwitch = new StopSwitch();
  /** The switches of the dependants that are running. */
  readonly dependants: Set<StopSwitch> = new Set();
  readonly #context: Context;
  readonly #onFailure: (outcome: Outcome) => void;
  #state: State = { kind: "setting-up" };
  #changed = Promise.withResolvers<void>();

  constructor(job: Job, context: Context, onFailure: (outcome: Outcome) => void) {
    this.job = job;
    this.#context = context;
    this.#onFailure = onFailure;
  }

  get state(): State {
    return this.#state;
  }

  /** How it failed, if it has. */
  get failure(): Outcome | undefined {
    const state = this.#state;
    return state.kind === "ended" && state.outcome.kind === "failed" ? state.outcome : undefined;
  }

  is(kind: State["kind"]): boolean {
    return this.#state.kind === kind;
  }

  /** Waits until it is ready, or is known never to be. */
  async ready(): Promise<Outcome> {
    while (isPending(this.#state)) await this.#changed.promise;
    return this.#state.kind === "ended" ? this.#state.outcome : OK;
  }

  /** Lets dependants start without it, because its `if` says that it is not needed. */
  markSkipped(): void {
    this.#enter({ kind: "skipped" });
  }

  /** Notes that a server has been started. `tree` ends its processes. */
  markStarting(tree: StopSwitch): void {
    this.#enter({ kind: "starting", tree });
  }

  /** Notes that the checks hold, `milliseconds` after the server started. */
  markReady(milliseconds: number): void {
    if (this.#state.kind !== "starting") return;
    this.#enter({ kind: "ready", tree: this.#state.tree });
    this.#context.emit({ kind: "service", job: this.job, state: "ready", milliseconds });
  }

  /** Notes that the server has ended by itself, and gets another try. */
  markRetrying(): void {
    this.#enter({ kind: "restarting", cause: "retry" });
  }

  /** Ends the server as TERM does, so that a new one starts. Says whether a server was running. */
  restart(): boolean {
    const state = this.#state;
    if (state.kind !== "starting" && state.kind !== "ready") return false;
    this.#enter({ kind: "restarting", cause: "request" });
    this.#context.supervisor.end(state.tree, TERMINATED);
    this.#context.emit({ kind: "service", job: this.job, state: "restarting" });
    return true;
  }

  /** Notes that it is of no more use, and ends its processes. The first reason counts. */
  end(outcome: Outcome = cancelled(TERMINATED)): void {
    if (this.is("ended")) return;
    this.#enter({ kind: "ended", outcome });
    this.#context.supervisor.end(this.switch, outcome.status);
    if (outcome.kind === "failed") this.#onFailure(outcome);
  }

  /** No state follows `ended`. */
  #enter(state: State): void {
    if (this.is("ended")) return;
    this.#state = state;
    this.#changed.resolve();
    this.#changed = Promise.withResolvers();
  }
}
