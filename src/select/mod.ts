import { type Diagnostic, hasErrors, UserError, warning } from "../model/diagnostic.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import type { Job } from "../plan/job.ts";
import type { Planner } from "../plan/planner.ts";
import type { Values } from "../plan/values.ts";
import { affectedAmong } from "./affected.ts";
import { changesSince } from "./changes.ts";
import { compare } from "./comparison.ts";
import { addDependents } from "./dependents.ts";
import { leaveOutDeps } from "./no_deps.ts";
import { askedFor, keepOnly, keysOfNamed, shardOf, type Target, withOwnWork } from "./targets.ts";

/** What the flags that choose among the targets ask for. They apply in this order. */
export interface Choosing {
  /** Plans the scripts that are added. */
  dependents?: Planner;
  except?: Script[];
  noDeps?: boolean;
  affected?: { ref?: string };
  shard?: { index: number; count: number };
}

/** What they come to. */
export interface Selection {
  /** The run with only the chosen targets. There is none if nothing was chosen. */
  job?: Job;
  /** Why `--affected` or `--shard` chose each. */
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
  { dependents, except, noDeps, affected, shard }: Choosing,
): Promise<Selection> {
  if (dependents) addDependents(root, dependents);
  const warnings = dependents?.takeDiagnostics() ?? [];
  if (hasErrors(warnings)) throw new UserError(warnings);
  const asked = askedFor(root, own);
  let targets = [...asked.filter(({ job }) => !job.absent), ...noDeps ? [] : withOwnWork(asked)];
  const said: string[] = [];
  let reasons = new Map<Job, string>();
  const sizeOf = (some: Target[]): number => some.filter(({ job }) => !job.absent).length;
  const total = (): string => `${sizeOf(targets)} target${sizeOf(targets) === 1 ? "" : "s"}`;
  const count = (some: Target[], verb: string): string => `${sizeOf(some)} of ${total()} ${verb}`;

  if (dependents) said.push(`${total()} with the dependents`);
  if (except) {
    const keys = keysOfNamed(root, own, except);
    said.push(count(targets.filter(({ key }) => keys.has(key)), "left out"));
    targets = targets.filter(({ key }) => !keys.has(key));
  }
  const beforeAffected = targets;
  if (noDeps) said.push(`${total()} without other deps`);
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
  // A change to a dep that is left out still affects its dependants, so this comes last.
  if (noDeps) leaveOutDeps(root, beforeAffected);
  const why = (job: Job): string =>
    [reasons.get(job), name && `it is in ${name}`].filter(Boolean).join(", and ");
  return {
    job: targets.length > 0 ? keepOnly(root, targets) : undefined,
    chosen: new Map(targets.flatMap(({ job }) => !job.absent && why(job) ? [[job, why(job)]] : [])),
    summary: said.join("; "),
    warnings,
  };
}
