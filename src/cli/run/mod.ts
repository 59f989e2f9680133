import { Fault } from "../../model/diagnostic.ts";
import { paletteFor, print } from "../../report/terminal.ts";
import { Supervisor } from "../../process/supervisor.ts";
import { type Invocation, invocationOf, type Request } from "../request.ts";
import { findSubcommand } from "../subcommands.ts";
import { confirmAll } from "./confirm.ts";
import { openRequest } from "./open.ts";
import { prepare, scriptOf } from "./prepare.ts";
import { start, superviseSignals } from "./start.ts";

/** `xeq run`, `xeq NAME` and `rxe NAME`. */
export async function run(request: Request): Promise<number> {
  const { program, subcommand } = request;
  const early = invocationOf(request);
  if (early.name === undefined && (early.flags.has("help") || early.flags.has("version"))) {
    return await about(request, early);
  }
  // `help` is no subcommand, so that a script can have the name.
  const asksHelp = program === "xeq" && !subcommand && early.name === "help";
  const invocation = await openRequest(request).catch((thrown) => {
    if (asksHelp && thrown instanceof Fault) return undefined;
    throw early.name === undefined && early.problems.length > 0 ? wordFault(early) : thrown;
  });
  if (!invocation || (asksHelp && !invocation.script)) return await about(request, early);

  const { flags, name, file, values, problems } = invocation;
  if (name === undefined && !file.default) {
    if (problems.length > 0) throw wordFault(invocation);
    if (!subcommand && values.named.size + values.positional.length === 0) {
      return await (await import("../commands/list.ts")).list(flags, undefined, program);
    }
  }
  const script = scriptOf(invocation, program === "xeq" && !subcommand);
  if (flags.has("version")) return await about(request, invocation);
  if (flags.has("help")) {
    const { renderUsage } = await import("../../report/usage.ts");
    print(renderUsage(script, program === "rxe" ? "rxe" : "xeq run", paletteFor("stdout")));
    return 0;
  }

  const prepared = prepare(invocation);
  if (flags.has("dry-run")) {
    (await import("../../report/dry_run.ts")).printDryRun(prepared.job);
    return 0;
  }
  if (!flags.has("yes")) confirmAll(prepared.planner.jobs);
  if (flags.has("watch")) {
    return await (await import("./watch.ts")).watch(request, file, prepared);
  }
  const supervisor = new Supervisor();
  superviseSignals(() => supervisor);
  return await start(prepared, supervisor);
}

function wordFault({ problems, unknownFlag }: Invocation): Fault {
  return new Fault(problems, unknownFlag ? 2 : 1);
}

async function about(
  { program, subcommand }: Request,
  { flags, values }: Invocation,
): Promise<number> {
  const { printHelp, printSubcommandHelp, printVersion } = await import("../help.ts");
  if (flags.has("version")) return printVersion(program);
  const topic = subcommand ?? findSubcommand(values.positional[0]?.[0].text);
  return topic ? printSubcommandHelp(topic) : printHelp(program);
}
