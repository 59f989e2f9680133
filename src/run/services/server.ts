// Runs a service's server, which is its last command.
import { type Diagnostic, error, warning } from "../../model/diagnostic.ts";
import type { Ready } from "../../model/task_file.ts";
import { textOf } from "../../plan/filled.ts";
import type { Pattern } from "../../plan/job.ts";
import { StopSwitch } from "../../process/stop.ts";
import type { Supervisor } from "../../process/supervisor.ts";
import type { Commands, Cursor, PlacedCommand } from "../commands.ts";
import type { Attempt, Emit, Result } from "../events.ts";
import type { JobRun } from "../job_run.ts";
import { failed, OK, type Outcome, TERMINATED, TIMED_OUT } from "../outcome.ts";
import type { Snippets } from "../snippets.ts";
import { Readiness, refuseTakenPort, resolveReady } from "./ready.ts";
import { ServerLog } from "./server_log.ts";
import type { Service } from "./service.ts";

/** What a service's server is run with. */
export interface ServerContext {
  commands: Commands;
  snippets: Snippets;
  supervisor: Supervisor;
  emit: Emit;
}

/** What all the starts of one server share. */
interface Launch {
  service: Service;
  ready: Ready<Pattern>;
  run: JobRun;
  cursor: Cursor;
  context: ServerContext;
}

/** A tree that takes this long to end has waited for the kill. */
const KILLED_AFTER_MS = 4900;

/** Starts the server, again after each retry or restart, until the service ends. */
export async function serve(
  service: Service,
  placed: PlacedCommand,
  outer: JobRun,
  cursor: Cursor,
  context: ServerContext,
): Promise<Outcome> {
  const { job } = service;
  const run = { ...outer, onSignal: service.switch };
  const ready = await resolveReady(job.ready!, (text) => context.snippets.resolve(text, run));
  let number = 1;
  while (!service.is("ended")) {
    await refuseTakenPort(job.script.name, ready);
    if (service.is("ended")) break;
    const attempt = { ...placed, job, number, shared: true, server: true };
    const result = await runOnce(attempt, { service, ready, run, cursor, context });
    if (result === "retried") number++;
  }
  return service.failure ?? OK;
}

/** Starts the server, and waits until all of its processes are gone. */
async function runOnce(attempt: Attempt, launch: Launch): Promise<Result> {
  const { service, ready, cursor, context: { commands, supervisor, emit } } = launch;
  const { job, state } = service;
  const { name } = job.script;
  // A restart that was asked for has been announced already.
  const isRetry = state.kind === "restarting" && state.cause === "retry";
  emit({ kind: "service", job, state: isRetry ? "restarting" : "starting" });
  const tree = new StopSwitch(service.switch);
  const run = { ...launch.run, onSignal: tree, onFailure: tree };
  const log = new ServerLog(ready.log && textOf(ready.log.text));
  const say = (diagnostic: Diagnostic): void =>
    emit({ kind: "diagnostic", diagnostic: { ...diagnostic, output: log.last() } });
  const server = await commands.startServer(
    attempt,
    run,
    cursor,
    (stream, bytes) => log.add(stream, bytes),
  );
  service.markStarting(tree);
  const startedAt = Date.now();
  const readiness = new Readiness(
    ready,
    log,
    (check) => commands.succeeds(check, run, cursor.folder),
  );
  const timer = setTimeout(() => {
    if (!service.is("starting")) return;
    const message =
      `The service "${name}" was not ready after ${ready.timeout.written}: ${readiness.problem}`;
    say(error(message, ready.span, "If it only needs longer, raise ready.timeout."));
    service.end(failed(TIMED_OUT));
  }, ready.timeout.milliseconds);
  const checking = readiness.wait().then((passed) => {
    if (passed) service.markReady(Date.now() - startedAt);
  }, (thrown) => {
    if (!service.is("restarting")) service.end(failed(commands.report(thrown)));
  });

  const status = await server.status;
  clearTimeout(timer);
  readiness.cancel();
  // A second Ctrl-C kills everything at once, which is no failure of the service.
  if (supervisor.lasting.stop) service.end();
  const result = handleExit(service, attempt, status, say);

  // A wrapper such as npm may have ended and left the real server behind.
  if (!service.switch.stop) supervisor.end(tree, TERMINATED);
  const stop = tree.stopped!;
  await Promise.all([stop.ended, checking]);
  server.release();
  if (Date.now() - stop.at! >= KILLED_AFTER_MS) {
    say(warning(`The service "${name}" was still running 5 seconds after TERM, and was killed`));
  }
  emit({ kind: "end", attempt, result, status, milliseconds: Date.now() - startedAt });
  return result;
}

/** A server that nobody has told to stop is retried, or fails its service. */
function handleExit(
  service: Service,
  { job, number, command }: Attempt,
  status: number,
  say: (diagnostic: Diagnostic) => void,
): Result {
  if (service.failure) return "failed";
  if (service.is("ended") || service.is("restarting")) return "stopped";
  const { name, retries } = job.script;
  const when = service.is("ready") ? "" : ", before it was ready";
  const message = `The service "${name}" ended by itself with status ${status}${when}`;
  if (number <= retries) {
    say(warning(`${message}, so it starts again`));
    service.markRetrying();
    return "retried";
  }
  const hint = status === 0
    ? "Its last command must keep running, and not move to the background."
    : undefined;
  say(error(message, command.span, hint));
  service.end(failed(status || 1));
  return "failed";
}
