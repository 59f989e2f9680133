// Just enough of a shell's syntax to find where a script of package.json calls Turborepo.

/** A word of a command, and where it stands in its line. */
export interface Word {
  /** Without its quotes. */
  text: string;
  start: number;
  end: number;
  /** The shell would put a variable's value or a command's output into it. */
  expands: boolean;
}

/** A simple command, without its redirections. */
export interface Command {
  words: Word[];
  /** The operators between it and the next command. */
  after: string;
}

const TOKEN =
  /(\d*[<>]+&?\s*[^\s&|;()]*|&&|\|\||[&|;()\n])|(?:\$\([^)]*\)|`[^`]*`|"(?:[^"\\]|\\.)*"|'[^']*'|\\.|[^\s&|;()<>])+/gs;

/** Splits a line into its commands. An operator at its very start gives a command with no words. */
export function splitCommands(line: string): Command[] {
  const commands: Command[] = [{ words: [], after: "" }];
  for (const { 0: written, 1: operator, index: start } of line.matchAll(TOKEN)) {
    if (operator) {
      commands.at(-1)!.after += operator;
      continue;
    }
    if (commands.at(-1)!.after !== "") commands.push({ words: [], after: "" });
    commands.at(-1)!.words.push({
      text: written.replace(/"((?:[^"\\]|\\.)*)"|'([^']*)'|\\(.)/gs, unquoted),
      start,
      end: start + written.length,
      expands: /[$`]/.test(written.replace(/'[^']*'/g, "")),
    });
  }
  return commands;
}

function unquoted(_: string, inDouble?: string, inSingle?: string, escaped?: string): string {
  return inDouble?.replace(/\\(["\\$`])/g, "$1") ?? inSingle ?? escaped!;
}

/** Where a command calls Turborepo. */
export interface TurboCall {
  /** The index of the first word that belongs to the call, which may be `npx`. */
  from: number;
  /** The words after `turbo`. */
  words: Word[];
}

const TURBO = /^(?:.*node_modules\/\.bin\/)?turbo(?:@\S+)?$/;

/** What may stand before `turbo` only to find it. */
const LAUNCHER =
  /(?:^| )((?:npx|pnpx|bunx)(?: -\S+)*|(?:npm|pnpm|yarn|bun)(?: (?:-\S+|exec|dlx|run|x))*)$/;

/** Programs that run the rest of their words as a command. */
const WRAPPERS = ["cross-env", "dotenv", "dotenvx", "env", "env-cmd", "exec", "time", "nice"];

export function turboCallIn({ words }: Command): TurboCall | undefined {
  const at = words.findIndex(({ text }) => TURBO.test(text));
  if (at < 0) return undefined;
  const before = words.slice(0, at).map(({ text }) => text);
  const launcher = LAUNCHER.exec(before.join(" "))?.[1].split(" ") ?? [];
  const [program] = before.filter((it) => !/^\w+=/.test(it));
  const isRun = program === undefined || launcher.length > 0 || WRAPPERS.includes(program) ||
    before.at(-1) === "--" || /with-?env/i.test(before.at(-1)!);
  return isRun ? { from: at - launcher.length, words: words.slice(at + 1) } : undefined;
}

/** Whether a line calls Turborepo, be it in quotes that another program will read. */
export function callsTurbo(line: string): boolean {
  return splitCommands(line).some((command) => turboCallIn(command) || quotesTurbo(command));
}

export function quotesTurbo({ words }: Command): boolean {
  if (["echo", "printf"].includes(words[0]?.text)) return false;
  return words.some(({ text }) => /(?:^|[\s(`])turbo\s/.test(text));
}
