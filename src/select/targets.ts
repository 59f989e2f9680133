import { idOf } from "../model/lookup.ts";
import { addNew } from "../model/sets.ts";
import { type Job, runKey, standsForDeps } from "../plan/job.ts";
import { NO_VALUES, type Values, valuesKey } from "../plan/values.ts";

/** A script that was asked for, by name or through a script that stands for its deps. */
export interface Target {
  job: Job;
  /** Equal for two that one run serves. */
  key: string;
}

/** The targets of a run, each once. */
export function targetsOf(root: Job, own: Values): Target[] {
  const targets = new Map<string, Target>();
  const groups = new Set<Job>();
  const todo: [Job, Values][] = [[root, own]];
  for (const [job, values] of todo) {
    if (!isGroup(job)) targets.set(runKey(job, values), { job, key: runKey(job, values) });
    else if (addNew(groups, job)) {
      for (const call of job.deps) todo.push([call.job!, call.own ?? NO_VALUES]);
    }
  }
  return [...targets.values()];
}

/** What a snippet names is not known yet, so a script with such a dep is a target itself. */
function isGroup(job: Job): boolean {
  return standsForDeps(job) && job.deps.every((it) => it.job);
}

/** The same run with only some of its targets, of which there must be one at least. */
export function keepOnly(root: Job, chosen: readonly Target[]): Job {
  const keys = new Set(chosen.map(({ key }) => key));
  const cut = new Map<Job, Job | undefined>();
  // Each group is cut after the groups beneath it. A chain of them may be of any length.
  for (const todo = isGroup(root) ? [root] : []; todo.length > 0;) {
    const group = todo.at(-1)!;
    const waiting = group.deps.map(({ job }) => job!).filter((it) => isGroup(it) && !cut.has(it));
    if (waiting.length > 0) {
      for (const job of waiting) todo.push(job);
      continue;
    }
    todo.pop();
    const deps = group.deps.flatMap((call) => {
      const job = isGroup(call.job!)
        ? cut.get(call.job!)
        : keys.has(runKey(call.job!, call.own ?? NO_VALUES)) && call.job;
      return job ? [job === call.job ? call : { ...call, job }] : [];
    });
    const whole = deps.length === group.deps.length &&
      deps.every((it, at) => it === group.deps[at]);
    // A chosen target may depend on the whole group, which the cut one must not be taken for.
    const script = { ...group.script, localName: `\0${idOf(group.script)}` };
    const part = { ...group, script, deps, sources: undefined, outputs: undefined };
    cut.set(group, whole ? group : deps.length > 0 ? part : undefined);
  }
  return cut.get(root) ?? root;
}

/** One of `count` shares of the targets, counted from 1. Only names and values decide it. */
export function shardOf(targets: readonly Target[], index: number, count: number): Target[] {
  // Values from the environment or a snippet may differ between the machines, so their names count.
  const order = ({ job }: Target): string =>
    `${job.script.name}\0${
      valuesKey(job.values, (word) => word.map((it) => it.shown ?? it.text).join(""))
    }`;
  return targets.map((target) => ({ target, order: order(target) }))
    .sort((a, b) => a.order < b.order ? -1 : a.order > b.order ? 1 : 0)
    .filter((_, at) => at % count === index - 1).map(({ target }) => target);
}
