import { error, type Span, UserError, userError } from "../../model/diagnostic.ts";
import { type Environment, pathOf } from "../../plan/environment.ts";
import type { Filled } from "../../plan/filled.ts";
import { directWords } from "../../shell/direct.ts";
import { KEEP_ARGUMENTS } from "../../shell/git_shell.ts";
import { isGitShell, type Launch, launchFor, type Target } from "../../shell/launch.ts";
import { getEnv } from "../../system/environment.ts";
import { findGitShell } from "../../system/git_shell.ts";
import { findProgram, PATH_DELIMITER } from "../../system/programs.ts";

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
  const keptArguments = target.windows ? env[KEEP_ARGUMENTS] ?? getEnv(KEEP_ARGUMENTS) : undefined;
  const launch = launchFor(line, { ...target, isExe, previousFolder: env.OLDPWD, keptArguments });
  const { program: name } = launch;
  const key = `${name}\0${pathOf(env)}`;
  const needsGit = target.windows && isGitShell(name);
  const paths = [pathOf(env), getEnv("PATH") ?? ""];
  const program = shells.get(key) ??
    (needsGit
      ? findGitShell(name, paths.flatMap((it) => it.split(PATH_DELIMITER)))
      : findShell(name, paths, folder));
  if (program === undefined) {
    const hint = needsGit
      ? "Install Git for Windows, which has it: winget install Git.Git. WSL's bash is never used."
      : "Install it, or name another with shell.";
    throw new UserError([error(`Cannot find the program ${name}`, target.span, hint)], 127);
  }
  if (target.windows) refuseNetworkFolder(program, folder, target.span);
  if (name === target.shell) shells.set(key, program);
  return { ...launch, program };
}

function findShell(name: string, [own, outer]: string[], folder: string): string | undefined {
  const find = (it: string): string | undefined =>
    findProgram(it, own, folder) ?? findProgram(it, outer, folder);
  const substitute = SUBSTITUTES.get(name);
  // Windows looks in the current folder first, where a project may have a cmd.bat of its own.
  return (name === "cmd" ? getEnv("ComSpec") : undefined) ?? find(name) ??
    (substitute && find(substitute));
}

/** In a UNC folder, cmd only warns, and runs the command in the Windows folder instead. */
function refuseNetworkFolder(program: string, folder: string, span?: Span): void {
  const isUnc = /^[\\/]{2}(?![?.][\\/][a-z]:)/i.test(folder);
  if (!isUnc || !/(?:^|[\\/])cmd(?:\.exe)?$|\.(?:cmd|bat)$/i.test(program)) return;
  const hint =
    'Give the share a drive letter with `pushd` or `net use`, or set shell = "powershell".';
  throw userError(`cmd cannot run a command in the network folder ${folder}`, span, hint);
}
