import type { Dependency } from "./dump.ts";
import type { Scope } from "./expressions.ts";
import { allRecipes, findRecipes, type Recipe, scriptName } from "./justfile.ts";
import type { Output } from "./output.ts";
import { isOption } from "./parameters.ts";
import { isLiteral, isPlainWord, type Placeholders, type Text } from "./placeholders.ts";
import { Unsupported } from "../unsupported.ts";

function targetsOf(recipe: Recipe, dependencies: Dependency[]): Recipe[] {
  return dependencies.flatMap((it) => findRecipes(recipe.module, it.recipe) ?? []);
}

function priorsOf(recipe: Recipe): Dependency[] {
  return recipe.dependencies.slice(0, recipe.priors);
}

function subsequentsOf(recipe: Recipe): Dependency[] {
  return recipe.dependencies.slice(recipe.priors);
}

/** Some recipes and all that they run. The `&&` of `except` is not followed. */
export function reachedFrom(starts: Recipe[], except?: Recipe): Set<Recipe> {
  const reached = new Set(starts);
  for (const recipe of reached) {
    const dependencies = recipe === except ? priorsOf(recipe) : recipe.dependencies;
    for (const target of targetsOf(recipe, dependencies)) reached.add(target);
  }
  return reached;
}

/** The recipes that run as deps, and so only once, when some recipes run. */
function depsBehind(starts: Recipe[], except?: Recipe): Set<Recipe> {
  return new Set([...reachedFrom(starts, except)].flatMap((it) => targetsOf(it, priorsOf(it))));
}

/** The entries of `deps`. */
export function convertPriors(recipe: Recipe, scope: Scope): Text[] {
  return priorsOf(recipe).map((it) => callOf(recipe, it, scope));
}

/** The commands for the recipes after `&&`. */
export function convertSubsequents(recipe: Recipe, scope: Scope, isElsewhere: boolean): Text[] {
  const { output } = scope;
  const subsequents = subsequentsOf(recipe);
  const targets = targetsOf(recipe, subsequents);
  const deps = depsBehind(targets);
  const isRepeated = new Set(subsequents.map((it) => JSON.stringify(it))).size < subsequents.length;
  if (isRepeated || targets.some((it) => deps.has(it))) {
    throw new Unsupported("one of the recipes after its && also runs before another of them");
  }
  // After `&&`, just forgets what has run. To xeq, only a new run does that.
  const needsOwnRun = deps.size > 0 &&
    allRecipes(output.root).some((start) =>
      reachedFrom([start]).has(recipe) && !depsBehind([start], recipe).isDisjointFrom(deps)
    );
  if (!needsOwnRun) {
    if (isElsewhere) targets.forEach((it) => output.calledElsewhere.add(it));
    return subsequents.map((it) => `xeq://${callOf(recipe, it, scope)}`);
  }
  if (subsequents.length > 1 || output.shell.syntax !== "posix") {
    throw new Unsupported("the recipes after its && run again what has run before it");
  }
  targets.forEach((it) => output.startedByName.add(it));
  const words = subsequents[0].arguments.map((it) => output.placeholders.word(scope.textOf(it)));
  return [
    ["xeq run", scriptName(targets[0]), ...words.length > 0 ? ["--"] : [], ...words].join(" "),
  ];
}

function callOf(recipe: Recipe, dependency: Dependency, scope: Scope): Text {
  const { output } = scope;
  const targets = findRecipes(recipe.module, dependency.recipe);
  if (!targets) throw new Unsupported(`its dependency ${dependency.recipe} cannot be found`);
  const name = scriptName(targets[0]);
  const values = dependency.arguments.map((it) => scope.textOf(it));
  const { parameters } = targets[0];
  const inherited = parameters.length > 0 ? inheritedNames(output, recipe) : new Set();
  const inherits = parameters.filter((it) => inherited.has(output.argumentName(it)));
  if (parameters.some(isOption) && (values.length > 0 || inherits.some(isOption))) {
    throw new Unsupported(`it passes values to the options of ${dependency.recipe}`);
  }
  values.forEach((value, index) => {
    if (!output.placeholders.hasSnippet(value)) return;
    for (const target of targets) {
      output.snippetParameters.add(target.parameters[index] ?? target.parameters.at(-1));
    }
  });
  // After `--`, no word is a flag or `name=value`, and no argument is inherited.
  const needsDashes = inherits.length > 0 || values.some((it) => !/^\w[\w./:-]*$/.test(it));
  const words = values.map((it) => callWord(output.placeholders, it));
  return [name, ...needsDashes ? ["--"] : [], ...words].join(" ");
}

/** The arguments that a recipe's deps would get from it, and from whatever leads to it. */
function inheritedNames(output: Output, recipe: Recipe): Set<string> {
  const callers = allRecipes(output.root).filter((it) =>
    it.parameters.length > 0 && reachedFrom([it]).has(recipe)
  );
  return new Set(callers.flatMap((it) => it.parameters).map((it) => output.argumentName(it)));
}

/** One word of a call. Calls know both kinds of quote, but no escapes to rely on. */
function callWord(placeholders: Placeholders, text: Text): Text {
  if (isLiteral(text) && isPlainWord(text)) return text;
  if (!placeholders.mayHold(text, /["\\]/)) return `"${text}"`;
  if (!placeholders.mayHold(text, /'/)) return `'${text}'`;
  throw new Unsupported("it passes a value with both kinds of quote to a dependency");
}
