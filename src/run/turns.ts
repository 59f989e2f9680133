// The key `pool`. A script takes its turn in its own pool and, at the same moment, in the pools of
// all that it calls. While it calls them it lends them those turns. So no two scripts can each hold
// what the other waits for.
import { getOrMake } from "../model/sets.ts";
import type { Script, ScriptPool } from "../model/task_file.ts";
import { callsOf, type Job, reachable } from "../plan/job.ts";
import { unlessStopped } from "../process/stop.ts";
import type { Emit } from "./events.ts";
import { halted, type JobRun, type Turn } from "./job_run.ts";
import type { Outcome } from "./outcome.ts";
import type { TerminalLock } from "./terminal_lock.ts";

/** The places of a pool, or the one place that a script lends out. */
interface Places {
  pool: string;
  free: number;
  admits(run: JobRun): boolean;
  onFree?(): void;
}

interface Waiter {
  run: JobRun;
  pools: Limit[];
  taken?: Places[];
  wake(): void;
}

export class Turns {
  readonly #terminalLock: TerminalLock;
  readonly #emit: Emit;
  readonly #pools = new Map<string, Places>();
  readonly #loans = new Set<Places>();
  readonly #waiting = new Set<Waiter>();

  constructor(terminalLock: TerminalLock, emit: Emit) {
    this.#terminalLock = terminalLock;
    this.#emit = emit;
  }

  /**
   * Runs `action` in a job's turn. Its slot is free for others while it waits for that. A clean-up
   * takes its turn even after the run has been stopped.
   */
  async inTurn(
    run: JobRun,
    action: (run: JobRun) => Promise<Outcome>,
    isCleanUp = false,
  ): Promise<Outcome> {
    const { job } = run;
    const { promise, resolve: wake } = Promise.withResolvers<void>();
    const waiter: Waiter = { run, pools: poolsOf(job), wake };
    this.#waiting.add(waiter);
    this.#deal();
    try {
      if (!waiter.taken) {
        this.#emit({ kind: "note", job, text: `waits for the pool "${job.script.pool!.name}"` });
        await this.#terminalLock.wait(run, () => isCleanUp ? promise : unlessStopped(run, promise));
      }
      const turn: Turn = { lend: (jobs, wait) => this.#lend(waiter, turn, jobs, wait) };
      return (isCleanUp ? undefined : halted(run)) ?? await action({ ...run, turn });
    } finally {
      this.#waiting.delete(waiter);
      for (const places of waiter.taken ?? []) {
        places.free++;
        places.onFree?.();
      }
      this.#deal();
    }
  }

  async #lend<T>(holder: Waiter, turn: Turn, jobs: Job[], wait: () => Promise<T>): Promise<T> {
    // A dep of a callee may have been started by another script, and be waiting already.
    const scripts = scriptsReached(jobs);
    const admits = (run: JobRun | undefined): boolean => {
      if (scripts.has(run!.job.script)) return true;
      while (run && run.turn !== turn) run = run.parent;
      return run !== undefined;
    };
    const loans = holder.pools.map(({ name }): Places => ({ pool: name, free: 1, admits }));
    for (const loan of loans) this.#loans.add(loan);
    this.#deal();
    try {
      return await wait();
    } finally {
      for (const loan of loans) this.#loans.delete(loan);
      const returns = loans.filter(({ free }) => free === 0)
        .map((loan) => new Promise<void>((resolve) => loan.onFree = resolve));
      if (returns.length > 0) await this.#terminalLock.wait(holder.run, () => Promise.all(returns));
    }
  }

  #deal(): void {
    for (const waiter of this.#waiting) {
      const found = waiter.pools.flatMap((pool) => this.#freeFor(waiter.run, pool) ?? []);
      if (found.length < waiter.pools.length) continue;
      for (const places of found) places.free--;
      this.#waiting.delete(waiter);
      waiter.taken = found;
      waiter.wake();
    }
  }

  #freeFor(run: JobRun, { name, size }: Limit): Places | undefined {
    const own = getOrMake(this.#pools, name, (pool) => ({ pool, free: size, admits: () => true }));
    return [...this.#loans, own].find((it) => it.pool === name && it.free > 0 && it.admits(run));
  }
}

/** The scripts whose callees are not known yet take turns here, so only one at a time can hold a pool and wait for another. */
const UNKNOWN_CALLEES = { name: "\0", size: 1 };

type Limit = Pick<ScriptPool, "name" | "size">;

/** The pool of a job, and those of the scripts that it or the set-up of its services calls. */
function poolsOf(job: Job): Limit[] {
  const callees = [job, ...job.services.values()].flatMap(callsOf)
    .flatMap((call) => !call.dep && call.job || []);
  const jobs = [job, ...callees.flatMap((it) => [...reachable(it)])];
  const pools: Limit[] = jobs.flatMap(({ script }) => script.pool ?? []);
  if (jobs.flatMap(callsOf).some(({ script }) => !script)) pools.push(UNKNOWN_CALLEES);
  return [...new Map(pools.map((it) => [it.name, it])).values()];
}

function scriptsReached(jobs: Job[]): Set<Script> {
  return new Set(jobs.flatMap((it) => [...reachable(it)].map(({ script }) => script)));
}
