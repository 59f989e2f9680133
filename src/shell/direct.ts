import { type Filled, textOf } from "../plan/filled.ts";
import { splitWords } from "../plan/split_words.ts";

/** The keywords and builtins of dash, bash and BusyBox, any of which may be `sh`. */
const BUILTINS = new Set(
  (". : [ alias bg bind break builtin caller case cd chdir command compgen complete compopt " +
    "continue coproc declare dirs disown do done echo elif else enable esac eval exec exit export " +
    "false fc fg fi for function getopts hash help history if in jobs kill let local logout " +
    "mapfile popd printf pushd pwd read readarray readonly return select set shift shopt source " +
    "suspend test then time times trap true type typeset ulimit umask unalias unset until wait " +
    "while").split(" "),
);

/** Whether a word is one that `sh` handles itself. */
export function isBuiltin(word: string): boolean {
  return BUILTINS.has(word);
}

/** The words of a line that has no syntax but spaces and quotes. */
export function simpleWords(line: Filled): string[] | undefined {
  const simple = line.every(({ code, text }) =>
    code ? !/[^\w@%+=:,./ \t"'\u00a1-\uffff-]/.test(text) : !text.includes("\0")
  );
  return simple ? splitWords(line)?.flat().map(textOf) : undefined;
}

/** The program and arguments of a line that `sh` would only split into words and start. */
export function directWords(line: Filled): string[] | undefined {
  const words = simpleWords(line);
  const program = words?.[0];
  if (!program || isBuiltin(program) || /[=%]/.test(program)) return undefined;
  // Deno would make `./tool` absolute, which a script can see in `$0`.
  return program.includes("/") && program[0] !== "/" ? undefined : words;
}
