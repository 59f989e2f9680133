import { type Diagnostic, type Span, userError, warning } from "../../model/diagnostic.ts";
import { type Platform, PLATFORMS } from "../../model/task_file.ts";
import { dirname, resolve } from "../../system/path.ts";
import {
  type Dump,
  type DumpedRecipe,
  dumpFile,
  dumpText,
  type Expression,
  type Interpreter,
  type Settings,
} from "./dump.ts";
import { attributesForAnySystem, type Item, outlineOf, STRING } from "./outline.ts";

/** A justfile with its imports, as it is on every system. */
export interface Module {
  /** The names of the modules that lead to it. The root has none. */
  path: string[];
  parent?: Module;
  file: string;
  /** Where its recipes and backticks run. */
  folder: string;
  settings: Settings;
  shell: Interpreter;
  windowsShell?: Interpreter;
  scriptInterpreter: Interpreter;
  variables: Map<string, Variable>;
  /** A name has several recipes if they are for different systems. */
  recipes: Map<string, Recipe[]>;
  /** The path of each alias's recipe. */
  aliases: Map<string, string>;
  modules: Map<string, Module>;
  /** The recipe that runs when none is named. */
  first?: string;
  unexports: string[];
}

interface Written {
  file: string;
  comments: string[];
  span?: Span;
}

export interface Variable extends Written {
  value: Expression;
  export: boolean;
  eager?: boolean;
}

export interface Recipe extends DumpedRecipe, Written {
  module: Module;
  text?: string;
  platforms?: Platform[];
  /** just could not be made to describe it. */
  unreadable?: boolean;
}

/** Starts a string that was written `x"..."`. The dump would hold this machine's values for it. */
export const EXPANDED = "\u0001";

/** Reads a justfile and its modules. */
export function readJustfile(path: string, warnings: Diagnostic[]): Module {
  return moduleOf(dumpFile(path), path, [], undefined, warnings);
}

function moduleOf(
  dump: Dump,
  file: string,
  path: string[],
  parent: Module | undefined,
  warnings: Diagnostic[],
): Module {
  const items = outlineOf(file);
  const { settings } = dump;
  const module: Module = {
    path,
    parent,
    file,
    folder: resolve(dirname(file), settings.working_directory ?? "."),
    settings,
    ...interpretersOf(dump, items),
    variables: new Map(),
    recipes: new Map(),
    aliases: new Map(),
    modules: new Map(),
    first: dump.first ?? undefined,
    unexports: dump.unexports ?? [],
  };
  for (const name of namesOf(items, "variable", dump.assignments)) {
    const variable = variableOf(name, dump, items, file);
    if (variable) module.variables.set(name, variable);
  }
  for (const name of namesOf(items, "recipe", dump.recipes)) {
    const recipes = recipesOf(name, dump, items, module);
    if (recipes.length > 0) module.recipes.set(name, recipes);
  }
  for (const name of namesOf(items, "alias", dump.aliases)) {
    // The dump leaves out the module of an alias's recipe.
    const head = chosenFor(undefined, named(items, "alias", name))?.head ?? "";
    module.aliases.set(name, /:=\s*([\w:-]+)/.exec(head)?.[1] ?? dump.aliases[name].target);
  }
  for (const name of namesOf(items, "mod", dump.modules ?? {})) {
    const inner = dump.modules?.[name];
    if (!inner) continue;
    if (!inner.source) {
      const hint = "Update just.";
      throw userError(`This just does not say where the module "${name}" is`, undefined, hint);
    }
    const source = resolve(dirname(file), inner.source);
    module.modules.set(name, moduleOf(inner, source, [...path, name], module, warnings));
  }
  for (const item of items.filter(dependsOnMachine)) {
    const message = "This line is converted as it applies on this machine";
    warnings.push(warning(message, item.span, "Check the result for other machines."));
  }
  return module;
}

function dependsOnMachine({ kind, name, head, platforms }: Item): boolean {
  if (kind === "recipe" || kind === "variable") return false;
  return markExpanded(head) !== head || (platforms !== undefined && name !== "shell");
}

/** The names in the file's order. The dump may know more, from an import that was not followed. */
function namesOf(items: Item[], kind: Item["kind"], dumped: object): Set<string> {
  const written = items.filter((it) => it.kind === kind).map(({ name }) => name);
  return new Set([...written, ...Object.keys(dumped)]);
}

function named(items: Item[], kind: Item["kind"], name: string): Item[] {
  return items.filter((it) => it.kind === kind && it.name === name);
}

/** Of several definitions, just takes the last one in the outermost file. */
function chosenFor(platform: Platform | undefined, items: Item[]): Item | undefined {
  const enabled = items.filter((it) => !platform || (it.platforms?.includes(platform) ?? true));
  const depth = Math.min(...enabled.map((it) => it.depth));
  return enabled.findLast((it) => it.depth === depth);
}

function markExpanded(code: string): string {
  const pattern = new RegExp(`(\\bx)?(${STRING.source})|\`[^\`]*\`|#.*`, "g");
  return code.replace(
    pattern,
    (text, prefix, string) => prefix ? string.replace(/^(?:'''|"""|.)/, `$&${EXPANDED}`) : text,
  );
}

function markedText(item: Item): string {
  const body = item.body.replace(/\{\{\{\{|\{\{.*?\}\}/g, markExpanded);
  return `${markExpanded(attributesForAnySystem(item))}${markExpanded(item.head)}\n${body}`;
}

/** Whether the dump lacks the item on some system, or has this machine's values in it. */
function needsOwnDump(item: Item): boolean {
  return item.platforms !== undefined || markedText(item).includes(EXPANDED);
}

/** Has just describe one item, among empty stand-ins for the names that it may use. */
function dumpAlone(item: Item, dump: Dump, items: Item[]): Dump | undefined {
  const others = (kind: Item["kind"], dumped: object): string[] =>
    [...namesOf(items, kind, dumped)].filter((name) => kind !== item.kind || name !== item.name);
  const recipes = [...others("recipe", dump.recipes)];
  return dumpText([
    ...others("variable", dump.assignments).map((name) => `${name} := ""`),
    ...recipes.map((name) => `${name} *words:`),
    item.kind === "recipe" ? markedText(item) : markExpanded(item.head),
  ].join("\n"));
}

function variableOf(name: string, dump: Dump, items: Item[], file: string): Variable | undefined {
  const definitions = named(items, "variable", name);
  const item = chosenFor(undefined, definitions);
  const written = { file: item?.file ?? file, comments: item?.comments ?? [], span: item?.span };
  if (!definitions.some(needsOwnDump)) {
    return Object.hasOwn(dump.assignments, name)
      ? { ...dump.assignments[name], ...written }
      : undefined;
  }
  const valueOf = (it: Item): Expression =>
    dumpAlone(it, dump, items)?.assignments[name].value ?? ["unreadable"];
  const isExported = definitions.some(({ head }) => /^(?:eager\s+)?export\s+[\w-]/.test(head));
  let value: Expression = ["call", "error", `${name} is not defined on this system`];
  if (definitions.every((it) => !it.platforms)) value = valueOf(item!);
  else {
    for (const platform of PLATFORMS.toReversed()) {
      const chosen = chosenFor(platform, definitions);
      if (chosen) value = ["if", ["==", ["call", "os"], platform], valueOf(chosen), value];
    }
  }
  return { value, export: isExported, ...written };
}

function recipesOf(name: string, dump: Dump, items: Item[], module: Module): Recipe[] {
  const definitions = named(items, "recipe", name);
  const recipeOf = (dumped: DumpedRecipe, item?: Item): Recipe => ({
    ...dumped,
    module,
    file: item?.file ?? module.file,
    comments: item?.comments ?? [],
    span: item?.span,
    text: item && `${item.attributes}${item.head}\n${item.body}`,
  });
  if (!definitions.some(needsOwnDump)) {
    if (!Object.hasOwn(dump.recipes, name)) return [];
    return [recipeOf(dump.recipes[name], chosenFor(undefined, definitions))];
  }
  return definitions.flatMap((item) => {
    const platforms = PLATFORMS.filter((it) => chosenFor(it, definitions) === item);
    if (platforms.length === 0) return [];
    const dumped = dumpAlone(item, dump, items)?.recipes[name];
    const doc = dumped?.doc ?? (item.comments.at(-1) || null);
    return {
      ...recipeOf({ ...dumped ?? emptyRecipe(name), doc }, item),
      platforms: platforms.length < PLATFORMS.length ? platforms : undefined,
      unreadable: !dumped,
    };
  });
}

function emptyRecipe(name: string): DumpedRecipe {
  const lists = { attributes: [], parameters: [], dependencies: [], body: [] };
  return { name, doc: null, ...lists, priors: 0, private: false, quiet: false, shebang: false };
}

function interpretersOf(
  dump: Dump,
  items: Item[],
): Pick<Module, "shell" | "windowsShell" | "scriptInterpreter"> {
  const { settings } = dump;
  // The dump has neither `script-interpreter` nor another system's `shell`.
  const read = (name: string, platform: Platform): Interpreter | undefined => {
    const item = chosenFor(platform, named(items, "set", name));
    if (!item) return undefined;
    const asShell = { ...item, head: item.head.replace(name, "shell") };
    return dumpAlone(asShell, dump, items)?.settings.shell ?? undefined;
  };
  const plain = { command: "sh", arguments: ["-cu"] };
  const powershell = { command: "powershell", arguments: ["-NoLogo", "-Command"] };
  const bySystem = named(items, "set", "shell").some(({ platforms }) => platforms);
  const shell = bySystem ? read("shell", "linux") ?? read("shell", "macos") : settings.shell;
  let windowsShell = bySystem ? read("shell", "windows") ?? plain : undefined;
  if (settings.windows_powershell) windowsShell = powershell;
  return {
    shell: shell ?? plain,
    windowsShell: settings.windows_shell ?? windowsShell,
    scriptInterpreter: read("script-interpreter", "linux") ?? { command: "sh", arguments: ["-eu"] },
  };
}

/** A module and all those beneath it. */
export function allModules(module: Module): Module[] {
  return [module, ...[...module.modules.values()].flatMap(allModules)];
}

/** The recipes of a module and of all those beneath it. */
export function allRecipes(module: Module): Recipe[] {
  return allModules(module).flatMap(({ recipes }) => [...recipes.values()].flat());
}

/** The recipes that a path such as `build` or `docs::serve` names in a module. */
export function findRecipes(module: Module, path: string): Recipe[] | undefined {
  const [first, ...rest] = path.split("::");
  if (rest.length > 0) {
    const inner = module.modules.get(first);
    return inner && findRecipes(inner, rest.join("::"));
  }
  const target = module.aliases.get(first);
  return module.recipes.get(first) ?? (target ? findRecipes(module, target) : undefined);
}

/** The name of a recipe's script. */
export function scriptName({ module, name }: Recipe): string {
  return [...module.path, name].join(":");
}

/** The arguments of each attribute of a name. One that has none gives null. */
export function attributeValues<T>({ attributes }: Recipe, name: string): (T | null)[] {
  return attributes.flatMap((it) => {
    if (typeof it === "string") return it === name ? [null] : [];
    return name in it ? [it[name] as T] : [];
  });
}

export function hasAttribute(recipe: Recipe, name: string): boolean {
  return attributeValues(recipe, name).length > 0;
}

/** Whether just itself would find a file of this name. */
export function isJustfile(name: string): boolean {
  return /^\.?justfile$/i.test(name);
}
