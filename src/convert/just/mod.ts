import { readSource } from "../../load/read_source.ts";
import { type Diagnostic, userError, warning } from "../../model/diagnostic.ts";
import { stat } from "../../system/files.ts";
import { dirname, displayPath, isWithin, resolve } from "../../system/path.ts";
import type { Conversion, FileDescription, ScriptDescription } from "../description.ts";
import { arrangeScripts } from "./arrange.ts";
import type { Parameter } from "./dump.ts";
import { checkEnvironmentReads, convertVariable, isExported } from "./expressions.ts";
import { allModules, allRecipes, type Module, readJustfile, type Recipe } from "./justfile.ts";
import { Output } from "./output.ts";
import type { Text } from "./placeholders.ts";
import { convertRecipe, type ModuleContext } from "./recipe.ts";
import { shellKeysOf } from "./shells.ts";
import { attempt, Unsupported } from "../unsupported.ts";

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
  const visit = (module: Module, outer?: ModuleContext | Unsupported): void => {
    convertVariables(output, module);
    const context = outer instanceof Unsupported
      ? outer
      : attempt(() => contextOf(output, module, outer, env));
    for (const recipe of [...module.recipes.values()].flat()) {
      scripts.set(recipe, convertRecipe(output, recipe, context));
    }
    for (const inner of module.modules.values()) visit(inner, context);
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
function contextOf(
  output: Output,
  module: Module,
  outer: ModuleContext | undefined,
  fileEnv: Record<string, string>,
): ModuleContext {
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
