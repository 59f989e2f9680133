import { error, UserError } from "../model/diagnostic.ts";
import { logDiagnostics } from "../report/diagnostics.ts";
import { OutputClosed } from "../report/terminal.ts";
import { hideCacheSecrets } from "../system/environment.ts";
import { reasonOf } from "../system/files.ts";
import type { Program } from "./flags.ts";
import { readRequest } from "./request.ts";
import { run } from "./run/mod.ts";

/** Runs a command line and returns its exit status. */
export async function main(program: Program, args: string[]): Promise<number> {
  // No stack is ever shown, and taking one is most of the cost of looking for a file that is absent.
  Error.stackTraceLimit = 0;
  try {
    hideCacheSecrets();
    announceFolder();
    return await dispatch(program, args);
  } catch (thrown) {
    if (thrown instanceof OutputClosed) return 0;
    logDiagnostics(thrown instanceof UserError ? thrown.diagnostics : [error(explain(thrown))]);
    return thrown instanceof UserError ? thrown.status : 1;
  }
}

async function dispatch(program: Program, args: string[]): Promise<number> {
  if (program === "xeq" && args[0] === "__complete") {
    return await (await import("./commands/complete.ts")).complete(args.slice(1));
  }
  const request = readRequest(program, args);
  const { subcommand } = request;
  if (!subcommand || subcommand.name === "run") return await run(request);
  return await (await import("./commands/mod.ts")).runSubcommand(
    subcommand,
    request.args,
    request.subcommandWord,
  );
}

/** Tells placeholders and commands where xeq was started. */
function announceFolder(): void {
  try {
    Deno.env.set("XEQ_CWD", Deno.cwd());
  } catch {
    // `--version` works in a folder that is gone, and all else says so by itself.
  }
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
