// Turborepo lets several tasks declare the same outputs. xeq caches neither of two such scripts.
import { covers, parseGlob } from "../../model/glob.ts";
import { isByProduct } from "../workspace/outputs.ts";
import type { Task } from "./config.ts";
import { globOf } from "./sources.ts";

/** A task whose outputs are in xeq's syntax, and are no other task's. */
export interface OwningTask extends Task {
  outputs: string[];
  /** The task that it had to leave its outputs to, and for which it now always runs. */
  yieldsTo?: string;
}

/** Gives each output of a package to one of its tasks: to `build`, else to the first that is used. */
export function withOwnOutputs(
  tasks: Map<string, Task>,
  isUsed: (name: string) => boolean,
): Map<string, OwningTask> {
  const rank = (name: string): number => (isUsed(name) ? 0 : 2) + (name === "build" ? 0 : 1);
  const result = new Map<string, OwningTask>();
  for (const [name, task] of [...tasks].sort(([a], [b]) => rank(a) - rank(b))) {
    const outputs = (task.persistent ? [] : task.outputs ?? []).map(globOf);
    const included = outputs.filter((glob) => glob[0] !== "!");
    // A type check keeps notes for its next run, which `build` may overwrite at any time.
    if (name !== "build" && included.every(isByProduct)) {
      result.set(name, { ...task, outputs: included.map((glob) => `!${glob}`) });
      continue;
    }
    const [owner] = [...result].find(([, other]) => overlap(outputs, other.outputs)) ?? [];
    if (owner === undefined) result.set(name, { ...task, outputs });
    else if (task.cache === false) result.set(name, { ...task, outputs: [] });
    else result.set(name, { ...task, outputs: [], cache: false, yieldsTo: owner });
  }
  return result;
}

/** Whether two lists of globs match some path in common, as far as a sample of each glob shows. */
export function overlap(a: string[], b: string[]): boolean {
  return [...samples(a), ...samples(b)].some((path) => matches(a, path) && matches(b, path));
}

function matches(globs: string[], path: string[]): boolean {
  const matching = globs.map((it) => parseGlob(it)).filter((it) => typeof it !== "string")
    .filter((it) => covers(it, path));
  return matching.length > 0 && !matching.some(({ exclude }) => exclude);
}

function samples(globs: string[]): string[][] {
  return globs.map((it) => parseGlob(it)).filter((it) => typeof it !== "string")
    .flatMap(({ alternatives }) => alternatives)
    .map((segments) =>
      segments.filter((it) => it !== "**").map((it) => "name" in it ? it.name : it.sample)
    );
}
