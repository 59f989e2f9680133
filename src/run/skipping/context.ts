import type { Cache } from "../../cache/mod.ts";
import type { Diagnostic } from "../../model/diagnostic.ts";
import { cacheOf } from "../../model/lookup.ts";
import type { TaskFile } from "../../model/task_file.ts";
import type { Inputs, ResolveSnippets } from "../../scan/inputs.ts";
import type { Scanner } from "../../scan/mod.ts";
import type { IndexFiles } from "../../state/indexes.ts";
import type { RecordFile } from "../../state/record_file.ts";
import type { Times } from "../../state/times.ts";
import type { Activity } from "../activity.ts";
import type { Emit } from "../events.ts";
import type { JobRun } from "../job_run.ts";
import type { Snippets } from "../snippets.ts";
import type { TerminalLock } from "../terminal_lock.ts";
import type { OtherScripts } from "./other_scripts.ts";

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

/** What skipping uses of the run around it. */
export interface Context extends SkipSettings {
  activity: Activity;
  terminalLock: TerminalLock;
  snippets: Pick<Snippets, "resolve" | "resolveEarly">;
  isStopped(): boolean;
}

/** One run of a job that has `sources`, with all that the steps of mod.ts need. */
export interface SkippableRun {
  run: JobRun;
  inputs: Inputs;
  file: RecordFile;
  resolve: ResolveSnippets;
  // The rest is shared by all the jobs of an invocation.
  context: Context;
  scanner: Scanner;
  indexes: IndexFiles;
  others: OtherScripts;
  times: Times;
  openCache(): Cache;
  /** Gives those of some warnings whose place, or with no place whose text, has had none yet. */
  warnOnce(...diagnostics: Diagnostic[]): void;
}

/** Whether the task file asks for a job to be cached. `--no-cache` does not change that. */
export function wantsCache({ job, uncached }: Inputs): boolean {
  return cacheOf(job.script) === true && !uncached;
}

/** Whether a job is restored and stored in this invocation. */
export function usesCache({ inputs, context }: SkippableRun): boolean {
  return wantsCache(inputs) && context.cache;
}

/** Hands warnings to the log. */
export function warn({ emit }: Pick<Context, "emit">, ...diagnostics: Diagnostic[]): void {
  for (const diagnostic of diagnostics) emit({ kind: "diagnostic", diagnostic });
}
