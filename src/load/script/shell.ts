import { error } from "../../model/diagnostic.ts";
import type { FILE_KEYS } from "../../model/keys.ts";
import { type Shell, type ShellKeys, SHELLS } from "../../model/task_file.ts";
import { type Fields, oneOf, type Reading, valuesOf } from "../fields.ts";
import type { Scalar } from "../node.ts";

type ShellFields = Pick<Fields<typeof FILE_KEYS>, "shell" | "shell_windows">;

/** Reads `shell` and `shell_windows`. */
export function readShellKeys(fields: ShellFields, reading: Reading): ShellKeys {
  const usual = readShell(fields.shell, reading);
  const windows = readShell(fields.shell_windows, reading);
  return {
    shell: usual?.name,
    shellFlags: usual?.flags,
    shellWindows: windows?.name,
    shellWindowsFlags: windows?.flags,
  };
}

function readShell(
  node: ShellFields["shell"],
  reading: Reading,
): { name: Shell; flags?: string[] } | undefined {
  if (!node) return undefined;
  const [first, ...words] = valuesOf(node);
  if (!first) {
    const hint = 'For example: ["bash", "-eu", "-c"]';
    reading.diagnostics.push(error("This array names no shell", node, hint));
    return undefined;
  }
  const written = first.text.toLowerCase().replace(/\.exe$/, "");
  if (/\s-/.test(written)) {
    const hint = `Give its flags in an array: ${JSON.stringify(first.text.trim().split(/\s+/))}`;
    reading.diagnostics.push(error(`Unknown shell "${first.text}"`, first, hint));
    return undefined;
  }
  const name = oneOf(written, first, "shell", SHELLS, reading);
  if (!name) return undefined;
  const flags = readFlags(name, words, reading);
  return { name, flags: flags.length > 0 ? flags : undefined };
}

/** Leaves out the flag that takes the command, since xeq may hand a long command over in a file. */
function readFlags(shell: Shell, words: Scalar[], { diagnostics }: Reading): string[] {
  const flags: string[] = [];
  for (const word of words) {
    const problem = problemWith(shell, word.text, flags.at(-1));
    if (problem) {
      const hint = "List only the shell's own flags. xeq adds the command.";
      diagnostics.push(error(`"${word.text}" ${problem}`, word, hint));
    }
    const flag = withoutCommandFlag(shell, word.text);
    if (flag !== "") flags.push(flag);
  }
  return flags;
}

function withoutCommandFlag(shell: Shell, word: string): string {
  if (shell === "cmd") return word.replace(/^\/c$/i, "");
  if (shell === "powershell" || shell === "pwsh") {
    return word.replace(/^[-/](?:c|command|f|file)$/i, "");
  }
  if (word === "--" || word === "--command") return "";
  const isCluster = /^-[A-Za-z]+$/.test(word);
  return isCluster ? word.replaceAll("c", "").replace(/^-$/, "") : word;
}

/** The flags of sh, bash, zsh and fish that the next word belongs to. */
const TAKES_VALUE = /^[-+][A-Za-z]*[oO][A-Za-z]*$|^--(?:rcfile|init-file|emulate)$/;

/** A stray word would be run as a script file in place of every command. */
function problemWith(shell: Shell, word: string, previous?: string): string | undefined {
  if (word.includes("\0")) return "holds a NUL character";
  if (shell === "cmd") {
    if (/^\/v(?::on)?$/i.test(word)) return "would make cmd expand the ! in values";
    if (/^\/k$/i.test(word)) return "would keep cmd from ending";
    return word.startsWith("/") ? undefined : "is not a flag of cmd";
  }
  if (/^[-+]./.test(word)) return undefined;
  const isPosix = shell === "sh" || shell === "bash" || shell === "zsh";
  const isValue = isPosix ? TAKES_VALUE.test(previous ?? "") : previous?.startsWith("-");
  return isValue ? undefined : `is not a flag of ${shell}`;
}
