import { error, Fault, fault, type Span } from "../model/diagnostic.ts";
import type { Shell } from "../model/task_file.ts";
import type { Environment } from "../plan/environment.ts";
import type { Filled } from "../plan/filled.ts";
import { type Launch, SCRIPT_PATH } from "../shell/launch.ts";
import { getEnv } from "../system/environment.ts";
import { isFolder, realPath, reasonOf } from "../system/files.ts";
import { WINDOWS } from "../system/path.ts";
import { directLaunch, shellLaunch } from "./choose_launch.ts";
import type { Started } from "./end_trees.ts";
import type { Stream } from "./events.ts";
import { MARK } from "./mark.ts";
import { readPipes, type Sink } from "./pipes.ts";
import { Scratch } from "./scratch.ts";
import { hangUpIgnored } from "./signals.ts";

/** A line to run, with its snippets settled. */
export interface Order {
  line: Filled;
  span?: Span;
  shell: Shell;
  /** The file names no shell, so a simple line may go without one. */
  anyShell: boolean;
  folder: string;
  env: Environment;
  /** Report the folder that the shell ends in. */
  trackFolder?: boolean;
  stdin: "inherit" | "null";
  capture?: { streams: readonly Stream[]; sink: Sink };
}

/** How a line ended. */
export interface Exit {
  status: number;
  folder?: string;
}

/** Runs one line to its end. Throws a fault if it cannot be started. */
export async function runProcess(order: Order, started: Started): Promise<Exit> {
  const scratch = new Scratch();
  try {
    const cdFile = order.trackFolder ? scratch.write("", "") : undefined;
    const child = start(order, started.mark, scratch, cdFile);
    started.pid = child.pid;
    const drain = order.capture && readPipes(child, order.capture.streams, order.capture.sink);
    const status = await statusOf(child);
    started.pid = undefined;
    if (drain) await drain();
    return { status, folder: cdFile && readFolder(cdFile, order.shell) };
  } finally {
    scratch.remove();
  }
}

function start(order: Order, mark: string, scratch: Scratch, cdFile?: string): Deno.ChildProcess {
  const { line, span, shell, folder, capture } = order;
  const outer = getEnv(MARK);
  const env: Environment = { ...order.env, [MARK]: outer ? `${outer},${mark}` : mark };
  if (!WINDOWS) env.PWD = logicalPath(folder);
  if (cdFile) env.XEQ_CD = cdFile;
  const spawn = (launch: Launch): Deno.ChildProcess => {
    const path = launch.script && scratch.write(launch.script.text, launch.script.extension);
    const [program, ...args] = [
      ...hangUpIgnored ? ["/bin/sh", "-c", 'trap "" HUP; exec "$@"', "sh"] : [],
      launch.program,
      ...path ? launch.args.map((it) => it.replace(SCRIPT_PATH, () => path)) : launch.args,
    ];
    return new Deno.Command(program, {
      args,
      cwd: folder,
      env: { ...env, ...launch.env },
      stdin: order.stdin,
      stdout: capture?.streams.includes("stdout") ? "piped" : "inherit",
      stderr: capture?.streams.includes("stderr") ? "piped" : "inherit",
      windowsRawArguments: launch.rawArguments,
    }).spawn();
  };

  const direct = order.anyShell && !WINDOWS && directLaunch(line, env, folder);
  try {
    if (direct) return spawn(direct);
  } catch {
    // The shell says why in its own words, with its own status.
  }
  const target = { shell, windows: WINDOWS, span, trackFolder: order.trackFolder };
  const launch = shellLaunch(line, target, env, folder);
  try {
    return spawn(launch);
  } catch (thrown) {
    if (thrown instanceof Fault) throw thrown;
    if (!isFolder(folder)) throw fault("The folder that this command runs in is gone", span);
    throw new Fault([error(`Cannot start ${launch.program}: ${reasonOf(thrown)}`, span)], 126);
  }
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

function readFolder(path: string, shell: Shell): string | undefined {
  const text = new TextDecoder(shell === "cmd" ? "utf-16le" : "utf-8").decode(
    Deno.readFileSync(path),
  );
  return text.replace(/\r?\n$/, "") || undefined;
}
