import { type Diagnostic, error, type Span, userError } from "../model/diagnostic.ts";
import { MAX_DEPTH, TOO_DEEP } from "../model/limits.ts";
import { idOf } from "../model/lookup.ts";
import type { Option, Platform, Script } from "../model/task_file.ts";
import { code, type Filled, isKnown } from "./filled.ts";
import type { Shared } from "./filler.ts";
import { type Call, callsOf, type Job, runKey, type Services, type Step } from "./job.ts";
import { type Context, makeJob, type Request } from "./make_job.ts";
import { memberCycleHint } from "./names/member_cycle.ts";
import { ruledOut } from "./names/mod.ts";
import { narrowed } from "./names/stand_ins.ts";
import { readCall } from "./read_call.ts";
import { missingValues, unusedValues } from "./value_errors.ts";
import { bind, inherit, NO_VALUES, type Values, valuesKey } from "./values.ts";

/** What a plan depends on besides the file and the user's values. */
export interface PlannerOptions {
  windows: boolean;
  /** Without one, `platforms` rules nothing out. */
  platform?: Platform;
  readEnv: Shared["readEnv"];
  events?: boolean;
  /** No values are known, as in `validate` and `graph`, so a missing one is no error. */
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
  /** `-p` is meant for the scripts that the root stands for. */
  #rootParallel?: { root: Script; parallel: Request["parallel"] };

  constructor({ windows, platform, readEnv, events = true, survey = false }: PlannerOptions) {
    this.#context = {
      windows,
      platform,
      readEnv,
      events,
      snippets: new Map(),
      snippetCount: 0,
      survey,
    };
    this.#survey = survey;
  }

  /** Every job planned so far. */
  get jobs(): Iterable<Job> {
    return this.#jobs.values();
  }

  /** Hands over the errors found so far. */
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
    const target = this.#bindValues(script, own, undefined);
    this.#rootParallel = target.script.standsFor && { root: target.script, parallel };
    const job = this.#follow({ ...target, options, parallel, called: false, eachTime: false });
    this.#diagnostics.push(...unusedValues(job, own));
    return job;
  }

  /** Gives a planned root more deps. Each has the values that it would have as a call of its `caller`. */
  addDeps(root: Job, added: [caller: Job, call: Call][]): void {
    const calls = added.map(([caller, call]): Call => (
      { ...call, job: this.#follow(this.#request(caller, call)!) }
    ));
    root.deps = [...root.deps, ...calls];
    this.#finish({ job: root, calls, next: calls.length });
  }

  /** Plans a call that had to wait for the run: a recursive one, or one with a snippet in it. */
  planLate(caller: Job, call: Call, line: Filled): Call {
    const written: Call = { kind: "call", line, span: call.span, dep: call.dep };
    const known = call.script && isKnown(call.line);
    const [late] = readCall(known ? { ...call } : written, caller.script, false, this.#diagnostics);
    const request = this.#request(caller, late);
    if (request) late.job = this.#follow(request);
    return late;
  }

  #request(caller: Job, call: Call): Request | undefined {
    const { script, own = NO_VALUES, dep, span } = call;
    if (!script) return undefined;
    if (script.ready && !dep) {
      const hint = "List it in deps, which start it and wait until it is ready.";
      this.#diagnostics.push(
        error(`"${script.name}" is a service, so it cannot be called`, span, hint),
      );
    }
    // A matrix has already chosen the options of its combinations, with any flags that toggle them.
    const combination = script.combination && caller.script.standsFor;
    const options = new Set(dep && !combination ? this.#rootOptions : caller.options);
    options.delete("parallel");
    options.delete("serial_deps");
    // A script with handlers stops at its failure; the caller that goes on still does.
    if (script.onError.length + script.onSuccess.length > 0) options.delete("continue_on_err");
    for (const option of combination ? [] : script.options) options.add(option);
    const passedOn = !this.#survey || caller.script.combination;
    const values = passedOn
      ? inherit(dep ? valuesForDeps(caller) : caller.values, own, script)
      : own;
    const target = this.#bindValues(script, values, span);
    const parallel = caller.script === this.#rootParallel?.root
      ? this.#rootParallel.parallel
      : undefined;
    return { ...target, options, parallel, called: true, eachTime: !dep };
  }

  /** Narrows a matrix, and checks the values against the arguments. */
  #bindValues(named: Script, given: Values, span?: Span): Pick<Request, "script" | "values"> {
    const { platform } = this.#context;
    if (platform && ruledOut(named, platform)) return { script: named, values: given };
    const script = named.matrix ? narrowed(named, given, span, this.#diagnostics) : named;
    if (script.standsFor) return { script, values: given };
    const fixed = script.combination && inherit(given, {
      named: new Map([...script.combination].map(([name, it]) => [name, { words: [code(it)] }])),
      positional: [],
    }, script);
    return { script, values: bind(script, fixed ?? given, span, this.#diagnostics) };
  }

  /** The job for a request, and whether it is new, so that its calls are still to be followed. */
  #jobFor(request: Request): [job: Job, isNew: boolean] {
    const { script, values, options, parallel, called } = request;
    const pieces = valuesKey(
      values,
      (word) => word.map((it) => ({ ...it, snippet: it.snippet?.id })),
    );
    const implied = [...values.named].filter(([, it]) => it.implied).map(([name]) => name);
    const positions = [values.taken, values.restFrom, JSON.stringify(values.meantFor)];
    const key =
      [idOf(script), [...options].sort(), parallel, implied, positions, pieces].join("\0") +
      (script.standsFor ? request.eachTime : "");
    const known = this.#jobs.get(key);
    if (known) return [known, false];
    if (this.#jobs.size >= MAX_JOBS) {
      throw userError("The calls give over 500,000 different sets of values", script.span);
    }
    const job = makeJob(request, this.#context, this.#diagnostics);
    this.#jobs.set(key, job);
    const read = (call: Call, mayMultiply: boolean): Call[] =>
      readCall(call, script, mayMultiply, this.#diagnostics);
    const one = (step: Step): Step => step.kind === "call" ? read(step, false)[0] : step;
    job.deps = job.deps.flatMap((call) => read(call, true));
    for (const phase of ["steps", "onSuccess", "onError", "finally"] as const) {
      job[phase] = job[phase].map(one);
    }
    if (!this.#survey) {
      for (const it of missingValues(job, called)) this.#diagnostics.push(it);
    }
    return [job, true];
  }

  /** Goes depth first with its own stack, since a chain of deps may be of any length. */
  #follow(request: Request): Job {
    const [root, isNew] = this.#jobFor(request);
    const path: Visit[] = [];
    const depths = new Map<Script, number>();
    const enter = (job: Job): void => {
      depths.set(job.script, path.length);
      path.push({ job, calls: callsOf(job), next: 0 });
    };
    if (isNew) enter(root);
    while (path.length > 0) {
      const visit = path.at(-1)!;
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
      const [job, isNew] = this.#jobFor(request);
      call.job = job;
      if (isNew) enter(job);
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
      ? memberCycleHint(cycle.map(({ job }) => job.script)) ??
        "A dep cannot wait for a script that waits for it. Remove one link."
      : 'Remove one call, or add options = ["allow_recursion"] if this is meant.';
    const chain = [...names, names[0]].join(" -> ");
    this.#diagnostics.push(error(`Scripts form a cycle: ${chain}`, closing.span, hint));
  }

  /** Gathers the values and services that a job's callees use, and how deep they go. */
  #finish({ job, calls }: Visit): void {
    for (const { job: callee, own = NO_VALUES, dep, span, explicit } of calls) {
      job.readsAll ||= callee?.readsAll ?? true;
      if (!callee) continue;
      if (explicit && callee.absent) this.#diagnostics.push({ ...callee.absent, span });
      job.skipsSome ||= callee.skipsSome;
      for (const key of inheritedReads(job, callee, own)) job.reads.add(key);
      // In a survey the callee does not pass its values on, so their use cannot be seen.
      if (!this.#survey) this.#diagnostics.push(...unusedValues(callee, own, span));
      job.height = Math.max(job.height, callee.height + (dep ? 0 : 1));
      if (!dep && callee.height === MAX_DEPTH) this.#diagnostics.push(error(TOO_DEEP, span));
      const itself = callee.ready && new Map([[runKey(callee, own), callee]]);
      if (dep) job.services = union(job.services, itself ?? callee.services, callee.services);
      job.reachableServices = union(
        job.reachableServices,
        itself ?? callee.reachableServices,
        callee.reachableServices,
      );
    }
  }
}

function valuesForDeps({ values, script, steps }: Job): Values {
  if (values.positional.length === 0 || (steps.length === 0 && !script.packageScript)) {
    return values;
  }
  return { ...values, meantFor: values.meantFor ?? script.packageScript?.text ?? "" };
}

/** Those of a caller's values that its callee uses, as keys of the caller's `reads`. */
function inheritedReads(caller: Job, callee: Job, own: Values): string[] {
  const { named } = inherit(caller.values, own, callee.script);
  const { taken = 0 } = callee.values;
  const inheritsWords = own.positional.length === 0 && !own.complete;
  const keys = inheritsWords ? Array.from({ length: taken }, (_, at) => String(at + 1)) : [];
  for (const key of callee.reads) {
    if (key[0] === "@") {
      const name = key.slice(1);
      if (named.has(name) && !own.named.has(name)) keys.push(key);
    } else if (inheritsWords) keys.push(key === "*" ? key : String(Number(key) + taken));
  }
  return keys;
}

/** Shares the first set where the others add nothing, as is so in any plan without services. */
function union(first: Services, ...others: Services[]): Services {
  for (const other of others) {
    if (other.size === 0 || [...other.keys()].every((key) => first.has(key))) continue;
    first = new Map([...first, ...other]);
  }
  return first;
}
