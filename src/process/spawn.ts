import { getEnv } from "../system/environment.ts";
import { realPath } from "../system/files.ts";
import { WINDOWS } from "../system/path.ts";
import type { Started } from "./end_trees.ts";
import { MARK } from "./mark.ts";
import { type Capture, readPipes } from "./pipes.ts";
import { hangUpIgnored } from "./signals.ts";

/** Where a program runs, and what it is connected to. */
export interface Surroundings {
  folder: string;
  /** Set on top of xeq's own environment. */
  env: Record<string, string>;
  stdin: "inherit" | "null";
  capture?: Capture;
  /** It gets a session of its own, where the terminal's Ctrl-C does not reach it. */
  detached?: boolean;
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
export function spawn(what: Program, around: Surroundings, started: Started): Promise<number> {
  const { folder, stdin, capture } = around;
  const outer = getEnv(MARK);
  const env = { ...around.env, [MARK]: outer ? `${outer},${started.mark}` : started.mark };
  const [program, ...args] = [
    ...hangUpIgnored ? ["/bin/sh", "-c", 'trap "" HUP; exec "$@"', "sh"] : [],
    what.program,
    ...what.args,
  ];
  const child = new Deno.Command(program, {
    args,
    cwd: folder,
    env: WINDOWS ? env : { ...env, PWD: logicalPath(folder) },
    stdin,
    detached: around.detached,
    stdout: capture?.streams.includes("stdout") ? "piped" : "inherit",
    stderr: capture?.streams.includes("stderr") ? "piped" : "inherit",
    windowsRawArguments: what.rawArguments,
  }).spawn();
  started.pid = child.pid;
  const drain = capture && readPipes(child, capture);
  return statusOf(child).then(async (status) => {
    started.pid = undefined;
    if (drain) await drain();
    return status;
  });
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
