import { FreshnessCheck } from "../../fresh/check.ts";
import { folderFrom } from "../../fresh/file_set.ts";
import { hash } from "../../fresh/hash.ts";
import { gatherInputs, type RunFacts } from "../../fresh/inputs.ts";
import { Store } from "../../fresh/store.ts";
import { type Diagnostic, userError, warning } from "../../model/diagnostic.ts";
import { cacheOf } from "../../model/lookup.ts";
import type { TaskFile } from "../../model/task_file.ts";
import { textOf } from "../../plan/filled.ts";
import type { Job } from "../../plan/job.ts";
import { NO_VALUES, type Values } from "../../plan/values.ts";
import { reasonOf } from "../../system/files.ts";
import { delay } from "../../system/time.ts";
import type { Deps } from "../deps.ts";
import type { Emit } from "../events.ts";
import { type DepRun, halted, type JobRun } from "../job_run.ts";
import { OK, type Outcome } from "../outcome.ts";
import type { Snippets } from "../snippets.ts";
import type { TerminalLock } from "../terminal_lock.ts";
import type { Caching } from "./caching.ts";
import { OutputConflicts } from "./output_conflicts.ts";

/** What the command line says about skipping. */
export interface SkipSettings {
  force: boolean;
  /** Off under `--no-cache`. */
  cache: boolean;
  /** Set under `--audit`. */
  audit?: unknown;
  /** The root file. */
  project: TaskFile;
  emit: Emit;
}

interface Context extends SkipSettings {
  deps: Deps;
  terminalLock: TerminalLock;
  snippets: Snippets;
  isStopped(): boolean;
}

type Work = () => Promise<Outcome>;

/** Spares the jobs that have `sources` their work, when they are up to date or in the cache. */
export class Skipping {
  readonly #context: Context;
  readonly #checks = new Map<DepRun | undefined, FreshnessCheck>();
  readonly #rivals: OutputConflicts;
  #caching?: Promise<Caching>;

  constructor(context: Context) {
    this.#context = context;
    this.#rivals = new OutputConflicts(context.project);
  }

  /** Runs `work`, unless the job is up to date or can be restored. */
  async unlessDone(run: JobRun, own: Values, folder: string, work: Work): Promise<Outcome> {
    const { force } = this.#context;
    const { job } = run;
    // A script that calls itself already holds its lock.
    for (let at = run.parent; at; at = at.parent) {
      if (at.job.script === job.script) return await work();
    }

    const check = await this.#check(run, own, folder);
    const store = await storeOf(check);
    if (run.dep && run.parent?.dep !== run.dep) this.#checks.set(run.dep, check);
    // A record is there only between runs, so one that holds needs no lock.
    if (!force && await check.isProvenFresh(store.readHead())) return this.#fresh(job);
    try {
      let reason = await check.reasonToRun(store.read(), force);
      const locked = reason ? await this.#lock(store, run) : undefined;
      if (locked instanceof Error) {
        retire(check, store, false);
        this.#warn([cannotRecord(check, locked)]);
        return await work();
      }
      if (reason && halted(run)) return halted(run)!;
      if (locked === "after waiting" || (reason && store.hasChanged())) {
        reason = await check.reasonToRun(store.read(), force);
      }
      if (reason) return await this.#restoreOrRun(run, check, store, reason, work);
      await refresh(check, store);
      this.#warn(check.warnings);
      return this.#fresh(job);
    } finally {
      store.close();
    }
  }

  /** A hash of all that a service is made from, unless something is in doubt. */
  async fingerprintOf(run: JobRun, own: Values, folder: string): Promise<string | undefined> {
    const check = await this.#check(run, own, folder);
    await check.reasonToRun(undefined);
    const { parts, sources: { names, hashes } } = check.record;
    return check.doubt
      ? undefined
      : await hash(JSON.stringify([parts, names, hashes, await check.hashSnippets()]));
  }

  /** Waits for the uploads. */
  async close(): Promise<void> {
    await (await this.#caching)?.close();
  }

  #fresh(job: Job): Outcome {
    this.#context.emit({ kind: "fresh", job });
    return OK;
  }

  async #check(run: JobRun, own: Values, folder: string): Promise<FreshnessCheck> {
    const { snippets, deps } = this.#context;
    const facts: RunFacts = {
      settle: (filled) => snippets.resolve(filled, run),
      finished: (call) => this.#checks.get(deps.find(call.job!, call.own ?? NO_VALUES)),
    };
    return new FreshnessCheck(run.job, await gatherInputs(run.job, own, folder, facts), facts);
  }

  async #restoreOrRun(
    run: JobRun,
    check: FreshnessCheck,
    store: Store,
    reason: string,
    work: Work,
  ): Promise<Outcome> {
    const { force, emit } = this.#context;
    const { job } = run;
    const cached = cacheOf(job.script) ?? false;
    const unfinished = check.last ? undefined : store.unfinished();
    check.last ??= unfinished?.record;
    await check.noteReworked();
    const caching = cached && this.#context.cache && !check.doubt && !check.inputs.uncached
      ? await this.#openCache()
      : undefined;
    retire(check, store, cached);
    const found = force
      ? undefined
      : await caching?.restore(run, check, store.scratchFolder, Boolean(unfinished));
    if (typeof found === "object") {
      if (job.script.sharedBy) check.warnings.length = 0;
      this.#record(check, store, found.recordable);
      emit({ kind: "restored", job, from: found.from, saved: found.saved });
      return OK;
    }
    const stopped = halted(run);
    if (stopped) return stopped;
    await check.noteSources();
    this.#warn(check.warnings.splice(0));
    emit({
      kind: "note",
      job,
      text: `runs because ${found ?? (this.#context.audit ? "it is audited" : reason)}`,
    });
    if (reason.startsWith("the output") && !caching) {
      this.#warn(await this.#rivals.explainRerun(check));
    }

    const [before, startedAt] = [check.outputs, Date.now()];
    const outcome = await work();
    const recordable = outcome.kind === "ok" && await check.complete();
    this.#record(check, store, recordable);
    // An entry that needs what lies here must not replace one that could not be used because of it.
    if (recordable && !(found && check.record.foreign?.length)) {
      await caching?.store(run, check, before, startedAt);
    }
    return outcome;
  }

  #record(check: FreshnessCheck, store: Store, recordable: boolean): void {
    try {
      if (recordable) store.write(check.record);
    } catch (thrown) {
      check.warnings.push(cannotRecord(check, thrown));
    }
    this.#warn(check.warnings.splice(0));
  }

  /** Polls, because a wait inside the system could not be stopped by Ctrl-C. */
  async #lock(store: Store, run: JobRun): Promise<"at once" | "after waiting" | Error> {
    try {
      if (store.tryLock()) return "at once";
    } catch (thrown) {
      return thrown as Error;
    }
    this.#context.emit({ kind: "note", job: run.job, text: "waits for another run of it to end" });
    await this.#context.terminalLock.wait(run, async () => {
      while (!halted(run) && !store.tryLock()) await delay(25);
    });
    return "after waiting";
  }

  #openCache(): Promise<Caching> {
    return this.#caching ??= import("./caching.ts").then((it) =>
      new it.Caching(this.#context, this.#rivals)
    );
  }

  #warn(diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) this.#context.emit({ kind: "diagnostic", diagnostic });
  }
}

/** Where a job's record is kept. */
export function storeOf({ job: { script }, inputs }: FreshnessCheck): Promise<Store> {
  const { base } = script.file;
  const outputs = inputs.outputs.map(({ folder, patterns }) => [
    folderFrom(base, folder),
    patterns.map(({ text }) => textOf(text)),
  ]);
  return Store.of(script, JSON.stringify(outputs));
}

/** Newer stamps save the next check from hashing the same files again, and a proof from walking. */
async function refresh(check: FreshnessCheck, store: Store): Promise<void> {
  const { record, last } = check;
  if (!await check.prove() && record.sources === last?.sources && record.outputs === last.outputs) {
    return;
  }
  try {
    if (store.tryLock() && !store.hasChanged()) store.write(record);
  } catch {
    // The record that is there still holds.
  }
}

function cannotRecord({ job }: FreshnessCheck, thrown: unknown): Diagnostic {
  return warning(`Cannot record the run of "${job.script.name}" in .xeq: ${reasonOf(thrown)}`);
}

/** Were the old record left in place, a failure of this run could be skipped next time. */
function retire({ job }: FreshnessCheck, store: Store, cached: boolean): void {
  try {
    store.retire(cached);
  } catch (thrown) {
    const message = `Cannot update the record of "${job.script.name}" in .xeq: ${reasonOf(thrown)}`;
    throw userError(message, undefined, "Make the folder writable, or remove it.");
  }
}
