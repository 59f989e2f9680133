import { checkValue } from "../model/argument_value.ts";
import { type Diagnostic, error, type Span } from "../model/diagnostic.ts";
import type { Argument, Script } from "../model/task_file.ts";
import { asText, code, type Filled, isKnown, keyOf, shownOf, textOf } from "./filled.ts";

/** A named value. Only a `multi` argument has other than one word. */
export interface Value {
  words: Filled[];
  /** It was not given: the `false` of a flag, or an empty rest. It gives way to a callee's default. */
  implied?: boolean;
}

/** What a script is given on the command line or by its caller. */
export interface Values {
  named: ReadonlyMap<string, Value>;
  positional: readonly Filled[];
  /** Where in `positional` the words start that only a rest argument may take, such as flags. */
  restFrom?: number;
  /** A call wrote `--`, so the callee inherits none of its positional arguments. */
  complete?: boolean;
  /** How many words {@link bind} took from the front of `positional` for declared arguments. */
  taken?: number;
  /**
   * Set where the positional values have come down to a dep from a script that has commands: its
   * `package_script`, or else "". The flags of a test runner mean nothing to the build before it.
   */
  meantFor?: string;
}

export const NO_VALUES: Values = { named: new Map(), positional: [] };

/** Whether an argument takes the rest of the words. */
export function isRest({ positional, multi }: Argument): boolean {
  return positional && multi;
}

/** Whether a script cannot run without a value for an argument. */
export function isRequired(argument: Argument): boolean {
  return argument.type !== "flag" && !argument.default && !isRest(argument);
}

/** The scripts that get the values given to a script: those that it stands for, or else itself. */
export function receiversOf(script: Script): Script[] {
  return script.standsFor?.flatMap(receiversOf) ?? [script];
}

/** Whether a script, or one that it stands for, has an argument that takes the rest. */
export function takesRest(script: Script): boolean {
  return receiversOf(script).some(({ args }) => args.some(isRest));
}

/** A callee's values: the caller's, under those that the call gives. */
export function inherit(caller: Values, own: Values, callee: Script): Values {
  if (own.positional.length === 0 && !own.complete) {
    const named = own.named.size > 0 ? new Map([...caller.named, ...own.named]) : caller.named;
    const { positional, restFrom, meantFor } = caller;
    return { named, positional, restFrom, meantFor };
  }
  const named = new Map(caller.named);
  for (const script of receiversOf(callee)) {
    const replaced = own.complete
      ? script.args.filter((it) => it.positional)
      : wordsByArgument(script, own).keys();
    for (const { name } of replaced) named.delete(name);
  }
  for (const [name, value] of own.named) named.set(name, value);
  return { named, positional: own.positional, restFrom: own.restFrom };
}

/** Deals the positional words out, in order, to the positional arguments that have no value yet. */
function wordsByArgument({ args }: Script, values: Values): Map<Argument, Filled[]> {
  const { named, positional, restFrom = positional.length } = values;
  const dealt = new Map<Argument, Filled[]>();
  let next = 0;
  for (const argument of args.filter((it) => it.positional)) {
    if (argument.multi) {
      if (next < positional.length) dealt.set(argument, positional.slice(next));
    } else if (next < restFrom && !named.get(argument.name)?.words.length) {
      dealt.set(argument, [positional[next++]]);
    }
  }
  return dealt;
}

/** Equal for two sets of values that hold the same, in whatever order. */
export function valuesKey(
  { named, positional }: Values,
  wordKey: (word: Filled) => unknown = keyOf,
): string {
  if (named.size === 0 && positional.length === 0) return "";
  const names = [...named.keys()].sort();
  const entries = names.map((name) => [name, named.get(name)!.words.map(wordKey)]);
  return JSON.stringify([entries, positional.map(wordKey)]);
}

/**
 * Checks values against a script's declared arguments and adds the defaults. A word that a positional
 * argument takes becomes a named value. A required argument that has no value is left out.
 */
export function bind(
  script: Script,
  values: Values,
  span: Span | undefined,
  diagnostics: Diagnostic[],
): Values {
  if (script.args.length === 0 && values.restFrom === undefined) return values;
  const named = new Map(values.named);
  let taken = 0;
  for (const [{ name }, words] of wordsByArgument(script, values)) {
    const byName = named.get(name)?.words ?? [];
    named.set(name, { words: [...byName, ...words] });
    taken += words.length;
  }
  for (const argument of script.args) {
    const value = boundValue(script, argument, named.get(argument.name), span, diagnostics);
    if (value) named.set(argument.name, value);
    else named.delete(argument.name);
  }
  const { positional, restFrom, meantFor } = values;
  return { named, positional: positional.slice(taken, restFrom), taken, meantFor };
}

function boundValue(
  script: Script,
  argument: Argument,
  given: Value | undefined,
  span: Span | undefined,
  diagnostics: Diagnostic[],
): Value | undefined {
  if (argument.default && (!given || given.implied)) {
    return { words: argument.default.map((it) => defaultWord(argument, it)) };
  }
  if (isRest(argument) && (!given || given.implied)) return { words: [], implied: true };
  // A caller's empty rest is no value for an argument that needs one.
  if (!given || (given.implied && given.words.length === 0)) {
    return argument.type === "flag" ? { words: [code("false")], implied: true } : undefined;
  }
  if (given.words.length > 1 && !argument.multi) {
    diagnostics.push(error(`${labelOf(argument)} of "${script.name}" takes one value`, span));
  }
  return { ...given, words: given.words.map((it) => checkWord(argument, it, span, diagnostics)) };
}

/** An argument as messages and help name it. */
export function labelOf({ name, positional }: Argument): string {
  return positional ? `<${name}>` : `--${name}`;
}

/** A default acts as if it had been typed, except that an empty one fills no word. */
function defaultWord({ type }: Argument, text: string): Filled {
  return type === "text" && text !== "" ? asText(code(text)) : code(text);
}

/** A choice is the author's text and a number is only digits, so both come back as code. */
function checkWord(
  argument: Argument,
  word: Filled,
  span: Span | undefined,
  diagnostics: Diagnostic[],
): Filled {
  if (argument.type === "text" || !isKnown(word)) return word;
  const checked = checkValue(argument, textOf(word));
  const shown = word.some((piece) => piece.shown !== undefined) ? shownOf(word) : undefined;
  if ("value" in checked) return [{ text: checked.value, code: true, shown }];
  const message = `The value "${shownOf(word)}" for ${labelOf(argument)} ${checked.problem}`;
  diagnostics.push(error(message, span, shown ? undefined : checked.hint));
  return word.map((piece) => ({ ...piece, unknown: true }));
}
