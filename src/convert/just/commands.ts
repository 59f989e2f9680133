import { warning } from "../../model/diagnostic.ts";
import { interpreterOf } from "../../shell/launch.ts";
import type { Interpreter, Line } from "./dump.ts";
import type { Scope } from "./expressions.ts";
import { asCalls, type Caller, replaceJust, warnOfJust } from "./just_calls.ts";
import { attributeValues, hasAttribute, type Recipe, scriptName } from "./justfile.ts";
import { hasPositionalArguments } from "./parameters.ts";
import type { Text } from "./placeholders.ts";
import {
  ignoringFailure,
  isPosixShell,
  type LineShell,
  programName,
  quotingAt,
  withLocalCd,
} from "./shells.ts";
import { Unsupported } from "../unsupported.ts";

/** One command of a recipe, before it is fitted to a shell. */
export interface Command {
  /** The lines that it was written on. */
  lines: Text[];
  isSilent: boolean;
  mayFail: boolean;
}

/** A recipe that is being converted. */
export interface Context extends Caller {
  scope: Scope;
  /** A `xeq://` call from it would have the folder and environment of a new run. */
  mayCall: boolean;
}

/** A command that was written on several lines keeps them if it is longer than this. */
const LONG_LINE = 80;

const USES_POSITIONS = /\$\{?[1-9@*]|\$\{?#(?!\w)|\b(?:shift|getopts)\b|\bfor\s+\w+\s*(?:;|\n|do)/;

/** The endings that the file of a script may lack, or that xeq gives it too. */
const ENDINGS: Record<string, RegExp> = {
  ".sh": /sh$/,
  ".bash": /^bash$/,
  ".py": /^python/,
  ".rb": /^ruby$/,
  ".pl": /^perl$/,
  ".nu": /^nu$/,
  ".js": /^node$/,
  ".ps1": /^(?:pwsh|powershell)$/,
  ".ts": /^deno$/,
};

/** Whether a recipe runs as one file, and not line by line. */
export function isScript(recipe: Recipe): boolean {
  const isDefault = recipe.module.settings.default_script && !hasAttribute(recipe, "shell");
  return recipe.shebang || isDefault === true;
}

function lineText(line: Line, scope: Scope): Text {
  return line.map((it) =>
    typeof it === "string" ? it.replaceAll("{{{{", "{{") : scope.textOf(it[0])
  )
    .join("");
}

/** Splits a recipe that runs line by line into its commands and its comments. */
export function readCommands(
  recipe: Recipe,
  scope: Scope,
): { commands: Command[]; comments: string[] } {
  const { settings } = recipe.module;
  const commands: Command[] = [];
  const comments: string[] = [];
  const rest = [...recipe.body];
  while (rest.length > 0) {
    const start = typeof rest[0][0] === "string" ? rest[0][0] : "";
    if (settings.ignore_comments && start.startsWith("#")) {
      comments.push(rest.shift()!.filter((it) => typeof it === "string").join("..."));
      continue;
    }
    if (settings.guards && /^[@-]*\?/.test(start)) throw new Unsupported("it has a ? line");
    const prefix = /^(?:@-?|-@?)?/.exec(start)![0];
    const lines = takeLines(rest, scope);
    lines[0] = lines[0].slice(prefix.length).trimStart();
    const whole = lines.join("");
    if (/^#[^\0\n]*$/.test(whole)) comments.push(whole);
    else if (whole.trim() !== "") {
      const isSilent = prefix.includes("@") !== recipe.quiet ||
        (settings.quiet === true && !hasAttribute(recipe, "no-quiet"));
      commands.push({ lines, isSilent, mayFail: prefix.includes("-") });
    }
  }
  return { commands, comments: comments.map((it) => it.replace(/^#+ ?/, "")) };
}

/** Takes a line and those that continue it, without their backslashes and indentation. */
function takeLines(rest: Line[], scope: Scope): Text[] {
  const lines: Text[] = [];
  for (let isContinued = true; isContinued && rest.length > 0;) {
    const line = [...rest.shift()!];
    const last = line.at(-1);
    isContinued = typeof last === "string" && last.endsWith("\\");
    if (lines.length > 0 && typeof line[0] === "string") line[0] = line[0].trimStart();
    const text = lineText(line, scope);
    lines.push(isContinued ? text.slice(0, -1) : text);
  }
  return lines;
}

/** just joins continued lines itself. A POSIX shell does the same only between words. */
function joinLines(lines: Text[], mayBreak: boolean): Text {
  const whole = lines.join("");
  if (!mayBreak || whole.length <= LONG_LINE) return whole;
  return lines.reduce((joined, line) => {
    const isBetweenWords = /[^\\] +$/.test(joined) && line !== "" &&
      quotingAt(joined + line, joined.length) === "bare";
    return isBetweenWords ? `${joined}\\\n  ${line}` : joined + line;
  });
}

/** The entries of `run` for a shell. `isFollowed` says that more entries come after them. */
export function fitCommands(
  commands: Command[],
  shell: LineShell,
  context: Context,
  isFollowed: boolean,
): Text[] {
  const { placeholders } = context.output;
  const { syntax, foreign } = shell;
  return commands.flatMap(({ lines, mayFail }, index) => {
    const isLast = index === commands.length - 1 && !isFollowed;
    let line = joinLines(lines, syntax === "posix" && !foreign);
    const calls = context.mayCall && !mayFail ? asCalls(line, context) : undefined;
    if (calls) return calls;
    line = replaceJust(line, context, syntax === "posix" && !foreign);
    if (foreign) line = throughProgram(foreign, line, context);
    else line = withPositions(line, shell, context);
    const startsWithCd = placeholders.mayStartWith(line, /^\s*cd(?![\w-])/i);
    // Where `cd a && b` is the last command, there is nothing for it to move.
    const isHarmless = isLast && /^cd [^;|\n]*&&[^;\n]*$/.test(line);
    if (mayFail) {
      const isSimple = !startsWithCd && !placeholders.mayHold(line, /[;&#$\n]|\b(?:exit|exec)\b/);
      const ignoring = ignoringFailure(line, syntax, isSimple);
      return startsWithCd && /^cd/i.test(ignoring) ? withLocalCd(ignoring, syntax) : ignoring;
    }
    if (/^(?:xeq:|#!)/.test(line)) throw new Unsupported("xeq would misread one of its lines");
    return startsWithCd && !isHarmless ? withLocalCd(line, syntax) : line;
  });
}

function throughProgram(program: string[], line: Text, context: Context): Text {
  const { output: { placeholders }, recipe } = context;
  const words = [...program, line].map((it) => placeholders.word(it));
  if (hasPositionalArguments(recipe)) words.push(recipe.name, ...positionWords(context));
  return words.join(" ");
}

/** The words of `"$@"`. */
function positionWords({ recipe, scope, output: { placeholders } }: Context): Text[] {
  return recipe.parameters.map(({ name, kind, default: fallback }) => {
    const value = scope.parameters.get(name)!;
    if (kind === "singular") return placeholders.quote(value);
    if (Array.isArray(fallback)) throw new Unsupported(`it passes on the default of ${name}`);
    const words = { ...placeholders.only(value)!, quoted: true };
    // An empty default is still one word there.
    return placeholders.add(fallback === "" ? { ...words, fallback: "''" } : words);
  });
}

/** With `positional-arguments`, a line has the recipe's arguments as `$1`, `$2` and so on. */
function withPositions(line: Text, { syntax }: LineShell, context: Context): Text {
  const { recipe, output: { placeholders } } = context;
  if (!hasPositionalArguments(recipe)) return line;
  if (syntax !== "posix") {
    if (recipe.parameters.length === 0) return line;
    throw new Unsupported("it has positional-arguments in a shell that is not POSIX");
  }
  const named = line.replace(
    /\$0|\$\{0\}/g,
    (text, at) => quotingAt(line, at) === "single" ? text : recipe.name,
  );
  if (recipe.parameters.length === 0 || !placeholders.mayHold(named, USES_POSITIONS)) return named;
  const words = positionWords(context).join(" ");
  // Where `"$@"` is the only use, and no function or `set` can change it, the words can stand there.
  const isSimple = /^[^'(\\]*(?<=\s)"\$@"(?!\S)[^'(]*$/.test(named) && !/\bset\b/.test(named) &&
    !placeholders.mayHold(named.replace('"$@"', ""), USES_POSITIONS) &&
    quotingAt(named, named.indexOf('"$@"')) === "bare";
  return isSimple ? named.replace('"$@"', () => words) : `set -- ${words}; ${named}`;
}

/** The one entry for a recipe that runs as a file, and whether a POSIX shell reads it. */
export function scriptCommand(context: Context): { text: Text; inShell: boolean } {
  const { recipe, scope, output: { placeholders } } = context;
  const lines = recipe.body.map((it) => lineText(it, scope));
  const [written] = attributeValues<Interpreter>(recipe, "script");
  if (written !== undefined || !lines[0].startsWith("#!")) {
    lines.unshift(shebangOf(written ?? recipe.module.scriptInterpreter));
  }
  const shebang = placeholders.inline(lines[0], () => true);
  const { name } = interpreterOf(shebang, false);
  const [ending] = attributeValues<string>(recipe, "extension");
  if (name === "cmd" || (ending && !ENDINGS[ending]?.test(name))) {
    throw new Unsupported(`its script needs the file ending ${ending ?? ".bat"}`);
  }
  const hasPositions = hasPositionalArguments(recipe) && recipe.parameters.length > 0;
  if (!isPosixShell(name)) {
    if (hasPositions) throw new Unsupported(`it passes positional-arguments to a script`);
    if (/^\s*just\s|["']just["' ]/m.test(lines.join("\n"))) warnOfJust(context);
    return { text: `${lines.join("\n")}\n`, inShell: false };
  }
  // just names the file after the recipe.
  const body = replaceJust(lines.slice(1).join("\n"), context, true)
    .replaceAll('$(basename "$0")', ending ? "$&" : recipe.name);
  warnOfFileName(body, context);
  const needsPositions = hasPositions && placeholders.mayHold(body, USES_POSITIONS);
  const positions = needsPositions ? [`set -- ${positionWords(context).join(" ")}`] : [];
  return { text: `${[lines[0], ...positions, body].join("\n")}\n`, inShell: true };
}

function warnOfFileName(body: Text, { output, recipe }: Context): void {
  const uses = [...body.matchAll(/\$\{?0/g)].map(({ index }) => quotingAt(body, index));
  if (!uses.some((it) => it === "bare" || it === "double")) return;
  const message = `"${scriptName(recipe)}" uses $0, which now names another temporary file`;
  output.warnings.push(warning(message, recipe.span));
}

function shebangOf({ command, arguments: args }: Interpreter): string {
  if ([command, ...args].some((it) => /[\s'"]|^$/.test(it))) {
    throw new Unsupported(`a #! line cannot hold the arguments of ${programName(command)}`);
  }
  const words = [command, ...args].join(" ");
  if (command.startsWith("/")) return `#!${words}`;
  return `#!/usr/bin/env ${args.length > 0 ? "-S " : ""}${words}`;
}
