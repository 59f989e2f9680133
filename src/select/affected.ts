import { startFolder } from "../plan/folder.ts";
import { isKnown } from "../plan/filled.ts";
import { callsOf, type Job } from "../plan/job.ts";
import type { Comparison } from "./comparison.ts";
import { ownReason } from "./own_reason.ts";

/** A job in one of the folders that it can start in. */
interface Node {
  job: Job;
  folder: string;
  /** Those that depend on it or call it. */
  users: Node[];
  reason?: string;
}

/** Says why each of some jobs is affected by the changes. Those that are not are left out. */
export function affectedAmong(targets: readonly Job[], comparison: Comparison): Map<Job, string> {
  const nodes = new Map<Job, Node[]>();
  const all: Node[] = [];
  const nodeOf = (job: Job, caller?: Node): Node => {
    const folder = startFolder(job, job.dir && isKnown(job.dir) ? job.dir : undefined, caller);
    const known = nodes.get(job) ?? [];
    let node = known.find((it) => it.folder === folder);
    if (!node) {
      node = { job, folder, users: [] };
      all.push(node);
      nodes.set(job, [...known, node]);
    }
    return node;
  };
  const roots = targets.map((job) => nodeOf(job));
  for (const node of all) {
    node.reason = ownReason(node.job, node.folder, comparison);
    for (const { job, dep } of callsOf(node.job)) {
      if (job) nodeOf(job, dep ? undefined : node).users.push(node);
    }
  }
  const affected = all.filter(({ reason }) => reason);
  for (const { job, users } of affected) {
    for (const user of users) {
      if (user.reason) continue;
      user.reason = `it runs ${job.script.name}, which is affected`;
      affected.push(user);
    }
  }
  return new Map(roots.flatMap(({ job, reason }) => reason ? [[job, reason]] : []));
}
