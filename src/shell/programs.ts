import type { Shell } from "../model/task_file.ts";
import type { Filled } from "../plan/filled.ts";
import { isBuiltin } from "./direct.ts";
import { HOLE, knownCodeOf } from "./holes.ts";
import { interpreterOf } from "./launch.ts";

/** What cmd, fish and zsh have built in, beyond the builtins of sh. */
const OTHER_BUILTINS: Partial<Record<Shell, RegExp>> = {
  cmd:
    /^(?:assoc|call|cls|color|copy|date|del|dir|endlocal|erase|goto|md|mkdir|mklink|move|path|pause|rd|rem|ren|rename|rmdir|setlocal|start|title|ver|vol)$/i,
  fish:
    /^(?:and|argparse|begin|contains|count|end|functions|math|not|or|path|random|set_color|status|string|switch)$/,
  zsh: /^(?:autoload|emulate|noglob|print|repeat|setopt|unsetopt|whence|zmodload)$/,
};

/**
 * The programs that a line surely needs: its shell or interpreter, and the first word of each of
 * its commands. A line that defines functions, or changes where programs are found, names no more.
 */
export function programsOf(line: Filled, shell: Shell, windows: boolean): string[] {
  const code = knownCodeOf(line);
  if (code.startsWith("#!")) return [interpreterOf(code, windows).program];
  const opaque = /<<|\(\s*\)|\b(?:function|alias|case|source|PATH=)|(?:^|[\s;])\.\s/.test(code);
  if (opaque || shell === "powershell" || shell === "pwsh") return [shell];
  const bare = code.replace(
    /\\\n|"(?:[^"\\]|\\[^])*"|'[^']*'|\([^()]*\)|[<>]&|&>|(?<!\S)#.*/g,
    HOLE,
  );
  // What follows `||` runs only if something else failed, and what precedes it may be a probe.
  const commands = bare.split("\n").filter((it) => !it.includes("||")).join("\n").split(/[;&|\n]/);
  const words = commands.map((it) => /^\s*(?:\w+=\S*\s+)*([\w./][\w./+-]*)(?:\s|$)/.exec(it)?.[1]);
  const programs = words.filter((word): word is string =>
    word !== undefined && !isBuiltin(word) && !OTHER_BUILTINS[shell]?.test(word)
  );
  return [shell, ...new Set(programs)];
}
