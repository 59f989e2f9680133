import type { Diagnostic } from "../model/diagnostic.ts";

/*
 * What a converter makes of another runner's file, and what `writer.ts` prints.
 *
 * Keys are named as in xeq.toml. Strings are as xeq.toml has them too: placeholders are written
 * out, and other text has been through `escapeBraces`.
 */

/** What a converter returns. */
export interface Conversion {
  description: FileDescription;
  warnings: Diagnostic[];
}

export type Scalar = string | number | boolean;

/** A variable that depends on a value. */
export type MatchVariable = { match: string; cases: Record<string, string>; else?: string };

export type Variables = Record<string, Scalar | MatchVariable>;

/** A shell's name, or its name and its flags. */
export type ShellDescription = string | string[];

/** Comments to write above keys. An entry of a table is named with a dot: `vars.version`. */
export type KeyComments = Record<string, string | undefined>;

/** A task file. An empty table or list is left out, but for `needs` and `env_file`. */
export interface FileDescription {
  /** The comment at the top. Like every comment here, it has no `#` and may have several lines. */
  comment?: string;
  comments?: KeyComments;
  workspace?: string[];
  needs?: string[];
  default?: string;
  shell?: ShellDescription;
  shell_windows?: ShellDescription;
  path?: string[];
  /** `[]` reads no env file. Without the key, xeq reads `.env`. */
  env_file?: string[];
  cache?: boolean;
  replay?: boolean;
  sources?: string[];
  include?: Record<string, string>;
  vars?: Variables;
  snippets?: Record<string, string>;
  env?: Record<string, Scalar>;
  scripts: ScriptDescription[];
}

export type ArgumentDescription = {
  type?: "text" | "number" | "flag" | "choice";
  positional?: boolean;
  multi?: boolean;
  choices?: string[];
  short?: string;
  default?: Scalar | Scalar[];
  help?: string;
};

export type ReadyDescription = {
  port?: number | string;
  http?: string;
  log?: string;
  run?: string;
  timeout?: string;
};

/** A script. An empty table or list is left out, but for `sources`, `outputs`, `watch` and `run_windows`. */
export interface ScriptDescription {
  /** Any name will do. The writer renames a script that clashes with a key, and adds an alias. */
  name: string;
  /** The comment above its table. */
  comment?: string;
  comments?: KeyComments;
  /**
   * Why it could not be converted, as a clause: "it calls uuid()". The script is then written so
   * that it fails, and keeps only its description, aliases, group, private, platforms and args.
   */
  notConverted?: string;
  /** Its text in the old file, which is written as a comment if it is not converted. */
  original?: string;
  description?: string;
  aliases?: string[];
  group?: string;
  private?: boolean;
  platforms?: string[];
  matrix?: Record<string, Scalar[]>;
  args?: Record<string, ArgumentDescription>;
  vars?: Variables;
  dir?: string;
  shell?: ShellDescription;
  shell_windows?: ShellDescription;
  options?: string[];
  parallel_threads?: number;
  env?: Record<string, Scalar>;
  confirm?: string;
  requires?: string[];
  if?: string;
  interactive?: boolean;
  cache?: boolean;
  ready?: true | ReadyDescription;
  deps?: string[];
  sources?: string[];
  outputs?: string[];
  watch?: string[];
  pool?: string | { name: string; size: number };
  timeout?: string;
  retries?: number;
  package_script?: string;
  run?: string[];
  run_windows?: string[];
  /** Commands, or the name of a script. */
  on_success?: string[] | string;
  on_error?: string[] | string;
  fallback?: string;
  finally?: string[];
}
