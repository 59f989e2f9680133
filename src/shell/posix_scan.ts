import { type Edit, HOLE } from "./holes.ts";

/** What surrounds a hole in sh, bash or zsh. */
export type Quoting =
  | "bare"
  /** In `"..."` or a here-document, where a variable is expanded but not split. */
  | "double"
  | "single"
  /** In `$'...'`. */
  | "ansi"
  | "comment"
  | "arithmetic"
  /** Where only literal text works, or where the quoting is in doubt. */
  | "literal";

/** A hole's place in the code. */
export interface Site {
  at: number;
  quoting: Quoting;
}

type Frame =
  | { kind: "code"; closer: string; parens: number; cases: number }
  | { kind: "double" }
  | { kind: "parameter"; quoted: boolean }
  | { kind: "arithmetic"; opener: string; closer: string; depth: number }
  | { kind: "heredoc"; end: number; resume: number };

interface Heredoc {
  start: number;
  end: number;
  delimiter: string;
  quoted: boolean;
  tabs: boolean;
}

const HEREDOC = /<<(-?)[ \t]*((?:[^\s;&|<>()"'\\]|\\.|"[^"\n]*"|'[^'\n]*')+)/y;
const PARAMETER = /[#!]?(?:\w+|[@*#?$!-])?/y;
const KEYWORD = /(?:case|esac)(?![^\s;)&|])/y;

/**
 * Finds the quoting of each hole, and the edits that the author's code needs so that a variable can
 * stand there.
 */
export function scanPosix(code: string): { sites: Site[]; edits: Edit[] } {
  const scan = new Scan(code);
  scan.run();
  return { sites: scan.sites.sort((a, b) => a.at - b.at), edits: scan.edits };
}

class Scan {
  readonly sites: Site[] = [];
  readonly edits: Edit[] = [];
  readonly #code: string;
  readonly #frames: Frame[] = [{ kind: "code", closer: "", parens: 0, cases: 0 }];
  readonly #heredocs: Heredoc[] = [];
  #at = 0;
  /** Backticks strip a layer of backslashes before the text is read, which this scan does not. */
  #backticks: "none" | "plain" | "escaped" = "none";

  constructor(code: string) {
    this.#code = code;
  }

  run(): void {
    while (this.#at < this.#code.length) {
      const frame = this.#frames[this.#frames.length - 1];
      const char = this.#code[this.#at];
      if (frame.kind === "heredoc" && this.#at >= frame.end) {
        this.#frames.pop();
        this.#at = Math.max(this.#at, frame.resume);
        this.#startHeredoc();
      } else if (char === HOLE) this.#holes(this.#at + 1, quotingIn(frame));
      else if (char === "\\") this.#backslash();
      else if (char === "$") this.#dollar(frame);
      else if (char === "`") this.#backtick(frame);
      else if (frame.kind === "code") this.#inCode(frame, char);
      else this.#inOther(frame, char);
    }
  }

  /** Moves to `end`, noting the holes on the way. */
  #holes(end: number, quoting: Quoting): void {
    if (this.#backticks === "escaped") quoting = "literal";
    for (; this.#at < end; this.#at++) {
      if (this.#code[this.#at] === HOLE) this.sites.push({ at: this.#at, quoting });
    }
  }

  #find(char: string, from: number): number {
    const at = this.#code.indexOf(char, from);
    return at < 0 ? this.#code.length : at;
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#code);
  }

  /** A `\` or `$` just before a hole would join the reference that fills it, so it is escaped. */
  #escapeHere(): void {
    this.edits.push({ start: this.#at, end: this.#at++, text: "\\" });
  }

  #backslash(): void {
    const next = this.#code.charAt(this.#at + 1);
    if (this.#backticks === "plain" && `"\`$\\${HOLE}`.includes(next)) this.#backticks = "escaped";
    if (next !== HOLE) this.#at += 2;
    else if (this.#backticks === "none") this.#escapeHere();
    else this.#at++;
  }

  #backtick(frame: Frame): void {
    this.#at++;
    const closing = frame.kind === "code" && frame.closer === "`";
    this.#backticks = closing ? "none" : "plain";
    if (closing) this.#frames.pop();
    else this.#frames.push({ kind: "code", closer: "`", parens: 0, cases: 0 });
  }

  #dollar(frame: Frame): void {
    const next = this.#code[this.#at + 1];
    const quoted = frame.kind === "parameter" ? frame.quoted : frame.kind !== "code";
    if (next === HOLE && this.#backticks === "none") return this.#escapeHere();
    this.#at++;
    if (next === HOLE) this.#holes(this.#at + 1, "literal");
    else if (next === "$" || next === "#") this.#at++;
    else if (next === "[" || (next === "(" && this.#isArithmetic())) this.#openArithmetic();
    else if (next === "{") this.#openParameter(quoted);
    else if (next === "'" && !quoted) this.#ansiString();
    else if (next === "(") {
      this.#frames.push({ kind: "code", closer: ")", parens: 0, cases: 0 });
      this.#at++;
    }
  }

  #ansiString(): void {
    for (this.#at++; this.#at < this.#code.length && this.#code[this.#at] !== "'";) {
      if (this.#code[this.#at] === "\\") this.#backslash();
      else this.#holes(this.#at + 1, "ansi");
    }
    this.#at++;
  }

  /** `((a) | b)` is two subshells; in arithmetic, the two parentheses close together. */
  #isArithmetic(): boolean {
    if (!this.#code.startsWith("((", this.#at)) return false;
    const end = Math.min(this.#code.length, this.#at + 1000);
    for (let at = this.#at + 2, depth = 1; at < end; at++) {
      if (this.#code[at] === "(") depth++;
      else if (this.#code[at] === ")" && --depth === 0) return this.#code[at + 1] === ")";
    }
    return true;
  }

  #openArithmetic(): void {
    const opener = this.#code[this.#at++];
    this.#frames.push({ kind: "arithmetic", opener, closer: opener === "(" ? ")" : "]", depth: 1 });
  }

  #openParameter(quoted: boolean): void {
    this.#at++;
    this.#at += this.#match(PARAMETER)![0].length;
    const next = this.#code[this.#at];
    const after = this.#code.charAt(this.#at + 1);
    if (next === ":" && !"-=?+".includes(after)) {
      this.#frames.push({ kind: "arithmetic", opener: "{", closer: "}", depth: 1 });
      return;
    }
    this.#frames.push({ kind: "parameter", quoted });
    if (next === HOLE) this.#holes(this.#at + 1, "literal");
    else if (next === "[") this.#openArithmetic();
  }

  #inCode(frame: Frame & { kind: "code" }, char: string): void {
    const wordStart = this.#at === 0 || /[\s;&|()`]/.test(this.#code[this.#at - 1]);
    if (char === "'") return this.#holes(this.#find("'", this.#at + 1) + 1, "single");
    if (char === "<" && this.#code[this.#at + 1] === "<") return this.#redirection();
    if (char === "(" && this.#isArithmetic()) return this.#openArithmetic();
    if (char === "#" && wordStart) {
      const end = this.#find("\n", this.#at);
      const stop = frame.closer === "`" ? Math.min(end, this.#find("`", this.#at)) : end;
      return this.#holes(stop, "comment");
    }
    // The patterns of a `case` end in a `)` that closes nothing.
    const keyword = wordStart && this.#match(KEYWORD)?.[0];
    if (keyword && /(?:^|[;&|(\n`{]|\b(?:then|do|else|in))\s*$/.test(this.#before())) {
      frame.cases = Math.max(0, frame.cases + (keyword === "case" ? 1 : -1));
    }
    this.#at++;
    if (char === '"') this.#frames.push({ kind: "double" });
    else if (char === "\n") this.#startHeredoc();
    else if (char === "(") frame.parens++;
    else if (char === ")" && frame.parens > 0) frame.parens--;
    else if (char === ")" && frame.closer === ")" && frame.cases === 0) this.#frames.pop();
  }

  #before(): string {
    return this.#code.slice(Math.max(0, this.#at - 80), this.#at);
  }

  #inOther(frame: Exclude<Frame, { kind: "code" }>, char: string): void {
    if (frame.kind === "parameter" && char === "'" && !frame.quoted) {
      return this.#holes(this.#find("'", this.#at + 1) + 1, "single");
    }
    this.#at++;
    if (frame.kind === "double" && char === '"') this.#frames.pop();
    else if (frame.kind === "parameter" && char === '"') this.#frames.push({ kind: "double" });
    else if (frame.kind === "parameter" && char === "}") this.#frames.pop();
    else if (frame.kind === "arithmetic" && char === frame.opener) frame.depth++;
    else if (frame.kind === "arithmetic" && char === frame.closer && --frame.depth === 0) {
      this.#frames.pop();
    }
  }

  #redirection(): void {
    const match = this.#match(HEREDOC);
    if (!match) {
      this.#at += this.#code.startsWith("<<<", this.#at) ? 3 : 2;
      return;
    }
    const [whole, dash, word] = match;
    const end = this.#at + whole.length;
    const delimiter = word.replace(/\\(.)|"([^"]*)"|'([^']*)'/g, "$1$2$3");
    const quoted = delimiter !== word;
    this.#heredocs.push({ start: end - word.length, end, delimiter, quoted, tabs: dash === "-" });
    this.#holes(end, "literal");
  }

  /** Enters the bodies that were announced on the line that just ended. */
  #startHeredoc(): void {
    while (this.#heredocs.length > 0) {
      const heredoc = this.#heredocs.shift()!;
      let end = this.#at;
      let resume = this.#find("\n", end);
      while (end < this.#code.length) {
        const line = this.#code.slice(end, resume);
        if ((heredoc.tabs ? line.replace(/^\t+/, "") : line) === heredoc.delimiter) break;
        end = Math.min(resume + 1, this.#code.length);
        resume = this.#find("\n", end);
      }
      if (heredoc.delimiter.includes(HOLE)) this.#holes(resume + 1, "literal");
      else if (heredoc.quoted) this.#quotedBody(heredoc, end, resume);
      else {
        this.#frames.push({ kind: "heredoc", end, resume: resume + 1 });
        return;
      }
    }
  }

  /** Nothing expands under `<<'END'`, so it becomes `<<END` with the author's text escaped. */
  #quotedBody(heredoc: Heredoc, end: number, resume: number): void {
    const body = this.#code.slice(this.#at, end);
    if (body.includes(HOLE)) {
      let text = "XEQ_END";
      while (body.includes(text)) text += "_";
      this.edits.push({ start: heredoc.start, end: heredoc.end, text });
      if (end < resume) this.edits.push({ start: end, end: resume, text });
      for (const { index } of body.matchAll(/[\\$`]/g)) {
        this.edits.push({ start: this.#at + index, end: this.#at + index, text: "\\" });
      }
    }
    this.#holes(end, this.#backticks === "none" ? "double" : "literal");
    this.#at = resume + 1;
  }
}

function quotingIn({ kind }: Frame): Quoting {
  if (kind === "code" || kind === "parameter") return "bare";
  return kind === "arithmetic" ? kind : "double";
}
