import type { ArgumentDescription, KeyComments } from "../description.ts";
import type { Expression, Parameter } from "./dump.ts";
import type { Scope } from "./expressions.ts";
import { EXPANDED, hasAttribute, type Recipe } from "./justfile.ts";
import type { Text } from "./placeholders.ts";
import { Unsupported } from "../unsupported.ts";

/** The parameters of a recipe, as a script has them. */
export interface Parameters {
  args: Record<string, ArgumentDescription>;
  comments: KeyComments;
  /** The defaults that have to be computed. */
  computed: Text[];
}

/** Stands for an argument as it was given, since its own name may be a variable's in its default. */
const GIVEN = " given";

export function isOption({ long, short }: Parameter): boolean {
  return Boolean(long || short);
}

export function hasPositionalArguments(recipe: Recipe): boolean {
  return recipe.module.settings.positional_arguments === true ||
    hasAttribute(recipe, "positional-arguments");
}

/** Declares a recipe's parameters, and adds them to its scope. */
export function convertParameters(recipe: Recipe, scope: Scope): Parameters {
  const result: Parameters = { args: {}, comments: {}, computed: [] };
  for (const parameter of recipe.parameters) {
    const value = convertParameter(parameter, scope, result);
    scope.parameters.set(parameter.name, value);
    if (parameter.export || recipe.module.settings.export) {
      scope.exported.set(parameter.name, value);
    }
  }
  return result;
}

function convertParameter(
  parameter: Parameter,
  scope: Scope,
  { args, comments, computed }: Parameters,
): Text {
  const { placeholders, snippetParameters } = scope.output;
  const name = scope.output.argumentName(parameter);
  const { kind, default: fallback } = parameter;
  if (parameter.flag || parameter.multiple || parameter.min || parameter.max) {
    throw new Unsupported(`its parameter ${parameter.name} is a list`);
  }
  if (isOption(parameter) && (kind !== "singular" || name !== (parameter.long ?? name))) {
    throw new Unsupported(`its option ${parameter.name} has no counterpart in xeq`);
  }
  const argument: ArgumentDescription = {
    positional: !isOption(parameter),
    multi: kind !== "singular",
    short: parameter.short ?? undefined,
    choices: choicesOf(parameter),
    help: parameter.help ?? undefined,
  };
  args[name] = argument;
  // A pattern may allow nothing but plain words, which need no `raw`.
  const placeholder = {
    name: `@${name}`,
    raw: !argument.choices,
    fromSnippet: snippetParameters.has(parameter),
  };
  const given = placeholders.add(placeholder);
  const choose = (text: string, then: Expression, otherwise: Expression): Text => {
    scope.parameters.set(GIVEN, given);
    return scope.conditional([["==", ["variable", GIVEN], text], then, otherwise], `${name}_value`);
  };

  if (parameter.value !== undefined && parameter.value !== null) {
    if (fallback === null) throw new Unsupported(`its flag ${parameter.name} is required`);
    args[name] = { ...argument, type: "flag", choices: undefined };
    return choose("true", parameter.value, fallback);
  }
  if (fallback === null) {
    if (kind !== "plus") return given;
    comments[`args.${name}`] = "It needs a value. With none, the {{1}} below is an error.";
    return placeholders.add({ ...placeholder, fallback: placeholders.add({ name: "1" }) });
  }
  if (typeof fallback === "string" && !fallback.startsWith(EXPANDED)) {
    if (argument.choices?.includes(fallback) === false) {
      throw new Unsupported(`the default of ${parameter.name} does not match its pattern`);
    }
    if (fallback !== "" || !argument.multi) argument.default = fallback;
    return given;
  }
  if (argument.choices) {
    throw new Unsupported(`its parameter ${parameter.name} has a pattern and a computed default`);
  }
  // A default cannot hold a placeholder, so it is a marker that a variable replaces.
  argument.default = fallback[0] === "variable" ? `<${fallback[1]}>` : "<default>";
  const value = choose(argument.default, fallback, ["variable", GIVEN]);
  if (/\["(?:evaluate|call)",/.test(JSON.stringify(fallback))) computed.push(value);
  return value;
}

function choicesOf({ name, pattern }: Parameter): string[] | undefined {
  if (!pattern) return undefined;
  const alternatives = [pattern].flat().map((it) => it.replace(/^\^?\((?:\?:)?(.*)\)\$?$/, "$1"));
  const choices = alternatives.flatMap((it) => it.split("|"));
  if (choices.every((it) => /^[\w-]+$/.test(it))) return choices;
  throw new Unsupported(`its parameter ${name} must match a pattern`);
}
