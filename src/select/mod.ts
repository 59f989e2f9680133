import { type Diagnostic, warning } from "../model/diagnostic.ts";
import type { TaskFile } from "../model/task_file.ts";
import type { Job } from "../plan/job.ts";
import type { Values } from "../plan/values.ts";
import { affectedAmong } from "./affected.ts";
import { changesSince } from "./changes.ts";
import { compare } from "./comparison.ts";
import { keepOnly, shardOf, type Target, targetsOf } from "./targets.ts";

/** What `--affected` and `--shard` ask for. */
export interface Choosing {
  affected?: { ref?: string };
  shard?: { index: number; count: number };
}

/** What they come to. */
export interface Selection {
  /** The run with only the chosen targets. There is none if nothing was chosen. */
  job?: Job;
  /** Why each was chosen. */
  chosen: Map<Job, string>;
  /** One line that says how many were. */
  summary: string;
  warnings: Diagnostic[];
}

/** Chooses among the targets of a planned run. `project` is its root file. */
export async function select(
  root: Job,
  own: Values,
  project: TaskFile,
  { affected, shard }: Choosing,
): Promise<Selection> {
  let targets = targetsOf(root, own);
  const warnings: Diagnostic[] = [];
  const said: string[] = [];
  let reasons = new Map<Job, string>();
  const count = (some: Target[], verb: string): string =>
    `${some.length} of ${targets.length} target${targets.length === 1 ? "" : "s"} ${verb}`;

  const answer = affected && changesSince(project.base, affected.ref);
  if (answer && "unknown" in answer) {
    warnings.push(warning(`Every target counts as affected: ${answer.unknown}`));
    reasons = new Map(targets.map(({ job }) => [job, "git cannot say what changed"]));
    said.push(count(targets, "chosen"));
  } else if (answer) {
    const comparison = await compare(answer, root);
    const everything = comparison.changed.at(project.path);
    const jobs = targets.map(({ job }) => job);
    reasons = everything
      ? new Map(jobs.map((job) => [job, everything]))
      : affectedAmong(jobs, comparison);
    const some = targets.filter(({ job }) => reasons.has(job));
    said.push(
      `${some.length > 0 ? count(some, "affected") : "Nothing is affected"} since ${answer.ref}`,
    );
    targets = some;
  }
  const name = shard && `shard ${shard.index}/${shard.count}`;
  if (shard && targets.length > 0) {
    const some = shardOf(targets, shard.index, shard.count);
    said.push(count(some, `in ${name}`));
    targets = some;
  }
  const why = (job: Job): string =>
    [reasons.get(job), name && `it is in ${name}`].filter(Boolean).join(", and ");
  return {
    job: targets.length > 0 ? keepOnly(root, targets) : undefined,
    chosen: new Map(targets.map(({ job }) => [job, why(job)])),
    summary: said.join("; "),
    warnings,
  };
}
