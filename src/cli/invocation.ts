import { Fault } from "../model/diagnostic.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import { isVariableName } from "../model/template.ts";
import { code } from "../plan/filled.ts";
import { readWords, type Words } from "../plan/read_words.ts";
import { type Flags, HELP_FLAG, type Program, RUN_FLAGS } from "./flags.ts";
import { type Opened, openFile } from "./open_file.ts";

/** The command line of `run`, read in the light of a task file. */
export interface Invocation extends Omit<Words, "flags" | "count"> {
  flags: Flags;
  /** The name that was typed, if one was. */
  name?: string;
  /** The script of that name, or the default one. */
  script?: Script;
}

/** Reads the words of `run`. Without a file, it takes the script to declare no arguments. */
export function readInvocation(program: Program, args: string[], file?: TaskFile): Invocation {
  const words = args.map(code);
  const before = readWords(words, { flags: RUN_FLAGS, flagsOnly: true });
  const word = args.at(before.count);
  const isValue = word === undefined || word.startsWith("-") ||
    (program === "xeq" && word.includes("=") && isVariableName(word.split("=")[0]));
  const name = isValue && !(word && file?.scripts.has(word)) ? undefined : word;
  const wanted = name ?? file?.default?.value;
  const script = wanted === undefined ? undefined : file?.scripts.get(wanted);
  const rxe = program === "rxe";
  const after = readWords(words.slice(before.count + (name === undefined ? 0 : 1)), {
    script,
    flags: rxe ? [HELP_FLAG] : RUN_FLAGS,
    declaredOnly: rxe,
  });
  return {
    name,
    script,
    flags: new Map([...before.flags, ...after.flags]),
    values: {
      named: new Map([...before.values.named, ...after.values.named]),
      positional: [...before.values.positional, ...after.values.positional],
    },
    problems: [...before.problems, ...after.problems],
    unknownFlag: after.unknownFlag,
  };
}

/**
 * Opens the task file and reads the command line. The two depend on each other: after NAME, `-f`
 * chooses a file unless the script, in the file that would be used without it, declares `-f` itself.
 */
export async function openInvocation(
  program: Program,
  args: string[],
): Promise<Opened & Invocation> {
  const open = async (flags: Flags): Promise<Opened & Invocation> => {
    const opened = await openFile(flags, program);
    return { ...opened, ...readInvocation(program, args, opened.file) };
  };
  const choice = (flags: Flags): string =>
    JSON.stringify(["file", "global", "no-env"].map((name) => flags.get(name)));
  const leading = readWords(args.map(code), { flags: RUN_FLAGS, flagsOnly: true }).flags;
  const guessed = readInvocation(program, args).flags;
  const first = await open(leading).catch((thrown) => {
    if (!(thrown instanceof Fault) || choice(guessed) === choice(leading)) throw thrown;
  });
  const flags = first?.script ? first.flags : guessed;
  return first && choice(flags) === choice(leading) ? first : await open(flags);
}
