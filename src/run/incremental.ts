import { FreshnessCheck } from "../fresh/check.ts";
import { gatherInputs, type RunFacts } from "../fresh/inputs.ts";
import { Store } from "../fresh/store.ts";
import { Fault, fault, warning } from "../model/diagnostic.ts";
import { textOf } from "../plan/filled.ts";
import { NO_VALUES, type Values } from "../plan/values.ts";
import { reasonOf } from "../system/files.ts";
import { relative } from "../system/path.ts";
import { delay } from "../system/time.ts";
import type { Deps } from "./deps.ts";
import type { Emit } from "./events.ts";
import { type DepRun, halted, type JobRun } from "./job_run.ts";
import { OK, type Outcome } from "./outcome.ts";
import type { Pool } from "./pool.ts";
import type { Snippets } from "./snippets.ts";

interface Tools {
  force: boolean;
  deps: Deps;
  pool: Pool;
  snippets: Snippets;
  emit: Emit;
}

/** Skips the jobs that have `sources` and are up to date. */
export class Incremental {
  readonly #tools: Tools;
  readonly #checks = new Map<DepRun | undefined, FreshnessCheck>();

  constructor(tools: Tools) {
    this.#tools = tools;
  }

  /** Runs `work`, unless the job is up to date. */
  async unlessFresh(
    run: JobRun,
    own: Values,
    folder: string,
    work: () => Promise<Outcome>,
  ): Promise<Outcome> {
    const { force, deps, snippets, emit } = this.#tools;
    const { job } = run;
    const { script } = job;
    // A script that calls itself already holds its lock.
    for (let at = run.parent; at; at = at.parent) if (at.job.script === script) return await work();

    const facts: RunFacts = {
      settle: (filled) => snippets.settle(filled, run),
      fingerprintOf: async (call) =>
        await this.#checks.get(deps.find(call.job!, call.own ?? NO_VALUES))?.fingerprint(),
    };
    const inputs = await gatherInputs(job, own, folder, facts);
    const outputs = inputs.outputs.map((set) => [
      relative(script.file.base, set.folder).replaceAll("\\", "/"),
      set.patterns.map(({ text }) => textOf(text)),
    ]);
    const cannotRecord = (thrown: unknown): void => {
      if (thrown instanceof Fault) throw thrown;
      const message = `Cannot record the run of "${script.name}" in .xeq: ${reasonOf(thrown)}`;
      emit({ kind: "diagnostic", diagnostic: warning(message) });
    };
    const store = await Store.open(script, JSON.stringify(outputs)).catch(cannotRecord);
    if (!store) return await work();

    const check = new FreshnessCheck(job, inputs, store, facts);
    const warn = (): void =>
      check.warnings.splice(0).forEach((diagnostic) => emit({ kind: "diagnostic", diagnostic }));
    try {
      const stopped = await this.#lock(store, run);
      if (stopped) return stopped;
      const reason = await check.reasonToRun(force).catch((thrown) => {
        if (thrown instanceof Fault) throw thrown;
        // Were the old record left in place, a failure of this run could be skipped next time.
        const message = `Cannot update the record of "${script.name}" in .xeq: ${reasonOf(thrown)}`;
        throw fault(message, undefined, "Make the folder writable, or remove it.");
      });
      warn();
      emit(reason ? { kind: "note", job, text: `runs because ${reason}` } : { kind: "fresh", job });
      const outcome = reason ? await work() : OK;
      if (reason && outcome.kind === "ok") await check.save().catch(cannotRecord);
      warn();
      if (run.dep && run.parent?.dep !== run.dep) this.#checks.set(run.dep, check);
      return outcome;
    } finally {
      store.close();
    }
  }

  /** Polls, because a wait inside the system could not be stopped by Ctrl-C. */
  async #lock(store: Store, run: JobRun): Promise<Outcome | undefined> {
    if (store.tryLock()) return undefined;
    this.#tools.emit({ kind: "note", job: run.job, text: "waits for another run of it to end" });
    await this.#tools.pool.lend(async () => {
      while (!halted(run) && !store.tryLock()) await delay(25);
    });
    return halted(run);
  }
}
