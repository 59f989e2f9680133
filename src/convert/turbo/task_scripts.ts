// The scripts for the tasks of turbo.json: a shared one for each, and one more for each package
// whose definition differs.
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { parseGlob } from "../../model/glob.ts";
import type { ScriptDescription } from "../description.ts";
import { escapeBraces } from "../toml_text.ts";
import { depEntry, inMember } from "../workspace/names.ts";
import { buildOutputs, byProducts, holdsSources, mergeGlobs } from "../workspace/outputs.ts";
import { commandsReached, dependsOn, type Package, reachable } from "../workspace/packages.ts";
import type { Dependency, Graph } from "./graph.ts";
import { overlap, type OwningTask, withOwnOutputs } from "./outputs.ts";
import { registryCopies } from "./registry_copies.ts";
import type { Repository } from "./repository.ts";
import { looksEndless, type RootScripts } from "./root_scripts.ts";
import { callsTurbo } from "./shell_line.ts";
import { hasDefaultInputs, type Sources, withoutPackages } from "./sources.ts";

export class TaskScripts {
  readonly #repository: Repository;
  readonly #rootScripts: RootScripts;
  readonly #warnings: Diagnostic[];
  readonly #graph: Graph;
  readonly #sources: Sources;
  #copies?: Map<Package, Package[]>;
  /** The tasks of each package. Those of `undefined` are the shared ones. */
  readonly #tasks = new Map<Package | undefined, Map<string, OwningTask>>();

  constructor(
    repository: Repository,
    graph: Graph,
    rootScripts: RootScripts,
    sources: Sources,
    warnings: Diagnostic[],
  ) {
    this.#repository = repository;
    this.#rootScripts = rootScripts;
    this.#warnings = warnings;
    this.#graph = graph;
    this.#sources = sources;
    const { top, members, sharedTasks } = repository;
    const isUsed = (name: string): boolean => members.some((it) => it.scripts.has(name));
    this.#tasks.set(undefined, withOwnOutputs(sharedTasks, isUsed));
    for (const it of members) this.#tasks.set(it, withOwnOutputs(repository.tasksOf(it), isUsed));
    this.#tasks.set(top, withOwnOutputs(repository.tasksOf(top), (name) => top.scripts.has(name)));
  }

  all(): ScriptDescription[] {
    const scripts = this.#repository.taskNames
      .flatMap((name) => [...this.#ofMembers(name), ...this.#ofRoot(name)]);
    for (const [member, name] of this.#repository.namedButAbsent.values()) {
      const task = this.#tasks.get(member)!.get(name);
      const isShared = scripts.some((it) => it.name === `*:${name}` && it.package_script);
      if (!task || !isShared || this.#differs(member, name)) continue;
      scripts.push(inMember(member, this.#describe(name, task, member, [member])));
    }
    return scripts;
  }

  #ofMembers(name: string): ScriptDescription[] {
    const repository = this.#repository;
    const shared = this.#tasks.get(undefined)!.get(name);
    const exceptions = repository.members.filter((it) => this.#differs(it, name));
    const scripts: ScriptDescription[] = [];
    if (shared) {
      const users = repository.members.filter((it) => !exceptions.includes(it));
      scripts.push({ ...this.#describe(name, shared, undefined, users), name: `*:${name}` });
    }
    for (const member of exceptions) {
      const task = this.#tasks.get(member)!.get(name);
      const script = task
        ? this.#describe(name, task, member, [member])
        : { name, comment: "This package opts out of the task." };
      scripts.push(inMember(member, script));
    }
    return scripts;
  }

  #ofRoot(name: string): ScriptDescription[] {
    const { top } = this.#repository;
    const task = this.#tasks.get(top)!.get(name);
    if (!task) return [];
    const script = this.#describe(name, task, top, [top]);
    const own = this.#rootScripts.asTask(name);
    // It runs other tasks, which are skipped each for itself.
    const delegating = own && { ...own, sources: undefined, outputs: undefined };
    return [{ ...script, ...delegating, name: this.#repository.scriptName(top, name) }];
  }

  /** Whether the shared script would do something else in a member than Turborepo does. */
  #differs(member: Package, name: string): boolean {
    const shared = this.#tasks.get(undefined)!.get(name);
    const own = this.#tasks.get(member)!.get(name);
    if (!shared || !own) return shared !== own;
    const graph = this.#graph;
    const waitsFor = (owner?: Package): string =>
      graph.dependenciesOf(owner, name).map(({ written }) => written).sort().join();
    if (waitsFor(member) !== waitsFor(undefined) || this.#runsTurbo(member, name)) return true;
    if (this.#copiesFor(member, name).length > 0) return true;
    const settings = (task: OwningTask): string =>
      JSON.stringify([
        [task.inputs, task.outputs, task.env, task.passThroughEnv, task.dotEnv].map((it) =>
          it?.toSorted() ?? []
        ),
        [task.persistent, task.interruptible, task.cache === false].map(Boolean),
        !task.persistent && Boolean(task.interactive),
      ]);
    const matters = member.scripts.has(name) || !hasDefaultInputs(shared) || !hasDefaultInputs(own);
    return matters && settings(own) !== settings(shared);
  }

  /** The members for whose changes `^` would run a task needlessly. `:auto` counts their files anyway. */
  #copiesFor(owner: Package | undefined, name: string): Package[] {
    const { top, members } = this.#repository;
    const task = this.#tasks.get(owner)!.get(name)!;
    const matters = owner?.scripts.has(name) && task.cache !== false && !hasDefaultInputs(task) &&
      this.#graph.dependenciesOf(owner, name).some(({ kind }) => kind === "upstream");
    return matters && (this.#copies ??= registryCopies(top, members)).get(owner!) || [];
  }

  #runsTurbo(member: Package, name: string): boolean {
    return member !== this.#repository.top && commandsReached(member, name).some(callsTurbo);
  }

  /** The script for a task in some packages. A shared one has no `owner`. */
  #describe(
    name: string,
    task: OwningTask,
    owner: Package | undefined,
    packages: Package[],
  ): ScriptDescription {
    const dependencies = this.#graph.dependenciesOf(owner, name);
    const having = packages.filter(({ scripts }) => scripts.has(name));
    const isService = this.#rootScripts.isService(name, task);
    const isCached = task.cache !== false && !isService;
    // A task that no package has stands for its deps, unless it only passes changes on, as `topo` does.
    const runs = having.length > 0 ||
      (!owner && dependencies.every(({ written }) => written === `^${name}`));
    const auto = hasDefaultInputs(task) || dependencies.some((it) => this.#isUncached(it, owner));
    const sources = (): string[] =>
      this.#sources.of(
        task,
        owner ? packages : having,
        auto,
        this.#generators(dependencies, owner, having),
      );
    const isWatched = this.#graph.isAwaited(name) || this.#graph.isUpstream(name) ||
      this.#rootScripts.isWatched(name);
    let watch: string[] | undefined;
    if (runs && isService) watch = task.interruptible ? sources() : [];
    else if (runs && !isCached && isWatched) watch = sources();
    const copies = this.#copiesFor(owner, name);
    const script: ScriptDescription = {
      name,
      description: task.description,
      comment: commentOn(task, runs),
      comments: { deps: commentOnCopies(copies) },
      // A script without commands would hand its values to the deps, which are other tasks.
      deps: dependencies.flatMap((it) =>
        this.#namesFor(it, owner, copies)
          .map((dep) => depEntry(dep) + (runs || !owner || it.task === name ? "" : " --"))
      ),
      ready: runs && isService || undefined,
      interactive: runs && !isService && task.interactive,
      sources: isCached ? sources() : undefined,
      outputs: runs && !isService ? this.#outputsOf(name, task, packages, isCached) : undefined,
      watch,
      package_script: runs ? escapeBraces(name) : undefined,
    };
    if (!isCached && !isService && !owner) this.#warnOfWatchers(name, having);
    return { ...script, notConverted: this.#obstacleTo(script, dependencies, owner) };
  }

  #obstacleTo(
    { name, sources = [], outputs = [] }: ScriptDescription,
    dependencies: Dependency[],
    owner: Package | undefined,
  ): string | undefined {
    if (owner && this.#runsTurbo(owner, name)) {
      return "its script in package.json calls turbo itself";
    }
    const missing = dependencies.find((it) => it.kind === "missing");
    if (missing) return `it depends on ${missing.written}, which no package has`;
    for (const glob of [...sources, ...outputs]) {
      const problem = parseGlob(glob);
      if (typeof problem === "string") return `"${glob}" is not a valid glob: ${problem}`;
    }
  }

  #outputsOf(
    name: string,
    task: OwningTask,
    packages: Package[],
    isCached: boolean,
  ): string[] | undefined {
    const declared = withoutPackages(task.outputs);
    const hasResults = declared.some((glob) => glob[0] !== "!");
    // The outputs of a script that always runs still count for those that wait for it.
    if (!isCached) return hasResults && this.#graph.isAwaited(name) ? declared : undefined;
    const root = this.#repository.top.folder;
    const having = packages.filter(({ scripts }) => scripts.has(name));
    if (name !== "build") {
      // Even an empty list makes xeq check that the script leaves nothing that a restore would lack.
      const unwanted = hasResults ? [] : having.flatMap((it) => byProducts(it, root, name));
      return [...new Set([...declared, ...unwanted.map((glob) => `!${glob}`)])];
    }
    // Turborepo overlooks files that `outputs` lacks, while xeq would not cache such a build.
    const guess = (it: Package): string[] =>
      hasResults ? byProducts(it, root, name) : buildOutputs(it, root);
    const others = packages.flatMap((it) => [...this.#tasks.get(it)!])
      .flatMap(([other, { outputs }]) => other === name ? [] : [outputs]);
    const added = mergeGlobs(having.map(guess)).filter((glob) =>
      ![declared, ...others].some((outputs) => overlap([glob], outputs)) &&
      !packages.some((it) => glob !== "dist" && holdsSources(it, glob, root))
    );
    return mergeGlobs([declared, added]);
  }

  #isUncached(dependency: Dependency, owner: Package | undefined): boolean {
    const holder = dependency.kind === "named" ? dependency.owner : owner;
    return this.#tasks.get(holder)!.get(dependency.task)?.cache === false;
  }

  /**
   * The files of the packages whose uncached tasks a task waits for, and which its own do not need.
   * What those tasks generate may be ignored by git.
   */
  #generators(dependencies: Dependency[], owner: Package | undefined, having: Package[]): string[] {
    const { top, members } = this.#repository;
    return dependencies.flatMap((it) => {
      if (it.kind !== "named" || it.owner === top || !this.#isUncached(it, owner)) return [];
      const counts = (user: Package): boolean =>
        [top, it.owner].includes(user) || reachable([top, user], members, dependsOn).has(it.owner);
      return having.every(counts) ? [] : this.#sources.ofPackage(it.owner);
    });
  }

  #namesFor(dependency: Dependency, owner: Package | undefined, copies: Package[]): string[] {
    const repository = this.#repository;
    const { top, members } = repository;
    const { task } = dependency;
    const nameIn = (other: Package): string => {
      // A member sees a script in the root's file only if that takes the place of a shared one.
      const isRootsOwn = other === top || !repository.sharedTasks.has(task);
      return (!owner && isRootsOwn ? ":" : "") +
        (other === owner
          ? repository.scriptName(other, task)
          : repository.nameFromOutside(other, task));
    };
    if (dependency.kind === "named") return [nameIn(dependency.owner)];
    if (dependency.kind === "own") return [owner ? nameIn(owner) : task];
    if (dependency.kind === "missing") return [];
    if (owner !== top && copies.length === 0) return [`^${task}`];
    return members.filter((it) =>
      dependsOn(owner!, it) && !copies.includes(it) && repository.tasksOf(it).has(task)
    ).map(
      nameIn,
    );
  }

  /** Turborepo runs ten tasks at once and xeq as few as four, which matters if they never end. */
  #warnOfWatchers(name: string, having: Package[]): void {
    if (having.length <= 4 || !looksEndless(name) || this.#graph.isUpstream(name)) return;
    const message =
      `"${name}" is not persistent, so xeq may not start all ${having.length} at once`;
    const hint =
      `If they never end, give "*:${name}" ready = true, or run xeq --jobs ${having.length}.`;
    this.#warnings.push(warning(message, undefined, hint));
  }
}

function commentOn({ yieldsTo }: OwningTask, runs: boolean): string | undefined {
  if (!runs) return "There is no such script in package.json, so this only stands for its deps.";
  return yieldsTo &&
    `This writes where ${yieldsTo} does. Only one can be cached, so this always runs.`;
}

function commentOnCopies(copies: Package[]): string | undefined {
  if (copies.length === 0) return undefined;
  const names = copies.map(({ packageName }) => packageName).join(" and ");
  return `It gets ${names} from the registry, so this has no ^. List each member that it comes to need.`;
}
