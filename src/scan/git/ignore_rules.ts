import ignore from "ignore";
import { getOrMake } from "../../model/sets.ts";

type Matcher = ReturnType<typeof ignore>;

/** The rules that hold in one folder: those of its own ignore file and of the folders above it. */
export class IgnoreRules {
  /** Each new set of rules must be compiled, so one that has been made before is used again. */
  static readonly #starts = new Map<string, IgnoreRules>();
  readonly #inner = new Map<string, IgnoreRules>();
  /** The folder that the patterns start from, with a slash at its end. */
  readonly #top: string;
  readonly #patterns: string[];
  readonly #ignoresCase: boolean;
  readonly #outer?: IgnoreRules;
  #matcher?: Matcher;

  private constructor(top: string, patterns: string[], ignoresCase: boolean, outer?: IgnoreRules) {
    this.#ignoresCase = ignoresCase;
    this.#top = top;
    this.#patterns = patterns;
    this.#outer = outer;
  }

  /** The rules at the top of a repository, before its `.gitignore`. Later texts win. */
  static startingAt(top: string, texts: readonly string[], ignoresCase = false): IgnoreRules {
    const make = (): IgnoreRules =>
      new IgnoreRules(top.replace(/\/?$/, "/"), texts.flatMap(patternsOf), ignoresCase);
    return getOrMake(IgnoreRules.#starts, [top, ignoresCase, ...texts].join("\0"), make);
  }

  /**
   * These rules with the ignore file of a folder. Its patterns are rewritten to start from the top,
   * so that one of them can take back a folder which an outer file ignores.
   */
  with(folder: string, text: string): IgnoreRules {
    return getOrMake(this.#inner, `${folder}\0${text}`, () => this.#with(folder, text));
  }

  #with(folder: string, text: string): IgnoreRules {
    const lead = `/${`${folder}/`.slice(this.#top.length)}`.replace(/[*?[\]\\]/g, "\\$&");
    const patterns = patternsOf(text).map((written) => {
      if (lead === "/") return written;
      const negation = written[0] === "!" ? "!" : "";
      const pattern = written.slice(negation.length);
      const isAnchored = pattern.trimEnd().slice(0, -1).includes("/");
      return negation + lead + (isAnchored ? pattern.replace(/^\//, "") : `**/${pattern}`);
    });
    return new IgnoreRules(this.#top, patterns, this.#ignoresCase, this);
  }

  /** Whether the file or folder at an absolute path is ignored. */
  ignores(path: string, isFolder: boolean): boolean {
    const name = path.slice(this.#top.length);
    return name !== "" && this.#compiled().ignores(asBytes(isFolder ? `${name}/` : name));
  }

  #compiled(): Matcher {
    this.#matcher ??= ignore({ ignorecase: this.#ignoresCase, allowRelativePaths: true })
      .add(this.#outer ? this.#outer.#compiled() : [])
      .add(this.#patterns.map(asBytes).filter(isUnderstood));
    return this.#matcher;
  }
}

function patternsOf(text: string): string[] {
  return text.replace(/^\ufeff/, "").split(/\r?\n/).filter((it) => !/^(?:#|!?\/? *$)/.test(it));
}

/** To git, `?` is one byte. This gives each byte beyond ASCII a character of its own. */
function asBytes(text: string): string {
  return text.replace(
    /[^\0-\x7f]+/g,
    (run) =>
      Array.from(new TextEncoder().encode(run), (byte) => String.fromCharCode(0xe000 + byte)).join(
        "",
      ),
  );
}

/** The library throws on some patterns that git passes over, such as one with an unclosed bracket. */
function isUnderstood(pattern: string): boolean {
  try {
    if (/[[\\]/.test(pattern)) ignore().add(pattern).test("a");
    return true;
  } catch {
    return false;
  }
}
