import { parseArgs } from "@std/cli/parse-args";
import { error, UserError, userError } from "../model/diagnostic.ts";
import { didYouMean } from "../model/suggest.ts";
import { foreignFlagHint } from "../plan/other_runners.ts";
import { setFlag } from "../plan/read_words.ts";
import type { Flags } from "./flags.ts";
import type { Subcommand } from "./subcommands.ts";

/** Reads the words of a subcommand other than `run`. */
export function parseFlags(
  { name: command, flags: known }: Subcommand,
  args: string[],
): { flags: Flags; operands: string[] } {
  const names = (valued: boolean): string[] =>
    known.filter(({ value }) => Boolean(value) === valued).map(({ name }) => name);
  const flags = new Map<string, string | true>();
  // The library would take the next word for the value of a flag whose value is optional.
  const rest = args.filter((word) => {
    const [, name, value] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    if (!known.some((it) => it.name === name && it.value?.[0] === "[")) return true;
    flags.set(name, value ?? true);
  });
  const parsed: Record<string, unknown> = parseArgs(rest, {
    // Naming `_` keeps an operand such as 007 from becoming a number.
    string: ["_", ...names(true)],
    boolean: names(false),
    collect: known.filter(({ repeats }) => repeats).map(({ name }) => name),
    alias: Object.fromEntries(known.flatMap(({ name, short }) => short ? [[name, short]] : [])),
    unknown(word: string, key?: string): boolean {
      if (key === undefined) return true;
      const written = word.split("=")[0];
      const hint = (command === "graph" ? foreignFlagHint(written) : undefined) ??
        didYouMean(written, known.map(({ name }) => `--${name}`)) ??
        `\`xeq ${command} --help\` shows the flags.`;
      throw new UserError([error(`Unknown flag ${written}`, undefined, hint)], 2);
    },
  });
  for (const flag of known) {
    for (const value of [parsed[flag.name]].flat()) {
      if (value === "") throw userError(`--${flag.name} needs a value`);
      if (value === true || typeof value === "string") setFlag(flags, flag, value);
    }
  }
  return { flags, operands: (parsed._ as unknown[]).map(String) };
}
