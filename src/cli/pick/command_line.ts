import type { Argument, Script } from "../../model/task_file.ts";
import { textOf } from "../../plan/filled.ts";
import { takesRest, type Values } from "../../plan/values.ts";
import type { Flags, Program } from "../flags.ts";
import { findSubcommand } from "../subcommands.ts";

/** The words that run a script. Each value is joined to its name, so none can be taken for a flag. */
export function wordsFor(
  program: Program,
  name: string,
  script: Script,
  flags: Flags,
  values: Values,
): string[] {
  const undeclared: string[] = [];
  const declared: string[] = [];
  for (const [key, { words }] of values.named) {
    const argument = script.args.find((it) => it.name === key);
    const isKnown = argument || script.matrix?.has(key) || !takesRest(script);
    (isKnown ? declared : undeclared).push(
      ...words.map((it) => namedWord(key, textOf(it), argument)),
    );
  }
  const positional = values.positional.map(textOf);
  const split = values.restFrom ?? positional.length;
  // The words from an unknown flag on stay as they were typed, since a `--` would change their place.
  const last = split < positional.length || positional.length === 0
    ? positional
    : ["--", ...positional];
  return [
    ...program === "xeq" && findSubcommand(name) ? ["run"] : [],
    // After the name, an argument of the script would win a clash, and a rest would take them.
    ...[...flags].filter(([key]) => key !== "pick")
      .map(([key, value]) => value === true ? `--${key}` : `--${key}=${value}`),
    ...undeclared,
    name,
    ...declared,
    ...last,
  ];
}

function namedWord(name: string, text: string, argument?: Argument): string {
  if (argument?.type === "flag") return text === "true" ? `--${name}` : `${name}=${text}`;
  return argument && !argument.positional ? `--${name}=${text}` : `${name}=${text}`;
}
