import type { GitBinding } from "../decide/bindings.ts";
import type { Call, Job } from "../plan/job.ts";
import type { Started } from "../process/end_trees.ts";
import type { Sink } from "../process/pipes.ts";
import { stopOf, type Stops } from "../process/stop.ts";
import { cancelled, type Outcome } from "./outcome.ts";

/** A job in progress: its place in the graph, and what can stop it. */
export interface JobRun extends Stops {
  job: Job;
  /** The job that called it or depends on it. */
  parent?: JobRun;
  /** The nearest dep that it is part of. */
  dep?: DepRun;
  /** How many calls lead to it. */
  depth: number;
  /** Other commands may be running beside its own. */
  shared: boolean;
  /** It is, or was called by, an interactive script that holds the terminal. */
  hasTerminal?: boolean;
  /** It is a lone dep beneath such a script, and takes the terminal for itself. */
  wantsTerminal?: boolean;
  claim?: Claim;
  /** Set while it has its turn in its pool. */
  turn?: Turn;
  /** Set while a script with `:auto`, or one that it calls, runs its commands. */
  gitTrace?: GitTrace;
  /** Set while what it prints is kept for `replay`. */
  onOutput?: Sink;
  /** Is told of each command of it, once before that starts and again with its process id. */
  onCommand?(command: Started): void;
}

/** A job's place in its pool. */
export interface Turn {
  /** Lets some jobs, and all that they reach, have it while `wait` lasts. */
  lend<T>(jobs: Job[], wait: () => Promise<T>): Promise<T>;
}

/** Waits for some jobs, which may need the turn that a run has. */
export function lendingTurn<T>({ turn }: JobRun, jobs: Job[], wait: () => Promise<T>): Promise<T> {
  return turn ? turn.lend(jobs, wait) : wait();
}

/** How xeq learns what a script asks git. */
export interface GitTrace {
  /** For its commands. */
  env: Record<string, string>;
  /** What is known besides the trace. */
  asked: Set<GitBinding>;
}

/** A job's hold on services. Each method waits for those that stop because of it. */
export interface Claim {
  /** A dep or a call has ended. */
  done(call: Call): Promise<void>;
  end(): Promise<void>;
}

/** The one run of a script with some values, which all its dependants wait for. */
export interface DepRun {
  outcome?: Promise<Outcome>;
  /** The deps that it, or something it calls, is waiting for. */
  waitsFor: Set<DepRun>;
}

/** The outcome for something that may no longer start, if that is so. */
export function halted(stops: Stops): Outcome | undefined {
  const stop = stopOf(stops);
  return stop && cancelled(stop.status);
}
