// Puts outside text into PowerShell code. What a word means there depends on its place: after a
// command's name it is an argument, and elsewhere part of an expression. So this follows the statements.
import { type Carrier, HOLE, type Hole, isPlainText, type Skeleton } from "./holes.ts";
import {
  isCmdlet,
  type PowerShellHost,
  reasonToRefuse,
  takesLists,
} from "./powershell_commands.ts";

/** Writes a script for PowerShell, with every outside text as `${env:NAME}` inside `"..."`. */
export function splicePowerShell(code: Skeleton, carrier: Carrier, host: PowerShellHost): string {
  return new Splicer(code, carrier, host).block("top", "");
}

// PowerShell takes typographic quotes for plain ones.
const SINGLE = /['‘-‛]((?:[^'‘-‛]|['‘-‛]{2})*)['‘-‛]/y;
const DOUBLE = /["“-„]/y;
const BLANK = /(?:[^\S\n]|`\r?\n)+/y;
const COMMENT = /<#[^]*?#>|#.*/y;
const VARIABLE = /\$(?:[$^]|(?:[\p{L}\d_?]|:(?=[\p{L}\d_?]))+)/uy;
const NAMED_BY_VALUE = /\$\{[^}]*\}|\$(?:env|global|local|script|using):\0[\w\0]*/iy;
const EXPRESSION = /[$(["“-„'‘-‛!,+{]|@[({"']|[\d.]*\d(?![a-z])/iy;
const KEYWORD =
  /(?:if|elseif|else|foreach|for|while|do|until|switch|try|catch|finally|trap|function|filter|param|begin|process|end|class|enum)(?=[\s({[])/iy;
/** Another statement follows these, and gives them its result. */
const TAKES_RESULT = /=|(?:return|throw|exit|in)(?=\s)/iy;
const OPERATOR =
  /[,=]|\|(?!\|)|(?:[-+*/%]|\?\??)[ \t]+\S|-(?:[ci]?(?:eq|ne|[gl][et]|(?:not)?(?:like|match|contains|in)|replace|split)|b?(?:and|x?or)|is(?:not)?|as|join|sh[lr])(?![\w-])/iy;
const STATEMENT_END = /[\n;|)}#]|&&|$/y;

/** Where statements stand. Those of `@( )`, `[ ]` and a `switch` are data, as are the keys of a table. */
type Place = "top" | "block" | "parentheses" | "data" | "table";

const PLACES: Record<string, Place> = {
  "{": "block",
  "(": "parentheses",
  "@(": "data",
  "@{": "table",
};

/** What ends a word, in each place. */
const WORD_END = {
  argument: /[\s;|&(){}<>,]|$/y,
  operand: /[\s;|&(){}<>,\]]|$/y,
  key: /[\s;|&(){}<>,=]|$/y,
};

/** A word or a part of one. */
interface Text {
  /** As it stands alone. */
  code: string;
  /** As it stands in `"..."`. A {@link HOLE} parts the words of a value that has several. */
  quoted: string;
  holes: Hole[];
}

interface Statement {
  mode: "start" | "expression" | "command";
  /** Whether a value that starts it may name a program, as it would in sh. */
  runs: "always" | "maybe" | "never";
  /** The command's name, as it is written. */
  name?: string;
  isSwitch?: boolean;
}

class Splicer {
  readonly #code: string;
  readonly #holes: Hole[];
  readonly #carrier: Carrier;
  readonly #host: PowerShellHost;
  #at = 0;

  constructor({ code, holes }: Skeleton, carrier: Carrier, host: PowerShellHost) {
    this.#code = code;
    this.#holes = [...holes];
    this.#carrier = carrier;
    this.#host = host;
  }

  /** Statements, up to and with the bracket that closes them. */
  block(place: Place, close: string): string {
    let result = "";
    let statement: Statement = { mode: "start", runs: "maybe" };
    // After an operator, a statement goes on in the next line.
    let goesOn = false;
    while (this.#at < this.#code.length) {
      if (this.#code[this.#at] === close) return result + this.#take(/./y);
      const blank = this.#take(BLANK) ?? this.#comment() ?? (goesOn && this.#take(/\n/y));
      if (typeof blank === "string") {
        result += blank;
        continue;
      }
      const end = this.#take(/[;\n]|&&|\|\|?/y);
      const token: string = end ?? this.#token(statement, place);
      if (end) statement = { mode: "start", runs: end === "|" ? "always" : "maybe" };
      goesOn = statement.isSwitch || /^[|,=]$/.test(token) ||
        (statement.mode === "expression" && /^(?:[-+*/%?:]|-[a-z]+)$/i.test(token));
      result += token;
    }
    return result;
  }

  #token(statement: Statement, place: Place): string {
    if (statement.mode === "start") return this.#first(statement, place);
    if (statement.mode === "command") return this.#argument(statement);
    const taker = this.#take(TAKES_RESULT);
    if (taker) {
      Object.assign(statement, { mode: "start", runs: "never" });
      return taker;
    }
    if (statement.isSwitch && this.#take(/\{/y)) {
      statement.isSwitch = false;
      return `{${this.block("data", "}")}`;
    }
    if (this.#take(/\[/y)) return `[${this.block("data", "]")}`;
    return this.#group() ?? this.#operand();
  }

  /** What a statement starts with, which decides how the rest of it is read. */
  #first(statement: Statement, place: Place): string {
    statement.mode = "expression";
    if (place === "table" && statement.runs === "maybe") statement.runs = "never";
    if (place === "table" && this.#sees(/[^\s;=(]+\s*=/y)) return asValue(this.#word("key"));
    const call = this.#take(/&\s*|\.\s+/y);
    if (call) {
      statement.mode = "command";
      statement.name = this.#group() ?? asArguments(this.#word("argument"));
      return call + statement.name;
    }
    const keyword = statement.runs !== "always" && this.#take(KEYWORD);
    if (keyword) {
      statement.isSwitch = keyword.toLowerCase() === "switch";
      return keyword;
    }
    if (this.#sees(EXPRESSION) || this.#sees(TAKES_RESULT) || this.#sees(/-\w*[\s($]/y)) {
      return this.#token(statement, place);
    }
    const word = this.#word("operand");
    if (word.holes.length > 0 && !this.#namesProgram(word, statement, place)) return asValue(word);
    statement.mode = "command";
    statement.name = asArguments(word);
    this.#check(word, statement);
    return (word.holes.length > 0 ? "& " : "") + (statement.name || this.#take(/[^]/y));
  }

  /** A value names a program where a command must stand, or where nothing else would make sense. */
  #namesProgram({ code }: Text, { runs }: Statement, place: Place): boolean {
    if (runs !== "maybe" || place === "data") return runs === "always";
    const next = this.#at + (this.#sees(BLANK)?.length ?? 0);
    // -f formats a string, but it is also a common flag.
    if (this.#sees(OPERATOR, next) || (place === "parentheses" && this.#sees(/-f\s/iy, next))) {
      return false;
    }
    return place === "top" || /^\.\.?[/\\]/.test(code) ||
      this.#sees(STATEMENT_END, next) === undefined;
  }

  #operand(): string {
    const isMember = /[\w)\]}]\.$/.test(this.#code.slice(this.#at - 2, this.#at));
    const member = isMember && this.#value(" ");
    if (member) return asValue(member);
    const startsWord = /[\s,]/.test(this.#code.charAt(this.#at - 1)) && !this.#sees(EXPRESSION);
    const isText = this.#sees(/\0|\$\0|\$[\w:]+(?<!:)\0/y) ??
      (startsWord && this.#sees(/[^\s;|&(){}<>,\]$'"[]*\0/y));
    if (isText) return asValue(this.#word("operand"));
    const string = this.#string();
    if (string) {
      const touches = this.#sees(string.holes.length > 0 ? /[\0'"]/y : /\0/y);
      return touches ? asValue(joined([string, this.#word("operand")])) : string.code;
    }
    return this.#dollar()?.code ?? this.#take(/-?\w+|`[^\0]|[^]/y)!;
  }

  /** One argument, which commas may make a list. */
  #argument(statement: Statement): string {
    const rest = this.#take(/--%\s[^\n|]*/y);
    if (rest) return this.#inline(rest, isPlainText, "it stands after --%");
    const parameter = this.#take(/-\w+:/y) ?? "";
    const item = (): Text => {
      const group = this.#group();
      return group ? plain(group, `$(${group})`) : this.#word("argument");
    };
    const items = [item()];
    const commas: string[] = [];
    for (let comma; (comma = this.#take(/[^\S\n]*,\s*/y)) !== undefined;) {
      commas.push(comma);
      items.push(item());
    }
    const parts = items.flatMap((item, at) => [item, ...at < commas.length ? [comma(at)] : []]);
    const whole = joined(parts);
    this.#check(whole, statement);
    if (whole.holes.length === 0) return parameter + whole.code || this.#take(/[^]/y)!;
    if (items.length === 1) return parameter + this.#keepPattern(whole, statement);
    const list = items.flatMap((it) => it.holes.length > 0 ? wordsOf(it) : it.code).join(", ");
    const name = statement.name!;
    if (takesLists(name, this.#code, this.#host)) return parameter + list;
    if (name[0] !== "$") return parameter + asArguments(whole);
    const listed = items.flatMap(wordsOf).join(", ");
    return `${parameter}$(if (${name} -is [string]) { ${
      wordsOf(whole).join(", ")
    } } else { ${listed} })`;

    function comma(at: number): Text {
      return { code: commas[at], quoted: commas[at].replace(/\s+/g, HOLE), holes: [] };
    }
  }

  /** Outside Windows, PowerShell expands `*` for a program, but only in a word that starts bare. */
  #keepPattern(word: Text, { name }: Statement): string {
    const pattern = /^[\w./-]*[*?][\w./*?-]*/.exec(word.code)?.[0];
    const isPlain = word.holes.every(({ words }) => words.length === 1 && isPlainText(words[0]));
    if (!pattern || !isPlain || pattern[0] === "-" || isCmdlet(name!)) return asArguments(word);
    return `${pattern}"${word.quoted.slice(pattern.length)}"`;
  }

  /** Everything that touches, up to the end of a word. */
  #word(kind: keyof typeof WORD_END): Text {
    const parts: Text[] = [];
    if (this.#take(/~(?=[/\\])/y)) parts.push({ code: "~", quoted: "${HOME}", holes: [] });
    while (this.#sees(WORD_END[kind]) === undefined && !this.#sees(/@[({]/y)) {
      const first = parts.length === 0;
      let part = this.#string();
      // `"a".ToUpper()` is a call, but `"a".txt` is meant as a file's name.
      if (part && first && this.#sees(/\.(?:\w+\(|(?:length|count)\b)|\[-?\d/iy)) {
        return { ...part, holes: [] };
      }
      if (!part && (part = this.#dollar()) && first && part.code !== "$") {
        const members = this.#members();
        if (members) part = plain(part.code + members, `$(${part.code}${members})`);
        part = this.#keyOrText(part) ?? part;
      }
      parts.push(part ?? this.#value(HOLE) ?? this.#character());
    }
    return joined(parts);
  }

  /** `$a.VALUE` looks up a key if `$a` is a table, and is otherwise text, as in `$name.txt`. */
  #keyOrText({ code, quoted }: Text): Text | undefined {
    const key = this.#take(/\.(?=\0)/y) && this.#value(" ");
    if (!key) return undefined;
    const rest = this.#take(/(?:\.\w+)*/y);
    const isTable = ["Collections.IDictionary", "Management.Automation.PSCustomObject"]
      .map((type) => `${code} -is [${type}]`).join(" -or ");
    const text = `"${quoted}.${key.quoted}${rest}"`;
    const choice = `$(if (${isTable}) { ${code}.("${key.quoted}")${rest} } else { ${text} })`;
    return { code: choice, quoted: choice, holes: key.holes };
  }

  /** The `.name` and `[index]` after a variable. */
  #members(): string {
    const next = this.#take(/\.\w+/y) ?? (this.#take(/\[/y) && `[${this.block("data", "]")}`);
    return next ? next + this.#members() : "";
  }

  /** Brackets and what they hold, or a here-string. */
  #group(): string | undefined {
    const literal = this.#take(/@'[ \t]*\r?\n(?:[^]*?\n)??'@/y);
    if (literal?.includes(HOLE)) return `@"${this.#filled(literal.slice(2, -2)).quoted}"@`;
    if (literal) return literal;
    if (this.#take(/@"(?=[ \t]*\r?\n)/y)) return `@"${this.#expandable(/(?<=\n)"@/y).code}`;
    const open = this.#take(/@?[({]/y);
    if (!open) return undefined;
    return open + this.block(PLACES[open], open.endsWith("(") ? ")" : "}");
  }

  #string(): Text | undefined {
    const single = this.#take(SINGLE);
    if (single) {
      const { quoted, holes } = this.#filled(single.slice(1, -1).replace(/['‘-‛]{2}/g, "'"));
      return { code: holes.length > 0 ? `"${quoted}"` : single, quoted, holes };
    }
    const open = this.#take(DOUBLE);
    const inside = open && this.#expandable(/["“-„](?!["“-„])/y);
    return inside ? { ...inside, code: open + inside.code } : undefined;
  }

  /** The inside of `"..."`. Its `code` has the closing quote too. */
  #expandable(close: RegExp): Text {
    const parts: Text[] = [];
    let end: string | undefined;
    while (this.#at < this.#code.length && (end = this.#take(close)) === undefined) {
      const doubled = this.#take(/["“-„]{2}(?!@)/y);
      const part = doubled ? plain(doubled, '`"') : this.#dollar() ?? this.#value(" ");
      parts.push(part ?? this.#character());
    }
    const { code, quoted, holes } = joined(parts);
    return { code: code + (end ?? ""), quoted, holes };
  }

  /** Text in which nothing is special but the values. */
  #filled(text: string): Text {
    return joined(
      text.split(HOLE).flatMap((piece, at) => [
        ...at > 0 ? [this.#reference(" ")] : [],
        plain(piece, escaped(piece)),
      ]),
    );
  }

  /** A variable, `$(...)`, or a lone dollar sign. */
  #dollar(): Text | undefined {
    if (this.#take(/\$\(/y)) return plain(`$(${this.block("block", ")")}`);
    const named = this.#take(NAMED_BY_VALUE);
    if (named) {
      const name = this.#inline(named, (it) => /^\w+$/.test(it), "it is part of a variable's name");
      return plain(name[1] === "{" ? name : `\${${name.slice(1)}}`);
    }
    const variable = this.#take(VARIABLE);
    if (variable) {
      const braced = `\${${variable.slice(1)}}`;
      return plain(this.#sees(/:?\0/y) ? braced : variable, braced);
    }
    return this.#take(/\$/y) ? plain(this.#sees(/\0/y) ? "`$" : "$", "`$") : undefined;
  }

  #character(): Text {
    const escape = this.#take(/`[^\0]/y);
    if (escape) return plain(escape);
    const char = this.#take(/[^]/y)!;
    return plain(char === "`" ? "``" : char, escaped(char));
  }

  #comment(): string | undefined {
    const pieces = this.#take(COMMENT)?.split(HOLE);
    if (pieces) this.#holes.splice(0, pieces.length - 1);
    return pieces?.join("");
  }

  /** The value that stands here, if one does. `gap` goes between its words. */
  #value(gap: string): Text | undefined {
    return this.#take(/\0/y) ? this.#reference(gap) : undefined;
  }

  #reference(gap: string): Text {
    const hole = this.#holes.shift()!;
    const text = hole.words.map((word) => `\${env:${this.#carrier.carry(word)}}`).join(gap);
    return { code: text, quoted: text, holes: [hole] };
  }

  /** Writes values into the code itself, where PowerShell would not expand a variable. */
  #inline(text: string, isSafe: (word: string) => boolean, reason: string): string {
    return text.replaceAll(HOLE, () => {
      const hole = this.#holes.shift()!;
      return hole.words.every(isSafe) ? hole.words.join(" ") : this.#carrier.refuse(hole, reason);
    });
  }

  /** Refuses the values that would not reach a program as they are. */
  #check({ holes, quoted }: Text, { name }: Statement): void {
    if (isCmdlet(name!)) return;
    for (const hole of holes) {
      for (const word of hole.words) {
        const reason = reasonToRefuse(word, this.#host, /^(?:\$\{env:\w+\}\0?)+$/.test(quoted));
        if (reason) this.#carrier.refuse(hole, reason);
      }
    }
  }

  #sees(pattern: RegExp, at = this.#at): string | undefined {
    pattern.lastIndex = at;
    return pattern.exec(this.#code)?.[0];
  }

  #take(pattern: RegExp): string | undefined {
    const text = this.#sees(pattern);
    this.#at += text?.length ?? 0;
    return text;
  }
}

function plain(code: string, quoted = code): Text {
  return { code, quoted, holes: [] };
}

function joined(parts: Text[]): Text {
  return {
    code: parts.map((it) => it.code).join(""),
    quoted: parts.map((it) => it.quoted).join(""),
    holes: parts.flatMap((it) => it.holes),
  };
}

function escaped(text: string): string {
  return text.replace(/[`$"“-„]/g, "`$&");
}

function wordsOf({ code, quoted, holes }: Text): string[] {
  if (holes.length === 0 && /^\$[\w:.]+$/.test(code)) return [code];
  return quoted.split(HOLE).map((word) => `"${word}"`);
}

/** `"a"b` would be two arguments and `-x"a"` a parameter, so a word with a value is quoted whole. */
function asArguments(word: Text): string {
  return word.holes.length === 0 ? word.code : wordsOf(word).join(" ");
}

function asValue(word: Text): string {
  if (word.holes.length === 0) return word.code;
  const words = wordsOf(word);
  return words.length === 1 ? words[0] : `@(${words.join(", ")})`;
}
