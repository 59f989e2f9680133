import {
  type Diagnostic,
  error,
  narrow,
  type Span,
  userError,
  warning,
} from "../model/diagnostic.ts";
import { MAX_DEPTH, MAX_SIZE } from "../model/limits.ts";
import { settingsOf } from "../model/lookup.ts";
import { didYouMean } from "../model/suggest.ts";
import type { Platform, Script, TaskFile } from "../model/task_file.ts";
import type { Part, Placeholder, Template } from "../model/template.ts";
import { builtInVariables, PLATFORM, UNREADABLE } from "../system/environment.ts";
import {
  asText,
  type Filled,
  isKnown,
  keyOf,
  type Piece,
  shownOf,
  type Snippet,
  textOf,
} from "./filled.ts";
import type { Values } from "./values.ts";

/** A placeholder that has no value. */
export interface Missing {
  placeholder: Placeholder;
  span: Span;
}

/** What the fillers of one plan share. */
export interface Shared {
  readEnv(name: string): string | undefined | typeof UNREADABLE;
  snippets: Map<TaskFile, Map<string, Snippet>>;
  snippetCount: number;
  /** No values are known, as in `validate` and `graph`. */
  survey?: boolean;
  /** The system to plan for. Without one, `platforms` rules nothing out. */
  platform?: Platform;
}

type Table = ReadonlyMap<string, Template>;

/** A variable, environment entry or snippet whose own placeholders are being filled. */
interface Definition {
  table: Table;
  name: string;
  template: Template;
}

const GAP: Piece = { text: " ", code: true, gap: true };

/** A piece costs memory even when it is empty, so it counts towards the size limit. */
const PIECE_SIZE = 16;

/** Fills the templates of one script, given its values. */
export class Filler {
  /** The given values that were used: `@name`, a position, or `*`. */
  readonly reads: Set<string> = new Set();
  readonly missing: Missing[] = [];
  /** Errors in the placeholders that were filled. */
  readonly problems: Diagnostic[] = [];
  readonly #script: Script;
  readonly #values: Values;
  readonly #shared: Shared;
  readonly #done = new Map<Template, Filled>();
  readonly #open: Definition[] = [];
  readonly #files: TaskFile[];
  /** The `[env]` of each of those, for its snippets. */
  readonly #fileEnvs: Map<string, Filled>[];

  constructor(script: Script, values: Values, shared: Shared) {
    this.#script = script;
    this.#values = values;
    this.#shared = shared;
    this.#files = settingsOf(script);
    this.#fileEnvs = this.#files.map(() => new Map());
  }

  /** Fills a template. Throws a UserError for a cycle, an unknown snippet or a limit. */
  fill({ parts, span }: Template): Filled {
    return this.#fillParts(parts, span);
  }

  /** Fills an entry of the file's or the script's `env`. */
  fillEnv(table: Table, name: string): Filled {
    const filled = this.define(table, name);
    const at = this.#files.findIndex(({ env }) => env === table);
    for (const env of this.#fileEnvs.slice(0, at + 1)) env.set(name, filled);
    return filled;
  }

  #fillParts(parts: Part[], span: Span): Filled {
    const filled: Piece[] = [];
    let size = 0;
    const add = (piece: Piece): void => {
      const last = filled.at(-1);
      if (last && isPlain(last) && isPlain(piece)) {
        filled[filled.length - 1] = { text: last.text + piece.text, code: true };
      } else {
        filled.push(piece);
        size += PIECE_SIZE;
      }
      size += piece.text.length;
      if (size > MAX_SIZE) throw userError("Variables expand past the limit of 8 MiB", span);
    };
    for (const part of parts) {
      if (typeof part !== "string") this.#fillPlaceholder(part, span).forEach(add);
      else if (part !== "") add({ text: part, code: true });
    }
    return filled;
  }

  #fillPlaceholder(placeholder: Placeholder, span: Span): Filled {
    const { written, fallback, branches, raw } = placeholder;
    const problem = placeholder.problem ?? this.#fallbackOnFlag(placeholder, span);
    if (problem) {
      this.problems.push(problem);
      return [{ text: written, code: true, unknown: true }];
    }
    const value = this.#lookUp(placeholder, span) ?? (fallback && this.#fillParts(fallback, span));
    if (!value) {
      this.missing.push({ placeholder, span: narrow(span, written) });
      // Left as code, `{{$NAME}}` would be expanded by the shell.
      return [{ text: written, code: placeholder.kind !== "env", origin: written, unknown: true }];
    }
    if (branches && !value.some(({ unknown }) => unknown)) {
      const state = isKnown(value) ? textOf(value) : "";
      if (state === "true" || state === "false") return this.#fillParts(branches[state], span);
      const hint = `Declare it with args.${placeholder.name} = "flag".`;
      throw userError(
        `${written} needs a value that is true or false`,
        narrow(span, written),
        hint,
      );
    }
    return value.map((piece) =>
      piece.code ? piece : { ...piece, code: raw, origin: piece.origin ?? written }
    );
  }

  /** A flag always has a value, so `{{@dry|ture=-n}}` would fill in `true` and lose the `-n`. */
  #fallbackOnFlag(
    { kind, name, written, fallback }: Placeholder,
    span: Span,
  ): Diagnostic | undefined {
    if (!fallback || kind !== "variable") return undefined;
    // What the file defines may be meant for other scripts, which do not declare the flag.
    const { vars, env } = this.#script;
    if (this.#open.some(({ table }) => table !== vars && table !== env)) return undefined;
    if (!this.#script.args.some((it) => it.name === name && it.type === "flag")) return undefined;
    const hint = `Write {{@${name}|true=...|false=...}}.`;
    return error(`The flag "${name}" cannot have a fallback`, narrow(span, written), hint);
  }

  #lookUp(placeholder: Placeholder, span: Span): Filled | undefined {
    const { kind, name, written } = placeholder;
    const { named, positional } = this.#values;
    const { vars, env, file } = this.#script;
    switch (kind) {
      case "position":
        if (Number(name) <= positional.length) this.reads.add(name);
        return positional[Number(name) - 1];
      case "all":
        this.reads.add("*");
        return positional.length === 0 && placeholder.fallback ? undefined : joinWords(positional);
      case "variable": {
        const given = named.get(name);
        if (given) {
          this.reads.add(`@${name}`);
          const isEmptyRest = given.implied && given.words.length === 0;
          return isEmptyRest && placeholder.fallback ? undefined : joinWords(given.words);
        }
        // With nothing further out, a variable that names itself is reported as a cycle.
        const tables = [vars, ...this.#files.map((it) => it.vars)];
        const table = this.#find(tables, name) ?? tables.findLast((it) => it.has(name));
        if (table) return this.define(table, name);
        return name === "member" && file.member
          ? [{ text: file.member.name, code: false }]
          : undefined;
      }
      case "env": {
        const table = this.#find([env, ...this.#files.map((it) => it.env)], name);
        const builtIn = table
          ? undefined
          : builtInVariables(file.rootFolder, this.#shared.platform).get(name);
        if (builtIn) return [{ text: builtIn, code: false, isRoot: name === "XEQ_ROOT" }];
        const text = table ? "" : this.#shared.readEnv(name) ??
          this.#files.find((it) => it.dotenv.has(name))?.dotenv.get(name);
        if (text === undefined) return undefined;
        if (text === UNREADABLE) {
          const hint = `Write "$${name}", which the shell fills in.`;
          throw userError(`The value of ${name} is not UTF-8`, narrow(span, written), hint);
        }
        const value = asText(table ? this.define(table, name) : [{ text, code: false }]);
        return value.map((it, at) => ({ ...it, origin: written, shown: at === 0 ? written : "" }));
      }
      case "snippet":
        return this.#snippet(placeholder, span);
    }
  }

  /** The table that defines a name. Inside its own definition, a name means the one further out. */
  #find(tables: Table[], name: string): Table | undefined {
    const current = this.#open.at(-1);
    const from = current?.name === name ? tables.indexOf(current.table) + 1 : 0;
    return tables.slice(from).find((table) => table.has(name));
  }

  /** Fills an entry of a table of variables, snippets or `env`. */
  define(table: Table, name: string): Filled {
    const template = table.get(name)!;
    const known = this.#done.get(template);
    if (known) return known;
    const start = this.#open.findIndex((it) => it.template === template);
    if (start >= 0) {
      const chain = [...this.#open.slice(start).map((it) => it.name), name].join(" -> ");
      throw userError(`Values refer to each other in a cycle: ${chain}`, template.span);
    }
    if (this.#open.length >= MAX_DEPTH) {
      throw userError("Variables are nested deeper than the limit of 1,000", template.span);
    }
    this.#open.push({ table, name, template });
    try {
      const filled = template.match ? this.#fillMatch(name, template) : this.fill(template);
      this.#done.set(template, filled);
      return filled;
    } finally {
      this.#open.pop();
    }
  }

  /** Fills a variable that depends on a value. Only the chosen case needs its values. */
  #fillMatch(name: string, template: Template): Filled {
    const { cases, otherwise } = template.match!;
    const { span } = template;
    const subject = this.fill(template);
    if (subject.some(({ snippet }) => snippet)) {
      const hint =
        "A case is chosen before anything runs. Let the snippet choose: use `case` in it.";
      throw userError(`The variable "${name}" cannot depend on a snippet`, span, hint);
    }
    // A placeholder that has no value is reported for itself.
    if (!isKnown(subject)) return subject;
    const chosen = cases.get(textOf(subject)) ?? otherwise;
    if (chosen) return this.fill(chosen);
    const message = `The variable "${name}" has no case for "${shownOf(subject)}"`;
    const listed = cases.size > 0 ? `Its cases are ${[...cases.keys()].join(", ")}. ` : "";
    const hint = `${listed}Add a case, or else = "...".`;
    if (!this.#shared.survey) this.problems.push(error(message, span, hint));
    else if (this.#script.platforms?.includes(this.#shared.platform ?? PLATFORM) !== false) {
      // A real run may have another value, or be on another system.
      this.problems.push(warning(message, span, hint));
    }
    return [{ text: `{{@${name}}}`, code: true, unknown: true }];
  }

  #snippet({ name, written, fallback }: Placeholder, span: Span): Filled | undefined {
    const at = Math.max(0, this.#files.findIndex((it) => it.snippets.has(name)));
    const file = this.#files[at];
    const template = file.snippets.get(name);
    if (!template && fallback) return undefined;
    if (!template) {
      const hint = didYouMean(name, this.#files.flatMap((it) => [...it.snippets.keys()])) ??
        "Define it under [snippets].";
      throw userError(`There is no snippet named "${name}"`, narrow(span, written), hint);
    }
    const line = this.define(file.snippets, name);
    const known = this.#shared.snippets.get(file) ?? new Map<string, Snippet>();
    this.#shared.snippets.set(file, known);
    const key = `${name}\0${keyOf(line)}`;
    if (!known.has(key)) {
      const id = this.#shared.snippetCount++;
      known.set(key, { id, name, line, file, env: this.#fileEnvs[at], span: template.span });
    }
    // Snippets often fetch tokens, so their output is kept out of logs like the environment.
    return [{ text: written, code: false, shown: written, snippet: known.get(key) }];
  }
}

function isPlain({ code, shown, unknown, gap, isRoot }: Piece): boolean {
  return code && shown === undefined && !unknown && !gap && !isRoot;
}

function joinWords(words: readonly Filled[]): Filled {
  return words.flatMap((word, at) => at === 0 ? word : [GAP, ...word]);
}
