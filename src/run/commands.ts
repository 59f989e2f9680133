import { userError, warning } from "../model/diagnostic.ts";
import { settingsOf } from "../model/lookup.ts";
import { environmentOf } from "../plan/environment.ts";
import { type Filled, textOf } from "../plan/filled.ts";
import type { Command, Pattern } from "../plan/job.ts";
import type { Values } from "../plan/values.ts";
import type { Sink } from "../process/pipes.ts";
import { signalsHandled } from "../process/signals.ts";
import type { Terminal } from "../process/spawn.ts";
import { stopOf } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import { WINDOWS } from "../system/path.ts";
import type { Audit } from "./audit/mod.ts";
import type { Attempt, Emit, Result } from "./events.ts";
import type { Failures } from "./failures.ts";
import { halted, type JobRun } from "./job_run.ts";
import { cancelled, failed, OK, type Outcome, TIMED_OUT } from "./outcome.ts";
import { type Exit, runLine, type ShellLine } from "./line/mod.ts";
import type { Snippets } from "./snippets.ts";

/** A command and its place in its script. */
export type PlacedCommand = Pick<Attempt, "command" | "phase" | "index" | "count">;

/** Where a script's commands run. A `cd` changes it. */
export interface Cursor {
  folder: string;
  previous?: string;
  /** A `cd` failed, so later commands would run in the wrong folder. */
  cdFailed?: boolean;
}

/** What the command line says about output. */
export interface OutputSettings {
  /** Pass the output of commands that run at the same time to `emit`. */
  capture: boolean;
  /** And that of a command which runs alone. */
  captureAll?: boolean;
  /** Whether xeq's own two streams lead to one place. */
  oneStream(): boolean;
  /** Opens a terminal for each command, whose output then all goes to `emit`. */
  terminalFor?(attempt: Attempt): Terminal;
  /** Follows the files that commands use. */
  audit?: Audit;
  emit: Emit;
}

/** The last command of a service, once it has been started. */
export interface Server {
  status: Promise<number>;
  /** To be called when its whole tree has ended. */
  release(): void;
}

interface Context extends OutputSettings {
  supervisor: Supervisor;
  snippets: Snippets;
  failures: Failures;
}

const NOT_FOUND = 127;
const BOTH = ["stdout", "stderr"] as const;

let atTerminal: boolean | undefined;

/** Runs single commands. */
export class Commands {
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Runs a job's `work`. Under `--audit`, what its commands read and write is put down to it. */
  audited(
    run: JobRun,
    own: Values,
    folder: string,
    work: (run: JobRun) => Promise<Outcome>,
  ): Promise<Outcome> {
    const { audit, snippets } = this.#context;
    return audit && run.job.sources ? audit.observe(run, own, folder, snippets, work) : work(run);
  }

  /** Runs a command with its retries, and moves the cursor if it starts with `cd`. */
  async run(placed: PlacedCommand, run: JobRun, cursor: Cursor): Promise<Outcome> {
    const { job } = run;
    // All other output waits for an interactive script, so its parallel commands must write their own.
    const shared = Boolean(run.shared || this.#context.captureAll) && !run.hasTerminal;
    const { command } = placed;
    const line = await this.#lineFor(command, run, cursor);
    const kept = run.onOutput && !run.hasTerminal && !leavesJob(line.line);
    for (let number = 1;; number++) {
      const stopped = halted(run);
      if (stopped) return stopped;
      const attempt: Attempt = { ...placed, job, number, shared, kept };
      const { status, folder, milliseconds } = await this.#attempt(attempt, line, run);

      const stop = stopOf(run);
      const moved = folder !== undefined && folder !== cursor.folder;
      const cdFailed = status !== 0 && command.cd !== undefined && !job.parallel && !moved;
      let result: Result = "failed";
      if (stop?.ended) result = "stopped";
      else if (status === 0) result = "succeeded";
      else if (number <= job.script.retries && !stop) result = "retried";
      else if (job.options.has("continue_on_err") && !cdFailed) result = "tolerated";
      const timedOut = stop?.status === TIMED_OUT;
      this.#context.emit({ kind: "end", attempt, result, status, milliseconds, timedOut });
      if (stop?.ended) return await stop.ended.then(() => cancelled(stop.status));
      if (result === "retried") continue;
      if (moved) {
        cursor.previous = cursor.folder;
        cursor.folder = folder;
      }
      cursor.cdFailed = cdFailed;
      return status === 0 ? OK : this.#context.failures.stopOthers(run, failed(status));
    }
  }

  /** Runs a check with its output hidden, and says whether it passed. */
  async succeeds({ text, span }: Pattern, run: JobRun, folder: string): Promise<boolean> {
    const line = await this.#lineFor({ kind: "command", line: text, span }, run, { folder });
    if (halted(run)) return false;
    const capture = { streams: BOTH, sink: () => {} };
    // A check is never skipped, so what it reads need not be among the sources.
    const { status } = await runLine(
      { ...line, stdin: "null", capture, wrap: undefined },
      this.#context.supervisor.register(run),
    );
    if (status !== 0) await signalsHandled();
    if (
      status === NOT_FOUND && span === run.job.condition?.span &&
      !/\b(?:command|type|hash) /.test(textOf(text))
    ) {
      const message = `The \`if\` of "${run.job.script.name}" names a program that was not found`;
      this.#context.emit({
        kind: "diagnostic",
        diagnostic: warning(message, span, "To test for one, use `command -v NAME`."),
      });
    }
    return status === 0;
  }

  /** Starts a server out of the terminal's reach, so that xeq can stop it when its turn comes. */
  async startServer(attempt: Attempt, run: JobRun, cursor: Cursor, listen: Sink): Promise<Server> {
    const { emit, supervisor, capture, oneStream } = this.#context;
    const { lifeline } = await import("../process/lifeline.ts");
    const line = await this.#lineFor({ ...attempt.command, cd: undefined }, run, cursor);
    const sink: Sink = (stream, bytes) => {
      listen(stream, bytes);
      emit({ kind: "output", attempt, stream, bytes });
    };
    emit({ kind: "start", attempt });
    const stop = stopOf(run);
    if (stop) return { status: Promise.resolve(stop.status), release: () => {} };
    const started = supervisor.register(run);
    const status = runLine({
      ...line,
      stdin: "null",
      capture: { streams: BOTH, sink },
      oneStream: capture && oneStream(),
      detached: !WINDOWS,
      terminal: this.#terminal(attempt, sink),
    }, started).then(({ status }) => status, (thrown) => this.report(thrown));
    return { status, release: started.pid && !WINDOWS ? lifeline(started.pid) : () => {} };
  }

  /** Reports an error that kept a command from running, and returns its status. */
  report(thrown: unknown): number {
    return this.#context.failures.report(thrown);
  }

  async #attempt(
    attempt: Attempt,
    line: ShellLine,
    run: JobRun,
  ): Promise<Exit & { milliseconds: number }> {
    const { emit, capture, supervisor, oneStream, terminalFor } = this.#context;
    const { shared, kept } = attempt;
    const piped = kept || (shared && capture && !leavesJob(line.line));
    const hasInput = !(shared && run.shared && capture) && !(kept && terminalFor);
    const sink: Sink = (stream, bytes) => {
      if (kept) run.onOutput!(stream, bytes);
      emit({ kind: "output", attempt, stream, bytes });
    };
    emit({ kind: "start", attempt });
    const start = Date.now();
    let exit: Exit;
    try {
      const started = supervisor.register(run);
      run.onCommand?.(started);
      const running = runLine({
        ...line,
        stdin: hasInput ? "inherit" : "null",
        capture: piped ? { streams: BOTH, sink } : undefined,
        oneStream: piped && !kept && oneStream(),
        terminal: kept ? undefined : this.#terminal(attempt, sink),
      }, started);
      run.onCommand?.(started);
      exit = await running;
    } catch (thrown) {
      exit = { status: this.report(thrown) };
    }
    const milliseconds = Date.now() - start;
    atTerminal ??= [Deno.stdin, Deno.stdout, Deno.stderr].some((it) => it.isTerminal());
    if (atTerminal || exit.status !== 0) await signalsHandled();
    return { ...exit, milliseconds };
  }

  #terminal(attempt: Attempt, sink: Sink): ShellLine["terminal"] {
    const { terminalFor } = this.#context;
    return terminalFor && { open: () => terminalFor(attempt), sink };
  }

  async #lineFor(command: Command, run: JobRun, cursor: Cursor): Promise<ShellLine> {
    const { snippets, audit } = this.#context;
    const { script, shell, shellFlags, shellIsNamed } = run.job;
    const table = Object.entries(run.gitTrace?.env ?? {});
    for (const [name, value] of run.job.env) {
      const text = textOf(await snippets.resolve(value, run));
      if (text.includes("\0")) {
        throw userError(`The value of ${name} holds a NUL character`, script.span);
      }
      table.push([name, text]);
    }
    const env = environmentOf(settingsOf(script), table);
    if (cursor.previous) env.OLDPWD = cursor.previous;
    return {
      line: await snippets.resolve(command.line, run),
      span: command.span,
      shell,
      shellFlags,
      shellIsNamed,
      folder: cursor.folder,
      env,
      trackFolder: command.cd !== undefined,
      stdin: "inherit",
      wrap: audit && await audit.wrapperFor(run, cursor.folder, snippets),
    };
  }
}

/** `server &` outlives xeq, so it must not write to a pipe that ends with xeq. */
function leavesJob(line: Filled): boolean {
  const code = line.map((piece) => piece.code ? piece.text : "x").join("");
  if (!code.includes("&")) return false;
  const bare = code.replace(/\\.|"[^"]*"|'[^']*'|&&|[<>|]&|&>/g, "");
  return /&[ \t]*(?:$|[\n)]|disown|echo \$!)/.test(bare) && !/\bwait\b/.test(bare);
}
