import { Fault } from "../model/diagnostic.ts";
import type { Job } from "../plan/job.ts";
import type { Planner } from "../plan/planner.ts";
import type { DepRun } from "./deps.ts";
import type { Emit } from "./events.ts";
import { cancelled, failed, type Outcome } from "./outcome.ts";
import type { Pool } from "./pool.ts";
import { type Place, stopAt } from "./scope.ts";
import type { Snippets } from "./snippets.ts";
import type { Supervisor } from "./supervisor.ts";

/** What the command line says about a run. */
export interface Settings {
  planner: Planner;
  /** From `--jobs`. */
  jobs?: number;
  keepGoing: boolean;
  force: boolean;
  /** Pass the output of commands that run at the same time to `emit`. */
  capture: boolean;
  /** Checks a job that was planned during the run. Throws a fault to refuse it. */
  admit(job: Job): void;
  emit: Emit;
}

/** What all parts of one run share. */
export interface Run extends Settings {
  supervisor: Supervisor;
  pool: Pool;
  snippets: Snippets;
}

/** A job in progress. */
export interface Frame extends Place {
  run: Run;
  job: Job;
  /** The job that called it or depends on it. */
  parent?: Frame;
  /** The nearest dep that it is part of. */
  dep?: DepRun;
  /** How many calls lead to it. */
  depth: number;
  /** Other commands may be running beside its own. */
  shared: boolean;
}

/** Where a script's commands run. A `cd` changes it. */
export interface Cursor {
  folder: string;
  previous?: string;
  /** A `cd` failed, so later commands would run in the wrong folder. */
  lost?: boolean;
}

/** The outcome for something that may no longer start, if that is so. */
export function halted(place: Place): Outcome | undefined {
  const stop = stopAt(place);
  return stop && cancelled(stop.status);
}

/** After a failure, lets nothing new start beside it; with `fail_fast`, ends what is running. */
export function closeGate({ run, job, gate }: Frame, outcome: Outcome): Outcome {
  if (outcome.kind !== "failed" || run.keepGoing) return outcome;
  if (job.options.has("fail_fast")) run.supervisor.end(gate, outcome.status);
  else gate.stop ??= { status: outcome.status };
  return outcome;
}

/** Reports a fault and returns its status. Anything else is thrown on. */
export function reportFault({ run }: Frame, thrown: unknown): number {
  if (!(thrown instanceof Fault)) throw thrown;
  for (const diagnostic of thrown.diagnostics) run.emit({ kind: "diagnostic", diagnostic });
  return thrown.status;
}

/** Runs `action`, and turns a fault that it throws into a failure. */
export async function guarded(frame: Frame, action: () => Promise<Outcome>): Promise<Outcome> {
  try {
    return await action();
  } catch (thrown) {
    const stop = thrown instanceof Fault && frame.scope.stopped;
    return stop ? cancelled(stop.status) : closeGate(frame, failed(reportFault(frame, thrown)));
  }
}
