import { type Diagnostic, error, type Span } from "../model/diagnostic.ts";
import { authorOf } from "../model/lookup.ts";
import { didYouMean } from "../model/suggest.ts";
import type { Argument, Script } from "../model/task_file.ts";
import { isVariableName } from "../model/template.ts";
import { asText, code, type Filled, leadOf, shownOf, skip, textOf } from "./filled.ts";
import { foreignFlagHint } from "./other_runners.ts";
import { receiversOf, takesRest, type Value, type Values } from "./values.ts";

/** A flag of xeq itself. */
export interface Flag {
  name: string;
  short?: string;
  alias?: string;
  /** What help calls its value. `[N]` is an optional count, and `[=X]` must follow a `=`. */
  value?: string;
  /** It may be given again, which is the same as a comma between the values. */
  repeats?: boolean;
  help: string;
}

/** What may stand among the words. */
export interface Grammar {
  script?: Script;
  /** The name by which it was asked for. */
  scriptName?: string;
  /** xeq's own flags. A call has none: there an unknown flag is a positional value. */
  flags?: readonly Flag[];
  /** Under `rxe`, every value belongs to a declared argument. */
  declaredOnly?: boolean;
  /** Stop before the first word that is neither one of `flags` nor its value. */
  flagsOnly?: boolean;
  /** How to correct the command line, given the index of its first unknown flag. */
  adviceAt?(index: number): string;
  span?: Span;
}

/** Words sorted into flags and values. */
export interface Words {
  values: Values;
  flags: Map<string, string | true>;
  problems: Diagnostic[];
  unknownFlag: boolean;
  /** How many words were read. */
  count: number;
}

type Target = Flag | Argument;

/**
 * Reads the words of a command line or a call. Only a word's leading code can make it a flag or a
 * `name=value`, so outside text in a call stays a value.
 *
 * @std/cli cannot do this job: it turns `007` into 7, reads the `-5` of `-n -5` as a flag, and has
 * no option with several values.
 */
export function readWords(words: readonly Filled[], grammar: Grammar): Words {
  const { script, span } = grammar;
  const args = script?.args ?? [];
  const receivers = script ? receiversOf(script) : [];
  const hasPositional = receivers.some((it) => it.args.some(({ positional }) => positional));
  const hasRest = script !== undefined && takesRest(script);
  const ownFlags = args.filter((it) => !it.positional);
  // Before a rest argument, the only flag of xeq is a `--help` that is the first word.
  const asksForHelp = words.length > 0 && textOf(words[0]) === "--help";
  const runnerFlags = hasRest && !asksForHelp ? [] : grammar.flags ?? [];
  const named = new Map<string, Value>();
  const positional: Filled[] = [];
  const values: Values = { named, positional };
  const result: Words = { values, flags: new Map(), problems: [], unknownFlag: false, count: 0 };
  const fail = (message: string, hint?: string): void => {
    result.problems.push(error(message, span, hint));
  };

  const long = (name: string): Target | undefined =>
    ownFlags.find((it) => it.name === name) ??
      runnerFlags.find((it) => it.name === name || it.alias === name);
  const short = (letter: string): Target | undefined =>
    args.find((it) => it.short === letter) ??
      (script && authorOf(script).format === "rxe"
        ? ownFlags.find((it) => it.name === letter)
        : undefined) ??
      runnerFlags.find((it) => it.short === letter);

  /** The flags in a word, and the value attached to the last. Nothing if one is unknown. */
  function flagsIn(word: Filled): { targets: Target[]; attached?: Filled } | undefined {
    const lead = leadOf(word);
    if (lead.startsWith("--")) {
      const end = lead.indexOf("=");
      const target = long(end < 0 ? textOf(word).slice(2) : lead.slice(2, end));
      return target && { targets: [target], attached: end < 0 ? undefined : skip(word, end + 1) };
    }
    const targets: Target[] = [];
    for (let at = 1; lead[0] === "-" && at < lead.length; at++) {
      const target = short(lead[at]);
      if (!target) return undefined;
      targets.push(target);
      if (lead[at + 1] === "=") return { targets, attached: skip(word, at + 2) };
      const rest = skip(word, at + 1);
      if (rest.length === 0) return { targets };
      if (wants(target, textOf(rest))) return { targets, attached: rest };
    }
  }

  function addNamed(name: string, word: Filled): void {
    const multi = args.some((it) => it.name === name && it.multi && it.type !== "flag");
    if (multi && named.has(name)) named.get(name)!.words.push(word);
    else named.set(name, { words: [word] });
  }

  function addValue(word: Filled, positionalOnly = false): void {
    const lead = leadOf(word);
    const name = lead.slice(0, Math.max(0, lead.indexOf("=")));
    const isDeclared = args.some((it) => it.name === name) ||
      receivers.some((it) => it.matrix?.has(name));
    if (grammar.declaredOnly && !hasPositional) {
      const before = words[result.count - 2];
      const afterFlag = before && flagsIn(before)?.targets.every((it) => !wants(it, ""));
      const hint = afterFlag ? "A flag takes no value." : "Give each value as --NAME VALUE.";
      fail(`"${shownOf(word)}" is not the value of any argument`, hint);
    } else if (positionalOnly || !isVariableName(name)) positional.push(asText(word));
    else if (hasRest && !isDeclared) addToRest(word);
    else if (grammar.declaredOnly && !isDeclared) positional.push(asText(word));
    else addNamed(name, asText(skip(word, name.length + 1)));
  }

  /** What follows an unknown flag may be its value, so that goes to the rest too. */
  function addToRest(word: Filled): void {
    values.restFrom ??= positional.length;
    positional.push(asText(word));
  }

  function apply(target: Target, attached: Filled | undefined, last: boolean): void {
    const next = words[result.count];
    const free = last && next && leadOf(next) !== "--" && !flagsIn(next);
    if (target.name === "args" && !("type" in target)) {
      if (attached) addValue(attached);
      while (result.count < words.length && !isFlagLike(words[result.count])) {
        addValue(words[result.count++]);
      }
      return;
    }
    const value = attached ??
      (free && wants(target, textOf(next)) ? words[result.count++] : undefined);
    const optional = !("type" in target) && target.value?.[0] === "[";
    if (value && !optional && !wants(target, "0")) {
      fail(`--${target.name} is a flag and takes no value`);
    } else if (!value && wants(target, "")) {
      const hint =
        `Write --${target.name} VALUE, or --${target.name}=VALUE if it starts with a dash.`;
      fail(`--${target.name} needs a value`, hint);
    } else if ("type" in target) addNamed(target.name, value ? asText(value) : code("true"));
    else setFlag(result.flags, target, value ? textOf(value) : true);
  }

  let advice: string | undefined;
  while (result.count < words.length) {
    const word = words[result.count];
    const found = flagsIn(word);
    if (!found && grammar.flagsOnly) break;
    result.count++;
    if (found) {
      const last = found.targets.length - 1;
      found.targets.forEach((it, at) =>
        apply(it, at === last ? found.attached : undefined, at === last)
      );
    } else if (leadOf(word) === "--" && word.length === 1) {
      // After a value, a `--` is meant for the tool that gets the rest, as in `cargo test name -- --exact`.
      if (hasRest && positional.length > 0) addToRest(word);
      else if (hasPositional || receivers.some((it) => it.packageScript)) values.complete = true;
      while (result.count < words.length) addValue(words[result.count++], true);
    } else if (hasRest && isFlagLike(word)) {
      addToRest(word);
    } else if (grammar.flags && isFlagLike(word)) {
      advice ??= grammar.adviceAt?.(result.count - 1);
      const [written, value = textOf(words[result.count] ?? [])] = leadOf(word).split("=");
      fail(`Unknown flag ${written}`, unknownFlagHint(written, value, grammar, advice));
      result.unknownFlag = true;
      // What follows may be the unknown flag's value, and would only add a misleading error.
      if (grammar.declaredOnly) break;
    } else addValue(word);
  }
  return result;
}

/** Notes a flag's value. The last one wins, unless the flag repeats. */
export function setFlag(
  flags: Words["flags"],
  { name, repeats }: Flag,
  value: string | true,
): void {
  flags.set(name, repeats && flags.has(name) ? `${flags.get(name)},${value}` : value);
}

function unknownFlagHint(
  written: string,
  value: string,
  { script, scriptName, flags = [] }: Grammar,
  advice?: string,
): string {
  const name = written.replace(/^--/, "");
  const args = script?.args ?? [];
  if (script?.matrix?.has(name)) return `To narrow the matrix, write ${name}=VALUE.`;
  if (args.some((it) => it.name === name && it.positional)) {
    return `<${name}> is given by position, so leave out ${written}.`;
  }
  const known = [...args.filter((it) => !it.positional), ...flags].map((it) => `--${it.name}`);
  if (name === "list") return "`xeq list` shows the scripts.";
  const guess = foreignFlagHint(written, value, scriptName) ??
    (written.startsWith("--") && didYouMean(written, known));
  return [guess, advice].filter(Boolean).join(" ") ||
    "`xeq --help` shows the flags, and `xeq list` the scripts.";
}

/** Whether a flag would take `text` as its value. */
function wants(target: Target, text: string): boolean {
  if ("type" in target) return target.type !== "flag";
  return target.value !== undefined &&
    (target.value[0] !== "[" || (target.value === "[N]" && /^\d+$/.test(text)));
}

function isFlagLike(word: Filled): boolean {
  return /^-(?![\d.]|$)/.test(leadOf(word));
}
