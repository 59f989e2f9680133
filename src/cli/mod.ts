import { error, Fault } from "../model/diagnostic.ts";
import { code } from "../plan/filled.ts";
import { readWords } from "../plan/read_words.ts";
import { logDiagnostics } from "../report/diagnostics.ts";
import { OutputClosed } from "../report/terminal.ts";
import { reasonOf } from "../system/files.ts";
import { type Program, RUN_FLAGS } from "./flags.ts";
import { run } from "./run.ts";
import { findSubcommand } from "./subcommands.ts";

/** Runs a command line and returns its exit status. */
export async function main(program: Program, args: string[]): Promise<number> {
  try {
    return await dispatch(program, args);
  } catch (thrown) {
    if (thrown instanceof OutputClosed) return 0;
    logDiagnostics(thrown instanceof Fault ? thrown.diagnostics : [error(explain(thrown))]);
    return thrown instanceof Fault ? thrown.status : 1;
  }
}

async function dispatch(program: Program, args: string[]): Promise<number> {
  if (program === "rxe") return await run(program, args);
  if (args[0] === "__complete") {
    return await (await import("./complete.ts")).complete(args.slice(1));
  }
  const { count } = readWords(args.map(code), { flags: RUN_FLAGS, flagsOnly: true });
  const subcommand = findSubcommand(args[count]);
  if (!subcommand) return await run(program, args);
  const rest = args.toSpliced(count, 1);
  if (!subcommand.load) return await run(program, rest, true);
  return await (await import("./parse.ts")).runSubcommand(subcommand, rest);
}

function explain(thrown: unknown): string {
  if (thrown instanceof Deno.errors.NotCapable) {
    return "xeq needs all permissions: use `deno run -A`";
  }
  try {
    Deno.cwd();
  } catch {
    return "The current folder no longer exists";
  }
  return reasonOf(thrown);
}
