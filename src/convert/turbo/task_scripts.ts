// The scripts for the tasks of turbo.json: a shared one for each, and one more for each package
// whose definition differs.
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { parseGlob } from "../../model/glob.ts";
import type { ScriptDescription } from "../description.ts";
import { depEntry, inMember } from "../workspace/names.ts";
import { buildOutputs, byProducts, holdsSources, mergeGlobs } from "../workspace/outputs.ts";
import { commandsReached, dependsOn, type Package } from "../workspace/packages.ts";
import { runScript } from "../workspace/run_script.ts";
import { AUTO } from "../workspace/scripts.ts";
import type { Dependency, Graph } from "./graph.ts";
import { overlap, type OwningTask, withOwnOutputs } from "./outputs.ts";
import type { Repository } from "./repository.ts";
import { looksEndless, type RootScripts } from "./root_scripts.ts";
import { callsTurbo } from "./shell_line.ts";
import { hasDefaultInputs, longGlobalEnv, sourcesOf, withoutPackages } from "./sources.ts";
import { valuesTaken } from "./values.ts";

/** A shared script with no commands, by which a script can depend on another package's files. */
const FILES = "package-files";

/** A script with no commands, whose sources are a long `globalEnv`. */
const GLOBAL_ENV = "global-env";

export class TaskScripts {
  readonly #repository: Repository;
  readonly #rootScripts: RootScripts;
  readonly #warnings: Diagnostic[];
  readonly #graph: Graph;
  /** The tasks of each package. Those of `undefined` are the shared ones. */
  readonly #tasks = new Map<Package | undefined, Map<string, OwningTask>>();
  #needsFiles = false;

  constructor(
    repository: Repository,
    graph: Graph,
    rootScripts: RootScripts,
    warnings: Diagnostic[],
  ) {
    this.#repository = repository;
    this.#rootScripts = rootScripts;
    this.#warnings = warnings;
    this.#graph = graph;
    const { top, members, sharedTasks } = repository;
    const isUsed = (name: string): boolean => members.some((it) => it.scripts.has(name));
    this.#tasks.set(undefined, withOwnOutputs(sharedTasks, isUsed));
    for (const it of members) this.#tasks.set(it, withOwnOutputs(repository.tasksOf(it), isUsed));
    this.#tasks.set(top, withOwnOutputs(repository.tasksOf(top), (name) => top.scripts.has(name)));
  }

  all(): ScriptDescription[] {
    const scripts = this.#repository.taskNames
      .flatMap((name) => [...this.#ofMembers(name), ...this.#ofRoot(name)]);
    if (this.#needsFiles) {
      const comment = "With this as a dep, a script runs again when that package's files change.";
      scripts.push({ name: `*:${FILES}`, comment, private: true, sources: [AUTO] });
    }
    const variables = longGlobalEnv(this.#repository.config);
    if (variables) {
      const comment =
        "With this as a dep, a script runs again when one of these variables changes.";
      scripts.push({
        name: GLOBAL_ENV,
        comment,
        private: true,
        sources: ["package.json", ...variables],
      });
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
    } else if (this.#graph.isUpstream(name) && exceptions.length > 0) {
      const comment = "Only the packages below have this task. The others pass it on.";
      scripts.push({ name: `*:${name}`, comment, deps: [depEntry(`^${name}`)] });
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
    const settings = (task: OwningTask): string =>
      JSON.stringify([
        [task.inputs, task.outputs, task.env, task.dotEnv].map((it) => it?.toSorted() ?? []),
        [task.persistent, task.interruptible, task.cache === false].map(Boolean),
        !task.persistent && Boolean(task.interactive),
      ]);
    const matters = member.scripts.has(name) || !hasDefaultInputs(shared) || !hasDefaultInputs(own);
    return matters && settings(own) !== settings(shared);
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
    const repository = this.#repository;
    const dependencies = this.#graph.dependenciesOf(owner, name);
    const having = packages.filter(({ scripts }) => scripts.has(name));
    const isService = this.#rootScripts.isService(name, task);
    const isCached = task.cache !== false && !isService;
    // A task that only groups or orders others has no script anywhere.
    const runs = having.length > 0 || (!owner && dependencies.length === 0);
    const auto = hasDefaultInputs(task) || dependencies.some((it) => this.#isUncached(it, owner));
    const isInteractive = runs && !isService && task.interactive;
    const { placeholder, args } = valuesTaken(
      name,
      this.#graph,
      this.#rootScripts.passesValuesTo(name),
    );
    const deps = dependencies.flatMap((it) => this.#entriesFor(it, owner, isCached));
    if (isCached && longGlobalEnv(repository.config)) {
      deps.push(owner ? GLOBAL_ENV : `:${GLOBAL_ENV}`);
    }
    const script: ScriptDescription = {
      name,
      args: runs ? args : undefined,
      description: task.description,
      comment: commentOn(task, runs),
      deps,
      ready: runs && isService || undefined,
      interactive: isInteractive,
      sources: isCached || (runs && task.interruptible)
        ? sourcesOf(task, packages, repository, auto)
        : undefined,
      outputs: runs && !isService ? this.#outputsOf(name, task, packages, isCached) : undefined,
      ...runs && runScript(repository.tool, name, {
        optional: !owner,
        checkFirst: isService || isInteractive,
        values: placeholder,
      }),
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

  #entriesFor(
    dependency: Dependency,
    owner: Package | undefined,
    isCached: boolean,
  ): string[] {
    const repository = this.#repository;
    const { top, members } = repository;
    const { task } = dependency;
    // A member sees a script in the root's file only if that takes the place of a shared one.
    const nameIn = (other: Package, name = task): string => {
      const isRootsOwn = other === top || (name === task && !repository.sharedTasks.has(task));
      return (!owner && isRootsOwn ? ":" : "") + repository.scriptName(other, name);
    };
    let names: string[] = [];
    if (dependency.kind === "own") names = [owner ? nameIn(owner) : task];
    if (dependency.kind === "named") names = [nameIn(dependency.owner)];
    if (dependency.kind === "upstream" && owner !== top) names = [`^${task}`];
    if (dependency.kind === "upstream" && owner === top) {
      names = members.filter((it) => dependsOn(top, it) && repository.tasksOf(it).has(task)).map((
        it,
      ) => nameIn(it));
    }

    const entries = names.map(depEntry);
    // What it generates may be ignored by git, and come from a package that this one does not need.
    const isForeign = dependency.kind === "named" && ![top, owner].includes(dependency.owner);
    if (isCached && isForeign && this.#isUncached(dependency, owner)) {
      this.#needsFiles = true;
      entries.push(depEntry(nameIn(dependency.owner, FILES)));
    }
    return entries;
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
