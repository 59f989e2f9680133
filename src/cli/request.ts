import { collecting, type Diagnostic } from "../model/diagnostic.ts";
import { defaultOf, ownScript } from "../model/lookup.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import { isVariableName } from "../model/template.ts";
import { code, type Filled, textOf } from "../plan/filled.ts";
import { targetNamed } from "../plan/names/mod.ts";
import { readWords, setFlag, type Words } from "../plan/read_words.ts";
import { takesRest } from "../plan/values.ts";
import { WINDOWS } from "../system/path.ts";
import { type Flags, HELP_FLAG, type Program, RUN_FLAGS } from "./flags.ts";
import { quoted } from "./quoted.ts";
import { findSubcommand, type Subcommand } from "./subcommands.ts";

/** A command line, split as far as it can be without a task file. Later steps only read it. */
export interface Request {
  program: Program;
  /** The subcommand that was typed, which may be `run`. */
  subcommand?: Subcommand;
  /** The subcommand's name or alias, as it was typed. */
  subcommandWord?: string;
  /** Every word after the program's name. */
  typed: string[];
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
  /** The words before any `--` that start with `!`, as Turborepo's filters may. */
  exclusions: string[];
  /** Why the name means no script. */
  lookupErrors?: readonly Diagnostic[];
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
  const rest = args.slice(leading.count).map(code);
  const subcommandWord = subcommand && typed[first.count];
  return { program, subcommand, subcommandWord, typed, args, leading, rest };
}

/** Gives a request's last words their meaning. Without a file, the script declares no arguments. */
export function invocationOf(request: Request, file?: TaskFile): Invocation {
  const { program, leading } = request;
  const rxe = program === "rxe";
  const assignments = request.rest.slice(
    0,
    rxe || !file ? 0 : assignmentsBeforeName(request, file),
  );
  const rest = request.rest.slice(assignments.length);
  const word = rest.at(0)?.[0].text;
  const isValue = word === undefined || word.startsWith("-") || (!rxe && isAssignment(word));
  const name = isValue && !(word && file && ownScript(file, word)) ? undefined : word;
  const wanted = name === undefined ? file && defaultOf(file) : { value: name, span: undefined };
  const lookupErrors: Diagnostic[] = [];
  const script = file && wanted &&
    collecting(lookupErrors, () => targetNamed(wanted.value, { file, span: wanted.span }));
  const words = rest.slice(name === undefined ? 0 : 1);
  const after = readWords(words, {
    script,
    scriptName: wanted?.value,
    flags: rxe ? [HELP_FLAG] : RUN_FLAGS,
    declaredOnly: rxe,
    adviceAt: (index) => script || rxe ? correction(request, words.length - index) : "",
  });
  const dashes = words.findIndex((it) => textOf(it) === "--");
  const assigned = readWords(assignments, {}).values.named;
  const { restFrom } = after.values;
  const flags = new Map(leading.flags);
  for (const [name, value] of after.flags) {
    setFlag(flags, RUN_FLAGS.find((it) => it.name === name)!, value);
  }
  return {
    name,
    script,
    lookupErrors: lookupErrors.length > 0 ? lookupErrors : undefined,
    flags,
    values: {
      named: new Map([...leading.values.named, ...assigned, ...after.values.named]),
      positional: [...leading.values.positional, ...after.values.positional],
      restFrom: restFrom === undefined ? undefined : leading.values.positional.length + restFrom,
    },
    problems: [...leading.problems, ...after.problems],
    exclusions: words.slice(0, dashes < 0 ? undefined : dashes).map(textOf)
      .filter((it) => it[0] === "!"),
    unknownFlag: after.unknownFlag,
  };
}

function isAssignment(word: string): boolean {
  return word.includes("=") && isVariableName(word.split("=")[0]);
}

/** The index of the word after some leading `name=value` words, which may be a script's name. */
export function afterAssignments({ rest }: Request): number | undefined {
  const index = rest.findIndex((word) => !isAssignment(textOf(word)));
  return index > 0 && !textOf(rest[index]).startsWith("-") ? index : undefined;
}

/**
 * A rest argument takes every `name=value` after the name, so they may also come before it. But a
 * default script takes such words as its values, name and all, unless one of the two has a rest.
 */
function assignmentsBeforeName(request: Request, file: TaskFile): number {
  const index = afterAssignments(request);
  if (index === undefined) return 0;
  const find = (name: string): Script | undefined =>
    collecting([], () => targetNamed(name, { file }));
  const script = find(textOf(request.rest[index]));
  if (!script) return 0;
  const defaultName = defaultOf(file)?.value;
  const defaultScript = defaultName === undefined ? undefined : find(defaultName);
  return !defaultScript || takesRest(defaultScript) || takesRest(script) ? index : 0;
}

/** Shows the command line as it should have been. Its last `count` words start with an unknown flag. */
function correction({ program, typed, rest }: Request, count: number): string {
  const shown = (words: string[]): string =>
    [program, ...words.map((it) => quoted(it, WINDOWS))].join(" ");
  const before = typed.slice(0, -count);
  const after = typed.slice(-count);
  if (program === "xeq") {
    const dashes = after.indexOf("--");
    const values = dashes < 0 ? after : after.toSpliced(dashes, 1);
    return `To pass it as a value, put it after --: ${shown([...before, "--", ...values])}`;
  }
  const advice = "The flags of rxe itself go before the command's name";
  const own = readWords(after.map(code), { flags: RUN_FLAGS, flagsOnly: true }).count;
  if (own === 0) return `${advice}.`;
  const moved = before.toSpliced(typed.length - rest.length, 0, ...after.slice(0, own));
  return `${advice}: ${shown([...moved, ...after.slice(own)])}`;
}
