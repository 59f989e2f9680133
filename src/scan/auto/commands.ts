// What the text of a script's commands says about the tools that it uses. No shell is parsed: to find
// too much here only makes more things count.
import type { BuildTool } from "../../load/managers/build_tool.ts";
import { BUILD_TOOLS } from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";

export interface Named {
  /** The tools that the commands start by name. */
  tools: BuildTool[];
  /** The folders that they move to, as written. One may start with `$XEQ_ROOT`. */
  folders: string[];
  /** They start xeq, or name a task file. */
  readsTaskFiles: boolean;
}

/** The words that `echo` prints. */
const PRINTED = /\becho [^;&|`$<>\n]*/g;

/** Any other word may be a program, as after `timeout 9`. */
const PROGRAMS = /(?<![\w.$/-])([\w-]+)(?![\w=./-])/g;

/** `cd web`, `make -C web`, `npm --prefix web` and the like. */
const MOVES =
  /(?:\bcd|\s-C|\s--(?:prefix|dir|directory|cwd|project))[ =]+((?:"[^"]*"|'[^']*'|[^\s;&|()"'])+)/g;

const XEQ = /(?<![\w.-])(?:xeq|rxe)(?![\w/-])/;

/** The members of a workspace have the same commands. */
const known = new Map<string, Named>();

export function namedIn(commands: string): Named {
  return getOrMake(known, commands, () => {
    const text = commands.replace(PRINTED, "");
    const [programs, folders] = [PROGRAMS, MOVES].map((pattern) =>
      Array.from(text.matchAll(pattern), (it) => it[1])
    );
    return {
      tools: BUILD_TOOLS.filter((tool) => tool.programs.some((it) => programs.includes(it))),
      folders: folders.map(unquoted),
      readsTaskFiles: XEQ.test(text),
    };
  });
}

/** Commands that can use no package. */
const PREPARATIONS = /^(?:(?:echo|mkdir|rm) [^;&|`(]*(?:&&|;) *)*/;

/** An install with which a script begins. */
export interface Install {
  /** Where it runs, as written. */
  folder: string;
  /** The script does nothing else. */
  isAll: boolean;
  /** It also removes the packages that are not locked. */
  isExact: boolean;
}

/** `install` matches the start of a command that installs, and captures it if it does no more than that. */
export function installIn(lines: readonly string[], install: RegExp): Install | undefined {
  const text = lines.join("\n").trim().replace(/\s*\n\s*/g, " && ").replace(PREPARATIONS, "");
  const [, folder = ".", command] = /^(?:cd +(\S+) *&& *)?(.*)/.exec(text)!;
  const match = install.exec(command);
  if (match?.index !== 0) return undefined;
  return {
    folder: unquoted(folder),
    isAll: match[1] === command.trim(),
    isExact: match[1] !== undefined,
  };
}

function unquoted(word: string): string {
  return word.replace(/["']/g, "").replace(/^\$\{XEQ_ROOT\}/, "$XEQ_ROOT");
}
