import { fault } from "../model/diagnostic.ts";
import { type Environment, environmentOf } from "../plan/environment.ts";
import { type Filled, textOf } from "../plan/filled.ts";
import type { Attempt, Result } from "./events.ts";
import { closeGate, type Cursor, type Frame, halted, reportFault } from "./frame.ts";
import { cancelled, failed, OK, type Outcome } from "./outcome.ts";
import type { Sink } from "./pipes.ts";
import { type Exit, type Order, runProcess } from "./process.ts";
import { stopAt } from "./scope.ts";
import { signalsHandled } from "./signals.ts";

/** A command and its place in its script. */
export type Entry = Pick<Attempt, "command" | "phase" | "index" | "count">;

let interactive: boolean | undefined;

/** Runs a command with its retries, and moves the cursor if it starts with `cd`. */
export async function runCommand(entry: Entry, frame: Frame, cursor: Cursor): Promise<Outcome> {
  const { run, job, shared } = frame;
  const { command } = entry;
  const order = await orderFor(entry, frame, cursor);
  for (let number = 1;; number++) {
    const stopped = halted(frame);
    if (stopped) return stopped;
    const attempt: Attempt = { ...entry, job, number, shared };
    const { status, folder, milliseconds } = await runAttempt(attempt, order, frame);

    const stop = stopAt(frame);
    const moved = folder !== undefined && folder !== cursor.folder;
    const lost = status !== 0 && command.cd !== undefined && !job.parallel && !moved;
    let result: Result = "failed";
    if (stop?.ended) result = "stopped";
    else if (status === 0) result = "succeeded";
    else if (number <= job.script.retries && !stop) result = "retried";
    else if (job.options.has("continue_on_err") && !lost) {
      result = "tolerated";
    }
    run.emit({ kind: "end", attempt, result, status, milliseconds });
    if (stop?.ended) return await stop.ended.then(() => cancelled(stop.status));
    if (result === "retried") continue;
    if (moved) [cursor.previous, cursor.folder] = [cursor.folder, folder];
    cursor.lost = lost;
    return status === 0 ? OK : closeGate(frame, failed(status));
  }
}

async function runAttempt(
  attempt: Attempt,
  order: Order,
  frame: Frame,
): Promise<Exit & { milliseconds: number }> {
  const { emit, capture, supervisor } = frame.run;
  const captured = attempt.shared && capture;
  const sink: Sink = (stream, bytes) => emit({ kind: "output", attempt, stream, bytes });
  emit({ kind: "start", attempt });
  const start = Date.now();
  let exit: Exit;
  try {
    exit = await runProcess({
      ...order,
      stdin: captured ? "null" : "inherit",
      capture: captured && !leavesJob(order.line)
        ? { streams: ["stdout", "stderr"], sink }
        : undefined,
    }, supervisor.enrol(frame));
  } catch (thrown) {
    exit = { status: reportFault(frame, thrown) };
  }
  const milliseconds = Date.now() - start;
  interactive ??= [Deno.stdin, Deno.stdout, Deno.stderr].some((it) => it.isTerminal());
  if (interactive || exit.status !== 0) await signalsHandled();
  return { ...exit, milliseconds };
}

/** `server &` outlives xeq, so it must not write to a pipe that ends with xeq. */
function leavesJob(line: Filled): boolean {
  const code = line.map((piece) => piece.code ? piece.text : "x").join("");
  if (!code.includes("&")) return false;
  const bare = code.replace(/\\.|"[^"]*"|'[^']*'|&&|[<>|]&|&>/g, "");
  return /&[ \t]*(?:$|[\n)]|disown|echo \$!)/.test(bare) && !/\bwait\b/.test(bare);
}

async function orderFor({ command }: Entry, frame: Frame, cursor: Cursor): Promise<Order> {
  const { job, run } = frame;
  const { script } = job;
  const env = await environmentFor(frame);
  if (cursor.previous) env.OLDPWD = cursor.previous;
  return {
    line: await run.snippets.settle(command.line, frame),
    span: command.span,
    shell: job.shell,
    anyShell: !script.shell && !script.file.shell,
    folder: cursor.folder,
    env,
    trackFolder: command.cd !== undefined,
    stdin: "inherit",
  };
}

async function environmentFor(frame: Frame): Promise<Environment> {
  const { job, run } = frame;
  const table: [string, string][] = [];
  for (const [name, value] of job.env) {
    const text = textOf(await run.snippets.settle(value, frame));
    if (text.includes("\0")) {
      throw fault(`The value of ${name} holds a NUL character`, job.script.span);
    }
    table.push([name, text]);
  }
  return environmentOf(job.script.file, table);
}
