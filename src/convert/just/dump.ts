import { readSource } from "../../load/read_source.ts";
import { collecting, type Span, type UserError, userError } from "../../model/diagnostic.ts";
import { getEnv } from "../../system/environment.ts";
import { reasonOf } from "../../system/files.ts";
import { dirname, displayPath, resolve } from "../../system/path.ts";
import { findProgram } from "../../system/programs.ts";

/** A string, or an operator and its operands: `["concatenate", "a", ["variable", "b"]]`. */
export type Expression = string | [string, ...(Expression | null)[]];

/** A line of a recipe. An interpolation is an array of one expression. */
export type Line = (string | [Expression])[];

export interface Interpreter {
  command: string;
  arguments: string[];
}

export interface Parameter {
  name: string;
  kind: "singular" | "star" | "plus";
  default: Expression | null;
  export: boolean;
  help?: string | null;
  long?: string | null;
  short?: string | null;
  pattern?: string | string[] | null;
  /** What an option that takes no value stands for. */
  value?: Expression | null;
  flag?: boolean;
  multiple?: boolean;
  min?: number | null;
  max?: number | null;
}

export interface Dependency {
  recipe: string;
  arguments: Expression[];
}

export interface DumpedRecipe {
  name: string;
  doc: string | null;
  attributes: (string | Record<string, unknown>)[];
  parameters: Parameter[];
  dependencies: Dependency[];
  /** How many of the dependencies come before `&&`. */
  priors: number;
  body: Line[];
  private: boolean;
  quiet: boolean;
  shebang: boolean;
}

export interface Settings {
  default_list?: boolean;
  default_script?: boolean;
  dotenv_command?: string | string[] | null;
  dotenv_filename?: string | null;
  dotenv_load?: boolean | null;
  dotenv_override?: boolean;
  dotenv_path?: string | null;
  dotenv_required?: boolean;
  export?: boolean;
  guards?: boolean;
  ignore_comments?: boolean;
  lazy?: boolean;
  lists?: boolean;
  no_cd?: boolean;
  positional_arguments?: boolean;
  quiet?: boolean;
  shell?: Interpreter | null;
  windows_powershell?: boolean;
  windows_shell?: Interpreter | null;
  working_directory?: string | null;
}

/** What `just --dump --dump-format json` prints, as far as it is used here. */
export interface Dump {
  first: string | null;
  source?: string;
  settings: Settings;
  assignments: Record<string, { export: boolean; eager?: boolean; value: Expression }>;
  recipes: Record<string, DumpedRecipe>;
  aliases: Record<string, { target: string }>;
  modules?: Record<string, Dump>;
  unexports?: string[];
}

/** Has just parse a file, which runs nothing in it. Throws a UserError if it cannot. */
export function dumpFile(path: string): Dump {
  const name = displayPath(path);
  // Windows would also look in the given folder, so that is not the project's.
  const program = findProgram("just", getEnv("PATH") ?? "", dirname(Deno.execPath()));
  if (program === undefined) {
    const hint = "Install just, which xeq needs only for this conversion.";
    throw userError(`Cannot convert ${name}: just is not on the PATH`, undefined, hint);
  }
  const args = ["--unstable", "--color", "never", "--dump", "--dump-format", "json"];
  let output: Deno.CommandOutput;
  try {
    output = new Deno.Command(program, { args: [...args, "--justfile", path] }).outputSync();
  } catch (thrown) {
    throw userError(`Cannot start ${program}: ${reasonOf(thrown)}`);
  }
  const decoder = new TextDecoder();
  if (!output.success) throw justError(decoder.decode(output.stderr), path);
  try {
    const dump = JSON.parse(decoder.decode(output.stdout));
    if (dump.recipes && dump.assignments && dump.settings && dump.aliases) return dump;
  } catch {
    // It gets the same error as JSON of another shape.
  }
  const hint = "Check that `just --version` works, and update just if it is old.";
  throw userError(`Cannot convert ${name}: ${program} did not describe it`, undefined, hint);
}

/** As {@link dumpFile}, for a text. There is no result if just refuses it. */
export function dumpText(text: string): Dump | undefined {
  const folder = Deno.makeTempDirSync({ prefix: "xeq-just-" });
  try {
    const path = resolve(folder, "justfile");
    Deno.writeTextFileSync(path, text);
    return collecting([], () => dumpFile(path));
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

function justError(stderr: string, path: string): UserError {
  const message = /^error: (.*)/m.exec(stderr)?.[1] ?? (stderr.trim() || "it gave no reason");
  const place = /^\s*(?:——▶|-->) (.+):(\d+):(\d+)$/m.exec(stderr);
  const span = place
    ? spanAt(resolve(dirname(path), place[1]), Number(place[2]), Number(place[3]))
    : undefined;
  return userError(`just cannot read ${span?.source.name ?? displayPath(path)}: ${message}`, span);
}

function spanAt(path: string, line: number, column: number): Span | undefined {
  const source = collecting([], () => readSource(path));
  if (!source) return undefined;
  const before = source.text.split("\n").slice(0, line - 1);
  const offset = before.reduce((sum, text) => sum + text.length + 1, 0) + column - 1;
  const start = Math.min(offset, source.text.length);
  return { source, start, end: start + 1 };
}
