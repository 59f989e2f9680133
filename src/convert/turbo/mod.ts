import {
  type Diagnostic,
  hasErrors,
  UserError,
  userError,
  warning,
} from "../../model/diagnostic.ts";
import { stat, workingPath } from "../../system/files.ts";
import { basename, dirname, displayPath, resolve } from "../../system/path.ts";
import type { Conversion, ScriptDescription } from "../description.ts";
import { firstWorkspace, workspacesIn } from "../workspace/find.ts";
import { unordered, workspaceSettings } from "../workspace/mod.ts";
import { isPackageManager, type Place, readPackage } from "../workspace/packages.ts";
import { placeIn, readConfig, TURBO_FILES } from "./config.ts";
import { Graph } from "./graph.ts";
import { isLowLimit } from "./invocation.ts";
import { Repository } from "./repository.ts";
import { RootScripts } from "./root_scripts.ts";
import { Sources } from "./sources.ts";
import { TaskScripts } from "./task_scripts.ts";

/** A conversion, with what is needed to add the other scripts of package.json to it. */
export interface TurboConversion extends Conversion {
  members: Place[];
  /** The scripts of the root's package.json that it takes the place of. */
  replacedScripts: string[];
}

const UNASKED = [
  "Turborepo does two things unasked. To show a skipped script's output again, add replay = true.",
  'To share results between Linux, macOS and Windows, add "!:system" to sources at the top.',
].join("\n");

export function isTurboFile(name: string): boolean {
  return TURBO_FILES.includes(name);
}

/** Converts the tasks of a turbo.json, and the root's scripts that run them. */
export function fromTurbo(path: string, here: string = Deno.cwd()): TurboConversion {
  const config = readConfig(path);
  const root = workingPath(here);
  // With --root-turbo-json, the file may lie in a folder such as .config.
  if (workingPath(dirname(path)) !== root && stat(resolve(path, "../package.json"))) {
    const hint = `Run \`xeq init\` in ${displayPath(dirname(path))}.`;
    throw userError(`${config.source.name} belongs to another folder`, undefined, hint);
  }
  if (!stat(resolve(root, "package.json"))) {
    throw userError(
      "There is no package.json in this folder",
      undefined,
      `The tasks of ${basename(path)} are the scripts of that file and its workspace.`,
    );
  }
  const warnings: Diagnostic[] = [];
  const declared = workspacesIn(root, warnings).filter(({ tool }) => isPackageManager(tool));
  const workspace = firstWorkspace(declared, root, warnings);
  const top = readPackage(
    { name: "", path: "", folder: root },
    hasErrors(warnings) ? [] : warnings,
  );
  if (hasErrors(warnings)) throw new UserError(warnings);
  if (config.extends.length > 0 && !workspace && stat(resolve(root, "../../turbo.json"))) {
    const hint = "Run `xeq init` at the root of the repository, which converts this file too.";
    throw userError("This is a package's own file", placeIn(config, "extends"), hint);
  }
  const members = workspace?.members.map((it) => readPackage(it, [])) ?? [];
  const repository = new Repository(
    config,
    top,
    members,
    workspace?.listsRoot ?? true,
  );
  if (repository.taskNames.length === 0) throw userError(`${config.source.name} has no tasks`);
  warnings.push(...repository.unusedTasks());
  if (config.concurrency && isLowLimit(config.concurrency)) {
    const hint = `Run xeq with --jobs ${config.concurrency}.`;
    warnings.push(warning("xeq.toml cannot limit the jobs", placeIn(config, "concurrency"), hint));
  }

  const sources = new Sources(repository);
  for (const name of repository.taskNames) sources.replaceEmptyInputs(name, warnings);
  const graph = new Graph(repository, warnings);
  const rootScripts = new RootScripts(repository, warnings);
  const entryPoints = rootScripts.all();
  const tasks = new TaskScripts(repository, graph, rootScripts, sources, warnings).all();
  const scripts = [...tasks, ...entryPoints, ...withPanes(repository, tasks, entryPoints)];
  const usesPrograms = scripts.some(({ run, dir, name }) =>
    !dir && !name.startsWith("*:") && run?.some((it) => !/^(?:xeq|npm|pnpm|yarn|bun)\b/.test(it))
  );
  const comment = [
    `The tasks of ${config.source.name}.`,
    ...workspace ? ['Every member has the "*:" scripts, and `xeq build` runs "*:build".'] : [],
  ].join(" ");
  const settings = workspaceSettings(workspace);
  const ofFile = sources.ofFile();
  const description = {
    comment,
    ...settings,
    comments: { ...settings.comments, cache: UNASKED },
    sources: ofFile.length > 0 ? ofFile : undefined,
    path: usesPrograms ? ["node_modules/.bin"] : undefined,
    scripts,
  };
  return {
    description: workspace?.hasCycle ? unordered(description) : description,
    warnings,
    members,
    replacedScripts: [...rootScripts.names, ...repository.tasksOf(top).keys()],
  };
}

/** A shared script's options do not reach a run of all members, so the root gets a script for it. */
function withPanes(
  { config, taskNames }: Repository,
  tasks: ScriptDescription[],
  entryPoints: ScriptDescription[],
): ScriptDescription[] {
  if (!config.tui) return [];
  const isFree = (name: string): boolean =>
    ![...tasks, ...entryPoints].some((it) => it.name === name);
  const hasServices = (name: string): boolean =>
    tasks.some((it) => it.ready && it.name.slice(it.name.indexOf(":") + 1) === name);
  return taskNames.filter((name) => !name.includes(":") && isFree(name) && hasServices(name))
    .map((name) => ({ name, options: ["panes"], deps: [`*:${name}`] }));
}
