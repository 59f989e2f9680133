import { Fault } from "../model/diagnostic.ts";
import { paletteFor, print } from "../report/terminal.ts";
import { Supervisor } from "../run/supervisor.ts";
import { confirmAll } from "./confirm.ts";
import type { Program } from "./flags.ts";
import { type Invocation, openInvocation, readInvocation } from "./invocation.ts";
import { prepare, scriptOf } from "./prepare.ts";
import { start, superviseSignals } from "./start.ts";
import { findSubcommand } from "./subcommands.ts";

/** `xeq run`, `xeq NAME` and `rxe NAME`. `spelt` says that the word `run` was typed. */
export async function run(program: Program, args: string[], spelt = false): Promise<number> {
  const early = readInvocation(program, args);
  if (early.name === undefined && (early.flags.has("help") || early.flags.has("version"))) {
    return await about(program, early, spelt);
  }
  // `help` is no subcommand, so that a script can have the name.
  const asksHelp = program === "xeq" && !spelt && early.name === "help";
  const invocation = await openInvocation(program, args).catch((thrown) => {
    if (asksHelp && thrown instanceof Fault) return undefined;
    throw early.name === undefined && early.problems.length > 0 ? wordFault(early) : thrown;
  });
  if (!invocation || (asksHelp && !invocation.script)) return await about(program, early, spelt);

  const { flags, name, file, values, problems } = invocation;
  if (name === undefined && !file.default) {
    if (problems.length > 0) throw wordFault(invocation);
    if (!spelt && values.named.size + values.positional.length === 0) {
      return await (await import("./list.ts")).list(flags, undefined, program);
    }
  }
  const script = scriptOf(invocation, program === "xeq" && !spelt);
  if (flags.has("version")) return await about(program, invocation, spelt);
  if (flags.has("help")) {
    const { renderUsage } = await import("../report/usage.ts");
    print(renderUsage(script, program === "rxe" ? "rxe" : "xeq run", paletteFor("stdout")));
    return 0;
  }

  const prepared = prepare(invocation);
  if (flags.has("dry-run")) {
    (await import("../report/dry_run.ts")).printDryRun(prepared.job);
    return 0;
  }
  if (!flags.has("yes")) confirmAll(prepared.planner.jobs);
  if (flags.has("watch")) {
    return await (await import("./watch.ts")).watch(program, args, file, prepared);
  }
  const supervisor = new Supervisor();
  superviseSignals(() => supervisor);
  return await start(prepared, supervisor);
}

function wordFault({ problems, unknownFlag }: Invocation): Fault {
  return new Fault(problems, unknownFlag ? 2 : 1);
}

async function about(
  program: Program,
  { flags, values }: Invocation,
  spelt: boolean,
): Promise<number> {
  const { printHelp, printSubcommandHelp, printVersion } = await import("./help.ts");
  if (flags.has("version")) return printVersion(program);
  const topic = findSubcommand(spelt ? "run" : values.positional[0]?.[0].text);
  return topic ? printSubcommandHelp(topic) : printHelp(program);
}
