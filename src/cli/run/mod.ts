import { needsUpgrade, UserError } from "../../model/diagnostic.ts";
import { textOf } from "../../plan/filled.ts";
import { type Job, reachable, standsForDeps } from "../../plan/job.ts";
import { logDiagnostics } from "../../report/diagnostics.ts";
import { paletteFor, print } from "../../report/terminal.ts";
import type { Program } from "../flags.ts";
import {
  afterAssignments,
  type Invocation,
  invocationOf,
  readRequest,
  type Request,
} from "../request.ts";
import { findSubcommand, hiddenScript } from "../subcommands.ts";
import { confirmAll } from "./confirm.ts";
import { openRequest } from "./open.ts";
import { prepare, scriptOf } from "./prepare.ts";
import { Session } from "./session.ts";

/** `xeq run`, `xeq NAME` and `rxe NAME`. */
export async function run(request: Request): Promise<number> {
  const { program, subcommand } = request;
  const early = invocationOf(request);
  const unnamed = early.name === undefined && afterAssignments(request) === undefined;
  if (unnamed && (early.flags.has("help") || early.flags.has("version"))) {
    return await about(request, early);
  }
  // A script called `help` or `cache` comes before xeq's own meaning of the word.
  const typed = program === "xeq" && !subcommand ? early.name : undefined;
  const builtIn = typed === "help" || findSubcommand(typed)?.yields;
  const invocation = await openRequest(request).catch((thrown) => {
    if (needsUpgrade(thrown) && typed !== "help" && !(builtIn && early.flags.has("help"))) {
      throw thrown;
    }
    if (builtIn && thrown instanceof UserError && !definesScript(thrown, typed!)) return undefined;
    throw unnamed && early.problems.length > 0 ? usageError(early) : thrown;
  });
  if (!invocation || (builtIn && !invocation.script)) {
    if (typed === "help") return await help(request, early);
    const { runSubcommand } = await import("../commands/mod.ts");
    return await runSubcommand(
      findSubcommand(typed)!,
      request.args.toSpliced(request.leading.count, 1),
    );
  }

  const { flags, values, problems } = invocation;
  // `xeq run NAME` is no sign that a script called `run` was meant, unless there is no such NAME.
  if (invocation.name === undefined || !invocation.script) {
    logDiagnostics(hiddenScript(request.subcommandWord, invocation.here));
  }
  if (flags.has("pick") && !flags.has("help") && !flags.has("version")) {
    if (problems.length > 0) throw usageError(invocation);
    return await run(await (await import("../pick/mod.ts")).pick(program, invocation));
  }
  if (!invocation.script && !invocation.lookupErrors) {
    if (problems.length > 0) throw usageError(invocation);
    if (!subcommand && values.named.size + values.positional.length === 0) {
      return await (await import("../commands/list.ts")).overview(flags, program);
    }
  }
  const script = scriptOf(invocation, program === "xeq" && !subcommand);
  if (flags.has("version")) return await about(request, invocation);
  if (flags.has("help")) {
    const { renderUsage } = await import("../../report/usage.ts");
    const name = invocation.name ?? script.name;
    print(renderUsage(script, commandFor(program, name), paletteFor("stdout")));
    return 0;
  }

  const prepared = await prepare(invocation);
  const { job, selection, whole } = prepared;
  if (flags.has("dry-run")) {
    (await import("../../report/dry_run.ts")).printDryRun(whole, selection);
    return 0;
  }
  if (flags.has("status") || flags.has("list-sources")) {
    const { printSources, printStatus } = await import("./inspect.ts");
    return await (flags.has("status") ? printStatus : printSources)(prepared);
  }
  if (prepared.trace !== undefined) (await import("./trace_file.ts")).checkWritable(prepared.trace);
  const auditing = flags.has("audit") ? await import("./audit.ts") : undefined;
  const strace = await auditing?.findStrace();
  if (job && !flags.has("yes")) confirmAll(reachable(job));
  if (flags.has("watch")) {
    return await (await import("./watch.ts")).watch(request, invocation, prepared);
  }
  const session = new Session(prepared.output, auditing?.hasServiceTarget(prepared) ?? false);
  if (selection && !(job && whole.options.has("quiet"))) {
    session.emit({ kind: "note", text: selection.summary });
  }
  const absent = selection ? undefined : absentEverywhere(whole);
  if (absent) session.emit({ kind: "note", text: `No member has a "${absent}" script` });
  if (job && strace) return await auditing!.audit(strace, session, job, prepared);
  if (job) return await session.run(job, prepared);
  if (prepared.trace !== undefined) {
    (await import("./trace_file.ts")).writeTrace(prepared.trace, []);
  }
  return 0;
}

/** The name of a `package_script`, if all that a run was asked for are copies that lack it. */
function absentEverywhere(root: Job): string | undefined {
  const jobs = new Set([root]);
  for (const job of jobs) {
    if (job.absent) continue;
    if (!standsForDeps(job)) return undefined;
    for (const call of job.deps) if (call.job) jobs.add(call.job);
  }
  return root.options.has("quiet")
    ? undefined
    : jobs.values().find((it) => it.absent)?.script.packageScript?.text;
}

/** Whether a file that cannot be loaded seems to have a script, whose errors must then be shown. */
function definesScript({ diagnostics }: UserError, name: string): boolean {
  const heading = new RegExp(`^(?:\\[${name}[\\].]|${name}\\.| +${name}:\\s*$)`, "m");
  return diagnostics.some(({ span }) => span && heading.test(span.source.text));
}

function usageError({ problems, unknownFlag }: Invocation): UserError {
  return new UserError(problems, unknownFlag ? 2 : 1);
}

/** `xeq help`, and `xeq help NAME`, which is `xeq NAME --help`. */
function help(request: Request, invocation: Invocation): Promise<number> {
  const [first] = invocation.values.positional;
  const topic = first && textOf(first);
  if (topic === undefined || topic === "help" || findSubcommand(topic)) {
    return about(request, invocation);
  }
  const flags = [...invocation.flags].map(([name, it]) =>
    it === true ? `--${name}` : `--${name}=${it}`
  );
  return run(readRequest("xeq", [...flags, topic, "--help"]));
}

/** The shortest way to run a script. */
function commandFor(program: Program, name: string): string {
  const subcommand = program === "xeq" && findSubcommand(name);
  return subcommand && !subcommand.yields ? `xeq run ${name}` : `${program} ${name}`;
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
