import type { Shell } from "./task_file.ts";

/** The flag after which a shell takes a command. */
function commandFlag(shell: Shell): string {
  if (shell === "cmd") return "/c";
  return shell === "powershell" || shell === "pwsh" ? "-Command" : "-c";
}

/** A shell and its flags as a task file has them. */
export function writtenShell(shell: Shell, flags?: readonly string[]): string | string[] {
  return flags ? [shell, ...flags, commandFlag(shell)] : shell;
}
