import { type Diagnostic, error, warning } from "../../model/diagnostic.ts";
import type { Ready } from "../../model/task_file.ts";
import { textOf } from "../../plan/filled.ts";
import type { Job, Pattern } from "../../plan/job.ts";
import { StopSwitch } from "../../process/stop.ts";
import type { Supervisor } from "../../process/supervisor.ts";
import type { Commands, Cursor, Entry } from "../commands.ts";
import type { Attempt, Emit, Result } from "../events.ts";
import type { JobRun } from "../job_run.ts";
import { cancelled, failed, OK, type Outcome, TERMINATED, TIMED_OUT } from "../outcome.ts";
import type { Snippets } from "../snippets.ts";
import { Readiness, refuseImpostor, resolveReady } from "./ready.ts";
import { ServerLog } from "./server_log.ts";

/** What a service's server is run with. */
export interface ServerContext {
  commands: Commands;
  snippets: Snippets;
  supervisor: Supervisor;
  emit: Emit;
}

/** A tree that takes this long to end has waited for the kill. */
const KILLED_AFTER_MS = 4900;

/** One life of a service: from its first set-up entry until it is stopped or fails. */
export class Service {
  readonly job: Job;
  /** Ends its set-up and its server. No signal throws it, so that services can stop in order. */
  readonly switch: StopSwitch = new StopSwitch();
  /** The switches of the dependants that are running. */
  readonly dependants: Set<StopSwitch> = new Set();
  /** Set once it is of no more use. Only a failure is `failed`. */
  outcome?: Outcome;
  skipped = false;
  readonly #context: ServerContext;
  readonly #onFailure: (outcome: Outcome) => void;
  #ready = Promise.withResolvers<void>();
  #isUp = false;

  constructor(job: Job, context: ServerContext, onFailure: (outcome: Outcome) => void) {
    this.job = job;
    this.#context = context;
    this.#onFailure = onFailure;
  }

  /** Waits until it is ready, or is known never to be. */
  async ready(): Promise<Outcome> {
    await this.#ready.promise;
    return this.outcome ?? OK;
  }

  /** Lets dependants start without it, because its `if` says that it is not needed. */
  markSkipped(): void {
    this.skipped = true;
    this.#ready.resolve();
  }

  /** Notes that it is of no more use, and ends its processes. The first reason counts. */
  end(outcome: Outcome = cancelled(TERMINATED)): void {
    if (this.outcome) return;
    this.outcome = outcome;
    this.#context.supervisor.end(this.switch, outcome.status);
    if (outcome.kind === "failed") this.#onFailure(outcome);
    this.#ready.resolve();
  }

  /** Runs the last entry, with its retries, until the service ends. */
  async serve(entry: Entry, outer: JobRun, cursor: Cursor): Promise<Outcome> {
    const { snippets, emit } = this.#context;
    const { job } = this;
    const run = { ...outer, onSignal: this.switch };
    const ready = await resolveReady(job.ready!, (text) => snippets.resolve(text, run));
    for (let number = 1; !this.outcome; number++) {
      await refuseImpostor(job.script.name, ready);
      if (this.outcome) break;
      emit({ kind: "service", job, state: number === 1 ? "starting" : "restarting" });
      await this.#attempt(
        { ...entry, job, number, shared: true, server: true },
        ready,
        run,
        cursor,
      );
    }
    return this.outcome.kind === "failed" ? this.outcome : OK;
  }

  async #attempt(
    attempt: Attempt,
    ready: Ready<Pattern>,
    outer: JobRun,
    cursor: Cursor,
  ): Promise<void> {
    const { commands, supervisor, emit } = this.#context;
    const { job, number, command } = attempt;
    const { name, retries } = job.script;
    const tree = new StopSwitch(this.switch);
    const run = { ...outer, onSignal: tree, onFailure: tree };
    const log = new ServerLog(ready.log && textOf(ready.log.text));
    const say = (diagnostic: Diagnostic): void =>
      emit({ kind: "diagnostic", diagnostic: { ...diagnostic, output: log.last() } });
    const server = await commands.startServer(
      attempt,
      run,
      cursor,
      (stream, bytes) => log.add(stream, bytes),
    );
    const startedAt = Date.now();
    const readiness = new Readiness(
      ready,
      log,
      (check) => commands.succeeds(check, run, cursor.folder),
    );
    const timer = setTimeout(() => {
      if (this.outcome) return;
      const message =
        `The service "${name}" was not ready after ${ready.timeout.written}: ${readiness.problem}`;
      say(error(message, ready.span, "If it only needs longer, raise ready.timeout."));
      this.end(failed(TIMED_OUT));
    }, ready.timeout.milliseconds);
    let wasReady = false;
    const checking = readiness.wait().then((passed) => {
      if (!passed || this.outcome) return;
      clearTimeout(timer);
      wasReady = true;
      emit({ kind: "service", job, state: "ready", milliseconds: Date.now() - startedAt });
      this.#isUp = true;
      this.#ready.resolve();
    }, (thrown) => this.end(failed(commands.report(thrown))));

    const status = await server.status;
    clearTimeout(timer);
    readiness.cancel();
    // A second Ctrl-C kills everything at once, which is no failure of the service.
    if (supervisor.lasting.stop) this.end();
    let result: Result = this.outcome?.kind === "failed" ? "failed" : "stopped";
    if (!this.outcome) {
      const message = `The service "${name}" ended by itself with status ${status}${
        wasReady ? "" : ", before it was ready"
      }`;
      result = number <= retries ? "retried" : "failed";
      const hint = status === 0
        ? "Its last entry must keep running, and not move to the background."
        : undefined;
      say(
        result === "retried"
          ? warning(`${message}, so it starts again`)
          : error(message, command.span, hint),
      );
      if (result === "failed") this.end(failed(status || 1));
      else if (this.#isUp) [this.#isUp, this.#ready] = [false, Promise.withResolvers()];
    }
    // A wrapper such as npm may have ended and left the real server behind.
    if (!this.switch.stop) supervisor.end(tree, TERMINATED);
    const stop = tree.stopped!;
    await Promise.all([stop.ended, checking]);
    server.release();
    if (Date.now() - stop.at! >= KILLED_AFTER_MS) {
      say(warning(`The service "${name}" was still running 5 seconds after TERM, and was killed`));
    }
    emit({ kind: "end", attempt, result, status, milliseconds: Date.now() - startedAt });
  }
}
