// The tools that a script's manifests call for: their versions, and the variables that they read.
import {
  manifestsIn,
  type Toolchain,
  toolchainsOf,
  toolVariablesOf,
} from "../../load/managers/mod.ts";
import type { Index } from "../../decide/journal.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import { type Environment, pathOf } from "../../plan/environment.ts";
import { realPath, stat } from "../../system/files.ts";
import { basename } from "../../system/path.ts";
import { findProgram } from "../../system/programs.ts";
import { candidateNames, matchingNames } from "../variables.ts";
import type { Layout } from "../layout.ts";
import type { Scope } from "./scope.ts";

/** A version manager reads these, so a member that has one may get another version than the root. */
const VERSION_FILES = [
  ".nvmrc",
  ".node-version",
  ".python-version",
  ".go-version",
  ".dvmrc",
  ".tool-versions",
  "mise.toml",
  ".mise.toml",
  "rust-toolchain",
  "rust-toolchain.toml",
];

/** A script that uses the program fails too, so to the others this is a version like any. */
const UNAVAILABLE = "unavailable";

/** A shim, which asks a version manager what to start, is smaller than this. Node and Deno are larger. */
const LARGER_THAN_A_SHIM = 40_000_000;

interface Program {
  path: string;
  stamp: string;
  /** It is the toolchain itself, so its stamp stands for its version in a later run too. */
  isNoShim: boolean;
}

/** By the stamp of a program. */
type SavedVersions = Record<string, string>;

/** Asks each program for its version once, and again only if it has been replaced. */
export class Toolchains {
  readonly #layout: Layout;
  readonly #versions = new Map<string, Promise<string>>();
  readonly #programs = new Map<string, Program | undefined>();
  readonly #variables = new Map<Member | undefined, string[]>();
  readonly #index: Index<SavedVersions>;
  readonly #saved: SavedVersions;
  #rootManifests?: string[];

  constructor(layout: Layout, index: Index<SavedVersions>) {
    this.#index = index;
    this.#saved = index.readHead() ?? {};
    this.#layout = layout;
  }

  /** A command may have installed another program. */
  forgetPrograms(): void {
    this.#programs.clear();
  }

  /** The version of each toolchain, by its name. `env` is what the script sets. */
  async versionsFor({ member }: Scope, env: Environment): Promise<[string, string][]> {
    const { nativeRoot, members } = this.#layout;
    const root = toolchainsOf(nativeRoot, this.#manifestsOf(undefined));
    const own = (member ? [member] : members).flatMap((it) =>
      toolchainsOf(it.folder, it.manifests)
    );
    const toolchains = new Set(member && own.length > 0 ? own : [...root, ...own]);
    const pinned = member && VERSION_FILES.some((name) => !member.lacks(name));
    const folder = pinned ? member.folder : nativeRoot;
    return await Promise.all(
      [...toolchains].map(async (it) => [it.name, await this.#version(it, folder, env)]),
    );
  }

  /** The variables that are set and that the script's tools read. The root's tools serve all members. */
  variablesFor({ member }: Scope): string[] {
    const owners = member ? [member] : this.#layout.members;
    return [undefined, ...owners].flatMap((owner) => this.#variablesOf(owner));
  }

  /** A command may have changed a manifest. */
  forget(owner: Member | undefined): void {
    this.#variables.delete(owner);
  }

  #variablesOf(owner: Member | undefined): string[] {
    let names = this.#variables.get(owner);
    if (!names) {
      const folder = owner?.folder ?? this.#layout.nativeRoot;
      const patterns = toolVariablesOf(folder, this.#manifestsOf(owner));
      names = matchingNames(patterns, candidateNames());
      this.#variables.set(owner, names);
    }
    return names;
  }

  #manifestsOf(owner: Member | undefined): readonly string[] {
    this.#rootManifests ??= manifestsIn(this.#layout.nativeRoot);
    return owner?.manifests ?? this.#rootManifests;
  }

  #version(toolchain: Toolchain, folder: string, env: Environment): Promise<string> {
    const path = pathOf(env);
    const find = (): Program | undefined => programOf(toolchain.program, path, folder);
    const program = getOrMake(this.#programs, `${toolchain.program}\0${path}\0${folder}`, find);
    if (!program) return Promise.resolve(UNAVAILABLE);
    const { stamp, isNoShim } = program;
    return getOrMake(this.#versions, `${stamp}\0${folder}`, async () => {
      const saved = this.#saved[stamp];
      if (isNoShim && saved !== undefined) return saved;
      const version = await askVersion(toolchain, program.path, folder, env);
      if (isNoShim && version !== UNAVAILABLE) {
        this.#saved[stamp] = version;
        this.#index.update(this.#saved);
      }
      return version;
    });
  }
}

function programOf(name: string, searchPath: string, folder: string): Program | undefined {
  const path = findProgram(name, searchPath, folder);
  if (path === undefined) return undefined;
  const { ino, size = 0, mtime, ctime, nlink } = stat(path) ?? {};
  // mise and rustup are large too, and serve under a toolchain's name through a link of either kind.
  const isNoShim = size > LARGER_THAN_A_SHIM && nlink === 1 &&
    basename(realPath(path)) === basename(path);
  return {
    path,
    stamp: `${path} ${ino} ${size} ${mtime?.getTime()} ${ctime?.getTime()}`,
    isNoShim,
  };
}

async function askVersion(
  { args, significant }: Toolchain,
  program: string,
  cwd: string,
  env: Environment,
): Promise<string> {
  try {
    const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd, env })
      .output();
    const output = new TextDecoder().decode(stdout.length > 0 ? stdout : stderr);
    return success ? significant(output) : UNAVAILABLE;
  } catch {
    return UNAVAILABLE;
  }
}
