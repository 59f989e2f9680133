import type { RestoreRefusal } from "../../cache/refusal.ts";
import type { Stale } from "../../fresh/check.ts";
import { hasOwnAuto } from "../../fresh/inputs.ts";
import type { ForgottenNote } from "../../fresh/record/forgotten.ts";
import type { Reason } from "../../fresh/reason.ts";
import { type Baseline, baselineForRun, takeBaseline } from "../../fresh/record/baseline.ts";
import { outputsAreDamaged, removeLeftovers } from "../../fresh/record/leftovers.ts";
import { resultOfRun } from "../../fresh/record/next.ts";
import { withSourcesStatCache } from "../../fresh/record/refresh.ts";
import { unmatchedSources } from "../../fresh/state.ts";
import { cacheOf } from "../../model/lookup.ts";
import { outputHasNoReader } from "../../system/libc.ts";
import { halted } from "../job_run.ts";
import { OK } from "../outcome.ts";
import type { Caching, OnRestore, Restored } from "./caching.ts";
import { findChanges } from "./changes.ts";
import { type Context, type Done, type Tracked, warn, type Work } from "./context.ts";
import { nowCovered, watchForForgottenOutputs } from "./forgotten_outputs.ts";
import { OutputConflicts } from "./output_conflicts.ts";
import { invalidate, resultAsDep, saveResult } from "./recording.ts";

/** What a job that is to run knows of why, and of the cache. */
interface Rerun {
  reason: Reason;
  /** Set if its result may be stored. */
  caching?: Caching;
  /** Set if a cache entry is there and cannot be restored. */
  refusal?: RestoreRefusal;
  /** Set if its last run forgot some outputs. */
  note?: ForgottenNote;
}

/** Brings a stale job up to date, from the cache or by running it. The job's lock must be held. */
export class Rebuilding {
  readonly #context: Context;
  readonly #conflicts: OutputConflicts;
  readonly #onRestore: OnRestore;
  #caching?: Promise<Caching>;

  constructor(context: Context, onRestore: OnRestore) {
    this.#onRestore = onRestore;
    this.#context = context;
    this.#conflicts = new OutputConflicts(context.project);
  }

  async restoreOrRun(tracked: Tracked, stale: Stale, work: Work): Promise<Done> {
    const { run, inputs, file } = tracked;
    const unfinished = stale.last ? undefined : file.unfinished();
    const note = !stale.last && hasOwnAuto(inputs) ? file.readNote() : undefined;
    const last = stale.last ?? note?.record ?? unfinished?.record;
    const state = await withSourcesStatCache(inputs, stale.state, last);
    const baseline = await takeBaseline(inputs, state, last, tracked.auto);
    const caching = this.#mayUseCache(baseline) ? await this.#loadCaching() : undefined;
    invalidate(tracked, cacheOf(run.job.script) ?? false);

    const lookup = caching && !this.#context.force
      ? await caching.restore(tracked, baseline, unfinished !== undefined)
      : undefined;
    if (lookup?.kind === "restored") {
      if (note) file.writeNote(undefined);
      return this.#finishRestore(tracked, baseline, lookup);
    }
    const stopped = halted(run);
    if (stopped) return { outcome: stopped };
    const rerun = { reason: stale.reason, caching, refusal: lookup?.refusal, note };
    return await this.#run(tracked, await baselineForRun(baseline), rerun, work);
  }

  /** Waits for the uploads. */
  async close(): Promise<void> {
    await (await this.#caching)?.close();
  }

  #mayUseCache({ inputs, untracked }: Baseline): boolean {
    const wanted = cacheOf(inputs.job.script) === true && !inputs.uncached;
    return wanted && this.#context.cache && !untracked;
  }

  #finishRestore(tracked: Tracked, { inputs, state }: Baseline, restored: Restored): Done {
    const { job } = inputs;
    const { result, from, saved } = restored;
    if (!job.script.sharedBy) warn(this.#context, unmatchedSources(inputs, state));
    warn(this.#context, saveResult(tracked, result));
    this.#context.emit({ kind: "restored", job, from, saved });
    return { outcome: OK, ...resultAsDep(result) };
  }

  async #run(tracked: Tracked, baseline: Baseline, rerun: Rerun, work: Work): Promise<Done> {
    const { auto, inputs, file } = tracked;
    const changes = auto && await findChanges(baseline, rerun.reason, auto);
    await this.#announce(baseline, { ...rerun, reason: changes?.reason ?? rerun.reason });
    const earlier = rerun.note?.files ?? [];
    if (hasOwnAuto(inputs)) {
      // Were those left, the tool might not write them again, and they would not count as its own.
      const covered = earlier.length > 0 ? nowCovered(inputs, earlier) : [];
      if (changes!.sourceRemoved || covered.length > 0 || outputsAreDamaged(baseline)) {
        await removeLeftovers(baseline, auto!, covered);
      }
    }
    const { activity, force } = this.#context;
    const findForgotten = hasOwnAuto(inputs) && inputs.job.outputs
      ? await watchForForgottenOutputs(inputs, auto!, activity, force ? [] : earlier)
      : undefined;

    const startedAt = Date.now();
    const outcome = await work();
    // Under `xeq build | head`, pnpm gives up at the closed pipe and still exits with 0.
    if (outcome.kind !== "ok" || outputHasNoReader()) return { outcome };

    const result = await resultOfRun(baseline, tracked);
    const forgotten = await findForgotten?.();
    if (forgotten) {
      const record = result.kind === "recordable" ? result.record : undefined;
      file.writeNote({ files: forgotten.files, record });
      warn(this.#context, [forgotten.warning]);
      return { outcome };
    }
    if (rerun.note) file.writeNote(undefined);
    warn(this.#context, saveResult(tracked, result));
    if (result.kind === "recordable") {
      // An entry that needs what lies here must not replace one that could not be used because of it.
      const wouldReplace = rerun.refusal && result.record.preexisting?.length;
      if (!wouldReplace) await rerun.caching?.store(tracked, baseline, result, startedAt);
    }
    return { outcome, ...resultAsDep(result) };
  }

  async #announce({ inputs, state }: Baseline, { reason, refusal, caching }: Rerun): Promise<void> {
    warn(this.#context, unmatchedSources(inputs, state));
    this.#context.emit({ kind: "runs", job: inputs.job, reason: refusal ?? reason });
    // With the cache, the same is said when the result is not stored.
    if (!caching && (reason.kind === "output-changed" || reason.kind === "output-unreadable")) {
      const conflict = await this.#conflicts.warningFor(
        inputs,
        "so each makes the other run again",
      );
      if (conflict) warn(this.#context, [conflict]);
    }
  }

  #loadCaching(): Promise<Caching> {
    this.#caching ??= import("./caching.ts")
      .then((it) => new it.Caching(this.#context, this.#conflicts, this.#onRestore));
    return this.#caching;
  }
}
