import { UserError } from "../../model/diagnostic.ts";
import { rootOf } from "../../model/lookup.ts";
import { type Argument, PLATFORMS, type TaskFile } from "../../model/task_file.ts";
import { longNames } from "../../plan/names/long_names.ts";
import type { Flag } from "../../plan/read_words.ts";
import { isRest, takesRest, type Values } from "../../plan/values.ts";
import { listedScripts } from "../../report/listed.ts";
import { OUTPUT_MODES } from "../../report/live/output_mode.ts";
import { print } from "../../report/terminal.ts";
import { firstLine } from "../../report/text.ts";
import { getEnv } from "../../system/environment.ts";
import { COMPLETIONS } from "./completions.ts";
import { HELP_FLAG, RUN_FLAGS } from "../flags.ts";
import { invocationOf, readRequest, type Request } from "../request.ts";
import { loadChosen } from "../open_file.ts";
import { type Subcommand, SUBCOMMANDS } from "../subcommands.ts";

type Candidate = [value: string, help?: string];

/** Prints what may stand in place of the last word, for the scripts of `xeq completions`. */
export async function complete([typed = "", ...words]: string[]): Promise<number> {
  const program = /(?:^|[/\\])rxe(?:\.exe)?$/i.test(typed) ? "rxe" : "xeq";
  const word = unquoted(words.pop()?.slice(1) ?? "");
  const lines = (await candidates(readRequest(program, words.map(unquoted)), word))
    .filter(([value]) => value.startsWith(word) && !/[\0-\x1f]/.test(value))
    .map(([value, help = ""]) => `${value}\t${firstLine(help)}`);
  if (lines.length > 0) print(lines.join("\n"));
  return 0;
}

/** Shells hand over the words as they were typed, so do the little that a path or a value needs. */
function unquoted(word: string): string {
  return word.replace(/^(["'])(.*?)\1?$/, "$2").replace(/^~(?=\/)/, () => getEnv("HOME") ?? "~");
}

async function candidates(request: Request, word: string): Promise<Candidate[]> {
  const { program, subcommand, args: words } = request;
  const file = await fileFor(request);
  if (subcommand && subcommand.name !== "run") {
    return forFlags(subcommand.flags, words, word) ?? await operands(subcommand, word, file);
  }
  if (words.includes("--")) return [];
  const { name, script, values } = invocationOf(request, file);
  if (name === "cache" && !script && !subcommand) {
    if (words.at(-1) === "key") return scriptNames(file, word);
    return words.at(-1) === "cache" ? [["clear"], ["key"]] : [];
  }
  if (name === "help" && !script && !subcommand && words.at(-1) === "help") {
    return [...scriptNames(file, word), ...subcommandNames()];
  }
  const args = name === undefined ? [] : script?.args ?? [];
  const own = args.filter((it) => !it.positional);
  let runner: readonly Flag[] = RUN_FLAGS;
  if (name !== undefined && script && takesRest(script)) {
    runner = words.at(-1) === name ? [HELP_FLAG] : [];
  } else if (name !== undefined && program === "rxe") runner = [HELP_FLAG];
  const flags = [...own, ...runner.filter((flag) => !own.some((it) => it.name === flag.name))];
  if (words.at(-1) === "--except" && runner === RUN_FLAGS) return scriptNames(file, word);
  const found = forFlags(
    word.includes("=") && word[0] !== "-" ? [...args, ...flags] : flags,
    words,
    word,
  );
  if (found) return found;
  if (name !== undefined) {
    const narrowings = [...script?.matrix ?? []].flatMap(([key, values]) =>
      values.map((it): Candidate => [`${key}=${it}`])
    );
    const next = nextPositional(args, values);
    const choices = next?.choices.map((it): Candidate => [it, next.help]) ?? [];
    // With no candidates the shell offers files, which is what a positional text most often is.
    const offersFlags = word === "" && (!next || choices.length > 0);
    return [...choices, ...offersFlags ? flagNames(own) : [], ...narrowings];
  }
  return [...scriptNames(file, word), ...program === "xeq" && !subcommand ? subcommandNames() : []];
}

function subcommandNames(): Candidate[] {
  return SUBCOMMANDS.map(({ name, help }) => [name, help]);
}

/** The positional argument that one more word would go to. */
function nextPositional(args: readonly Argument[], values: Values): Argument | undefined {
  const open = args.filter((it) => it.positional && !it.multi && !values.named.has(it.name));
  const single = values.restFrom === undefined ? open[values.positional.length] : undefined;
  return single ?? args.find(isRest);
}

/** Flag names or a flag's values, if the word can only be one of those. */
function forFlags(
  flags: readonly (Flag | Argument)[],
  words: string[],
  word: string,
): Candidate[] | undefined {
  const [, lead, inline] = /^((?:--)?([^=]+)=)/.exec(word) ?? [];
  const last = words.at(-1);
  // In a cluster such as `-qs`, the last letter takes the value.
  const letter = /^-[^-=]+$/.test(last ?? "") && last!.at(-1);
  const flag = flags.find(({ name, short }) =>
    inline ? name === inline : last === `--${name}` || short === letter
  );
  const valued = flag &&
    ("type" in flag ? flag.type !== "flag" : /^[A-Z/]+$/.test(flag.value ?? ""));
  if (!valued) return word.startsWith("-") ? flagNames(flags) : undefined;
  const modes = flag.name === "output" ? OUTPUT_MODES : flag.name === "platform" ? PLATFORMS : [];
  const values = "type" in flag ? flag.choices : modes;
  return values.map((value) => [(lead ?? "") + value]);
}

function flagNames(flags: readonly (Flag | Argument)[]): Candidate[] {
  return flags.map(({ name, help }) => [`--${name}`, help]);
}

/** A member's scripts are offered once its name has been typed, so that hundreds do not bury the rest. */
function scriptNames(file: TaskFile | undefined, word: string): Candidate[] {
  if (!file) return [];
  const lead = word.slice(0, word.lastIndexOf(",") + 1);
  const typed = word.slice(lead.length);
  const root = rootOf(file);
  const rows = [
    ...listedScripts(file).filter(({ name, script }) =>
      !script.file.member || script.file === file || !name.includes(":")
    ),
    ...root && typed !== "" ? listedScripts(root, { eachMember: true }) : [],
  ];
  const names = rows.flatMap(
    ({ name, script: { description, aliases, localName }, members }): Candidate[] => {
      const prefix = members === undefined ? name.slice(0, name.length - localName.length) : "";
      const others = typed === "" ? [] : aliases.map(({ value }) => prefix + value);
      return [name, ...others].map((it) => [lead + it, description]);
    },
  );
  // A member's path or package is a longer way to say the same, so it is offered only on demand.
  const unmatched = typed !== "" && !names.some(([name]) => name.startsWith(word));
  if (unmatched || /[/@]/.test(typed)) {
    for (const [name, { description }] of longNames(file, typed)) {
      names.push([lead + name, description]);
    }
  }
  return [...new Map(names.map((it) => [it[0], it])).values()];
}

async function operands({ name }: Subcommand, word: string, file?: TaskFile): Promise<Candidate[]> {
  if (name === "graph") return scriptNames(file, word);
  if (name === "completions") return [...COMPLETIONS.keys()].map((it) => [it]);
  if (name !== "init") return [];
  return [...(await import("../../../templates/mod.ts")).TEMPLATES.keys()].map((it) => [it]);
}

/** A file with errors still offers the scripts that could be read. */
async function fileFor(request: Request): Promise<TaskFile | undefined> {
  const { flags } = invocationOf(request);
  for (const choice of [flags, new Map()]) {
    try {
      return (await loadChosen(choice, request.program, false)).project?.here;
    } catch (thrown) {
      if (!(thrown instanceof UserError)) throw thrown;
    }
  }
}
