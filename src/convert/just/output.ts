import type { Diagnostic } from "../../model/diagnostic.ts";
import { relative } from "../../system/path.ts";
import type { KeyComments, Variables } from "../description.ts";
import type { Parameter } from "./dump.ts";
import { allRecipes, type Module, type Recipe, type Variable } from "./justfile.ts";
import { Placeholders, type Text } from "./placeholders.ts";
import { type LineShell, lineShellOf } from "./shells.ts";
import type { Unsupported } from "../unsupported.ts";

/** A variable that has been converted. */
export interface Converted {
  value: Text;
  /** What stands for it where it is used. */
  reference: Text;
}

/** What the recipes of one conversion share, and add to. */
export class Output {
  readonly root: Module;
  /** The folder of the new file. */
  readonly base: string;
  /** The shell of the new file, and so of its snippets. */
  readonly shell: LineShell;
  readonly placeholders: Placeholders = new Placeholders();
  readonly warnings: Diagnostic[] = [];
  readonly vars: Variables = Object.create(null);
  readonly snippets: Record<string, string> = Object.create(null);
  readonly comments: KeyComments = {};
  readonly variables: Map<Variable, Converted | Unsupported> = new Map();
  /** The parameters to which a dependency passes the output of a backtick. */
  readonly snippetParameters: Set<Parameter>;
  /** The recipes that a command starts with `xeq run`, which cannot be private. */
  readonly startedByName: Set<Recipe> = new Set();
  /** The recipes that are called from another folder than the base folder. */
  readonly calledElsewhere: Set<Recipe> = new Set();
  readonly #names: Set<string>;

  constructor(root: Module, base: string, snippetParameters: Set<Parameter>) {
    this.root = root;
    this.base = base;
    this.shell = lineShellOf(root.shell);
    this.snippetParameters = snippetParameters;
    const parameters = allRecipes(root).flatMap((it) => it.parameters);
    this.#names = new Set([
      ...root.variables.keys(),
      ...parameters.map((it) => this.argumentName(it)),
    ]);
  }

  /** In xeq, an argument would replace the file's variable of that name, for deps too. */
  argumentName(parameter: Parameter): string {
    let name = parameter.long ?? parameter.name;
    while (this.root.variables.has(name)) name += "_arg";
    return name;
  }

  /** A name that no variable or argument has. */
  newVariableName(wanted: string): string {
    const name = unusedName(wanted, (it) => this.#names.has(it));
    this.#names.add(name);
    return name;
  }

  /** As {@link newVariableName}, for a name that may be given again, as each script's own are. */
  sharedName(wanted: string, taken: Variables = {}): string {
    return unusedName(wanted, (it) => this.#names.has(it) || Object.hasOwn(taken, it));
  }

  /** Defines a snippet, and returns its placeholder. */
  addSnippet(wanted: string, code: Text, dependsOnTime: boolean, comment?: string): Text {
    const name = unusedName(wanted, (it) => it in this.snippets);
    this.snippets[name] = this.placeholders.asValue(code);
    this.comments[`snippets.${name}`] = comment;
    return this.placeholders.add({
      name: `snippets.${name}`,
      raw: true,
      fromSnippet: true,
      dependsOnTime,
      inputs: [code],
    });
  }

  /**
   * A value for `env` that is empty, but has the snippets in some texts run before any command.
   * There is none if no snippet in them depends on when it runs.
   */
  earlySnippets(name: string, texts: Text[]): string | undefined {
    const { placeholders } = this;
    const marks = texts.flatMap((text) => placeholders.timedMarks(text));
    if (marks.length === 0) return undefined;
    const code = `exit 0 # ${[...new Set(marks)].join(" ")}`;
    const comment = "It prints nothing, but the snippets that it names run before it.";
    return placeholders.asValue(this.addSnippet(name, code, false, comment));
  }

  /** A path as seen from the new file, which is empty for its own folder. */
  relativePath(path: string): string {
    return relative(this.base, path).replaceAll("\\", "/");
  }

  /** An absolute path that holds in any checkout. */
  absolutePath(path: string): Text {
    const rest = this.relativePath(path);
    return this.placeholders.add({ name: "$XEQ_ROOT" }) + (rest && `/${rest}`);
  }
}

export function unusedName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted}_${count}`;
  return name;
}
