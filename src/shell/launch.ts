import { type Span, userError } from "../model/diagnostic.ts";
import type { Shell } from "../model/task_file.ts";
import type { Filled } from "../plan/filled.ts";
import { spliceCmd, trackCmd } from "./cmd.ts";
import { addCalls, CARET } from "./cmd_calls.ts";
import { spliceFish, trackFish } from "./fish.ts";
import { KEEP_ARGUMENTS, wordsToKeep } from "./git_shell.ts";
import { type Carrier, HOLE, isPlainText, type Skeleton, skeletonOf } from "./holes.ts";
import { splicePosix, trackPosix } from "./posix.ts";
import {
  goesBack,
  powerShellCommand,
  powerShellFlags,
  powerShellScript,
  SCRIPT_VARIABLE,
} from "./powershell.ts";
import { splicePowerShell } from "./powershell_values.ts";

/** Stands in {@link Launch.args} or {@link Launch.env} for the path of the script file. */
export const SCRIPT_PATH = "\0script";

/** A program to start. */
export interface Launch {
  program: string;
  args: string[];
  /** The variables that carry outside text. */
  env: Record<string, string>;
  /** Pass the arguments to Windows without quoting them. */
  rawArguments?: boolean;
  /** A file to write first and remove afterwards. */
  script?: { text: string; extension: string };
}

/** A launch before the variables that carry outside text are added. */
type Start = Omit<Launch, "env"> & Partial<Launch>;

/** Where and how a line runs. The OS is a parameter so that each can be tested anywhere. */
export interface Target {
  shell: Shell;
  /** The shell's own flags, without the `-c`. */
  shellFlags?: readonly string[];
  windows: boolean;
  span?: Span;
  /** Have the shell write its last folder to the file that `XEQ_CD` names. */
  trackFolder?: boolean;
  /** Where `cd -` goes. */
  previousFolder?: string;
  /** What {@link KEEP_ARGUMENTS} holds already. */
  keptArguments?: string;
  /** Whether cmd would find a name as a program, rather than as a batch file or not at all. */
  isExe?(name: string): boolean;
}

/** Linux takes at most 128 KiB in one argument, and a character may be three bytes. */
const LONGEST_ARGUMENT = 40_000;

/** Turns a line into a program and its arguments. Throws a UserError for a value it cannot carry. */
export function launchFor(line: Filled, target: Target): Launch {
  const env: Record<string, string> = {};
  let count = 0;
  const carrier: Carrier = {
    carry(text: string): string {
      const name = `XEQ_VALUE_${++count}`;
      env[name] = text;
      return name;
    },
    refuse({ origin }, reason): never {
      const hint = "Pass it through the script's env table, or use raw to splice it as code.";
      throw userError(
        `The value of ${origin} cannot be passed safely: ${reason}`,
        target.span,
        hint,
      );
    },
  };
  const nul = line.find(({ text }) => text.includes("\0"));
  if (nul) throw userError(`The value of ${nul.origin} holds a NUL character`, target.span);
  const skeleton = skeletonOf(line);
  const launch = skeleton.code.startsWith("#!")
    ? interpreterLaunch(skeleton, target, carrier)
    : shellLaunch(splice(skeleton, target.shell, target.windows, carrier), target, carrier);
  if (launch.script?.text.includes(`%${CARET}%`)) env[CARET] = "^";
  const kept = target.windows && isGitShell(launch.program) ? wordsToKeep(skeleton) : [];
  if (kept.length > 0 && target.keptArguments !== "*") {
    env[KEEP_ARGUMENTS] = [target.keptArguments || [], kept].flat().join(";");
  }
  return { ...launch, env: { ...launch.env, ...env } };
}

function splice(skeleton: Skeleton, name: string, windows: boolean, carrier: Carrier): string {
  if (skeleton.holes.length === 0) return skeleton.code;
  if (/^(?:ba|z|da|k|a)?sh$/.test(name)) return splicePosix(skeleton, carrier);
  if (name === "fish") return spliceFish(skeleton, carrier);
  if (name === "cmd") return spliceCmd(skeleton, carrier);
  if (name === "powershell" || name === "pwsh") {
    return splicePowerShell(skeleton, carrier, { legacy: name === "powershell", windows });
  }
  let next = 0;
  return skeleton.code.replaceAll(HOLE, () => {
    const hole = skeleton.holes[next++];
    if (hole.words.every(isPlainText)) return hole.words.join(" ");
    return carrier.refuse(hole, `xeq does not know how ${name} quotes text`);
  });
}

function shellLaunch(code: string, target: Target, carrier: Carrier): Start {
  const { shell, shellFlags = [], trackFolder = false, previousFolder, isExe = () => false } =
    target;
  if (shell === "powershell" || shell === "pwsh") {
    const previous = previousFolder && goesBack(code) ? carrier.carry(previousFolder) : undefined;
    return powerShellLaunch(shell, powerShellFlags(shellFlags), code, trackFolder, previous);
  }
  if (shell === "cmd") {
    const line = trackFolder ? trackCmd(code.trim()) : code.trim();
    const args = (
      text: string,
    ): string[] => [...shellFlags, "/d", "/v:off", "/s", "/c", `"${text}"`];
    if (!line.includes("\n")) return { program: shell, args: args(line), rawArguments: true };
    // cmd takes only one line as an argument.
    const codePage = /[^\0-\x7f]/.test(line) ? "chcp 65001 >nul\n" : "";
    const text = `@echo off\n${codePage}${addCalls(line, isExe)}\n`;
    const script = { text: text.replaceAll("\n", "\r\n"), extension: ".cmd" };
    return { program: shell, args: args(`"${SCRIPT_PATH}"`), rawArguments: true, script };
  }
  let text = code;
  if (trackFolder) text = shell === "fish" ? trackFish(code) : trackPosix(code, target.windows);
  // bash 3.2, which is the sh of macOS, forgets the OLDPWD that it is given.
  if (previousFolder && shell !== "fish" && /\bcd\s+-|OLDPWD/.test(code)) {
    const previous = `$${carrier.carry(previousFolder)}`;
    // zsh's `cd -` ignores the variable, and goes only to where that shell has been.
    const visit = shell === "zsh" ? `cd -q "${previous}" 2>/dev/null && cd -q - >/dev/null; ` : "";
    text = `${visit}OLDPWD=${previous}; ${text}`;
  }
  if (target.windows && isGitShell(shell)) return gitShellLaunch(shell, shellFlags, text);
  if (text.length > LONGEST_ARGUMENT) {
    return { program: shell, args: [...shellFlags, SCRIPT_PATH], script: { text, extension: "" } };
  }
  // A line that starts with a dash or a plus would be read as the shell's own option.
  return { program: shell, args: [...shellFlags, "-c", /^[-+]/.test(text) ? ` ${text}` : text] };
}

function powerShellLaunch(
  program: string,
  flags: readonly string[],
  code: string,
  trackFolder = false,
  previous?: string,
): Start {
  return {
    program,
    args: [...flags, "-Command", powerShellCommand(code, trackFolder, previous)],
    env: { [SCRIPT_VARIABLE]: SCRIPT_PATH },
    script: { text: powerShellScript(code, trackFolder), extension: ".ps1" },
  };
}

/** Whether a program is one that Git for Windows brings. */
export function isGitShell(program: string): boolean {
  return program === "sh" || program === "bash";
}

/**
 * That shell splits its command line by rules of its own, and would change the quotes, backslashes and
 * braces of code in an argument. So the code goes in a file.
 */
function gitShellLaunch(program: string, flags: readonly string[], text: string): Start {
  // The space has the path put in double quotes, without which a ' in a user's name would be a quote.
  return { program, args: [...flags, SCRIPT_PATH], script: { text, extension: " script.sh" } };
}

/** The program that a `#!` line names, its arguments, and its name without folder or ending. */
export function interpreterOf(
  code: string,
  windows: boolean,
): { program: string; args: string[]; name: string } {
  const nameOf = (path: string): string => path.replace(/^.*[/\\]|\.exe$/g, "");
  let words = code.split("\n", 1)[0].slice(2).trim().split(/\s+/);
  // `env` only searches the PATH, which xeq can do where there is no /usr/bin/env.
  const rest = words.slice(words[1] === "-S" ? 2 : 1);
  if (nameOf(words[0]) === "env" && /^[^-][^=]*$/.test(rest[0] ?? "")) words = rest;
  const [path, ...args] = words;
  const name = nameOf(path);
  return { program: windows && path.startsWith("/") ? name : path, args, name };
}

function interpreterLaunch(
  skeleton: Skeleton,
  { windows }: Target,
  carrier: Carrier,
): Start {
  const first = skeleton.code.split("\n", 1)[0];
  if (first.includes(HOLE)) carrier.refuse(skeleton.holes[0], "it stands in the #! line");
  const { program, args, name } = interpreterOf(first, windows);
  const text = splice(skeleton, name, windows, carrier);
  if (name === "pwsh" || name === "powershell") {
    return powerShellLaunch(
      program,
      args.filter((it) => !/^-(?:f|file|c|command)$/i.test(it)),
      text,
    );
  }
  if (windows && isGitShell(program)) return gitShellLaunch(program, args, text);
  return {
    program,
    args: [...args, SCRIPT_PATH],
    script: { text, extension: name === "deno" ? ".ts" : "" },
  };
}
