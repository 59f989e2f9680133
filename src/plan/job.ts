import type { Diagnostic, Span } from "../model/diagnostic.ts";
import { idOf } from "../model/lookup.ts";
import type { Option, Ready, Script, Shell } from "../model/task_file.ts";
import type { Filled } from "./filled.ts";
import type { Missing } from "./filler.ts";
import { type Values, valuesKey } from "./values.ts";

/** A line for a shell. */
export interface Command {
  kind: "command";
  line: Filled;
  span: Span;
  /** It starts with `cd`, either alone or with more commands after it. */
  cd?: "lone" | "leading";
}

/** A `xeq://` line, a handler's script or a dep. */
export interface Call {
  kind: "call";
  /** The name and the values, without `xeq://`. */
  line: Filled;
  span: Span;
  dep: boolean;
  /** The line gives the name of another member's script, and no pattern. */
  explicit?: boolean;
  /** What the line names. Absent when that depends on a snippet. */
  script?: Script;
  /** The values written in the line. */
  own?: Values;
  /** Absent for a recursive call, which is planned only if the run gets there. */
  job?: Job;
}

export type Step = Command | Call;

/** A filled value and its place: a glob, a check or something that is required. */
export interface Pattern {
  text: Filled;
  span: Span;
  /** A source that the script does not list itself: one from the top of a file, or a manifest. */
  isInherited?: boolean;
}

/** Services by their {@link runKey}. */
export type Services = ReadonlyMap<string, Job>;

export const NO_SERVICES: Services = new Map();

/** A script with its values and options decided and its placeholders filled. */
export interface Job {
  script: Script;
  values: Values;
  options: ReadonlySet<Option>;
  /** Set when the commands run at the same time. No limit means one per processor. */
  parallel?: { limit?: number };
  shell: Shell;
  /** The shell's own flags, without the `-c`. Absent if it has none. */
  shellFlags?: string[];
  /** A file names the shell, so even a simple command goes through it. */
  shellIsNamed?: boolean;
  dir?: Filled;
  env: Map<string, Filled>;
  confirm?: Filled;
  sources?: Pattern[];
  outputs?: Pattern[];
  watch?: Pattern[];
  /** The command of `if`. */
  condition?: Pattern;
  requires: Pattern[];
  ready?: Ready<Pattern>;
  /** Why it does nothing on this system. */
  skipped?: string;
  /**
   * Set on a member's copy of a shared script if the member lacks its `package_script`. Only its deps
   * and sources are left. This is the error for whoever names it.
   */
  absent?: Diagnostic;
  /** `--no-deps` has left out some of its deps. */
  lacksDeps?: boolean;
  /** What runs side by side before its commands. Only a stand-in for called scripts has calls here. */
  deps: Call[];
  steps: Step[];
  onSuccess: Step[];
  onError: Step[];
  finally: Step[];
  missing: Missing[];
  /** The given values that it, or anything it reaches, uses: `@name`, a position, or `*`. */
  reads: Set<string>;
  /** It reaches a call that is not planned yet, which might use any value. */
  readsAll: boolean;
  /** It reaches a script that is for another system, which the values may be meant for. */
  skipsSome: boolean;
  /** How deep its calls go. */
  height: number;
  /** The services that it depends on, directly or through other deps. */
  services: Services;
  /** Those, and the services of all that it calls. */
  reachableServices: Services;
}

/** Every dep and step of a job, in the order in which they can run. */
export function stepsOf(job: Job): Step[] {
  return [...job.deps, ...job.steps, ...job.onSuccess, ...job.onError, ...job.finally];
}

/** The deps and calls of a job. */
export function callsOf(job: Job): Call[] {
  return stepsOf(job).filter((step) => step.kind === "call");
}

/** A job and all that it can reach, each once. */
export function reachable(root: Job): Set<Job> {
  const jobs = new Set([root]);
  for (const job of jobs) for (const call of callsOf(job)) if (call.job) jobs.add(call.job);
  return jobs;
}

/** Whether a job, or anything it reaches, uses a given value. */
export function uses(job: Job, key: string): boolean {
  return job.readsAll || job.reads.has(key) || (key[0] !== "@" && job.reads.has("*"));
}

/** Whether a job uses the positional value that it was given at an index. */
export function usesWord(job: Job, index: number): boolean {
  const { taken = 0 } = job.values;
  return index < taken || uses(job, String(index - taken + 1));
}

/**
 * The values that tell one run of a script from another: those written for it, and the inherited
 * ones that it uses. An inherited value that it ignores must not make a shared dep run twice.
 */
export function significantValues(job: Job, own: Values): Values {
  const { named, positional } = job.values;
  if (named.size === 0 && positional.length === 0) return job.values;
  const usesPositional = own.positional.length > 0 ||
    positional.some((_, at) => uses(job, String(at + 1)));
  return {
    named: new Map([...named].filter(([name]) => own.named.has(name) || uses(job, `@${name}`))),
    positional: usesPositional ? positional : [],
  };
}

/** Equal for two deps that one run can serve. */
export function runKey(job: Job, own: Values): string {
  return `${idOf(job.script)}\0${valuesKey(significantValues(job, own))}`;
}

/** Whether a job has `deps` and no `run`, so that as a target it stands for those deps. */
export function standsForDeps({ deps, steps, absent }: Job): boolean {
  return deps.length > 0 && steps.length === 0 && !absent;
}

/** Whether a job's deps run one after another. A matrix orders the deps of each combination only. */
export function hasSerialDeps({ script }: Job): boolean {
  return script.options.has("serial_deps") && !script.standsFor;
}
