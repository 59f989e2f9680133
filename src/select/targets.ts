import { idOf, isSameScript, nameInMember } from "../model/lookup.ts";
import type { Script } from "../model/task_file.ts";
import { type Call, type Job, runKey, standsForDeps } from "../plan/job.ts";
import { NO_VALUES, type Values, valuesKey } from "../plan/values.ts";

/** A script that was asked for, by name or through a script that stands for its deps. */
export interface Target {
  job: Job;
  /** Equal for two that one run serves. */
  key: string;
}

/** The targets of a run, each once. */
export function targetsOf(root: Job, own: Values): Target[] {
  return askedFor(root, own).filter(({ job }) => !job.absent);
}

/** The same, with the scripts that their members lack. */
export function askedFor(root: Job, own: Values): Target[] {
  const leaves = isGroup(root)
    ? callsToTargets(root).map(([, call]) => call).filter(({ job }) => !isGroup(job!))
    : [{ job: root, own }];
  const targets = leaves.map(({ job, own = NO_VALUES }) => ({ job: job!, key: runKey(job!, own) }));
  return [...new Map(targets.map((it) => [it.key, it])).values()];
}

/** The deps of the root, and of each script beneath it that stands for its deps, with those scripts. */
export function callsToTargets(root: Job): [group: Job, call: Call][] {
  const groups = new Set(isGroup(root) ? [root] : []);
  const calls: [Job, Call][] = [];
  for (const group of groups) {
    for (const call of group.deps) {
      calls.push([group, call]);
      if (isGroup(call.job!)) groups.add(call.job!);
    }
  }
  return calls;
}

/** The keys of the targets that some scripts are, or stand for. */
export function keysOfNamed(root: Job, own: Values, named: readonly Script[]): Set<string> {
  const files = Map.groupBy(named, ({ file }) => file);
  const places = [{ job: root, own }, ...callsToTargets(root).map(([, call]) => call)];
  const matching = places.filter(({ job }) => {
    const { script } = job!;
    return !script.standsFor && files.get(script.file)?.some((it) => isSameScript(it, script));
  });
  return new Set(
    matching.flatMap(({ job, own = NO_VALUES }) => askedFor(job!, own)).map(({ key }) => key),
  );
}

/**
 * Those of some scripts that their members lack whose deps do work that no target needs. They are
 * chosen like targets, so that a choice leaves out nothing that it should have run.
 */
export function withOwnWork(asked: readonly Target[]): Target[] {
  const absent = asked.filter(({ job }) => job.absent);
  if (absent.length === 0) return [];
  const keysBeneath = (jobs: Set<Job>, stops?: Set<string>): Map<string, Job> => {
    const found = new Map<string, Job>();
    for (const { deps } of jobs) {
      for (const { job, own = NO_VALUES } of deps) {
        if (!job || stops?.has(runKey(job, own))) continue;
        found.set(runKey(job, own), job);
        jobs.add(job);
      }
    }
    return found;
  };
  const targets = asked.filter(({ job }) => !job.absent);
  const covered = keysBeneath(new Set(targets.map(({ job }) => job)));
  const stops = new Set([...covered.keys(), ...asked.map(({ key }) => key)]);
  return absent.filter(({ job }) =>
    keysBeneath(new Set([job]), stops).values().some(({ steps }) => steps.length > 0)
  );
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
  const order = ({ job: { script, values, absent } }: Target): string => {
    // Sorted side by side, the scripts of one name are dealt out to all the shards.
    const name = nameInMember(script).replace(/\[.*=.*\]$/, "");
    const shown = valuesKey(values, (word) => word.map((it) => it.shown ?? it.text).join(""));
    return [Boolean(absent), name.split(":").at(-1), name, script.name, shown].join("\0");
  };
  return targets.map((target) => ({ target, order: order(target) }))
    .sort((a, b) => a.order < b.order ? -1 : a.order > b.order ? 1 : 0)
    .filter((_, at) => at % count === index - 1).map(({ target }) => target);
}
