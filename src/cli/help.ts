import manifest from "../../deno.json" with { type: "json" };
import type { Flag } from "../plan/read_words.ts";
import { paletteFor, print } from "../report/terminal.ts";
import { twoColumns } from "../report/text.ts";
import { type Program, RUN_FLAGS } from "./flags.ts";
import { type Subcommand, SUBCOMMANDS } from "./subcommands.ts";

function section(title: string, rows: [string, string][]): string {
  const { bold, cyan } = paletteFor("stdout");
  return `${bold(title)}\n${twoColumns(rows, cyan)}`;
}

function flagSection(title: string, flags: readonly Flag[]): string {
  return section(
    title,
    flags.map(({ name, short, alias, value, help }) => [
      `${short ? `-${short},` : "   "} --${name}${
        value?.[1] === "=" ? value : value ? ` ${value}` : ""
      }`,
      alias ? `${help} (also --${alias})` : help,
    ]),
  );
}

/** Prints the help of `xeq` or `rxe`. */
export function printHelp(program: Program): number {
  const usage = (line: string): string => `${paletteFor("stdout").bold("Usage:")} ${line}`;
  const parts = program === "rxe"
    ? [
      "Runs the commands of rxe.yaml.",
      usage("rxe [FLAG...] NAME [ARGUMENT...]"),
      flagSection("Flags, before NAME:", RUN_FLAGS.filter(({ name }) => name !== "args")),
    ]
    : [
      "Runs the scripts of xeq.toml or rxe.yaml.",
      usage("xeq NAME[,NAME...] [VALUE...] [FLAG...]\n       xeq SUBCOMMAND"),
      section(
        "Subcommands:",
        SUBCOMMANDS.map(({ name, alias, operand, help }) => [
          `${name}${alias ? `, ${alias}` : ""}${operand ? ` ${operand}` : ""}`,
          help,
        ]),
      ),
      flagSection("Flags of run:", RUN_FLAGS),
    ];
  print([...parts, `\`${program} NAME --help\` shows what a script takes.`].join("\n\n"));
  return 0;
}

/** Prints the help of one subcommand. */
export function printSubcommandHelp({ name, operand, help, flags }: Subcommand): number {
  const usage = ["xeq", name, operand, "[FLAG...]"].filter(Boolean).join(" ");
  print(
    `${help}.\n\n${paletteFor("stdout").bold("Usage:")} ${usage}\n\n${
      flagSection("Flags:", flags)
    }`,
  );
  return 0;
}

/** Prints the name and version. */
export function printVersion(program: Program): number {
  print(program === "xeq" ? `xeq ${manifest.version}` : `rxe (xeq) ${manifest.version}`);
  return 0;
}
