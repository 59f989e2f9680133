import { type Diagnostic, warning } from "../model/diagnostic.ts";
import type { TaskFile } from "../model/task_file.ts";
import type { Flag } from "../plan/read_words.ts";
import { CHOICE_FLAGS, FILE_FLAGS, HELP_FLAG, NO_ENV_FLAG, RUN_FLAGS } from "./flags.ts";

/** What help, completions and the parser know about a subcommand. */
export interface Subcommand {
  name: string;
  alias?: string;
  /** What may follow it, as help shows it. */
  operand?: string;
  help: string;
  flags: readonly Flag[];
  /** A script of the same name comes first. */
  yields?: boolean;
}

const JSON_FLAG: Flag = { name: "json", help: "Print JSON" };

export const SUBCOMMANDS: readonly Subcommand[] = [
  { name: "run", alias: "r", operand: "[NAME] [VALUE...]", help: "Run a script", flags: RUN_FLAGS },
  {
    name: "list",
    alias: "l",
    help: "Show the scripts",
    flags: [
      { name: "all", help: "Show private scripts too, and those for other systems" },
      JSON_FLAG,
      ...FILE_FLAGS,
      HELP_FLAG,
    ],
  },
  {
    name: "validate",
    alias: "v",
    help: "Report every problem in the task file",
    flags: [
      {
        name: "runtime",
        short: "r",
        help: "Also check that programs and environment variables exist",
      },
      {
        name: "platform",
        value: "SYSTEM",
        help: "Check the file as linux, macos or windows would run it",
      },
      JSON_FLAG,
      NO_ENV_FLAG,
      ...FILE_FLAGS,
      HELP_FLAG,
    ],
  },
  {
    name: "graph",
    operand: "[NAME]",
    help: "Draw the deps and calls",
    flags: [
      { name: "mermaid", help: "Print a Mermaid flowchart" },
      ...CHOICE_FLAGS,
      JSON_FLAG,
      ...FILE_FLAGS,
      HELP_FLAG,
    ],
  },
  {
    name: "cache",
    operand: "[clear | key NAME]",
    help: "Show the cache, empty it, or explain a script's key",
    flags: [JSON_FLAG, HELP_FLAG],
    yields: true,
  },
  {
    name: "init",
    alias: "i",
    operand: "[TEMPLATE]",
    help: "Create xeq.toml",
    flags: [
      { name: "list", help: "Show the templates" },
      {
        name: "from",
        value: "PATH",
        help: "Convert turbo.json, a justfile, a Taskfile, package.json or rxe.yaml",
      },
      HELP_FLAG,
    ],
  },
  {
    name: "config",
    alias: "c",
    operand: "[PATH]",
    help: "Save the path of your global file, or open that file",
    flags: [HELP_FLAG],
  },
  {
    name: "toml",
    help: "Show the format of xeq.toml",
    flags: [HELP_FLAG],
  },
  {
    name: "schema",
    help: "Print the JSON Schema of xeq.toml",
    flags: [{ name: "rxe", help: "Print the schema of rxe.yaml instead" }, HELP_FLAG],
  },
  {
    name: "completions",
    operand: "SHELL",
    help: "Print completions for bash, zsh, fish or powershell",
    flags: [HELP_FLAG],
  },
];

/** The subcommand that a word names. */
export function findSubcommand(word: string | undefined): Subcommand | undefined {
  return word ? SUBCOMMANDS.find(({ name, alias }) => name === word || alias === word) : undefined;
}

/** Warnings for those of some scripts' names that `xeq NAME` would take for a subcommand. */
export function hiddenNames(names: Iterable<string>): Diagnostic[] {
  return [...names].filter((name) => findSubcommand(name) && !findSubcommand(name)!.yields).map((
    name,
  ) =>
    warning(`\`xeq ${name}\` is a subcommand, so run the script "${name}" with \`xeq run ${name}\``)
  );
}

/** The warning for a script that has the name which was typed for a subcommand, if there is one. */
export function hiddenScript(word: string | undefined, file: TaskFile | undefined): Diagnostic[] {
  if (word === undefined || !file) return [];
  const script = file.scripts.get(word) ?? file.workspace?.shared.get(word) ??
    file.member?.workspace.root.scripts.get(word);
  return script && !script.private ? hiddenNames([word]) : [];
}

/** Warnings for the aliases of a file's scripts that `xeq NAME` would take for a subcommand. */
export function hiddenAliases(file?: TaskFile): Diagnostic[] {
  const scripts = [...file?.scripts.values() ?? [], ...file?.workspace?.shared.values() ?? []];
  return scripts.flatMap(({ aliases }) => aliases).flatMap(({ value, span }) => {
    const subcommand = findSubcommand(value);
    if (!subcommand || subcommand.yields) return [];
    return warning(
      `\`xeq ${value}\` means \`xeq ${subcommand.name}\`, not this alias`,
      span,
      "Choose another.",
    );
  });
}
