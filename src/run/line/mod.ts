import { error, type Span, UserError, userError } from "../../model/diagnostic.ts";
import type { Shell } from "../../model/task_file.ts";
import type { Filled } from "../../plan/filled.ts";
import type { Started } from "../../process/end_trees.ts";
import { Scratch } from "../../process/scratch.ts";
import { spawn, type SpawnOptions } from "../../process/spawn.ts";
import { type Launch, SCRIPT_PATH } from "../../shell/launch.ts";
import { isFolder, reasonOf } from "../../system/files.ts";
import { WINDOWS } from "../../system/path.ts";
import { directLaunch, shellLaunch } from "./choose_launch.ts";
import { withOneStream } from "./merge_streams.ts";

/** A line to run, with its snippets resolved. */
export interface ShellLine extends SpawnOptions {
  line: Filled;
  span?: Span;
  shell: Shell;
  shellFlags?: string[];
  /** Unless a file names the shell, a simple line may go without one. */
  shellIsNamed?: boolean;
  /** Report the folder that the shell ends in. */
  trackFolder?: boolean;
  /** Have its errors written to its standard output. */
  oneStream?: boolean;
  /** Puts another program, such as a tracer, in front of the one that runs the line. */
  wrap?(launch: Launch): Launch;
}

/** How a line ended. */
export interface Exit {
  status: number;
  folder?: string;
}

/** Runs one line to its end. Throws a UserError if it cannot be started. */
export async function runLine(line: ShellLine, started: Started): Promise<Exit> {
  const scratch = new Scratch();
  try {
    const cdFile = line.trackFolder ? scratch.write("", "") : undefined;
    const tracked = cdFile ? { ...line, env: { ...line.env, XEQ_CD: cdFile } } : line;
    const status = await start(tracked, started, scratch);
    return { status, folder: cdFile && readFolder(cdFile, line.shell) };
  } finally {
    scratch.remove();
  }
}

function start(shellLine: ShellLine, started: Started, scratch: Scratch): Promise<number> {
  const { line, span, shell, shellFlags, folder, env, trackFolder, wrap } = shellLine;
  const go = (plain: Launch): Promise<number> => {
    const merged = shellLine.oneStream ? withOneStream(plain, env) : plain;
    const launch = wrap ? wrap(merged) : merged;
    const path = launch.script && scratch.write(launch.script.text, launch.script.extension);
    const filled = (text: string): string => path ? text.replace(SCRIPT_PATH, () => path) : text;
    const all = { ...env };
    for (const [name, value] of Object.entries(launch.env)) all[name] = filled(value);
    return spawn({ ...launch, args: launch.args.map(filled) }, { ...shellLine, env: all }, started);
  };

  // Behind a wrapper, a program that cannot be started would not fall back to the shell.
  const direct = !shellLine.shellIsNamed && !WINDOWS && !wrap && directLaunch(line, env, folder);
  try {
    if (direct) return go(direct);
  } catch {
    // The shell says why in its own words, with its own status.
  }
  const target = { shell, shellFlags, windows: WINDOWS, span, trackFolder };
  const launch = shellLaunch(line, target, env, folder);
  try {
    return go(launch);
  } catch (thrown) {
    if (thrown instanceof UserError) throw thrown;
    if (!isFolder(folder)) throw userError("The folder that this command runs in is gone", span);
    throw new UserError([error(`Cannot start ${launch.program}: ${reasonOf(thrown)}`, span)], 126);
  }
}

function readFolder(path: string, shell: Shell): string | undefined {
  const text = new TextDecoder(shell === "cmd" ? "utf-16le" : "utf-8").decode(
    Deno.readFileSync(path),
  );
  return text.replace(/\r?\n$/, "") || undefined;
}
