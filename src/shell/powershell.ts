import { type Carrier, HOLE, type Hole, isPlainText, type Skeleton } from "./holes.ts";

const SINGLE = /'(?:[^']|'')*'|@'[ \t]*\n[^]*?\n'@/y;
const COMMENT = /<#[^]*?#>|#.*/y;
const WORD = /[^\s;|&(){},'"<>`$@]*/y;
const CMDLET = /^\s*(?:[A-Z][a-z]+-[A-Z]\w+|echo|write|cd|if|foreach|switch|return|\$|["'[])/;

/** What the program at the other end of the line can lose or misread. */
export interface PowerShellHost {
  /** Windows PowerShell 5.1, which does not escape what it passes to a program. */
  legacy: boolean;
  /** On Windows the program may be a batch file, whose arguments cmd parses again. */
  windows: boolean;
}

/** Writes a script for PowerShell, with every outside text as `${env:NAME}` inside `"..."`. */
export function splicePowerShell(
  { code, holes }: Skeleton,
  carrier: Carrier,
  host: PowerShellHost,
): string {
  // The innermost of `(`, `"` and `@"`.
  const open: string[] = [];
  let result = "";
  let statement = 0;
  let next = 0;
  let at = 0;

  function peek(pattern: RegExp): string {
    pattern.lastIndex = at;
    return pattern.exec(code)?.[0] ?? "";
  }

  /** Fills the holes in text that will stand in `"..."`. `gap` goes between a hole's words. */
  function fill(text: string, gap = " "): string {
    return text.replaceAll(HOLE, () => {
      const hole = holes[next++];
      const start = code.slice(statement, at + 1);
      if (!CMDLET.test(start)) checkForProgram(hole, start, carrier, host);
      return hole.words.map((word) => `\${env:${carrier.carry(word)}}`).join(gap);
    });
  }

  /** `"a"b` would be two arguments and `-x"a"` a parameter, so such a word is quoted whole. */
  function bareWord(word: string): string {
    const first = code.slice(statement, at).trim() === "" &&
      !/[({]/.test(code.charAt(statement - 1));
    const kept = word[0] === "-" ? /^(?:-\w+:)?/.exec(word)![0] : word.slice(0, word.indexOf(HOLE));
    return `${first ? "& " : ""}${kept}"${fill(word.slice(kept.length), '" "')}"`;
  }

  while (at < code.length) {
    const inside = open.at(-1);
    const inString = inside === '"' || inside === '@"';
    const char = code[at];
    const pair = code.slice(at, at + 2);
    let length = 1;
    let text = char;
    const take = (token: string, replacement = token): void => {
      length = token.length;
      text = replacement;
    };
    if (pair === `\`${HOLE}` || pair === `$${HOLE}`) take(char, `\`${char}`);
    else if (char === "`") take(pair);
    else if (pair === "$(") {
      take(pair);
      open.push("(");
    } else if (inString) {
      if (char === HOLE) take(char, fill(char));
      else if (inside === '"' && pair === '""') take(pair);
      else if (inside === '"' ? char === '"' : pair === '"@' && code[at - 1] === "\n") open.pop();
    } else if (peek(SINGLE)) {
      const string = peek(SINGLE);
      take(string, string.includes(HOLE) ? fill(toDoubleQuoted(string)) : string);
    } else if (peek(COMMENT) && /^$|[\s;(){}|]/.test(code.charAt(at - 1))) {
      const pieces = peek(COMMENT).split(HOLE);
      next += pieces.length - 1;
      take(peek(COMMENT), pieces.join(""));
    } else if (pair === '@"' || char === '"' || char === "(") {
      take(char === "@" ? pair : char);
      open.push(text);
      if (char === "(") statement = at + 1;
    } else if (peek(WORD)) {
      const word = peek(WORD);
      take(word, word.includes(HOLE) ? bareWord(word) : word);
    } else if (char === ")") open.pop();
    else if (";|\n{".includes(char) || code.endsWith("&&", at + 1)) statement = at + 1;
    result += text;
    at += length;
  }
  return result;
}

function toDoubleQuoted(string: string): string {
  const escape = (text: string): string => text.replace(/[`$"\u201c-\u201e]/g, "`$&");
  return string[0] === "@"
    ? `@"${escape(string.slice(2, -2))}"@`
    : `"${escape(string.slice(1, -1).replaceAll("''", "'"))}"`;
}

function checkForProgram(hole: Hole, start: string, carrier: Carrier, host: PowerShellHost): void {
  for (const word of hole.words) {
    if (start.includes("--%") && !isPlainText(word)) carrier.refuse(hole, "it stands after --%");
    if (host.legacy && (word === "" || /"|\s.*\\$/s.test(word))) {
      const what = 'empty text, a " or a last backslash';
      carrier.refuse(hole, `Windows PowerShell cannot pass ${what} to a program`);
    }
    if (host.windows && (/["\r\n]|%.*%/.test(word) || (/[&|<>^]/.test(word) && !/\s/.test(word)))) {
      carrier.refuse(hole, "a batch file started by PowerShell would read it as code");
    }
  }
}

/** Makes the script exit with its last command's status, and write its folder if `track` is set. */
export function finishPowerShell(code: string, track: boolean): string {
  return [
    code,
    "$xeqOk = $?",
    ...track ? ["[IO.File]::WriteAllText($env:XEQ_CD, $PWD.ProviderPath)"] : [],
    "if ($xeqOk) { exit 0 } elseif ($LASTEXITCODE) { exit $LASTEXITCODE } else { exit 1 }",
    "",
  ].join("\n");
}
