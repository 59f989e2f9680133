import { VERSION } from "../model/version.ts";
import type { Flag } from "../plan/read_words.ts";
import { type Palette, paletteFor, print } from "../report/terminal.ts";
import { twoColumns, wrap } from "../report/text.ts";
import { type Program, RUN_FLAGS } from "./flags.ts";
import { type Subcommand, SUBCOMMANDS } from "./subcommands.ts";

function section(title: string, rows: [string, string][], paint: Palette): string {
  return `${paint.bold(title)}\n${twoColumns(rows, paint.cyan)}`;
}

function flagRow({ name, short, alias, value = "", help }: Flag): [string, string] {
  const gap = value === "" || value.startsWith("[=") ? "" : " ";
  const typed = `${short ? `-${short},` : "   "} --${name}${gap}${value}`;
  return [typed, alias ? `${help} (also --${alias})` : help];
}

function subcommandRow({ name, alias, operand, help }: Subcommand): [string, string] {
  const names = alias ? `${name}, ${alias}` : name;
  return [operand ? `${names} ${operand}` : names, help];
}

/** The help of `xeq` or `rxe`. */
export function helpOf(program: Program, paint: Palette): string {
  const usage = paint.bold("Usage:");
  if (program === "rxe") {
    const flags = RUN_FLAGS.filter(({ name }) => name !== "args");
    return [
      "Runs the commands of rxe.yaml.",
      `${usage} rxe [FLAG...] NAME [ARGUMENT...]`,
      section("Flags, before NAME:", flags.map(flagRow), paint),
      "`rxe NAME --help` shows what a script takes.",
    ].join("\n\n");
  }
  return [
    "Runs the scripts of xeq.toml or rxe.yaml.",
    `${usage} xeq NAME[,NAME...] [VALUE...] [FLAG...]\n       xeq SUBCOMMAND`,
    section("Subcommands:", SUBCOMMANDS.map(subcommandRow), paint),
    section("Flags of run:", RUN_FLAGS.map(flagRow), paint),
    "`xeq NAME --help` or `xeq help NAME` shows what a script takes.",
  ].join("\n\n");
}

/** The help of one subcommand. */
export function subcommandHelpOf(
  { name, operand, help, flags }: Subcommand,
  paint: Palette,
): string {
  const usage = ["xeq", name, operand, "[FLAG...]"].filter(Boolean).join(" ");
  return [
    wrap(`${help}.`.split(" "), 0),
    `${paint.bold("Usage:")} ${usage}`,
    section("Flags:", flags.map(flagRow), paint),
  ].join("\n\n");
}

/** Prints the help of `xeq` or `rxe`. */
export function printHelp(program: Program): number {
  print(helpOf(program, paletteFor("stdout")));
  return 0;
}

/** Prints the help of one subcommand. */
export function printSubcommandHelp(subcommand: Subcommand): number {
  print(subcommandHelpOf(subcommand, paletteFor("stdout")));
  return 0;
}

/** Prints the name and version. */
export function printVersion(program: Program): number {
  print(program === "xeq" ? `xeq ${VERSION}` : `rxe (xeq) ${VERSION}`);
  return 0;
}
