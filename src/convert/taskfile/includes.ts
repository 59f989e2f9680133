// Flattens a Taskfile and its local includes into one list of tasks, as Task itself does.
import { type Diagnostic, userError, warning } from "../../model/diagnostic.ts";
import { MAX_NESTING } from "../../model/limits.ts";
import { isFolder, realPath, stat } from "../../system/files.ts";
import { dirname, displayPath, resolve } from "../../system/path.ts";
import { Unsupported } from "../unsupported.ts";
import type { FlatTask, FlatTaskfile } from "./flat.ts";
import { type Definition, type Include, readTaskfile, type Step, type Taskfile } from "./read.ts";
import { fill } from "./template/evaluate.ts";
import { attempt } from "./template/attempt.ts";
import { defaultOf, needsEnvironment, placeholdersOf } from "./template/text.ts";
import { Variables } from "./variables.ts";

/** The names that Task looks for, in its order. */
export const TASKFILE_NAMES: readonly string[] = ["", ".dist"].flatMap((dist) =>
  ["yml", "yaml"].flatMap((ending) => [`Taskfile${dist}.${ending}`, `taskfile${dist}.${ending}`])
);

const SYSTEMS = ["linux", "darwin", "windows"];

/** Includes of includes can multiply a small file without end. */
const MAX_TASKS = 20_000;

interface Reading {
  rootPath: string;
  warnings: Diagnostic[];
  done: Map<string, FlatTaskfile>;
  open: string[];
}

/** Throws a UserError if a file cannot be read. */
export function flatten(path: string, warnings: Diagnostic[]): FlatTaskfile {
  return load(path, { rootPath: path, warnings, done: new Map(), open: [] });
}

function load(path: string, reading: Reading, from?: Include): FlatTaskfile {
  if (reading.open.includes(realPath(path))) {
    throw userError(`${displayPath(path)} includes itself`, from?.key);
  }
  if (reading.open.length > MAX_NESTING) throw userError("Includes are nested too deep", from?.key);
  const known = reading.done.get(path);
  if (known) return known;
  reading.open.push(realPath(path));
  const own = readTaskfile(path, from?.key);
  if (from && own.dotenv.length > 0) {
    throw userError("An included Taskfile cannot have dotenv", own.dotenv[0]);
  }
  const tasks = own.tasks.map((it) => ({
    ...it,
    includeVars: [],
    includedVars: [],
    contested: [],
  }));
  const file: FlatTaskfile = { ...own, tasks, unread: [] };
  const added = own.includes.flatMap((include) => addInclude(file, own, include, reading));
  for (const { vars, tasks } of added) {
    const lost = vars.filter((it) => !it.system && !file.vars.includes(it));
    for (const task of tasks) task.contested = [...lost, ...task.contested];
  }
  reading.open.pop();
  reading.done.set(path, file);
  return file;
}

interface Added {
  vars: Definition[];
  tasks: FlatTask[];
}

function addInclude(
  file: FlatTaskfile,
  own: Taskfile,
  include: Include,
  reading: Reading,
): Added[] {
  const usesSystem = /(?<![.\w$])OS\b(?=[^{]*\}\})/g;
  const systems = include.taskfile.match(usesSystem) ? SYSTEMS : [undefined];
  const added: Added[] = [];
  for (const system of systems) {
    const written = include.taskfile.replace(usesSystem, `"${system}"`);
    const paths = attempt(() => pathsOf(written, include, own, reading));
    if (paths instanceof Unsupported) {
      file.unread.push({ namespace: include.namespace, reason: paths.message });
      return added;
    }
    if (!paths.taskfile) continue;
    const child = load(paths.taskfile, reading, include);
    added.push(merge(file, own, child, { include, system, folder: paths.folder }));
  }
  if (added.length === 0 && !include.optional) {
    const hint = "Make it, or mark the include with optional: true.";
    throw userError(`The included Taskfile ${include.taskfile} does not exist`, include.key, hint);
  }
  if (systems.length > 1) addDispatchers(file, added.flatMap(({ tasks }) => tasks));
  return added;
}

function pathsOf(
  written: string,
  include: Include,
  own: Taskfile,
  { rootPath, warnings }: Reading,
): { taskfile?: string; folder: string } {
  const { scope } = new Variables({ rootPath, vars: own.vars, env: [], shadowed: new Set() });
  const pathOf = (template: string): string => {
    const text = fill(template, scope);
    const path = defaultOf(text);
    if (path !== undefined && /^(?:[a-z+]+:\/\/|git@)/.test(path)) {
      throw new Unsupported("it is a remote Taskfile, which xeq does not fetch");
    }
    if (path === undefined || /^~|\$/.test(path) || needsEnvironment(text)) {
      throw new Unsupported(`its path, ${template}, depends on the environment`);
    }
    if (placeholdersOf(text).some(({ kind }) => kind === "env" || kind === "choice")) {
      warnings.push(warning(`${template} is always read as "${path}" now`, include.key));
    }
    return absolute(path);
  };
  const absolute = (path: string): string => resolve(dirname(own.path), path || ".");
  const folder = pathOf(include.dir ?? "");
  if (written === "" && include.dir === undefined) {
    throw userError("An include needs a taskfile or a dir", include.key);
  }
  const path = written === "" ? folder : pathOf(written);
  const choices = isFolder(path) ? TASKFILE_NAMES.map((name) => resolve(path, name)) : [path];
  return { taskfile: choices.find((it) => stat(it)), folder };
}

interface Merging {
  include: Include;
  system?: string;
  folder: string;
}

function merge(file: FlatTaskfile, own: Taskfile, child: FlatTaskfile, how: Merging): Added {
  const { include, system, folder } = how;
  const adopt = (it: Definition): Definition => (
    { ...it, system: system ?? it.system, folder: include.advanced ? folder : it.folder }
  );
  const vars = child.vars.map(adopt);
  file.vars = overlaid(file.vars, vars);
  file.env = overlaid(file.env, child.env.map(adopt));
  const namespace = include.flatten ? "" : include.namespace;
  const tasks = child.tasks.filter(({ name }) => !isExcluded(name, include)).map((given) => {
    const task = renamed(given, child, namespace, how);
    task.internal ||= include.internal;
    task.silent ??= child.silent || undefined;
    task.useGitignore ??= child.useGitignore;
    if (!include.advanced) return task;
    task.base ??= folder;
    task.includeVars = overlaid(task.includeVars, include.vars);
    task.includedVars = overlaid(own.vars, vars);
    return task;
  });
  const names = new Set(file.tasks.map(({ name }) => name));
  const clash = tasks.find(({ name }) => names.has(name));
  if (clash) throw userError(`There are two tasks named "${clash.name}"`, include.key);
  if (namespace && !names.has(namespace)) {
    tasks.find(({ name }) => name === `${namespace}:default`)?.aliases
      .push(namespace, ...include.aliases);
  }
  file.tasks = file.tasks.concat(tasks);
  if (file.tasks.length > MAX_TASKS) {
    throw userError("The includes give more than the limit of 20,000 tasks", include.key);
  }
  file.unread.push(
    ...child.unread.map((it) => ({ ...it, namespace: within(namespace, it.namespace) })),
  );
  return { vars, tasks };
}

/** A name keeps the place of its first definition and gets the value of its last. */
function overlaid(first: Definition[], second: Definition[]): Definition[] {
  const byName = new Map(first.map((it) => [it.name, it]));
  for (const it of second) {
    byName.set(it.name, it.system ? Object.assign(it, { elsewhere: byName.get(it.name) }) : it);
  }
  return [...byName.values()];
}

function isExcluded(name: string, { excludes }: Include): boolean {
  return excludes.some((it) => it.endsWith(":*") ? name.startsWith(it.slice(0, -1)) : name === it);
}

/** A name that starts with a colon leaves one namespace. */
function within(namespace: string, name: string): string {
  if (namespace === "") return name;
  return name.startsWith(":") ? name.slice(1) : `${namespace}:${name}`;
}

function renamed(task: FlatTask, child: FlatTaskfile, namespace: string, how: Merging): FlatTask {
  const { include, system } = how;
  const ownNamespace = system ? [namespace, system].filter(Boolean).join(":") : namespace;
  const isOwn = (name: string): boolean => child.tasks.some((it) => it.name === name);
  const step = (it: Step): Step => {
    if (it.task === undefined) return it;
    return { ...it, task: within(system && isOwn(it.task) ? ownNamespace : namespace, it.task) };
  };
  const others = (namespace ? include.aliases : [])
    .flatMap((alias) => [task.name, ...task.aliases].map((name) => within(alias, name)));
  const result = {
    ...task,
    name: within(ownNamespace, task.name),
    aliases: [...task.aliases.map((alias) => within(namespace, alias)), ...others],
    variantOf: task.variantOf && within(namespace, task.variantOf),
    deps: task.deps.map(step),
    steps: task.steps.map(step),
  };
  if (!system) return result;
  const platforms = task.platforms.length > 0 ? task.platforms : [system];
  return { ...result, platforms, variantOf: within(namespace, task.name) };
}

/** Gives the tasks of `Taskfile_{{OS}}.yml` their own name back. Each runs only on its system. */
function addDispatchers(file: FlatTaskfile, variants: FlatTask[]): void {
  for (const [name, tasks] of Map.groupBy(variants, (it) => it.variantOf!)) {
    const { key, desc, summary, internal, aliases } = tasks[0];
    const call = { task: name, vars: [], platforms: [], set: [], shopt: [] };
    file.tasks.push({
      ...emptyTask(),
      name,
      key,
      file: file.path,
      desc,
      summary,
      internal,
      aliases,
      steps: [call],
    });
    for (const task of tasks) Object.assign(task, { internal: true, aliases: [] });
  }
}

function emptyTask(): Omit<FlatTask, "name" | "key" | "file"> {
  return {
    aliases: [],
    platforms: [],
    prompts: [],
    set: [],
    shopt: [],
    dotenv: [],
    vars: [],
    env: [],
    required: [],
    preconditions: [],
    status: [],
    sources: [],
    generates: [],
    deps: [],
    steps: [],
    includeVars: [],
    includedVars: [],
    contested: [],
  };
}
