import type { FileDescription, ScriptDescription } from "../description.ts";
import { allModules, findRecipes, type Module, type Recipe, scriptName } from "./justfile.ts";
import { type Output, unusedName } from "./output.ts";

/** Adds what depends on other recipes, and makes one script of the recipes that share a name. */
export function arrangeScripts(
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
