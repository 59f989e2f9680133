// The life of a script that has `sources`:
//
//   job -> inputs -> state -> verdict -> fresh: skip
//                                     -> stale: restore or run -> record -> store
//
// fresh/ looks and decides, and writes nothing. This folder acts on what it says.
import type { Auto } from "../../fresh/auto/mod.ts";
import { check, type Fresh, isFreshByStatCache, type Verdict } from "../../fresh/check.ts";
import { digestOf, withSnippets } from "../../fresh/fingerprint.ts";
import { type FinishedDep, gatherInputs } from "../../fresh/inputs.ts";
import type { Reason } from "../../fresh/reason.ts";
import { RecordFile } from "../../fresh/record/file.ts";
import { refreshedRecord } from "../../fresh/record/refresh.ts";
import { NO_FILES } from "../../fresh/snapshot.ts";
import { hashSnippets, readState, unmatchedSources, untrackedReason } from "../../fresh/state.ts";
import type { Filled } from "../../plan/filled.ts";
import { NO_VALUES, type Values } from "../../plan/values.ts";
import { delay } from "../../system/time.ts";
import { type DepRun, halted, type JobRun } from "../job_run.ts";
import { OK, type Outcome } from "../outcome.ts";
import { type Context, type Done, type Tracked, warn, type Work } from "./context.ts";
import type { Rebuilding } from "./rebuilding.ts";
import { asDep, cannotRecord, headAsDep, invalidate } from "./recording.ts";

export type { SkipSettings } from "./context.ts";

/** Skips the jobs that have `sources` when they are up to date, and else restores or runs them. */
export class Skipping {
  readonly #context: Context;
  /** The deps that have ended, for the fingerprints of their dependants. */
  readonly #done = new Map<DepRun | undefined, FinishedDep>();
  #auto?: Auto;
  #rebuilding?: Promise<Rebuilding>;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Runs `work`, unless the job is up to date or can be restored. */
  async unlessDone(run: JobRun, own: Values, folder: string, work: Work): Promise<Outcome> {
    // A script that calls itself already holds its lock.
    for (let caller = run.parent; caller; caller = caller.parent) {
      if (caller.job.script === run.job.script) return await work();
    }
    const tracked = await this.#track(run, own, folder);
    const isDep = run.dep && run.parent?.dep !== run.dep;
    if (isDep) this.#done.set(run.dep, {});
    try {
      const done = await this.#skipOrRebuild(tracked, work);
      if (isDep) this.#done.set(run.dep, done);
      return done.outcome;
    } finally {
      tracked.file.close();
    }
  }

  /** A hash of all that a service is made from, unless something of it cannot be known. */
  async fingerprintOf(run: JobRun, own: Values, folder: string): Promise<string | undefined> {
    const tracked = await this.#track(run, own, folder);
    const { inputs, resolve } = tracked;
    const state = await readState(inputs, tracked);
    if (untrackedReason(inputs, state)) return undefined;
    const snippets = await hashSnippets(inputs, resolve);
    return await digestOf(withSnippets(state, snippets ?? ""), NO_FILES);
  }

  /** Waits for the uploads. */
  async close(): Promise<void> {
    this.#auto?.close();
    await (await this.#rebuilding)?.close();
  }

  async #track(run: JobRun, own: Values, folder: string): Promise<Tracked> {
    const { snippets, deps } = this.#context;
    const resolve = (filled: Filled): Promise<Filled> => snippets.resolve(filled, run);
    const inputs = await gatherInputs(run.job, own, folder, {
      resolve,
      finished: (call) => this.#done.get(deps.find(call.job!, call.own ?? NO_VALUES)),
    });
    const auto = inputs.auto.length > 0 ? await this.#loadAuto() : undefined;
    return { run, inputs, resolve, auto, file: new RecordFile(inputs) };
  }

  async #skipOrRebuild(tracked: Tracked, work: Work): Promise<Done> {
    const { run, inputs, file } = tracked;
    const force = this.#forceReason();
    const verdictNow = (): Promise<Verdict> => check(inputs, file.read(), tracked, force);

    // A record is there only between runs, so one that holds needs no lock.
    const head = force ? undefined : file.readHead();
    if (head && await isFreshByStatCache(inputs, head, tracked)) {
      this.#context.emit({ kind: "fresh", job: run.job });
      return { outcome: OK, ...headAsDep(head) };
    }
    file.migrate();
    let verdict = await verdictNow();
    if (verdict.kind === "fresh") return await this.#skip(tracked, verdict);

    const lock = await this.#lock(tracked);
    if (lock instanceof Error) {
      invalidate(tracked, false);
      warn(this.#context, [cannotRecord(tracked, lock)]);
      return { outcome: await work() };
    }
    const stopped = halted(run);
    if (stopped) return { outcome: stopped };

    // Another invocation may have done the work meanwhile.
    if (lock === "after waiting" || file.hasChanged()) {
      tracked.auto?.suspectAll();
      verdict = await verdictNow();
    }
    if (verdict.kind === "fresh") return await this.#skip(tracked, verdict);
    return await (await this.#loadRebuilding()).restoreOrRun(tracked, verdict, work);
  }

  #forceReason(): Reason | undefined {
    if (this.#context.audit) return { kind: "audited" };
    return this.#context.force ? { kind: "forced" } : undefined;
  }

  async #skip({ run: { job }, inputs, file }: Tracked, fresh: Fresh): Promise<Done> {
    // Most members lack one of a shared script's sources, and need not say so at every run.
    const warnings = job.script.sharedBy ? [] : unmatchedSources(inputs, fresh.state);
    const refreshed = await refreshedRecord(inputs, fresh, warnings.length > 0);
    try {
      if (refreshed && file.tryLock() && !file.hasChanged()) file.write(refreshed);
    } catch {
      // The record that is there still holds.
    }
    warn(this.#context, warnings);
    this.#context.emit({ kind: "fresh", job });
    return { outcome: OK, ...asDep(fresh.record) };
  }

  /** Polls, because a wait inside the system could not be stopped by Ctrl-C. */
  async #lock({ run, file }: Tracked): Promise<"at once" | "after waiting" | Error> {
    try {
      if (file.tryLock()) return "at once";
    } catch (thrown) {
      return thrown as Error;
    }
    this.#context.emit({ kind: "note", job: run.job, text: "waits for another run of it to end" });
    await this.#context.terminalLock.wait(run, async () => {
      while (!halted(run) && !file.tryLock()) await delay(25);
    });
    return "after waiting";
  }

  async #loadAuto(): Promise<Auto> {
    if (this.#auto) return this.#auto;
    const { Auto } = await import("../../fresh/auto/mod.ts");
    this.#auto ??= new Auto(true, () => this.#context.activity.count);
    return this.#auto;
  }

  /** A run with nothing to do needs none of that code. */
  #loadRebuilding(): Promise<Rebuilding> {
    const onRestore = (paths: () => string[]): void => this.#auto?.noteRestored(paths());
    this.#rebuilding ??= import("./rebuilding.ts").then((it) =>
      new it.Rebuilding(this.#context, onRestore)
    );
    return this.#rebuilding;
  }
}
