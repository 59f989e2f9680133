import type { Diagnostic, Source, Span } from "../../model/diagnostic.ts";
import type { PackageScripts } from "../../model/task_file.ts";
import type { Scalar } from "../node.ts";
import type { BuildTool } from "./build_tool.ts";
import type { Disk } from "./disk.ts";
import type { LockFile, Outdated } from "./locks/lock_file.ts";

/** What xeq knows of the package managers of one language. Packages of two managers do not mix. */
export interface Manager {
  /** The names of its manifest. */
  manifests: readonly string[];
  /** Reads the manifest of a folder. It does not throw: a broken one gives what could be read. */
  parseManifest(source: Source, folder: string): Manifest;
  /** Fills in what a manifest takes from the manifest of its workspace. */
  inherit?(manifest: Manifest, folder: string, manifestIn: ManifestReader): Manifest;
  /** Whether a dependency's range allows a version. In doubt, it does. */
  allowsVersion?(range: string, version: string | undefined): boolean;
  /** The tool itself lets packages depend on each other in a cycle. */
  allowsCycles: boolean;
  /** The files that may declare a workspace, each with its reader. A reader may throw a UserError. */
  workspaceFiles: Record<string, (source: Source, root: string) => Declaration | undefined>;
  /** By how a file's path ends, a reader of the paths that it takes packages from, besides any dependencies. */
  pathReaders?: Record<string, (source: Source, folder: string) => string[]>;
  /** The files that it needs of each of its members to load the workspace, whichever is built. */
  neededOfEach?: readonly string[];
  /** The names of its lock files. */
  lockFiles: readonly string[];
  /** The files that xeq can split by member, each with its reader. Most are lock files. */
  lockReaders: Record<string, LockReader>;
  /** Absent where the build itself fetches what is locked. */
  installs?: Installs;
  tools: readonly BuildTool[];
  /** The variables that a package reads, by its name. */
  packageVariables?: ReadonlyMap<string, readonly string[]>;
}

/** The packages that a manager has installed for the project in a folder. */
export interface Installs {
  /** One of these lies in a folder that has any. */
  places(folder: string): string[];
  /** Texts that change with what is installed. There are none if nothing is. */
  describe(folder: string, disk: Disk): string[];
  /** Whether there are any. It reads less than `describe`. */
  exist(folder: string, disk: Disk): boolean;
  /** What differs that no list of installed packages shows. `text` is the lock file's. */
  copies?(folder: string, lock: LockFile, text: string, disk: Disk): Outdated[];
  /** With this variable set, no command installs on its way. */
  offSwitch?: string;
  /** Matches a command that first installs what is locked. Its group is the part that does no more, and without one it removes nothing. */
  command: RegExp;
}

/** Gives one kind of manifest in a folder, if it has one. `exists` saves a look at the disk. */
export type ManifestReader = (folder: string, exists?: boolean) => Manifest | undefined;

/** It may throw for a file that is broken. */
export type LockReader = (
  text: string,
  folder: string,
  context: LockContext,
) => Promise<LockFile | undefined>;

/** What a lock reader may consult besides its text. */
export interface LockContext {
  manifestIn: ManifestReader;
  disk: Disk;
  /** The folders of the workspace's members. */
  members: readonly string[];
}

/** What xeq takes from a manifest. */
export interface Manifest extends PackageScripts {
  /** The package's name, in the form that its manager compares. */
  name?: string;
  /** The name as it is written, if that may differ. */
  writtenName?: string;
  version?: string;
  dependencies: Dependency[];
  /** Whether it lists all of them. Absent if it is not the kind of file that lists any. */
  complete?: boolean;
  /** For the root of a Cargo workspace, what its members may inherit. */
  workspace?: { version?: string; dependencies: ReadonlyMap<string, Dependency> };
  /** The packages that it puts in the place of others, as `[patch]` and `overrides` do. */
  patches?: Dependency[];
  /** For Cargo, that the version comes from the workspace. */
  inheritsVersion?: boolean;
  /** For Cargo, the folder that `package.workspace` names. */
  workspaceFolder?: string;
  errors: Diagnostic[];
}

/** One line of a dependency table. */
export interface Dependency {
  /** The package's own name, whatever alias it is listed under. */
  name: string;
  /** `unused` is a line of go.mod that has no effect by itself. */
  kind: "normal" | "optional" | "dev" | "peer" | "unused";
  /** Absolute, if it is given by path. */
  path?: string;
  /** The versions that it allows, in the manager's own syntax. */
  range?: string;
  /** For Cargo, that the rest comes from `[workspace.dependencies]`. */
  inherited?: boolean;
  /** Its place in the manifest. In JSON that takes a second parse, so only a message asks. */
  span(): Span;
}

export type Tool = "npm" | "yarn" | "bun" | "pnpm" | "deno" | "cargo" | "uv" | "go";

/** A workspace as a tool's own file declares it. */
export interface Declaration {
  tool: Tool;
  source: Source;
  /** In the tool's own syntax. Those that start with `!` exclude. */
  patterns: Scalar[];
  /** The files that make a matched folder a member. */
  manifests: readonly string[];
  /**
   * What an exclude takes out: the matches of the patterns `before` it, those of `all` patterns, or
   * all `beneath` a folder but the members that are listed by their path.
   */
  excludes: "before" | "all" | "beneath";
  /** A package at the root is a member without being listed. */
  includesRoot?: boolean;
  /** A member's own workspaces are members too. */
  nests?: boolean;
  /** A package beneath the root that a member depends on by path is a member too. */
  followsPaths?: boolean;
}
