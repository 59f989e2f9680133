// The life of a script that has `sources`. scan/ reads, decide/ decides, state/ and cache/ keep
// results, and the files of this folder take those steps in the order of `bringUpToDate`.
import { Cache } from "../../cache/mod.ts";
import type { AlwaysRuns } from "../../decide/reason.ts";
import type { RecordHead } from "../../decide/record.ts";
import { addNew } from "../../model/sets.ts";
import type { Values } from "../../plan/values.ts";
import { type ResolveSnippets, standsForNothing } from "../../scan/inputs.ts";
import { Scanner } from "../../scan/mod.ts";
import { IndexFiles } from "../../state/indexes.ts";
import { RecordFile } from "../../state/record_file.ts";
import { Times } from "../../state/times.ts";
import { halted, type JobRun } from "../job_run.ts";
import { OK, type Outcome } from "../outcome.ts";
import { passToCaller } from "./bindings.ts";
import { check, skip } from "./check.ts";
import { type Context, type SkippableRun, warn } from "./context.ts";
import { digestOfInputs, FinishedDeps } from "./finished_deps.ts";
import { takeLock } from "./lock.ts";
import { OtherScripts } from "./other_scripts.ts";
import { concludeRun, prepareRun } from "./rerun.ts";
import { restore } from "./restore.ts";
import { store } from "./store.ts";
import { asFinishedDep } from "./writes.ts";

export type { SkipSettings } from "./context.ts";

/** Runs a job's commands. */
type Work = (run: JobRun) => Promise<Outcome>;

/** Runs some work when the job's pool has room for it. */
export type InTurn = (run: JobRun, work: Work, isCleanUp?: boolean) => Promise<Outcome>;

interface Result {
  outcome: Outcome;
  /** Set if the outputs are now up to date, and `.xeq/` says so. */
  record?: RecordHead;
  alwaysRuns?: AlwaysRuns;
}

async function bringUpToDate(it: SkippableRun, work: Work, inTurn?: InTurn): Promise<Result> {
  // A record is there only between runs, so one that holds needs no lock.
  let verdict = await check(it);
  if (verdict.kind === "stale") {
    const lock = await takeLock(it, verdict.saved);
    if (lock === "cannot be had") {
      return { outcome: await (inTurn?.(it.run, work) ?? work(it.run)) };
    }
    if (halted(it.run)) return { outcome: halted(it.run)! };
    if (lock === "after another run") verdict = await check(it);
  }
  if (verdict.kind === "fresh") return { outcome: OK, record: skip(it, verdict) };

  const history = it.file.history(verdict.last);
  const restored = await restore(it, verdict.scan, history);
  if (restored.kind === "done") return { outcome: OK, record: restored.record };
  if (halted(it.run)) return { outcome: halted(it.run)! };
  if (inTurn) return await againInTurn(it, work, inTurn);

  const start = await prepareRun(it, verdict, history, restored.refusal);
  const outcome = await work(start.run);
  const end = await concludeRun(it, start, outcome);
  if (end) it.times.note(it.run.job.script.name, end.milliseconds);
  if (end) await store(it, start, end, restored.refusal);
  return { outcome, record: end?.record, alwaysRuns: start.baseline.alwaysRuns };
}

/** The script whose turn it is may need this one's lock, and may change its files. */
async function againInTurn(it: SkippableRun, work: Work, inTurn: InTurn): Promise<Result> {
  it.file.lock.release();
  let result: Result | undefined;
  const outcome = await inTurn(it.run, async (run) => {
    result = await bringUpToDate({ ...it, run }, work);
    return result.outcome;
  });
  return result ?? { outcome };
}

/** Skips the jobs that have `sources` when they are up to date, and else restores or runs them. */
export class Skipping {
  readonly #context: Context;
  readonly #indexes = new IndexFiles();
  readonly #scanner: Scanner;
  readonly #others: OtherScripts;
  readonly finished: FinishedDeps;
  readonly #times: Times;
  readonly #warned = new Set<unknown>();
  #cache?: Cache;

  constructor(context: Context) {
    this.#context = context;
    this.#scanner = new Scanner(this.#indexes, () => context.activity.count);
    this.finished = new FinishedDeps(this.#scanner);
    this.#times = new Times(context.project.base, this.#indexes);
    this.#others = new OtherScripts(context.project);
  }

  /** Runs `work`, unless the job is up to date or can be restored. */
  async unlessDone(
    run: JobRun,
    own: Values,
    folder: string,
    work: Work,
    inTurn?: InTurn,
  ): Promise<Outcome> {
    // A script that calls itself already holds its lock.
    for (let caller = run.parent; caller; caller = caller.parent) {
      if (caller.job.script === run.job.script) return await (inTurn?.(run, work) ?? work(run));
    }
    const it = await this.skippable(run, own, folder);
    const isDep = run.dep && run.parent?.dep !== run.dep;
    if (isDep) this.finished.set(run.job, own, { job: run.job });
    try {
      const { outcome, record, alwaysRuns } = await bringUpToDate(it, work, inTurn);
      passToCaller(it, record?.bound);
      if (isDep && record) this.finished.set(run.job, own, asFinishedDep(it, record));
      if (isDep && standsForNothing(run.job, alwaysRuns)) {
        this.finished.set(run.job, own, undefined);
      }
      return outcome;
    } finally {
      it.file.lock.release();
    }
  }

  /** A hash of all that a service is made from, or else of what it watches, unless that cannot be known. */
  async fingerprintOf(run: JobRun, own: Values, folder: string): Promise<string | undefined> {
    const { job } = run;
    const resolve = this.#resolverFor(run);
    // With `watch`, its deps do not count. Nor do those that `--no-deps` has left out.
    const watched = { ...job, deps: job.watch ? [] : job.deps, lacksDeps: false };
    const inputs = await this.finished.inputsOf(watched, own, folder, resolve, true);
    return await digestOfInputs(inputs, this.#scanner, resolve, job.watch !== undefined);
  }

  /** Saves the indexes, and waits for the uploads. */
  async close({ saveIndexes = true } = {}): Promise<void> {
    this.#scanner.close();
    this.#times.flush();
    if (saveIndexes) this.#indexes.save();
    await this.#cache?.close();
  }

  #resolverFor(run: JobRun): ResolveSnippets {
    return (filled) => this.#context.snippets.resolve(filled, run);
  }

  async skippable(run: JobRun, own: Values, folder: string): Promise<SkippableRun> {
    const context = this.#context;
    const resolve = this.#resolverFor(run);
    const inputs = await this.finished.inputsOf(run.job, own, folder, resolve);
    return {
      run,
      inputs,
      file: new RecordFile(inputs),
      resolve,
      context,
      scanner: this.#scanner,
      indexes: this.#indexes,
      others: this.#others,
      times: this.#times,
      warnOnce: (...all) =>
        warn(context, ...all.filter((it) => addNew(this.#warned, it.span ?? it.message))),
      openCache: () =>
        this.#cache ??= new Cache({
          warn: (diagnostic) => warn(context, diagnostic),
          note: (text) => context.emit({ kind: "note", text }),
          isStopped: context.isStopped,
        }),
    };
  }
}
