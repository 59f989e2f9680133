// A batch file that names another one hands over to it for good, so the lines after `npm install`
// would never run. Only `call` comes back.

/** The variable that holds a `^`, for the places where `call` would double or drop one. */
export const CARET = "XEQ_CARET";

const BUILTIN = new RegExp(
  "^(?:assoc|break|call|cd|chdir|cls|color|copy|date|del|dir|echo|endlocal|erase|exit|for|ftype|" +
    "goto|if|md|mkdir|mklink|move|path|pause|popd|prompt|pushd|rd|rem|ren|rename|rmdir|set|" +
    String
      .raw`setlocal|shift|start|time|title|type|ver|verify|vol|[a-z]:)(?:$|[\s/\\:(,;=]|\.(?![a-z]))` +
    "|^echo\\.",
  "i",
);

const QUOTED = String.raw`"[^"\n]*(?:"|(?=\n|$))`;
const WORD = String.raw`(?:${QUOTED}|\^[^]|[^\s"^&|<>()])+`;
const OPERAND = String.raw`(?:${QUOTED}|\^[^]|[^\s"^&|<>=])+`;
const REDIRECTION = String.raw`\d?(?:[<>]&\d|(?:>>?|<)[ \t]*${WORD})`;

/** What may stand before a command's name. A label or a remark takes its whole line. */
const LEAD = new RegExp(
  [
    String.raw`[\s@]+|&&?|\|\||:.*|rem(?=\s|$).*|else(?=[\s(])|${REDIRECTION}`,
    String
      .raw`if\s+(?:/i\s+)?(?:not\s+)?(?:(?:exist|defined|errorlevel|cmdextversion)\s+${OPERAND}` +
    String.raw`|${OPERAND}(?:\s*==\s*|\s+(?:equ|neq|lss|leq|gtr|geq)\s+)${OPERAND})`,
    String.raw`for\s.*?\sin\s*\([^]*?\)\s*do(?=[\s(@])`,
  ].join("|"),
  "iy",
);
const PART = new RegExp(String.raw`${REDIRECTION}|${QUOTED}|\^[^]|[^\n&|]`, "y");
const NAME = new RegExp(`^${WORD}`);
const REREAD = new RegExp(
  String.raw`${REDIRECTION}|${QUOTED}|\^[^]|(?:(?!\d?[<>])[^"^])+`,
  "g",
);

/**
 * Puts `call` before each command of a batch script that may be a batch file. `isExe` says whether
 * a name is known to be a program instead.
 */
export function addCalls(script: string, isExe: (name: string) => boolean): string {
  const loops = [...script.matchAll(/\bfor\s.*?%%(\S)\s+in\b/gi)].map(([, letter]) => letter);
  const searchMoves = /\b(?:path|call|cd|chdir|pushd)\b/i.test(script);
  let result = "";
  let at = 0;
  let depth = 0;
  let piped = false;

  function match(pattern: RegExp): string {
    pattern.lastIndex = at;
    const found = pattern.exec(script)?.[0] ?? "";
    at += found.length;
    return found;
  }

  function needsCall(command: string): boolean {
    const name = NAME.exec(command)?.[0].replaceAll('"', "");
    if (!name || BUILTIN.test(command) || /\.(?:exe|com)$/i.test(name)) return false;
    // A script that changes where cmd looks may find a batch file in a program's place. Even so,
    // the program gets no `call` that could change its arguments.
    return (searchMoves && !/[%^!]/.test(command)) || !isExe(name);
  }

  while (at < script.length) {
    const lead = match(LEAD);
    if (lead) result += lead;
    else if ("()|".includes(script[at])) {
      const char = script[at++];
      if (char === "(") depth++;
      else if (char === ")" && depth > 0) depth--;
      piped = char === "|";
      result += char;
    } else {
      const start = at;
      while (!(depth > 0 && script[at] === ")") && match(PART));
      const command = script.slice(start, at);
      // Each side of a pipe has a cmd of its own, which comes back in any case.
      piped ||= script[at] === "|" && script[at + 1] !== "|";
      const isLastLine = at === script.length && script[start - 1] === "\n";
      result += !piped && !isLastLine && needsCall(command)
        ? `call ${forCall(command, loops)}`
        : command;
      piped = false;
    }
  }
  return result;
}

/** `call` expands and parses its words a second time. This leaves the expanding to that round. */
function forCall(command: string, loops: string[]): string {
  const caret = `%%${CARET}%%`;
  const percents = (text: string): string =>
    text.replace(/%[%\d*~]|%[^%]+%/g, (found, at: number) => {
      if (found !== "%%") return found.length > 2 ? `%${found}%` : found;
      const ofLoop = loops.length > 0 && ["~", ...loops].includes(text[at + 2]);
      return ofLoop ? found : "%%%%";
    });
  return command.replace(REREAD, (part) => {
    // A redirection is carried out in the first round.
    if (/^\d?[<>]/.test(part)) return part;
    if (part[0] === "^") return /[&|<>]/.test(part[1]) ? caret + part : part;
    return part[0] === '"' ? percents(part).replaceAll("^", caret) : percents(part);
  });
}
