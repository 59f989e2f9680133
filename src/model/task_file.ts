import type { Source, Span } from "./diagnostic.ts";
import type { Template } from "./template.ts";

/** The shells that `shell` may name. */
export const SHELLS = ["sh", "bash", "zsh", "fish", "cmd", "powershell", "pwsh"] as const;
export type Shell = typeof SHELLS[number];

/** The words of `options`, each with its help. */
export const OPTIONS = {
  quiet: "Hide xeq's own log lines",
  clear: "Clear the terminal before each command",
  continue_on_err: "Go on after a failure, and exit 0",
  allow_recursion: "Let the script call itself",
  summary: "Print each command's time and result at the end",
  allow_empty_vars: "Leave a placeholder that has no value as it is",
  parallel: "Run the commands at the same time",
  raw_args: "Splice outside values as shell code",
  fail_fast: "Stop running commands when one fails",
} as const;
export type Option = keyof typeof OPTIONS;

/** Other spellings of options. */
export const OPTION_ALIASES: ReadonlyMap<string, Option> = new Map([
  ["allow_empty_flag", "allow_empty_vars"],
  ["allow_empty_args", "allow_empty_vars"],
]);

export const ARGUMENT_TYPES = ["text", "number", "flag", "choice"] as const;

/** A typed argument that a script declares. */
export interface Argument {
  name: string;
  type: typeof ARGUMENT_TYPES[number];
  choices: string[];
  short?: string;
  help?: string;
  multi: boolean;
  /** Already checked against the type. Only `multi` holds other than one value. */
  default?: string[];
  span: Span;
}

/** A line of a script. One that is not `named` may still turn out to be a `xeq://` call. */
export interface Entry extends Template {
  /** The whole text is a script's name and values, as in `deps`. */
  named?: boolean;
}

/** A value that checks may need to point at. */
export interface Located<T> {
  value: T;
  span: Span;
}

/** A script of xeq.toml or a command of rxe.yaml. */
export interface Script {
  /** The name from the root file: `web:build` for `build` in the file included as `web`. */
  name: string;
  /** The name in its own file. */
  localName: string;
  span: Span;
  file: TaskFile;
  description?: string;
  run?: Entry[];
  runWindows?: Entry[];
  dir?: Template;
  shell?: Shell;
  options: ReadonlySet<Option>;
  parallelThreads?: Located<number>;
  vars: ReadonlyMap<string, Template>;
  env: ReadonlyMap<string, Template>;
  args: readonly Argument[];
  deps: readonly Entry[];
  onSuccess: readonly Entry[];
  /** `on_error`, then `fallback`. */
  onError: readonly Entry[];
  finally: readonly Entry[];
  timeout?: { written: string; milliseconds: number };
  retries: number;
  confirm?: Template;
  sources?: Template[];
  outputs?: Template[];
}

export type Format = "xeq" | "rxe";

/** A task file of either format, with the files that it includes. */
export interface TaskFile {
  format: Format;
  source: Source;
  path: string;
  /** Where scripts start and env files are read. */
  base: string;
  /** Its own scripts in file order, then the included ones under their prefixes. */
  scripts: Map<string, Script>;
  includes: TaskFile[];
  default?: Located<string>;
  shell?: Shell;
  vars: ReadonlyMap<string, Template>;
  env: ReadonlyMap<string, Template>;
  snippets: ReadonlyMap<string, Template>;
  /** Folders to put at the front of PATH, as written. */
  searchPath: readonly string[];
  /** The env files that were looked for. */
  envFiles: string[];
  /** The names that those files set, with the process environment's values where it has them. */
  dotenv: Map<string, string>;
}

/** A file and everything that it includes. */
export function allFiles(file: TaskFile): TaskFile[] {
  return [file, ...file.includes.flatMap(allFiles)];
}
