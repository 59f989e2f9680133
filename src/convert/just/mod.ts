import { readSource } from "../../load/read_source.ts";
import { type Diagnostic, userError, warning } from "../../model/diagnostic.ts";
import { stat } from "../../system/files.ts";
import { dirname, displayPath, isWithin, resolve } from "../../system/path.ts";
import type { Conversion, FileDescription, ScriptDescription } from "../description.ts";
import type { Parameter } from "./dump.ts";
import { checkEnvironmentReads, convertVariable, isExported } from "./expressions.ts";
import {
  allModules,
  allRecipes,
  findRecipes,
  type Module,
  readJustfile,
  type Recipe,
  scriptName,
} from "./justfile.ts";
import { Output, unusedName } from "./output.ts";
import type { Text } from "./placeholders.ts";
import { convertRecipe, type Surroundings } from "./recipe.ts";
import { shellKeysOf } from "./shells.ts";
import { attempt, Unsupported } from "./unsupported.ts";

export { isJustfile } from "./justfile.ts";

/** Whether a name is one that people give to a file for `just --justfile`. */
export function looksLikeJustfile(name: string): boolean {
  return /\.just(?:file)?$|^justfile[.-](?!(?:json|ya?ml|toml)$)/i.test(name);
}

/** Converts a justfile, with its imports and modules, for the folder `base`. Nothing in it runs. */
export function fromJustfile(path: string, base: string = Deno.cwd()): Conversion {
  // This gives a missing or oversized file the same error as any other.
  readSource(path);
  const warnings: Diagnostic[] = [];
  const root = readJustfile(path, warnings);
  if (allRecipes(root).length === 0) throw userError(`${displayPath(path)} has no recipes`);
  // A recipe is converted otherwise once a later one turns out to pass it a backtick's output.
  const snippetParameters = new Set<Parameter>();
  while (true) {
    const known = snippetParameters.size;
    const output = new Output(root, base, snippetParameters);
    const description = describe(output);
    if (snippetParameters.size === known) {
      return { description, warnings: [...warnings, ...output.warnings] };
    }
  }
}

function describe(output: Output): FileDescription {
  const { root, comments } = output;
  const env: Record<string, string> = {};
  const scripts = new Map<Recipe, ScriptDescription>();
  const visit = (module: Module, outer?: Surroundings | Unsupported): void => {
    convertVariables(output, module);
    const surroundings = outer instanceof Unsupported
      ? outer
      : attempt(() => surroundingsOf(output, module, outer, env));
    for (const recipe of [...module.recipes.values()].flat()) {
      scripts.set(recipe, convertRecipe(output, recipe, surroundings));
    }
    for (const inner of module.modules.values()) visit(inner, surroundings);
  };
  visit(root);

  const envFile = envFileOf(root);
  if (!envFile) comments.env_file = "just read no env file. Remove this line to have .env read.";
  const envFiles = envFile ? [output.relativePath(envFile)] : [];
  const file: FileDescription = {
    comments,
    ...arrangeScripts(output, scripts),
    ...shellKeysOf(root),
    env_file: envFiles[0] === ".env" ? undefined : envFiles,
    env,
  };
  const comment = [`The recipes of ${output.relativePath(root.file)}.`];
  if (JSON.stringify(file.scripts).includes("{{raw ")) {
    comment.push(
      "With `raw`, a value is split into words as in just. Without it, it stays one word.",
    );
  }
  return { ...file, ...usedDefinitions(output, file), comment: comment.join("\n") };
}

function convertVariables(output: Output, module: Module): void {
  for (const [name, { span }] of module.variables) {
    const converted = convertVariable(output, module, name);
    if (!(converted instanceof Unsupported)) continue;
    output.warnings.push(warning(`${name} is left out: ${converted.message}`, span));
  }
}

/** The env file that a module reads. just also looks in the folders above. */
function envFileOf({ settings, file, parent }: Module): string | undefined {
  // `set working-directory` does not move it.
  const folder = dirname(file);
  const { dotenv_load, dotenv_required, dotenv_filename, dotenv_path } = settings;
  if (dotenv_path) return resolve(folder, dotenv_path);
  if (!dotenv_load && !dotenv_required && !dotenv_filename) return parent && envFileOf(parent);
  const name = dotenv_filename ?? ".env";
  for (let current = folder; dirname(current) !== current; current = dirname(current)) {
    if (stat(resolve(current, name))?.isFile) return resolve(current, name);
  }
  // An env file that is yet to be made will most likely be the project's.
  const isInside = parent !== undefined && isWithin(folder, dirname(parent.file));
  return (isInside ? envFileOf(parent) : undefined) ?? resolve(folder, name);
}

function checkSettings(module: Module): void {
  const { settings, unexports, parent } = module;
  if (settings.lists) throw new Unsupported("its file sets lists");
  if (settings.dotenv_override) throw new Unsupported("its file sets dotenv-override");
  if (settings.dotenv_command?.length) throw new Unsupported("its file sets dotenv-command");
  if (unexports.length > 0) throw new Unsupported(`its file has unexport ${unexports[0]}`);
  if (parent && envFileOf(module) !== envFileOf(parent)) {
    throw new Unsupported("its module reads an env file of its own");
  }
}

/** Finds what a module exports. What the root exports is added to `fileEnv`. */
function surroundingsOf(
  output: Output,
  module: Module,
  outer: Surroundings | undefined,
  fileEnv: Record<string, string>,
): Surroundings {
  const { placeholders, comments } = output;
  checkSettings(module);
  const exported = new Map(outer?.exported);
  const hiddenFromSnippets = new Map(outer?.hiddenFromSnippets);
  const env = outer ? { ...outer.env } : fileEnv;
  const evaluated: Text[] = [];
  for (const [name, variable] of module.variables) {
    const converted = convertVariable(output, module, name);
    if (!isExported(module, variable)) {
      const isEager = !module.settings.lazy || variable.eager;
      if (isEager && !(converted instanceof Unsupported)) evaluated.push(converted.value);
      continue;
    }
    if (converted instanceof Unsupported) throw converted;
    const { value, reference } = converted;
    const isInVars = placeholders.only(reference)?.name.startsWith("@");
    exported.set(name, value);
    env[name] = placeholders.asValue(isInVars ? reference : value);
    if (!isInVars && !outer) comments[`env.${name}`] = variable.comments.join("\n").trim();
    if (outer || placeholders.hasSnippet(value)) hiddenFromSnippets.set(name, reference);
  }
  for (const [name, value] of exported) {
    const problem = attempt(() => checkEnvironmentReads(placeholders, value, exported, name));
    if (!problem) continue;
    delete env[name];
    throw new Unsupported(problem.message.replace(/^it /, `the variable ${name} `));
  }
  if (module.settings.dotenv_required) evaluated.push(envFileCheck(output, module));
  const name = [...module.path, "backticks"].join("_");
  const early = output.earlySnippets(name, evaluated);
  if (early) {
    const key = `XEQ_${name.toUpperCase().replaceAll("-", "_")}`;
    env[key] = early;
    comments[`env.${key}`] = "As in just, the snippets run before the first command.\n" +
      "Remove this line to have each run at its first use.";
  }
  return { exported, env: outer ? env : {}, hiddenFromSnippets };
}

function envFileCheck(output: Output, module: Module): Text {
  if (output.shell.syntax !== "posix") throw new Unsupported("its file sets dotenv-required");
  const path = output.placeholders.word(output.relativePath(envFileOf(module)!));
  const code = `[ -f ${path} ] || { echo ${path} is missing >&2; exit 1; }`;
  return output.addSnippet("env_file_check", code, true);
}

/** Adds what depends on other recipes, and makes one script of the recipes that share a name. */
function arrangeScripts(
  output: Output,
  scripts: Map<Recipe, ScriptDescription>,
): Pick<FileDescription, "default" | "scripts"> {
  const { root } = output;
  const aliases = aliasesOf(root);
  const taken = new Set([...[...scripts.keys()].map(scriptName), ...[...aliases.values()].flat()]);
  const arranged: ScriptDescription[] = [];
  let defaultName: string | undefined;
  for (const module of allModules(root)) {
    for (const [name, recipes] of module.recipes) {
      const variants = recipes.map((it) => placed(output, it, scripts.get(it)!));
      const [script, ...helpers] = combined(variants, taken);
      script.aliases = aliases.get(script.name) ?? [];
      const isStarted = recipes.some((it) => output.startedByName.has(it));
      if (name === module.first && !module.settings.default_list) {
        const onlyLists = String(script.run) === "xeq list" && script.deps?.length === 0;
        const isNeeded = isStarted || script.aliases.length > 0 || isReferredTo(script, scripts);
        // xeq lists the scripts when none is named.
        if (onlyLists && /^_?default$/.test(name) && !isNeeded && scripts.size > 1) continue;
        if (!onlyLists && !module.parent) defaultName = script.name;
        if (!onlyLists && module.parent) script.aliases.push(module.path.join(":"));
      }
      if (script.private && (isStarted || script.aliases.length > 0)) script.private = false;
      arranged.push(script, ...helpers);
    }
  }
  return { default: defaultName, scripts: arranged };
}

function isReferredTo({ name }: ScriptDescription, all: Map<Recipe, ScriptDescription>): boolean {
  return [...all.values()].some(({ deps = [], run = [] }) =>
    deps.includes(name) || run.includes(`xeq://${name}`)
  );
}

/** The aliases of each script, by its name. */
function aliasesOf(root: Module): Map<string, string[]> {
  const aliases = new Map<string, string[]>();
  for (const module of allModules(root)) {
    for (const alias of module.aliases.keys()) {
      const [target] = findRecipes(module, alias) ?? [];
      if (!target) continue;
      const name = scriptName(target);
      aliases.set(name, [...aliases.get(name) ?? [], [...module.path, alias].join(":")]);
    }
  }
  return aliases;
}

/** A callee starts in its caller's folder, so one that is called from elsewhere names its own. */
function placed(output: Output, recipe: Recipe, script: ScriptDescription): ScriptDescription {
  const { dir = "" } = script;
  if (!output.calledElsewhere.has(recipe) || /^(?:\/|\{\{\$XEQ_)/.test(dir)) return { ...script };
  return { ...script, dir: `{{$XEQ_ROOT}}${dir && `/${dir}`}` };
}

/** The script for a name, and then any that it needs for single systems. */
function combined(variants: ScriptDescription[], taken: Set<string>): ScriptDescription[] {
  if (variants.length === 1) return variants;
  const [first] = variants;
  const all = variants.flatMap(({ platforms }) => platforms!);
  const platforms = all.length < 3 ? all : undefined;
  const description = variants.find((it) => it.description)?.description;
  const windows = variants.find((it) => String(it.platforms) === "windows");
  const keysOf = (it: ScriptDescription): string =>
    JSON.stringify([it.args, it.vars, it.dir, it.options, it.env, it.confirm, it.deps]);
  const areAlike = variants.every((it) => !it.notConverted && keysOf(it) === keysOf(first));
  if (windows && variants.length === 2 && areAlike) {
    const other = variants.find((it) => it !== windows)!;
    return [{ ...other, description, platforms, run_windows: windows.run }];
  }
  const helpers = variants.map((it): ScriptDescription => {
    const name = unusedName(`${it.name}-${it.platforms!.join("-")}`, (name) => taken.has(name));
    return { ...it, name, private: true, group: undefined };
  });
  const args = variants.filter((it) => !it.notConverted).map((it) => it.args);
  const { name, group } = first;
  const script = { name, description, group, private: first.private, platforms };
  if (args.some((it) => JSON.stringify(it) !== JSON.stringify(args[0]))) {
    const notConverted = "it has other parameters on each system";
    return [{ ...script, notConverted }, ...helpers.map((it) => ({ ...it, private: false }))];
  }
  const comments = { deps: "Only the one for this system runs." };
  const deps = helpers.map((it) => it.name);
  return [{ ...script, comments, args: args[0], options: ["serial_deps"], deps }, ...helpers];
}

/** Leaves out the variables and snippets that were made for something that is not written. */
function usedDefinitions(
  output: Output,
  file: FileDescription,
): Pick<FileDescription, "vars" | "snippets"> {
  const { root, vars, snippets, placeholders } = output;
  const used = new Set<string>();
  const addUses = (value: unknown): void => {
    const uses = JSON.stringify(value ?? "").matchAll(/\{\{(?:raw )?((?:@|snippets\.)[\w-]+)/g);
    for (const [, name] of uses) used.add(name);
  };
  addUses([file.env, file.scripts]);
  // The justfile's own variables stay even if nothing uses them.
  for (const module of allModules(root)) {
    for (const variable of module.variables.values()) {
      const converted = output.variables.get(variable)!;
      if (converted instanceof Unsupported || isExported(module, variable)) continue;
      addUses(placeholders.asValue(converted.reference));
    }
  }
  for (const name of used) {
    addUses(name.startsWith("@") ? vars[name.slice(1)] : snippets[name.replace("snippets.", "")]);
  }
  const kept = <T>(table: Record<string, T>, prefix: string): Record<string, T> =>
    Object.fromEntries(Object.entries(table).filter(([name]) => used.has(prefix + name)));
  return { vars: kept(vars, "@"), snippets: kept(snippets, "snippets.") };
}
