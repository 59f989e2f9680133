// Which jobs go first when there are more than slots: those with the longest chain waiting on them.
import type { Script, TaskFile } from "../model/task_file.ts";
import { callsOf, type Job } from "../plan/job.ts";
import { hasSources } from "../plan/sources.ts";

/** Gives the rank of a job that has commands, unless all would have the same. */
export async function ranksAmong(
  jobs: ReadonlySet<Job>,
  project: TaskFile,
): Promise<((job: Job) => number | undefined) | undefined> {
  const times = jobs.values().some(hasSources)
    ? new (await import("../state/times.ts")).Times(project.base)
    : undefined;
  const chains = chainsWaiting(jobs, ({ name }) => times?.of(name));
  if (new Set(chains.values()).size < 2) return undefined;
  return ({ script }) => chains.get(script);
}

/**
 * For each script with commands among a root and all that it reaches, how long the longest chain
 * that waits on it takes. A script with no known time counts as an average one.
 */
export function chainsWaiting(
  jobs: ReadonlySet<Job>,
  timeOf: (script: Script) => number | undefined,
): Map<Script, number> {
  const known = [...jobs].flatMap(({ script }) => timeOf(script) ?? []);
  const usual = known.length > 0 ? known.reduce((a, b) => a + b) / known.length : 1;
  const callees = new Map<Job, Job[]>();
  const callersLeft = new Map<Job, number>();
  for (const job of jobs) {
    callees.set(job, callsOf(job).filter((it) => it.job).map((it) => it.job!));
    for (const it of callees.get(job)!) callersLeft.set(it, (callersLeft.get(it) ?? 0) + 1);
  }

  const waiting = new Map<Job, number>();
  const chains = new Map<Script, number>();
  // A job is taken once all that wait on it have been.
  const taken = [...jobs].filter((it) => !callersLeft.has(it));
  for (const job of taken) {
    const { script, steps } = job;
    const chain = waiting.get(job) ?? 0;
    if (steps.length > 0) chains.set(script, Math.max(chain, chains.get(script) ?? 0));
    const withOwn = chain + (steps.length > 0 ? timeOf(script) ?? usual : 0);
    for (const callee of callees.get(job)!) {
      waiting.set(callee, Math.max(withOwn, waiting.get(callee) ?? 0));
      callersLeft.set(callee, callersLeft.get(callee)! - 1);
      if (callersLeft.get(callee) === 0) taken.push(callee);
    }
  }
  return chains;
}
