// Names, in the new file, the scripts that a call of Turborepo runs.
import type { Package } from "../workspace/packages.ts";
import { matchesName, select } from "./filter.ts";
import { type Invocation, NotConvertible } from "./invocation.ts";
import { type Repository, splitTaskId } from "./repository.ts";

/** What a call runs. */
export interface Targets {
  /** Names and patterns. */
  names: string[];
  /** Each task that has a script, with its package. */
  tasks: { owner: Package; name: string }[];
  /** Only those that changed since this commit. */
  since?: string;
}

/** Throws NotConvertible if it names something that is not there. */
export function targetsOf({ tasks, filters }: Invocation, repository: Repository): Targets {
  const { packages, since } = select(filters, repository);
  const targets: Targets = { names: [], tasks: [], since };
  for (const id of tasks) {
    const { owner: packageName, task: name } = splitTaskId(id);
    const named = packageName === undefined ? undefined : repository.packageNamed(packageName);
    if (packageName !== undefined && !named) {
      throw new NotConvertible(`no package is named ${packageName}`);
    }
    const owners = (named ? [named] : packages).filter((it) => repository.tasksOf(it).has(name));
    targets.names.push(...namesFor(name, owners, named ? undefined : filters, repository));
    for (const owner of owners) if (owner.scripts.has(name)) targets.tasks.push({ owner, name });
  }
  return targets;
}

function namesFor(
  task: string,
  owners: Package[],
  filters: string[] | undefined,
  repository: Repository,
): string[] {
  const { top, members } = repository;
  const all = [top, ...members].filter((it) => repository.tasksOf(it).has(task));
  const isEvery = filters !== undefined && owners.length === all.length &&
    owners.some((it) => it !== top);
  // A filter that names the only packages there are now must not take in later ones.
  if (isEvery && filters.every((it) => /^(?:\.\.\.)?\[/.test(it))) return [`*:${task}`];
  const patterns = repository.sharedTasks.has(task)
    ? patternsFor(filters ?? [], owners, members)
    : [];
  const covered = patterns.flatMap(({ matched }) => matched);
  const rest = owners.filter((it) => !covered.includes(it));
  // A package without the script matters only for what it would wait for.
  const acting = rest.filter((it) =>
    it.scripts.has(task) ||
    repository.tasksOf(it).get(task)!.dependsOn?.some((dep) => dep !== `^${task}`)
  );
  const needed = acting.length === 0 && patterns.length === 0 ? rest : acting;
  return [
    ...patterns.map(({ pattern }) => `${pattern}:${task}`),
    ...needed.map((it) => repository.scriptName(it, task)),
  ];
}

/** The filters that xeq reads alike as patterns, which then also take in later packages. */
function patternsFor(
  filters: string[],
  owners: Package[],
  members: Package[],
): { pattern: string; matched: Package[] }[] {
  return filters.map((it) => it.replace(/^\{(.*)\}$/, "$1").replace(/^\.\//, "").replace("**", "*"))
    .filter((it) => /^[\w@/*-]+$/.test(it) && it.includes("*") && /[@/]/.test(it))
    .map((pattern) => ({
      pattern,
      matched: members.filter(({ path, packageName = "" }) =>
        matchesName(pattern, path) || matchesName(pattern, packageName)
      ),
    }))
    .filter(({ matched }) => matched.length > 0 && matched.every((it) => owners.includes(it)));
}
