import { checkValue } from "../model/argument_value.ts";
import { type Diagnostic, error, type Span } from "../model/diagnostic.ts";
import type { Argument, Script } from "../model/task_file.ts";
import { asText, code, type Filled, isKnown, keyOf, shownOf, textOf } from "./filled.ts";

/** A named value. Only a `multi` argument has other than one word. */
export interface Value {
  words: Filled[];
  /** It is the `false` of a flag that was not given, which gives way to a callee's default. */
  implied?: boolean;
}

/** What a script is given on the command line or by its caller. */
export interface Values {
  named: ReadonlyMap<string, Value>;
  positional: readonly Filled[];
}

export const NO_VALUES: Values = { named: new Map(), positional: [] };

/** A callee's values: the caller's, under those that the call gives. */
export function inherit(caller: Values, own: Values): Values {
  return {
    named: own.named.size > 0 ? new Map([...caller.named, ...own.named]) : caller.named,
    positional: own.positional.length > 0 ? own.positional : caller.positional,
  };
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
 * Checks values against a script's declared arguments and adds the defaults. A required argument
 * that has no value is left out.
 */
export function bind(
  script: Script,
  values: Values,
  span: Span | undefined,
  diagnostics: Diagnostic[],
): Values {
  if (script.args.length === 0) return values;
  const named = new Map(values.named);
  for (const argument of script.args) {
    const given = named.get(argument.name);
    if (argument.default && (!given || given.implied)) {
      named.set(argument.name, { words: argument.default.map((it) => defaultWord(argument, it)) });
    } else if (!given && argument.type === "flag") {
      named.set(argument.name, { words: [code("false")], implied: true });
    } else if (given) {
      if (given.words.length > 1 && !argument.multi) {
        diagnostics.push(error(`--${argument.name} of "${script.name}" takes one value`, span));
      }
      const words = given.words.map((word) => checkWord(argument, word, span, diagnostics));
      named.set(argument.name, { ...given, words });
    }
  }
  return { named, positional: values.positional };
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
  const message = `The value "${shownOf(word)}" for --${argument.name} ${checked.problem}`;
  diagnostics.push(error(message, span, shown ? undefined : checked.hint));
  return word.map((piece) => ({ ...piece, unknown: true }));
}
