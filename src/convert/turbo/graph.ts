// What each task waits for.
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { dependsOn, type Package } from "../workspace/packages.ts";
import { type Repository, splitTaskId } from "./repository.ts";

/** An entry of `dependsOn` or `with`. */
export type Dependency =
  & { written: string; task: string }
  & ({ kind: "own" | "upstream" | "missing" } | { kind: "named"; owner: Package });

/** The deps of the tasks in each package. Those of the package `undefined` are the shared ones. */
export class Graph {
  readonly #repository: Repository;
  readonly #dependencies = new Map<Package | undefined, Map<string, Dependency[]>>();
  readonly #awaited = new Set<string>();
  readonly #upstream = new Set<string>();

  constructor(repository: Repository, warnings: Diagnostic[]) {
    this.#repository = repository;
    const owners = [undefined, repository.top, ...repository.members];
    for (const owner of owners) this.#dependencies.set(owner, new Map());
    for (const key of ["dependsOn", "with"] as const) {
      for (const owner of owners) {
        for (const [name, task] of owner ? repository.tasksOf(owner) : repository.sharedTasks) {
          for (const written of task[key] ?? []) {
            const dependency = this.#read(written, owner);
            // A task that runs beside another becomes its dep, which cannot hold in both directions.
            if (key === "dependsOn" || !this.#leadsTo(dependency, owner, name)) {
              this.#add(owner, name, dependency);
            } else if (owner && !isItself(dependency, owner, name)) {
              const message = `"${repository.scriptName(owner, name)}" does not start ${written}`;
              const hint = "That one starts this one, and deps cannot form a cycle. Run that one.";
              warnings.push(warning(message, undefined, hint));
            }
          }
        }
      }
    }
  }

  dependenciesOf(owner: Package | undefined, task: string): Dependency[] {
    return this.#dependencies.get(owner)!.get(task) ?? [];
  }

  /** Whether a task of another name waits for this one. */
  isAwaited(task: string): boolean {
    return this.#awaited.has(task);
  }

  /** Whether some task waits for this one with `^`. */
  isUpstream(task: string): boolean {
    return this.#upstream.has(task);
  }

  #add(owner: Package | undefined, name: string, dependency: Dependency): void {
    if (isItself(dependency, owner, name)) return;
    const { task, kind } = dependency;
    // Where only some packages have a task, the others have nothing to wait for.
    const tasks = owner ? this.#repository.tasksOf(owner) : this.#repository.sharedTasks;
    if (
      kind === "own" && !tasks.has(task) && !(owner?.path && this.#repository.sharedTasks.has(task))
    ) return;
    if (task !== name) this.#awaited.add(task);
    if (kind === "upstream") this.#upstream.add(task);
    this.#dependencies.get(owner)!.set(name, [...this.dependenciesOf(owner, name), dependency]);
    // To xeq the root is no member, so `^` does not reach it.
    const { top, rootIsPackage } = this.#repository;
    if (kind !== "upstream" || !rootIsPackage || !owner || !dependsOn(owner, top)) return;
    if (!this.#repository.tasksOf(top).has(task)) return;
    this.#add(owner, name, { written: `//#${task}`, task, kind: "named", owner: top });
  }

  #read(written: string, holder: Package | undefined): Dependency {
    const repository = this.#repository;
    if (written[0] === "^") return { written, task: written.slice(1), kind: "upstream" };
    const { owner: packageName, task } = splitTaskId(written);
    if (packageName === undefined) {
      const isMissing = !repository.taskNames.includes(task) && holder?.path !== "";
      return { written, task, kind: isMissing ? "missing" : "own" };
    }
    const owner = repository.packageNamed(packageName);
    const exists = owner && repository.tasksOf(owner).has(task);
    return exists ? { written, task, kind: "named", owner } : { written, task, kind: "missing" };
  }

  /** Whether a dependency waits for a package's task, by way of the entries added so far. */
  #leadsTo(start: Dependency, owner: Package | undefined, name: string): boolean {
    const reached = new Map([[start, owner]]);
    for (const [dependency, holder] of reached) {
      if (dependency.kind === "upstream" || dependency.kind === "missing") continue;
      const next = dependency.kind === "named" ? dependency.owner : holder;
      if (next === owner && dependency.task === name) return true;
      for (const it of this.dependenciesOf(next, dependency.task)) reached.set(it, next);
    }
    return false;
  }
}

/** A general task that names one package's is that very task there. */
function isItself(dependency: Dependency, owner: Package | undefined, name: string): boolean {
  return dependency.task === name && dependency.kind === "named" && dependency.owner === owner;
}
