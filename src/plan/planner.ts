import { type Diagnostic, error, fault } from "../model/diagnostic.ts";
import { MAX_DEPTH, TOO_DEEP } from "../model/limits.ts";
import type { Option, Script } from "../model/task_file.ts";
import type { Filled } from "./filled.ts";
import { type Call, callsOf, type Job } from "./job.ts";
import { type Context, makeJob, type Request } from "./make_job.ts";
import { readCall } from "./read_call.ts";
import { missingValues, unusedValues } from "./value_faults.ts";
import { bind, inherit, NO_VALUES, type Values, valuesKey } from "./values.ts";

/** What a plan depends on besides the file and the user's values. */
export interface PlannerOptions {
  windows: boolean;
  getEnv(name: string): string | undefined;
  events?: boolean;
  /** No values are known, as in `validate` and `graph`, so a missing one is no fault. */
  survey?: boolean;
}

/** A job whose calls are being followed. */
interface Visit {
  job: Job;
  calls: Call[];
  next: number;
}

/** Values that multiply along every path of a graph could otherwise plan for ever. */
const MAX_JOBS = 500_000;

/** Turns scripts and values into a graph of jobs. Every subcommand that follows calls uses it. */
export class Planner {
  /** What was found wrong since the last {@link takeDiagnostics}. */
  #diagnostics: Diagnostic[] = [];
  readonly #context: Context;
  readonly #survey: boolean;
  readonly #jobs = new Map<string, Job>();
  readonly #cycles = new Set<string>();
  /** A dep is shared, so it takes its options from the script that was asked for. */
  #rootOptions: ReadonlySet<Option> = new Set();

  constructor({ windows, getEnv, events = true, survey = false }: PlannerOptions) {
    this.#context = { windows, getEnv, events, snippets: new Map(), snippetCount: 0 };
    this.#survey = survey;
  }

  /** Every job planned so far. */
  get jobs(): Iterable<Job> {
    return this.#jobs.values();
  }

  /** Hands over the faults found so far. */
  takeDiagnostics(): Diagnostic[] {
    return this.#diagnostics.splice(0);
  }

  /** Plans the script that the user asked for, and all that it can reach. */
  plan(
    script: Script,
    own: Values = NO_VALUES,
    toggles: readonly Option[] = [],
    parallel?: number | true,
  ): Job {
    const options = new Set(script.options);
    for (const option of toggles) if (!options.delete(option)) options.add(option);
    this.#rootOptions = options;
    const values = bind(script, own, undefined, this.#diagnostics);
    const job = this.#follow({ script, values, options, parallel, called: false });
    this.#diagnostics.push(...unusedValues(job, own));
    return job;
  }

  /** Plans a call that had to wait for the run: a recursive one, or one with a snippet in it. */
  planLate(caller: Job, call: Call, line: Filled): Call {
    const late: Call = { kind: "call", line, span: call.span, dep: call.dep };
    const request = this.#request(caller, late);
    if (request) late.job = this.#follow(request);
    return late;
  }

  #request(caller: Job, call: Call): Request | undefined {
    const found = readCall(call, caller.script.file, this.#diagnostics);
    if (!found) return undefined;
    const { script, own } = Object.assign(call, found);
    const options = new Set(call.dep ? this.#rootOptions : caller.options);
    options.delete("parallel");
    // A script with handlers stops at its failure; the caller that goes on still does.
    if (script.onError.length + script.onSuccess.length > 0) options.delete("continue_on_err");
    for (const option of script.options) options.add(option);
    const given = this.#survey ? own : inherit(caller.values, own);
    const values = bind(script, given, call.span, this.#diagnostics);
    return { script, values, options, called: true };
  }

  /** The job for a request, and whether it is new, so that its calls are still to be followed. */
  #jobFor(request: Request): [job: Job, fresh: boolean] {
    const { script, values, options, parallel, called } = request;
    const pieces = valuesKey(
      values,
      (word) => word.map((it) => ({ ...it, snippet: it.snippet?.id })),
    );
    const implied = [...values.named].filter(([, it]) => it.implied).map(([name]) => name);
    const key = `${script.name}\0${[...options].sort()}\0${parallel}\0${implied}\0${pieces}`;
    const known = this.#jobs.get(key);
    if (known) return [known, false];
    if (this.#jobs.size >= MAX_JOBS) {
      throw fault("The calls give over 500,000 different sets of values", script.span);
    }
    const job = makeJob(request, this.#context, this.#diagnostics);
    this.#jobs.set(key, job);
    if (!this.#survey) { for (const it of missingValues(job, called)) this.#diagnostics.push(it); }
    return [job, true];
  }

  /** Goes depth first with its own stack, since a chain of deps may be of any length. */
  #follow(request: Request): Job {
    const [root, fresh] = this.#jobFor(request);
    const path: Visit[] = [];
    const depths = new Map<Script, number>();
    const enter = (job: Job): void => {
      depths.set(job.script, path.length);
      path.push({ job, calls: callsOf(job), next: 0 });
    };
    if (fresh) enter(root);
    for (let visit; (visit = path.at(-1));) {
      const call = visit.calls[visit.next++];
      if (!call) {
        this.#finish(visit);
        depths.delete(path.pop()!.job.script);
        continue;
      }
      const request = this.#request(visit.job, call);
      if (!request) continue;
      const start = depths.get(request.script);
      if (start !== undefined) {
        this.#checkCycle(path.slice(start), call);
        continue;
      }
      const [job, fresh] = this.#jobFor(request);
      call.job = job;
      if (fresh) enter(job);
    }
    return root;
  }

  #checkCycle(cycle: Visit[], closing: Call): void {
    const throughDep = cycle.some(({ calls, next }) => calls[next - 1].dep);
    if (!throughDep && cycle.some(({ job }) => job.options.has("allow_recursion"))) return;
    const names = cycle.map(({ job }) => job.script.name);
    // One report for each script is enough to act on, and keeps a tangle from filling the screen.
    if (names.some((name) => this.#cycles.has(name))) return;
    for (const name of names) this.#cycles.add(name);
    const hint = throughDep
      ? "A dep cannot wait for a script that waits for it. Remove one link."
      : 'Remove one call, or add options = ["allow_recursion"] if this is meant.';
    const chain = [...names, names[0]].join(" -> ");
    this.#diagnostics.push(error(`Scripts form a cycle: ${chain}`, closing.span, hint));
  }

  /** Gathers what a job's callees use and how deep they go. */
  #finish({ job, calls }: Visit): void {
    for (const { job: callee, own = NO_VALUES, dep, span } of calls) {
      job.readsAll ||= callee?.readsAll ?? true;
      if (!callee) continue;
      for (const key of callee.reads) {
        const name = key[0] === "@" ? key.slice(1) : undefined;
        const inherited = name === undefined
          ? own.positional.length === 0
          : job.values.named.has(name) && !own.named.has(name);
        if (inherited) job.reads.add(key);
      }
      // In a survey the callee does not pass its values on, so their use cannot be seen.
      if (!this.#survey) this.#diagnostics.push(...unusedValues(callee, own, span));
      job.height = Math.max(job.height, callee.height + (dep ? 0 : 1));
      if (!dep && callee.height === MAX_DEPTH) this.#diagnostics.push(error(TOO_DEEP, span));
    }
  }
}
