import { escapeSingleQuoted } from "../../shell/escape.ts";
import { escapeBraces } from "../toml_text.ts";
import { Unsupported } from "../unsupported.ts";

/**
 * Text in which each placeholder is a number between two NULs. So it can be joined and searched as
 * a string, and the braces and quotes of a placeholder are never taken for the shell's.
 */
export type Text = string;

export interface Placeholder {
  /** As xeq.toml has it: `@name`, `$NAME` or `snippets.name`. */
  name: string;
  /** What follows a `|`. */
  fallback?: Text;
  /** It needs `raw` to be split into words and expanded, as just would have it. */
  raw?: boolean;
  /** It is inside quotes that were added to keep its value one word. */
  quoted?: boolean;
  /** The texts that it may stand for. */
  values?: Text[];
  /** What its value is chosen by or computed from. */
  inputs?: Text[];
  /** It is a variable that has no cases, so its value can be written in its place. */
  isPlainVariable?: boolean;
  /** It is a snippet whose result or effect depends on when it runs. */
  dependsOnTime?: boolean;
  /** Its value is or may hold a snippet's output. */
  fromSnippet?: boolean;
  /** It comes from `env()`, which does not see what the justfile exports. */
  readsProcess?: boolean;
}

const MARK = /\0(\d+)\0/g;

export function isLiteral(text: Text): boolean {
  return !text.includes("\0");
}

/** Whether a shell would take a literal as one word that means itself. */
export function isPlainWord(text: Text): boolean {
  return /^[\w@%+=:,./-]+$/.test(text);
}

/** The placeholders of one conversion. */
export class Placeholders {
  readonly #all: Placeholder[] = [];

  add(placeholder: Placeholder): Text {
    this.#all.push(placeholder);
    return `\0${this.#all.length - 1}\0`;
  }

  /** The placeholder that a text consists of, if it is nothing more. */
  only(text: Text): Placeholder | undefined {
    return /^\0\d+\0$/.test(text) ? this.#all[Number(text.slice(1, -1))] : undefined;
  }

  /** The placeholders that are written in a text. */
  in(text: Text): Placeholder[] {
    return [...text.matchAll(MARK)].map((match) => this.#all[Number(match[1])]);
  }

  /** The placeholders of a text, and all that their values come from. */
  behind(text: Text): Placeholder[] {
    const found = new Set(this.in(text));
    for (const { values = [], inputs = [], fallback = "" } of found) {
      for (const inner of this.in([...values, ...inputs, fallback].join(""))) found.add(inner);
    }
    return [...found];
  }

  hasSnippet(text: Text): boolean {
    return this.behind(text).some(({ fromSnippet }) => fromSnippet);
  }

  /** The placeholders to fill so that a text's snippets run, but only those of the chosen cases. */
  timedMarks(text: Text): Text[] {
    const marks: Text[] = this.inline(text, () => true).match(MARK) ?? [];
    return marks.filter((mark) => this.behind(mark).some(({ dependsOnTime }) => dependsOnTime))
      // They are written in a comment, which a line end would close.
      .filter((mark) => !this.mayHold(mark, /\n/));
  }

  /** Whether the file's own text, which xeq splices as code, may match a pattern there. */
  mayHold(text: Text, pattern: RegExp): boolean {
    const texts = new Set([text]);
    for (const next of texts) {
      if (pattern.test(next.replace(MARK, ""))) return true;
      for (const { values = [], fallback = "" } of this.in(next)) {
        for (const value of [...values, fallback]) texts.add(value);
      }
    }
    return false;
  }

  /** Whether a text may start with a match of a pattern once it is filled. */
  mayStartWith(text: Text, pattern: RegExp): boolean {
    if (pattern.test(text)) return true;
    const first = /^\s*(\0\d+\0)/.exec(text);
    if (!first) return false;
    const { values = [], fallback } = this.only(first[1])!;
    const rest = text.slice(first[0].length);
    return [...values, ...fallback ? [fallback] : []]
      .some((value) => this.mayStartWith(value + rest, pattern));
  }

  /** Puts the values of the variables that `wanted` picks in their places. */
  inline(text: Text, wanted: (mark: Text) => boolean): Text {
    return text.replace(MARK, (mark) => {
      const { isPlainVariable, values } = this.only(mark)!;
      return isPlainVariable && wanted(mark) ? this.inline(values![0], wanted) : mark;
    });
  }

  /** Makes a text one word of a POSIX shell, whatever it is filled with. */
  quote(given: Text): Text {
    const text = this.inline(given, (mark) => this.mayHold(mark, /'/));
    const inner = escapeSingleQuoted(text).replace(MARK, (mark) => {
      if (this.mayHold(mark, /'/)) throw new Unsupported("it quotes a value that holds a quote");
      return this.add({ ...this.only(mark)!, quoted: true });
    });
    return `'${inner}'`;
  }

  /** As {@link quote}, but a plain word stays as it is. */
  word(text: Text): Text {
    return isPlainWord(text) ? text : this.quote(text);
  }

  /** Writes a text for a key that no shell reads, such as `env` or `dir`. */
  asValue(text: Text): string {
    return this.#write(text, () => false);
  }

  /** Writes a command. Only in a shell's code can xeq quote a folder such as `{{$XEQ_ROOT}}`. */
  asCommand(text: Text, inShell: boolean): string {
    return this.#write(text, ({ raw, quoted, name }) => {
      if (inShell) return raw === true && !quoted;
      return raw === true || name.startsWith("$");
    });
  }

  #write(text: Text, isRaw: (placeholder: Placeholder) => boolean): string {
    return escapeBraces(text).replace(MARK, (mark) => {
      const placeholder = this.only(mark)!;
      const { name, fallback } = placeholder;
      let tail = "";
      if (fallback !== undefined) {
        const separator = /^(?:true|false)=/.test(fallback) ? "|" : " | ";
        tail = `${separator}${this.asValue(fallback)}`.trimEnd();
      }
      return `{{${isRaw(placeholder) ? "raw " : ""}${name}${tail}}}`;
    });
  }
}
