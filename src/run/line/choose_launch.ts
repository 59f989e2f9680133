import { error, type Span, UserError, userError } from "../../model/diagnostic.ts";
import { type Environment, pathOf } from "../../plan/environment.ts";
import type { Filled } from "../../plan/filled.ts";
import { directWords } from "../../shell/direct.ts";
import { type Launch, launchFor, type Target } from "../../shell/launch.ts";
import { getEnv } from "../../system/environment.ts";
import { findProgram } from "../../system/programs.ts";

/** A launch that skips the shell, as make does, when the shell would only start one program. */
export function directLaunch(line: Filled, env: Environment, folder: string): Launch | undefined {
  const [name, ...args] = directWords(line) ?? [];
  if (name === undefined) return undefined;
  // Where sh is bash, an exported function comes before a program of the same name.
  if (getEnv(`BASH_FUNC_${name}%%`) !== undefined) return undefined;
  const program = findProgram(name, pathOf(env), folder);
  return program === undefined ? undefined : { program, args, env: {} };
}

/** What to try when a shell is not on the PATH. */
const SUBSTITUTES = new Map([["sh", "/bin/sh"], ["powershell", "pwsh"]]);

const shells = new Map<string, string>();

/** A launch through the shell or the `#!` interpreter. Throws a UserError if that is not installed. */
export function shellLaunch(
  line: Filled,
  target: Target,
  env: Environment,
  folder: string,
): Launch {
  const isExe = (it: string): boolean =>
    /\.(?:exe|com)$/i.test(findProgram(it, pathOf(env), folder) ?? "");
  const launch = launchFor(line, { ...target, isExe, previousFolder: env.OLDPWD });
  const { program: name } = launch;
  const key = `${name}\0${pathOf(env)}`;
  const find = (it: string): string | undefined =>
    findProgram(it, pathOf(env), folder) ?? findProgram(it, getEnv("PATH") ?? "", folder);
  const substitute = SUBSTITUTES.get(name);
  // Windows looks in the current folder first, where a project may have a cmd.bat of its own.
  const program = shells.get(key) ?? (name === "cmd" ? getEnv("ComSpec") : undefined) ??
    find(name) ?? (substitute && find(substitute));
  if (program === undefined) {
    const hint = "Install it, or name another with shell.";
    throw new UserError([error(`Cannot find the program ${name}`, target.span, hint)], 127);
  }
  if (target.windows) refuseNetworkFolder(program, folder, target.span);
  if (name === target.shell) shells.set(key, program);
  return { ...launch, program };
}

/** In a UNC folder, cmd only warns, and runs the command in the Windows folder instead. */
function refuseNetworkFolder(program: string, folder: string, span?: Span): void {
  const isUnc = /^[\\/]{2}(?![?.][\\/][a-z]:)/i.test(folder);
  if (!isUnc || !/(?:^|[\\/])cmd(?:\.exe)?$|\.(?:cmd|bat)$/i.test(program)) return;
  const hint =
    'Give the share a drive letter with `pushd` or `net use`, or set shell = "powershell".';
  throw userError(`cmd cannot run a command in the network folder ${folder}`, span, hint);
}
