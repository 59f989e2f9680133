// `--no-deps`.
import { addNew } from "../model/sets.ts";
import { type Call, type Job, reachable, runKey, stepsOf } from "../plan/job.ts";
import { NO_VALUES } from "../plan/values.ts";
import type { Target } from "./targets.ts";

/** Leaves each of some targets only those deps that are targets too, be they direct or not. */
export function leaveOutDeps(root: Job, targets: readonly Target[]): void {
  const keys = new Set(targets.map(({ key }) => key));
  const isTarget = ({ job, own = NO_VALUES }: Call): boolean =>
    job !== undefined && keys.has(runKey(job, own));
  // Values that a script ignores give it several jobs, any of which may be the one that runs.
  const calls = [...reachable(root)].flatMap(({ deps }) => deps.filter(isTarget));
  const jobs = new Set([...targets, ...calls].map(({ job }) => job!));
  const cuts = new Map<Job, Call[]>();
  for (const job of jobs) {
    const kept: Call[] = [];
    const seen = new Set<Job | undefined>();
    let losesWork = false;
    const todo = job.deps.toReversed();
    for (let call = todo.pop(); call; call = todo.pop()) {
      if (!addNew(seen, call.job)) continue;
      if (isTarget(call)) {
        kept.push(call);
        continue;
      }
      losesWork ||= !call.job || stepsOf(call.job).length > call.job.deps.length;
      for (const next of call.job?.deps.toReversed() ?? []) todo.push(next);
    }
    if (losesWork) cuts.set(job, kept);
  }
  for (const [job, deps] of cuts) Object.assign(job, { deps, lacksDeps: true });
}
