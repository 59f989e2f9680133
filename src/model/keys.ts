import type { Format } from "./task_file.ts";

/** The shapes that a key's value can have, each as a message would name it. */
export const SHAPES = {
  string: "a string",
  strings: "a string or an array of strings",
  handler: "an array of commands or a script's name",
  count: "a whole number",
  boolean: "true or false",
  shell: "a shell's name, or an array of its name and flags",
  options: "an array of options",
  duration: 'a duration such as "90s"',
  values: "a table of strings, numbers or booleans",
  variables: "a table of strings, numbers or booleans",
  value: "a string, a number or a boolean",
  texts: "a table of strings",
  arguments: "a table of arguments",
  type: "an argument type",
  choices: "an array of choices",
  default: "a value or an array of values",
  marker: "nothing",
  scripts: "a table of commands",
  platforms: "an array of platforms",
  matrix: "a table of arrays of values",
  ready: "true or a table of checks",
  port: "a port's number",
  pool: "a name, or a table of name and size",
} as const;
export type Shape = keyof typeof SHAPES;

/** What the loader, `xeq toml` and the JSON Schema know about a key. */
export interface Key {
  shape: Shape;
  help: string;
  /** A value as it would be written in xeq.toml. */
  example: string;
  /** The one format that has this key, if not both. */
  only?: Format;
}

function key<S extends Shape>(
  shape: S,
  example: string,
  help: string,
  only?: Format,
): Key & { shape: S } {
  return { shape, example, help, only };
}

/** The keys at the top of a file. */
export const FILE_KEYS = {
  min_version: key("string", '"3.0"', "The earliest version of xeq that can run this file"),
  shell: key("shell", '"bash"', "The shell for every script"),
  shell_windows: key("shell", '"pwsh"', "Replaces shell on Windows"),
  default: key("string", '"build"', "The script to run when none is named"),
  env_file: key("strings", '[".env.local"]', "Env files to read instead of .env; later ones win"),
  path: key("strings", '["node_modules/.bin"]', "Folders to put at the front of PATH"),
  vars: key("variables", '{ tag = "v1" }', "Values for {{@name}}", "xeq"),
  env: key("values", '{ TZ = "UTC" }', "Environment variables for every script"),
  snippets: key("texts", '{ day = "date +%F" }', "Commands that fill {{snippets.name}}", "xeq"),
  include: key("texts", '{ web = "apps/web" }', "Other task files, offered as web:NAME"),
  workspace: key("strings", '["packages/*"]', "Folders that are members, offered as MEMBER:NAME"),
  needs: key("strings", '["core"]', "In a member's file, the members that it needs"),
  cache: key("boolean", "true", "Keep and restore the results of scripts that have sources"),
  sources: key("strings", '["$STAGE", "!:/infra"]', "Added to each script that has sources"),
  replay: key(
    "boolean",
    "true",
    "Keep what scripts print, and show it again when they are skipped",
  ),
  cmd: key("scripts", "{}", "The commands", "rxe"),
};

/** The keys of a script. */
export const SCRIPT_KEYS = {
  run: key("strings", '["make", "xeq://test"]', "Commands and calls, in order"),
  run_windows: key("strings", '["nmake"]', "Replaces run on Windows"),
  package_script: key("string", '"build"', "Runs this script of package.json, in place of run"),
  description: key("string", '"Build it"', "Shown by xeq list and in help"),
  dir: key("string", '"app"', "The folder to start in"),
  shell: key("shell", '"bash"', "The shell for this script"),
  shell_windows: key("shell", '"pwsh"', "Replaces shell on Windows"),
  options: key("options", '["quiet"]', "Options to turn on; a flag toggles them"),
  parallel_threads: key("count", "4", "Run this many commands at once (2 or more)"),
  vars: key("variables", '{ tag = "v2" }', "Values for {{@name}} in this script", "xeq"),
  env: key("values", '{ CI = "1" }', "Environment variables for this script"),
  args: key("arguments", '{ fast = "flag" }', "Typed arguments"),
  deps: key("strings", '["lint", "gen mode=all"]', "Scripts to run first, each once"),
  sources: key("strings", '["src/**"]', "Skip the script while these files are unchanged"),
  outputs: key("strings", '["dist"]', "Files it makes; a change to them reruns it"),
  watch: key("strings", '["src"]', "Replaces sources for --watch alone"),
  on_success: key("handler", '["echo done"]', "Commands, or a script's name, to run on success"),
  on_error: key("handler", '"notify"', "Commands, or a script's name, to run on failure"),
  fallback: key("string", '"rollback"', "A script to run on failure"),
  finally: key("strings", '["rm -rf tmp"]', "Commands that always run at the end"),
  timeout: key("duration", '"90s"', "End the script's processes after this long"),
  retries: key("count", "2", "Extra tries for each failing command"),
  confirm: key("string", '"Deploy?"', "A question to ask before anything runs"),
  cache: key("boolean", "false", "Keep and restore this script's results"),
  ready: key("ready", "{ port = 5432 }", "Makes it a service, and says when it is ready"),
  private: key("boolean", "true", "Only other scripts can run it"),
  aliases: key("strings", '["b"]', "Other names for it"),
  group: key("string", '"Database"', "Its heading in xeq list"),
  platforms: key("platforms", '["linux", "macos"]', "The systems that it runs on"),
  if: key("string", '"test -f .env"', "Skip the script if this command fails"),
  requires: key(
    "strings",
    '["docker", "$TOKEN"]',
    "Programs and variables that it cannot do without",
  ),
  matrix: key("matrix", '{ os = ["a", "b"] }', "Run once for each combination of these values"),
  interactive: key("boolean", "true", "It gets the terminal, even beside other scripts"),
  pool: key("pool", '"db"', "Scripts of one pool take turns"),
};

/** The keys of a `pool`. */
export const POOL_KEYS = {
  name: key("string", '"heavy"', "What the scripts of the pool have in common"),
  size: key("count", "2", "How many of them may run at once; 1 by default"),
};

/** The keys of a service's `ready`. */
export const READY_KEYS = {
  port: key("port", "5432", "This port accepts a connection on loopback"),
  http: key("string", '"http://localhost:3000"', "This URL answers 2xx or 3xx"),
  log: key("string", '"listening"', "A line of its output holds this text"),
  run: key("string", '"pg_isready"', "This command succeeds"),
  timeout: key("duration", '"2m"', "Give up after this long; 60s by default"),
};

/** The keys of a typed argument. */
export const ARGUMENT_KEYS = {
  type: key("type", '"number"', "text, number, flag or choice", "xeq"),
  choices: key("choices", '["dev", "prod"]', "The allowed values", "xeq"),
  text: key("marker", "", "Takes any text", "rxe"),
  number: key("marker", "", "Takes a decimal number", "rxe"),
  flag: key("marker", "", "Takes no value", "rxe"),
  choice: key("choices", "", "Takes one of these values", "rxe"),
  short: key("string", '"s"', "A one-letter flag"),
  default: key("default", "4", "The value when none is given"),
  help: key("string", '"Which tests"', "Shown by --help"),
  multi: key("boolean", "true", "May repeat; fills one word per value"),
  positional: key("boolean", "true", "Given by position; with multi, it takes the rest"),
};

/** The keys of a variable that depends on a value. */
export const MATCH_KEYS = {
  match: key("string", '"{{$XEQ_OS}}"', "The value to look at"),
  cases: key("values", '{ windows = ".exe" }', "The variable's value in each case"),
  else: key("value", '""', "Its value in any other case"),
};

/** The keys of a table that a format has. */
export function keysFor(keys: Record<string, Key>, format: Format): [string, Key][] {
  return Object.entries(keys).filter(([, { only }]) => only === undefined || only === format);
}
