// Names, in the new file, the scripts that a call of Turborepo runs.
import type { Package } from "../workspace/packages.ts";
import type { Task } from "./config.ts";
import { matchesName, select } from "./filter.ts";
import { attempt, type Invocation, NotConvertible } from "./invocation.ts";
import { type Repository, splitTaskId } from "./repository.ts";

/** What a call runs. */
export interface Targets {
  /** Names and patterns. */
  names: string[];
  /** Each task that has a script, with its package. */
  tasks: { owner: Package; name: string }[];
  /** The flags that choose among them. */
  flags: string[];
  /** The names list what a filter picks today, since xeq has no such filter. */
  isFrozen?: boolean;
}

/** Throws NotConvertible if it names something that is not there. */
export function targetsOf({ tasks, filters }: Invocation, repository: Repository): Targets {
  const { packages, since } = select(filters, repository);
  const taskNames = tasks.filter((id) => !id.includes("#"));
  const spelt = spell(filters, taskNames, repository);
  const targets: Targets = {
    names: [],
    tasks: [],
    flags: [...spelt?.dependents ? ["--dependents"] : [], ...since ? [`--affected=${since}`] : []],
    isFrozen: !spelt,
  };
  for (const id of tasks) {
    const { owner: packageName, task: name } = splitTaskId(id);
    const named = packageName === undefined ? undefined : repository.packageNamed(packageName);
    if (packageName !== undefined && !named) {
      throw new NotConvertible(`no package is named ${packageName}`);
    }
    const having = (some: Package[]): Package[] =>
      some.filter((it) => repository.tasksOf(it).has(name));
    const owners = having(named ? [named] : packages);
    const namesOf = (some: string[], each = false): string[] =>
      namesFor(name, having(select(some, repository).packages), some, repository, each);
    if (named) targets.names.push(...namesFor(name, owners, undefined, repository));
    else if (!spelt) targets.names.push(...namesFor(name, owners, filters, repository));
    else {
      targets.names.push(...namesOf(spelt.wanted, spelt.dependents));
      const unwanted = spelt.unwanted.length > 0 ? namesOf(spelt.unwanted, true) : [];
      targets.flags.push(...unwanted.flatMap((it) => ["--except", it]));
    }
    for (const owner of owners) if (owner.scripts.has(name)) targets.tasks.push({ owner, name });
  }
  return targets;
}

/** Some filters as plain ones, and the flag that says the rest. */
interface Spelt {
  wanted: string[];
  unwanted: string[];
  dependents: boolean;
}

/** Gives nothing if no flags of xeq would go on picking the same packages as the filters. */
function spell(filters: string[], tasks: string[], repository: Repository): Spelt | undefined {
  const { top, members } = repository;
  const allHave = (test: (task: Task | undefined, name: string) => boolean): boolean =>
    tasks.every((name) => members.every((it) => test(repository.tasksOf(it).get(name), name)));
  const runsUpstream = allHave((task, name) => task?.dependsOn?.includes(`^${name}`) ?? false);
  const wanted = filters.filter((it) => it[0] !== "!");
  const users = wanted.filter((it) => /^\.\.\.(?!\[)/.test(it));
  const spelt = {
    wanted: wanted.map((it) => users.includes(it) ? it.replace(/^\.\.\.\^?/, "") : it)
      .map((it) => runsUpstream && users.length === 0 ? it.replace(/(?<!\^)\.\.\.$/, "") : it),
    unwanted: [
      ...filters.filter((it) => it[0] === "!").map((it) => it.slice(1)),
      ...users.filter((it) => it[3] === "^").map((it) => it.slice(4)),
    ].filter((it) => typeof attempt(() => select([it], repository)) === "object"),
    dependents: users.length > 0,
  };
  const isPlain = (it: string): boolean => !/^\.\.\.(?!\[)|\.\.\.$/.test(it);
  if (![...spelt.wanted, ...spelt.unwanted].every(isPlain)) return undefined;
  // To xeq the root is no member, and so nobody's dependant.
  const followsUsers = users.length === wanted.length && allHave(Boolean) &&
    (users.length === 1 || users.every((it) => it[3] !== "^")) &&
    !tasks.some((name) => repository.tasksOf(top).has(name));
  return !spelt.dependents || followsUsers ? spelt : undefined;
}

/** With `each`, the names are for a flag that takes those of absent scripts too. */
function namesFor(
  task: string,
  owners: Package[],
  filters: string[] | undefined,
  repository: Repository,
  each = false,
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
  const needed = each || (acting.length === 0 && patterns.length === 0) ? rest : acting;
  return [
    ...patterns.map(({ pattern }) => `${pattern}:${task}`),
    ...needed.map((it) =>
      each ? repository.scriptName(it, task) : repository.nameFromOutside(it, task)
    ),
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
