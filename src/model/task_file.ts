import type { Diagnostic, Source, Span } from "./diagnostic.ts";
import type { Template } from "./template.ts";

/** The shells that `shell` may name. */
export const SHELLS = ["sh", "bash", "zsh", "fish", "cmd", "powershell", "pwsh"] as const;
export type Shell = typeof SHELLS[number];

/** The keys `shell` and `shell_windows` of a file or a script. The flags leave out the `-c`. */
export interface ShellKeys {
  shell?: Shell;
  shellFlags?: string[];
  shellWindows?: Shell;
  shellWindowsFlags?: string[];
}

/** The words of `options`, each with its help. */
export const OPTIONS = {
  quiet: "Hide xeq's own log lines",
  clear: "Clear the terminal before each command",
  continue_on_err: "Go on after a failure, and exit 0",
  allow_recursion: "Let the script call itself",
  summary: "Print each command's time and result at the end",
  panes: "Show the run full screen, with a pane per script",
  allow_empty_vars: "Leave a placeholder that has no value as it is",
  parallel: "Run the commands at the same time",
  raw_args: "Splice outside values as shell code",
  fail_fast: "Stop running commands when one fails",
  serial_deps: "Run the deps one after another, in order",
  replay: "Keep what it prints, and show that again when it is skipped",
} as const;
export type Option = keyof typeof OPTIONS;

/** Other spellings of options. */
export const OPTION_ALIASES: ReadonlyMap<string, Option> = new Map([
  ["allow_empty_flag", "allow_empty_vars"],
  ["allow_empty_args", "allow_empty_vars"],
]);

/** The systems that `platforms` may name. */
export const PLATFORMS = ["linux", "macos", "windows"] as const;
export type Platform = typeof PLATFORMS[number];

export const ARGUMENT_TYPES = ["text", "number", "flag", "choice"] as const;

/** A typed argument that a script declares. */
export interface Argument {
  name: string;
  type: typeof ARGUMENT_TYPES[number];
  choices: string[];
  short?: string;
  help?: string;
  multi: boolean;
  /** It is given by position. With `multi`, it takes the rest of the words. */
  positional: boolean;
  /** Already checked against the type. Only `multi` holds other than one value. */
  default?: string[];
  span: Span;
}

/** A line of a script. One that is not `named` may still turn out to be a `xeq://` call. */
export interface CommandTemplate extends Template {
  /** The whole text is a script's name and values, as in `deps`. */
  named?: boolean;
}

/** A value that checks may need to point at. */
export interface Located<T> {
  value: T;
  span: Span;
}

/** A length of time. */
export interface Duration {
  written: string;
  milliseconds: number;
}

/** The checks that say when a service is ready. `T` is their text, as written or as filled. */
export interface Ready<T> {
  span: Span;
  port?: T;
  http?: T;
  log?: T;
  run?: T;
  timeout: Duration;
}

/** The key `pool`. */
export interface ScriptPool {
  name: string;
  size: number;
  span: Span;
}

/** A script of xeq.toml or a command of rxe.yaml. */
export interface Script extends ShellKeys {
  /** Its shortest name from the root file: `web:build` for `build` in the file included as `web`. */
  name: string;
  /** The name in its own file. */
  localName: string;
  span: Span;
  /** The file that has it. For a shared script, that is the member's. */
  file: TaskFile;
  /** For a member's copy of a shared `*:` script, the root file, in which it is written. */
  sharedBy?: TaskFile;
  description?: string;
  run?: CommandTemplate[];
  runWindows?: CommandTemplate[];
  packageScript?: Template;
  dir?: Template;
  options: ReadonlySet<Option>;
  parallelThreads?: Located<number>;
  vars: ReadonlyMap<string, Template>;
  env: ReadonlyMap<string, Template>;
  args: readonly Argument[];
  deps: readonly CommandTemplate[];
  onSuccess: readonly CommandTemplate[];
  /** `on_error`, then `fallback`. */
  onError: readonly CommandTemplate[];
  finally: readonly CommandTemplate[];
  timeout?: Duration;
  retries: number;
  confirm?: Template;
  sources?: Template[];
  outputs?: Template[];
  watch?: Template[];
  /** Absent where the file decides. */
  cache?: boolean;
  ready?: Ready<Template>;
  private?: boolean;
  aliases: readonly Located<string>[];
  group?: string;
  platforms?: readonly Platform[];
  /** The key `if`. */
  condition?: Template;
  requires: readonly Template[];
  interactive?: boolean;
  pool?: ScriptPool;
  matrix?: ReadonlyMap<string, readonly string[]>;
  /** For one combination of a matrix, which the planner makes a script of its own: its values. */
  combination?: ReadonlyMap<string, string>;
  /** For a script that the planner makes to stand for several, such as `lint,test`: those. */
  standsFor?: readonly Script[];
}

export type Format = "xeq" | "rxe";

/** A task file of either format, with the files that it includes. */
export interface TaskFile extends ShellKeys {
  format: Format;
  source: Source;
  path: string;
  /** Where scripts start and env files are read. */
  base: string;
  /** What goes before the names of its scripts: nothing for the root, else `web:`. */
  prefix: string;
  /** Where a glob that starts with `:/` starts, and what the cache counts as the root. */
  rootFolder: string;
  /** Its own scripts in file order. A member has the shared ones too. */
  scripts: Map<string, Script>;
  aliases: Map<string, Script>;
  includes: Map<string, Link>;
  /** The file whose include first led to it. */
  includedBy?: TaskFile;
  /** The files that were read before it and have the same base folder, and so the same `.xeq/`. */
  neighbours?: TaskFile[];
  workspace?: Workspace;
  /** Set if it belongs to a workspace. A member that has no task file gets an empty one. */
  member?: Member;
  needs: readonly Located<string>[];
  /** `needs = []` says that it needs nothing, and a missing key does not. */
  hasNeedsKey?: boolean;
  /** Its own `cache`, or the one that it inherits. */
  cache?: boolean;
  /** Likewise its `replay`. */
  replay?: boolean;
  /** Added to each of its scripts that has `sources`, and to those of its members. */
  sources: readonly Template[];
  default?: Located<string>;
  vars: ReadonlyMap<string, Template>;
  env: ReadonlyMap<string, Template>;
  snippets: ReadonlyMap<string, Template>;
  /** Folders to put at the front of PATH, as written. */
  searchPath: readonly string[];
  /** The env files that were looked for. */
  envFiles: string[];
  /**
   * The names that those files set, with the process environment's values where it has them. One
   * whose value there is not UTF-8 has none.
   */
  dotenv: Map<string, string | undefined>;
  /** Looks for a `package_script`. Throws a UserError if a manifest of that folder is broken. */
  findPackageScript?(folder: string, name: string): PackageLookup;
}

/** The tools that run the scripts of a package.json or the tasks of a deno.json. */
export type ScriptRunner = "npm" | "pnpm" | "yarn" | "bun" | "deno";

/** The files that may hold a `package_script`, in the order in which it is looked for. */
export const SCRIPT_MANIFESTS: readonly string[] = ["package.json", "deno.json", "deno.jsonc"];

/** What such a manifest says of its scripts. */
export interface PackageScripts {
  /** Their names. There are none if the file is broken. */
  scripts?: readonly string[];
  /** The tool that `packageManager` names. */
  runner?: ScriptRunner;
}

/** The result of looking for a script in a folder's manifests. */
export interface PackageLookup {
  /** What runs it, if one of them has it. */
  runner?: ScriptRunner;
  manifests: string[];
  /** Of all their scripts. */
  names: string[];
}

/** What lies behind a link. A file with errors may still have been read in part. */
export interface Linked {
  file?: TaskFile;
  errors: Diagnostic[];
}

/** The way from a file to an include or a member. */
export interface Link {
  name: string;
  /** Reads the file, the first time. */
  open(): Linked;
}

/** A folder of a workspace. */
export interface Member extends Link {
  workspace: Workspace;
  /** Absolute, with links followed. */
  folder: string;
  /** From the root. */
  path: string;
  /** The glob that matched it. */
  span: Span;
  taskFile?: string;
  /** The names of the manifests that it holds. */
  manifests: readonly string[];
  /** Whether its folder has no file of this name. */
  lacks(name: string): boolean;
  /**
   * The members that it needs directly, but for those at which a cycle is broken. These order
   * scripts. Throws a UserError if its task file or a manifest is broken.
   */
  needs(): Member[];
  /** All members that it needs directly, which may form a cycle. It throws likewise. */
  allNeeds(): Member[];
  /** False if no manifest lists all of its dependencies, and its task file has no `needs`. */
  needsAreKnown(): boolean;
  /** Where it is written that it needs one of {@link needs}. */
  spanOfNeed(other: Member): Span | undefined;
  /** The names that its manifests give its package. */
  packageNames(): string[];
  scriptsIn(manifest: string): PackageScripts | undefined;
  /** The packages that one of its manifests lists, whether members or not. A path is absolute. */
  dependencies(manifest: string): readonly { name: string; path?: string }[];
}

/** What the key `workspace` makes of a file. */
export interface Workspace {
  root: TaskFile;
  /** The folder of the root file, with links followed. */
  folder: string;
  /** By name, in the order of their paths. */
  members: ReadonlyMap<string, Member>;
  /** The `*:` scripts, by the names that members have them under. */
  shared: ReadonlyMap<string, Script>;
  /** The members that a name, a path or a package means, or a pattern of those. */
  membersNamed(name: string): Member[];
  memberAt(folder: string): Member | undefined;
  /** The members that the root's own manifests depend on. */
  neededByRoot(): Member[];
  /** The members that the root's manifest of this name puts in the place of other packages. */
  patchedByRoot(manifest: string): Member[];
  /** Whether a path lies in a member of this name that is absent, as in a partial copy. */
  lacksMember(name: string, path: string): boolean;
  /** The paths of the members as they are on disk now. */
  listAgain(): string[];
}
