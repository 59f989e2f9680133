import { SHELLS } from "../../model/task_file.ts";
import { HOLE } from "../../shell/holes.ts";
import { type Quoting, scanPosix } from "../../shell/posix_scan.ts";
import type { FileDescription } from "../description.ts";
import type { Interpreter } from "./dump.ts";
import type { Module } from "./justfile.ts";
import type { Text } from "./placeholders.ts";

export type Syntax = "posix" | "fish" | "powershell" | "cmd";

/** How the lines of a module are run. */
export interface LineShell {
  /** The value of the key `shell`. */
  words: string[];
  syntax: Syntax;
  /** A program that xeq does not know as a shell. sh then hands each line to it. */
  foreign?: string[];
}

/** A program's name without its folder or `.exe`. */
export function programName(path: string): string {
  return path.replace(/^.*[/\\]|\.exe$/gi, "");
}

export function isPosixShell(name: string): boolean {
  return /^(?:ba|z|da|k|a)?sh$/.test(name);
}

/** What `set shell` amounts to. */
export function lineShellOf({ command, arguments: args }: Interpreter): LineShell {
  const given = [command, ...args];
  const [program = "", ...flags] = programName(command) === "env" ? args : given;
  // Any other folder may hold another version than the PATH has.
  const name = program.replace(/^(?:\/usr)?\/bin\/|\.exe$/gi, "").toLowerCase();
  let syntax: Syntax = "posix";
  if (name === "fish" || name === "cmd") syntax = name;
  if (name === "pwsh" || name === "powershell") syntax = "powershell";
  const commandFlag = {
    posix: /^-[a-z]*c[a-z]*$/i,
    fish: /^-[a-z]*c$/i,
    powershell: /^-(?:c|command|commandwithargs|cwa)$/i,
    cmd: /^\/c$/i,
  }[syntax];
  const isKnown = SHELLS.some((it) => it === name) && flags.some((it) => commandFlag.test(it));
  if (!isKnown) return { words: ["sh", "-c"], syntax: "posix", foreign: given };
  if (syntax !== "powershell") return { words: [name, ...flags], syntax };
  // xeq gives these itself.
  const own = flags.filter((it) => !commandFlag.test(it) && !/^-No(?:Logo|Profile)$/i.test(it));
  return { words: own.length > 0 ? [name, ...own, "-Command"] : [name], syntax };
}

/** The value of a `shell` key, which is a lone name if there are no flags. */
function shellKey({ words }: LineShell): string | string[] {
  const isBare = words.length === 1 || (words.length === 2 && /^[-/]c$/i.test(words[1]));
  return isBare ? words[0] : words;
}

/** The keys `shell` and `shell_windows` for a module's settings. */
export function shellKeysOf(
  module: Module,
): Pick<FileDescription, "shell" | "shell_windows"> {
  const shell = shellKey(lineShellOf(module.shell));
  const windows = shellKey(lineShellOf(module.windowsShell ?? module.shell));
  return { shell, shell_windows: String(windows) === String(shell) ? undefined : windows };
}

/** How a POSIX shell would read what stands at an offset. */
export function quotingAt(code: Text, offset: number): Quoting | undefined {
  const plain = code.replaceAll(HOLE, "_");
  return scanPosix(plain.slice(0, offset) + HOLE + plain.slice(offset)).sites[0]?.quoting;
}

/** A comment at the end of a line would swallow the closing bracket. */
function inSubshell(line: Text): Text {
  const start = line.startsWith("(") ? "( " : "(";
  return /#|\\$|<</.test(line) ? `${start}${line}\n)` : `${start}${line})`;
}

/** Keeps a line that starts with `cd` from moving the commands after it. */
export function withLocalCd(line: Text, syntax: Syntax): Text {
  switch (syntax) {
    case "posix":
      return inSubshell(line);
    case "fish":
      return `begin\n${line}\nend`;
    case "powershell":
      return /^cd\s/i.test(line) ? line.replace(/^cd/i, "Set-Location") : `$null = 0; ${line}`;
    case "cmd":
      return `@${line}`;
  }
}

/** Makes a line succeed, as a leading `-` does. `isSimple` says that it is one plain command. */
export function ignoringFailure(line: Text, syntax: Syntax, isSimple: boolean): Text {
  switch (syntax) {
    case "posix":
      return `${isSimple ? line : inSubshell(line)} || true`;
    case "fish":
      return `${line}\ntrue`;
    case "powershell":
      return `try { ${line}${line.includes("#") ? "\n" : " "}} catch { Write-Warning $_ }; exit 0`;
    case "cmd":
      return `${line} & exit /b 0`;
  }
}
