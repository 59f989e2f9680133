import type { Script } from "../../model/task_file.ts";
import type { Job } from "../../plan/job.ts";
import type { Bar } from "./bar.ts";

/** A start this long after the deps were done is still put down to xeq's own checks. */
const PROMPT_MS = 10;

/** Marks the chain that decided the total time, and within each of its scripts that of its calls. */
export function markChain(bars: readonly Bar[]): void {
  for (const bar of bars) bar.critical = false;
  // A caller begins before its callees, so it is marked by the time that their turn comes.
  for (const [caller, level] of Map.groupBy(bars, (it) => it.caller)) {
    if (caller && !caller.critical) continue;
    const sorted = level.toSorted((a, b) => doneAt(a) - doneAt(b));
    const byScript = Map.groupBy(sorted, ({ job }) => job.script);
    for (let bar = sorted.at(-1); bar && !bar.critical;) {
      bar.critical = true;
      bar = waitedFor(bar, sorted, byScript, level[0].start);
    }
  }
}

/** Nothing waits for the end of a service. */
function doneAt({ readyAt, end }: Bar): number {
  return readyAt ?? end;
}

/** What held a script back: its last dep, or else the script whose slot it got. */
function waitedFor(
  bar: Bar,
  sorted: Bar[],
  byScript: Map<Script, Bar[]>,
  origin: number,
): Bar | undefined {
  const before = (it: Bar): boolean => it !== bar && doneAt(it) <= bar.start;
  const latest = sorted.findLast(before);
  if (!latest) return undefined;
  let dep: Bar | undefined;
  const deps = new Set<Job>([bar.job]);
  for (const job of deps) {
    const ran = job === bar.job ? undefined : byScript.get(job.script)?.findLast(before);
    if (!ran) { for (const call of job.deps) if (call.job) deps.add(call.job); }
    else if (!dep || doneAt(ran) > doneAt(dep)) dep = ran;
  }
  const idle = doneAt(latest) - (dep ? doneAt(dep) : origin);
  return idle > Math.max(dep ? PROMPT_MS : 0, bar.start - doneAt(latest)) ? latest : dep;
}
