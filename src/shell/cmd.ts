import { type Carrier, HOLE, type Hole, isPlainText, type Skeleton } from "./holes.ts";

/**
 * Writes a line for cmd. cmd expands `%NAME%` once and then parses the result, so each variable
 * holds its value already quoted or escaped for the place where it stands.
 */
export function spliceCmd({ code, holes }: Skeleton, carrier: Carrier): string {
  // Pipes, `call` and `for` hand the line to a second round of expansion.
  const reparsed = /(?<!\|)\|(?!\|)|\b(?:call|for)\s/i.test(code);
  const delayed = /enabledelayedexpansion/i.test(code);
  const variable = (text: string): string => text === "" ? "" : `%${carrier.carry(text)}%`;
  let result = "";
  let quoted = false;
  let commandStart = 0;

  function fill(hole: Hole, at: number): string {
    const text = hole.words.join(" ");
    const refuse = (what: string): never => carrier.refuse(hole, `cmd cannot carry ${what}`);
    if (/[\r\n]/.test(text)) refuse("a line end");
    if (text.length > 8000) refuse("over 8,000 characters");
    // A batch file that hands its arguments to `call` would expand this. `%2F` in a URL is no name.
    if (/%(?![\da-f]{2})[a-z_][\w()]*[%:]/i.test(text)) refuse("what looks like a %VARIABLE%");
    if (reparsed && /[%^]/.test(text)) refuse("% or ^ through a pipe, call or for");
    if (delayed && /[!^]/.test(text)) refuse("! or ^ under delayed expansion");
    if (code[at - 1] === "%") return isPlainText(text) ? text : refuse("such text after a %");
    // These two read the rest of the line as it is, and would keep the quotes.
    if (!quoted && !reparsed && /^[\s@]*(?:echo|set)\s/i.test(code.slice(commandStart, at))) {
      const bareEcho = /^[\s@]*echo\s+$/i.test(code.slice(commandStart, at));
      // `echo off`, `echo /?` and an empty `echo` are commands of their own; `echo:` is not.
      if (bareEcho && /^\s*(?:on|off|\/\?.*|)\s*$/i.test(text)) result = `${result.trimEnd()}:`;
      const escaped = text.replace(/["&()<>^|]/g, "^$&");
      // A last digit would join a `>` after it.
      const whole = /[<>]/.test(code.charAt(at + 1)) ? escaped.replace(/\d$/, "^$&") : escaped;
      // Only a % needs the variable. In the line itself, the carets work under Wine's cmd too.
      return text.includes("%") ? variable(whole) : whole;
    }
    if (text.includes('"')) refuse('a " in an argument');
    // A program reads `\"` as a quote inside its argument, so backslashes keep away from quotes.
    if (quoted) return variable(code[at + 1] === '"' ? text.replace(/\\+$/, "$&$&") : text);
    const before = /\\*$/.exec(result.slice(-100))![0];
    result = result.slice(0, result.length - before.length);
    return hole.words.map((word, index) => {
      const whole = index === 0 ? before + word : word;
      const redirected = /^\d$/.test(whole) && /[<>]/.test(code.charAt(at + 1));
      if (/^[\w./:+\\-]*[\w./:+-]$/.test(whole) && !redirected) return variable(whole);
      return variable(`"${whole.replace(/\\+$/, "$&$&")}"`);
    }).join(" ");
  }

  for (let at = 0, next = 0; at < code.length; at++) {
    const char = code[at];
    const text = char === HOLE ? fill(holes[next++], at) : char;
    result += text;
    if (char === '"') quoted = !quoted;
    else if (char === "\n") {
      quoted = false;
      commandStart = at + 1;
    } else if (quoted) continue;
    else if (char === "^") result += code[at + 1] === HOLE ? "^" : code.charAt(++at);
    else if (
      "&|".includes(char) || (char === "(" && !/echo\s/i.test(code.slice(commandStart, at)))
    ) {
      commandStart = at + 1;
    }
  }
  return result;
}

/**
 * Makes a line that starts with `cd` write where it ended up to the file named by `XEQ_CD`.
 * `%^errorlevel%` is read by `call`, after the line has run; `/u` writes UTF-16. `if errorlevel N`
 * means "N or more", and the status of a crash is negative.
 */
export function trackCmd(code: string): string {
  const record = '"%ComSpec%" /d /u /c cd >"%XEQ_CD%"';
  if (code.includes("\n")) return `${code}\nif %errorlevel% neq 0 exit /b %errorlevel%\n${record}`;
  const leave = "(call exit %^errorlevel%)";
  return `${code}& if errorlevel 1 ${leave} else if not errorlevel 0 ${leave} else ${record}`;
}
