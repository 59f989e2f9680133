import { type Diagnostic, userError, warning } from "../../model/diagnostic.ts";
import { stat } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { rootScriptName } from "../workspace/names.ts";
import { commandsReached, type Package } from "../workspace/packages.ts";
import { type Config, LIST_KEYS, placeIn, readConfig, type Task, TURBO_FILES } from "./config.ts";
import { callsTurbo } from "./shell_line.ts";

export const ROOT = "//";
const INHERITED = "$TURBO_EXTENDS$";

/** A task's name, with its package if one is written: `web#build`. */
export function splitTaskId(id: string): { owner?: string; task: string } {
  const hash = id.indexOf("#");
  return hash < 0 ? { task: id } : { owner: id.slice(0, hash), task: id.slice(hash + 1) };
}

/** A repository's packages, and the tasks that its turbo.json files give each of them. */
export class Repository {
  readonly config: Config;
  readonly top: Package;
  readonly members: Package[];
  /** The general tasks apply to the root too: it is the only package, or its workspace lists it. */
  readonly rootIsPackage: boolean;
  /** The name of every task, in the order of the files. */
  readonly taskNames: string[];
  /** The tasks of a member that nothing makes an exception of. */
  readonly sharedTasks = new Map<string, Task>();
  /** The tasks that {@link nameFromOutside} was asked for, in members that lack their scripts. */
  readonly namedButAbsent = new Map<string, [owner: Package, task: string]>();
  readonly #configs = new Map<Package, Config>();
  readonly #tasks = new Map<Package, Map<string, Task>>();
  readonly #byName: Map<string | undefined, Package>;

  /** Throws a UserError if a package's own file cannot be read. */
  constructor(
    config: Config,
    top: Package,
    members: Package[],
    rootIsPackage: boolean,
  ) {
    this.rootIsPackage = rootIsPackage;
    this.config = config;
    this.top = top;
    this.members = members;
    this.#byName = new Map(
      [...rootIsPackage ? [top] : [], ...members].map((it) => [it.packageName, it]),
    );
    for (const member of members) {
      const path = TURBO_FILES.map((name) => resolve(member.folder, name)).find(stat);
      if (path) this.#configs.set(member, readConfig(path));
    }
    const ids = [config, ...this.#configs.values()].flatMap(({ tasks }) => [...tasks.keys()]);
    this.taskNames = [...new Set(ids.map((id) => splitTaskId(id).task))];
    for (const [id, task] of members.length > 0 || !rootIsPackage ? config.tasks : []) {
      if (!id.includes("#")) this.sharedTasks.set(id, merged(undefined, task)!);
    }
    for (const it of [top, ...members]) this.#tasks.set(it, this.#resolveTasks(it));
  }

  /** A package by the name that turbo.json has for it. */
  packageNamed(name: string): Package | undefined {
    return name === ROOT ? this.top : this.#byName.get(name);
  }

  tasksOf(owner: Package): Map<string, Task> {
    return this.#tasks.get(owner)!;
  }

  /** The members that have a task, whether or not they have its script. */
  membersWith(task: string): Package[] {
    return this.members.filter((it) => this.tasksOf(it).has(task));
  }

  /** What the new file calls a task of a package. */
  scriptName(owner: Package, task: string): string {
    if (owner !== this.top) {
      // A task called `db:push` would hide the `push` of a member called db.
      const short = `${owner.name}:${task}`;
      return this.taskNames.includes(short) ? `${owner.path}:${task}` : short;
    }
    // Under the name `db:seed`, `:auto` would count only what the member db needs.
    const isTaken = this.members.some(({ name }) => task.startsWith(`${name}:`)) ||
      this.membersWith(task).length > 0 ||
      this.membersWith(task.slice(task.indexOf(":") + 1)).length > 0;
    return isTaken ? rootScriptName(task, this.members) : task;
  }

  /** The same, for a script of another package to depend on. xeq refuses that if the script is absent. */
  nameFromOutside(owner: Package, task: string): string {
    const name = this.scriptName(owner, task);
    if (owner !== this.top && !owner.scripts.has(task)) {
      this.namedButAbsent.set(name, [owner, task]);
    }
    return name;
  }

  /** Warnings for the tasks of packages that are not there, which Turborepo never runs either. */
  unusedTasks(): Diagnostic[] {
    return [...this.config.tasks.keys()].flatMap((id) => {
      const { owner } = splitTaskId(id);
      if (owner === undefined || this.packageNamed(owner)) return [];
      return warning(`"${id}" is left out: no package has that name`, placeIn(this.config, id));
    });
  }

  #resolveTasks(owner: Package): Map<string, Task> {
    const { tasks } = this.config;
    const isTop = owner === this.top;
    const chain = isTop ? [] : this.#chainOf(owner, []);
    const resolved = new Map<string, Task>();
    for (const name of this.taskNames) {
      // A package's entry in the root's file replaces the general one, and takes nothing from it.
      const own = (isTop ? tasks.get(`${ROOT}#${name}`) : undefined) ??
        tasks.get(`${owner.packageName}#${name}`);
      const isPackage = !isTop ||
        (this.rootIsPackage && !commandsReached(owner, name).some(callsTurbo));
      const general = isPackage ? tasks.get(name) : undefined;
      const layers = [own ?? general, ...chain.map((config) => config.tasks.get(name))];
      const task = layers.reduce(merged, undefined);
      if (task) resolved.set(name, task);
    }
    return resolved;
  }

  /** The files that apply to a package after the root's, the weakest first. */
  #chainOf(owner: Package, visiting: Package[]): Config[] {
    const config = this.#configs.get(owner);
    if (!config) return [];
    const inherited = config.extends.filter((name) => name !== ROOT).flatMap((name) => {
      const base = this.packageNamed(name);
      if (!base) throw userError(`No package is named "${name}"`, placeIn(config, name));
      if (base === owner || visiting.includes(base)) {
        throw userError(`Extending "${name}" leads back to this file`, placeIn(config, name));
      }
      return this.#chainOf(base, [...visiting, owner]);
    });
    return [...new Set([...inherited, config])];
  }
}

/** One more file's definition of a task, on top of what the earlier ones gave. */
function merged(earlier: Task | undefined, layer: Task | undefined): Task | undefined {
  if (!layer) return earlier;
  const { extends: inherits = true, ...own } = layer;
  if (!inherits && Object.keys(own).length === 0) return undefined;
  const base = inherits ? earlier : undefined;
  const task: Task = { ...base, ...own };
  for (const key of LIST_KEYS) {
    if (!own[key]?.includes(INHERITED)) continue;
    // Without `inputs`, a task has the default ones.
    const before = base?.[key] ?? (key === "inputs" ? ["$TURBO_DEFAULT$"] : []);
    task[key] = [...before, ...own[key].filter((it) => it !== INHERITED)];
  }
  return task;
}
