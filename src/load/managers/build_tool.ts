/** A compiler, runtime or build system, which reads more than the project's files. */
export interface BuildTool {
  /** A folder with one of these files uses it. */
  markers: readonly string[];
  /** So does a command that starts one of these. */
  programs: readonly string[];
  /** The variables that it reads, as names or patterns with `*`. */
  variables: readonly string[];
  /** By a variable's name, what the tool itself puts into its value when it starts xeq. */
  additions?: Readonly<Record<string, RegExp>>;
  /** A file with one of these texts shows that the tool may remember what git once said, and not ask again. */
  gitMarks?: readonly string[];
  toolchain?: Toolchain;
}

/** The program whose version can change a script's result. */
export interface Toolchain {
  name: string;
  /** The commands whose answers make up its version. */
  questions(place: Place): Question[];
  /** What gives a member's folder a version of its own, if anything does. Equal texts give equal versions. */
  pinIn?(folder: string, place: Place): string | undefined;
}

/** Where a script runs, and with what. */
export interface Place {
  /** Its folder and those above it, nearest first. */
  folders: readonly Folder[];
  commands: string;
  /** The value that its commands get. */
  variable(name: string): string | undefined;
}

export interface Folder {
  path: string;
  /** Whether it holds a file of this name. */
  has(name: string): boolean;
}

export interface Question {
  /** A name on the PATH, or a path. */
  program: string;
  args: string[];
  /** The part of the answer that counts. */
  significant(output: string): string;
}
