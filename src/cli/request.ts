import { collecting, type Diagnostic } from "../model/diagnostic.ts";
import { defaultOf, ownScript } from "../model/lookup.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import { isVariableName } from "../model/template.ts";
import { code, type Filled } from "../plan/filled.ts";
import { targetNamed } from "../plan/names/mod.ts";
import { readWords, type Words } from "../plan/read_words.ts";
import { type Flags, HELP_FLAG, type Program, RUN_FLAGS } from "./flags.ts";
import { findSubcommand, type Subcommand } from "./subcommands.ts";

/** A command line, split as far as it can be without a task file. Later steps only read it. */
export interface Request {
  program: Program;
  /** The subcommand that was typed, which may be `run`. */
  subcommand?: Subcommand;
  /** Every word but the subcommand's name. */
  args: string[];
  /** The flags and values before a script's name. */
  leading: Words;
  /** The words from the name on. Their meaning depends on the arguments that the script declares. */
  rest: Filled[];
}

/** A request to run, read in the light of a task file. */
export interface Invocation extends Omit<Words, "flags" | "count"> {
  flags: Flags;
  /** The name that was typed, if one was. */
  name?: string;
  /** The script of that name, or the default one. */
  script?: Script;
  /** Why the name means no script. */
  refusal?: readonly Diagnostic[];
}

/** Splits a command line. */
export function readRequest(program: Program, typed: string[]): Request {
  const lead = (args: string[]): Words =>
    readWords(args.map(code), { flags: RUN_FLAGS, flagsOnly: true });
  const first = lead(typed);
  const named = program === "xeq" ? findSubcommand(typed[first.count]) : undefined;
  const subcommand = named?.yields ? undefined : named;
  const args = subcommand ? typed.toSpliced(first.count, 1) : typed;
  const leading = subcommand ? lead(args) : first;
  return { program, subcommand, args, leading, rest: args.slice(leading.count).map(code) };
}

/** Gives a request's last words their meaning. Without a file, the script declares no arguments. */
export function invocationOf({ program, leading, rest }: Request, file?: TaskFile): Invocation {
  const word = rest.at(0)?.[0].text;
  const isValue = word === undefined || word.startsWith("-") ||
    (program === "xeq" && word.includes("=") && isVariableName(word.split("=")[0]));
  const name = isValue && !(word && file && ownScript(file, word)) ? undefined : word;
  const wanted = name === undefined ? file && defaultOf(file) : { value: name, span: undefined };
  const refusal: Diagnostic[] = [];
  const script = file && wanted &&
    collecting(refusal, () => targetNamed(wanted.value, { file, span: wanted.span }));
  const rxe = program === "rxe";
  const after = readWords(rest.slice(name === undefined ? 0 : 1), {
    script,
    flags: rxe ? [HELP_FLAG] : RUN_FLAGS,
    declaredOnly: rxe,
  });
  return {
    name,
    script,
    refusal: refusal.length > 0 ? refusal : undefined,
    flags: new Map([...leading.flags, ...after.flags]),
    values: {
      named: new Map([...leading.values.named, ...after.values.named]),
      positional: [...leading.values.positional, ...after.values.positional],
    },
    problems: [...leading.problems, ...after.problems],
    unknownFlag: after.unknownFlag,
  };
}
