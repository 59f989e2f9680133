import type { FinishedDep, Inputs } from "../../fresh/inputs.ts";
import type { RecordFile } from "../../fresh/record/file.ts";
import type { Reading } from "../../fresh/state.ts";
import type { Diagnostic } from "../../model/diagnostic.ts";
import type { TaskFile } from "../../model/task_file.ts";
import type { Activity } from "../activity.ts";
import type { Deps } from "../deps.ts";
import type { Emit } from "../events.ts";
import type { JobRun } from "../job_run.ts";
import type { Outcome } from "../outcome.ts";
import type { Snippets } from "../snippets.ts";
import type { TerminalLock } from "../terminal_lock.ts";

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
  deps: Deps;
  terminalLock: TerminalLock;
  snippets: Snippets;
  isStopped(): boolean;
}

/** One run of a job that has `sources`. */
export interface Tracked extends Reading {
  run: JobRun;
  inputs: Inputs;
  file: RecordFile;
}

/** Runs a job's commands. */
export type Work = () => Promise<Outcome>;

/** How such a job ended. */
export interface Done extends FinishedDep {
  outcome: Outcome;
}

/** Hands warnings to the log. */
export function warn({ emit }: Pick<Context, "emit">, diagnostics: Diagnostic[]): void {
  for (const diagnostic of diagnostics) emit({ kind: "diagnostic", diagnostic });
}
