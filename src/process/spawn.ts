import { getEnv } from "../system/environment.ts";
import { realPath, stat } from "../system/files.ts";
import { WINDOWS } from "../system/path.ts";
import type { Started } from "./end_trees.ts";
import { MARK } from "./mark.ts";
import { type Capture, readPipes, type Sink } from "./pipes.ts";
import { hangUpIgnored } from "./signals.ts";

const SETSID = "/usr/bin/setsid";

/** A terminal that one program has to itself. */
export interface Terminal {
  /** The words that start a program in it, as the leader of a new session. */
  wrap(words: string[], env: Record<string, string>): string[];
  /** Reads it. Returns a function that, once the program has exited, waits for what it wrote. */
  read(sink: Sink): () => Promise<void>;
  close(): void;
}

/** Where a program runs, and what it is connected to. */
export interface SpawnOptions {
  folder: string;
  /** Set on top of xeq's own environment. */
  env: Record<string, string>;
  stdin: "inherit" | "null";
  capture?: Capture;
  /** It gets a session of its own, where the terminal's Ctrl-C does not reach it. */
  detached?: boolean;
  /** Opens a terminal that takes the place of all three streams. `sink` gets what it shows. */
  terminal?: { open(): Terminal; sink: Sink };
}

/** A program and its arguments. */
export interface Program {
  program: string;
  args: string[];
  /** Pass the arguments to Windows without quoting them. */
  rawArguments?: boolean;
}

/**
 * Starts a program, and throws at once if it cannot be started. The promise gives its exit status,
 * once what it wrote has been read.
 */
export function spawn(what: Program, options: SpawnOptions, started: Started): Promise<number> {
  const { folder: cwd, stdin, capture } = options;
  const outer = getEnv(MARK);
  const env: Record<string, string> = {
    ...options.env,
    [MARK]: outer ? `${outer},${started.mark}` : started.mark,
  };
  if (!WINDOWS) env.PWD = logicalPath(cwd);
  const words = [
    ...hangUpIgnored ? ["/bin/sh", "-c", 'trap "" HUP; exec "$@"', "sh"] : [],
    what.program,
    ...what.args,
  ];
  if (options.terminal) {
    const terminal = options.terminal.open();
    const child = spawnIn(terminal, words, cwd, env);
    started.session = child.pid;
    return follow(child, started, terminal.read(options.terminal.sink));
  }
  const child = new Deno.Command(words[0], {
    args: words.slice(1),
    cwd,
    env,
    stdin,
    detached: options.detached,
    stdout: capture?.streams.includes("stdout") ? "piped" : "inherit",
    stderr: capture?.streams.includes("stderr") ? "piped" : "inherit",
    windowsRawArguments: what.rawArguments,
  }).spawn();
  return follow(child, started, capture && readPipes(child, capture));
}

function spawnIn(
  terminal: Terminal,
  words: string[],
  cwd: string,
  env: Record<string, string>,
): Deno.ChildProcess {
  try {
    // For `detached`, Deno copies its whole process, which is slow once that holds many screens.
    const setsid = stat(SETSID)?.isFile ? [SETSID] : [];
    const [program, ...args] = [...setsid, ...terminal.wrap(words, env)];
    return new Deno.Command(program, {
      args,
      cwd,
      env: { TERM: "xterm-256color", ...env },
      stdin: "null",
      stdout: "null",
      stderr: "null",
      detached: setsid.length === 0,
    }).spawn();
  } catch (thrown) {
    terminal.close();
    throw thrown;
  }
}

async function follow(
  child: Deno.ChildProcess,
  started: Started,
  drain?: () => Promise<void>,
): Promise<number> {
  started.pid = child.pid;
  const status = await statusOf(child);
  started.pid = undefined;
  if (drain) await drain();
  return status;
}

/** As a shell does, keeps the `PWD` that xeq was given while that still names the folder. */
function logicalPath(folder: string): string {
  const given = getEnv("PWD");
  return given !== folder && given?.startsWith("/") && realPath(given) === folder ? given : folder;
}

async function statusOf(child: Deno.ChildProcess): Promise<number> {
  try {
    return (await child.status).code;
  } catch (thrown) {
    // Deno has no name for a real-time signal, and throws its number.
    const signal = /signal: (\d+)/.exec(String(thrown))?.[1];
    if (signal === undefined) throw thrown;
    return 128 + Number(signal);
  }
}
