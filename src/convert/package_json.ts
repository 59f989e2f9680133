import { parseJson } from "../load/json.ts";
import { type Diagnostic, narrow, type Source, userError, warning } from "../model/diagnostic.ts";
import { stat } from "../system/files.ts";
import { dirname, relative, resolve, slashed } from "../system/path.ts";
import type { Conversion, FileDescription, ScriptDescription } from "./description.ts";
import { escapeBraces } from "./toml_text.ts";
import { TURBO_FILES } from "./turbo/config.ts";
import { fromTurbo } from "./turbo/mod.ts";
import { callsTurbo } from "./turbo/shell_line.ts";
import { describeWorkspace, workspaceHere } from "./workspace/mod.ts";
import { apartFromShared } from "./workspace/names.ts";
import { isPackageManager, type Place } from "./workspace/packages.ts";

/** The scripts of the workspace around a package.json. */
interface PackageContext {
  description: FileDescription;
  members: Place[];
  /** The scripts of package.json that these take the place of. */
  replacedScripts: string[];
}

/** Converts the scripts of package.json so that they run as `npm run` runs them. */
export function fromPackageJson(source: Source, path: string): Conversion {
  const warnings: Diagnostic[] = [];
  const warn = (name: string, problem: string, hint: string): void => {
    const from = Math.max(0, source.text.indexOf('"scripts"'));
    const span = narrow({ source, start: from, end: source.text.length }, JSON.stringify(name));
    warnings.push(warning(`The script "${name}" ${problem}`, span, hint));
  };
  const scripts = new Map<string, string>();
  for (const [name, command] of Object.entries(scriptsOf(source))) {
    if (typeof command === "string") scripts.set(name, command);
    else warn(name, "is left out: it is not a string", "Add it by hand.");
  }

  const fromHere = (to: string): string => slashed(relative(Deno.cwd(), to));
  const dir = fromHere(dirname(path)) || undefined;
  const around = dir ? undefined : contextOf(scripts, warnings);
  const others = around?.description.scripts ?? [];
  const shared = others.filter(({ name }) => name.startsWith("*:")).map(({ name }) =>
    name.slice(2)
  );
  const own: ScriptDescription[] = [];
  for (const [name, command] of scripts) {
    if (around?.replacedScripts.includes(name)) continue;
    const variable = NPM_VARIABLE.exec(command)?.[0];
    if (variable) {
      warn(name, `uses ${variable}, which only npm sets`, "Set it in the script's env.");
    }
    own.push({
      ...apartFromShared(name, shared, around?.members ?? []),
      dir: dir && escapeBraces(dir),
      run: commandsOf(name, scripts, !dir && !around),
    });
  }
  const description: FileDescription = {
    ...around?.description,
    comment: `The scripts of ${source.name}${around?.members.length ? " and its workspace" : ""}.`,
    path: binFolders(dirname(path)).map(fromHere),
    comments: {
      ...around?.description.comments,
      env_file: "npm reads no env file. Remove this line to have .env read.",
    },
    env_file: [],
    scripts: [...own, ...others.filter(({ name }) => !own.some((it) => it.name === name))],
  };
  return { description, warnings };
}

const NPM_VARIABLE = /\b(?:npm_(?:package|config|lifecycle|execpath)\w*|INIT_CWD)\b/;

/** A `build` that calls Turborepo would hide the members' own, so its tasks are converted too. */
function contextOf(
  scripts: Map<string, string>,
  warnings: Diagnostic[],
): PackageContext | undefined {
  // In a workspace, such a script would become a shared one.
  if ([...scripts.keys()].some((name) => name.startsWith("*:"))) return undefined;
  const turboFile = TURBO_FILES.map((name) => resolve(Deno.cwd(), name)).find(stat);
  if (turboFile && [...scripts.values()].some(callsTurbo)) {
    const converted = fromTurbo(turboFile);
    warnings.push(...converted.warnings);
    return converted;
  }
  const workspace = workspaceHere(warnings);
  // The members of Cargo, uv and Go have nothing to do with these scripts.
  if (!workspace || !(isPackageManager(workspace.tool) || workspace.tool === "deno")) {
    return undefined;
  }
  const { description } = describeWorkspace(workspace, false);
  const replacedScripts = [...scripts.keys()].filter((name) =>
    callsTurbo(scripts.get(name)!) && description.scripts.some((it) => it.name === `*:${name}`)
  );
  for (const name of replacedScripts) {
    const hint = `\`xeq ${name}\` runs each member's own.`;
    warnings.push(warning(`The script "${name}" is left out: it calls turbo`, undefined, hint));
  }
  return { description, members: workspace.members, replacedScripts };
}

/** A script with its hooks. Those are calls where `mayCall` and nothing else speaks against it. */
function commandsOf(name: string, scripts: Map<string, string>, mayCall: boolean): string[] {
  const hook = (hookName: string): string[] => {
    const command = scripts.get(hookName);
    if (command === undefined) return [];
    // A call would run the hooks of the hook, which npm does not.
    const hasHooks = scripts.has(`pre${hookName}`) || scripts.has(`post${hookName}`);
    return [mayCall && !hasHooks ? `xeq://${escapeBraces(hookName)}` : entryOf(command, "")];
  };
  const isHook = /^(?:pre|post)/.test(name) && scripts.has(name.replace(/^(?:pre|post)/, ""));
  // npm adds the words after `--` to the script itself, and not to its hooks.
  const own = entryOf(scripts.get(name)!, isHook ? "" : " {{*}}");
  return [...hook(`pre${name}`), own, ...hook(`post${name}`)];
}

function scriptsOf(source: Source): object {
  const { scripts } = parseJson(source);
  if (scripts && typeof scripts === "object" && Object.keys(scripts).length > 0) return scripts;
  throw userError(
    `${source.name} has no scripts`,
    undefined,
    "`xeq init node` gives a file to start from.",
  );
}

/** In parentheses, a line neither moves the entries after it nor is taken for a call. */
function entryOf(command: string, values: string): string {
  const line = escapeBraces(command) + (command.trim() === "" ? "" : values);
  if (!/^\s*(?:cd\b|xeq:)/.test(line)) return line;
  return /[#\n]/.test(line) ? `(${line}\n)` : `(${line})`;
}

/** The folders in which npm looks for programs: the package's own, then its workspace's. */
function binFolders(start: string): string[] {
  const folders = [start];
  for (let folder = start; dirname(folder) !== folder;) {
    folder = dirname(folder);
    if (stat(resolve(folder, "package.json"))) folders.push(folder);
  }
  return folders.map((folder) => resolve(folder, "node_modules/.bin"));
}
