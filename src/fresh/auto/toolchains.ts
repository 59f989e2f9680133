// The tools that a script's manifests call for: their versions, and the variables that they read.
import {
  manifestsIn,
  type Toolchain,
  toolchainsOf,
  toolVariablesOf,
} from "../../load/managers/mod.ts";
import type { Member } from "../../model/task_file.ts";
import { type Environment, pathOf } from "../../plan/environment.ts";
import { stat } from "../../system/files.ts";
import { findProgram } from "../../system/programs.ts";
import { candidateNames, matchingNames } from "../variables.ts";
import type { Layout } from "./layout.ts";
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

/** Asks each program for its version once, and again only if it has been replaced. */
export class Toolchains {
  readonly #layout: Layout;
  readonly #versions = new Map<string, Promise<string>>();
  readonly #programs = new Map<string, { path: string; stamp: string } | undefined>();
  readonly #variables = new Map<Member | undefined, string[]>();
  #rootManifests?: string[];

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  /** A command may have installed another program. */
  suspectAll(): void {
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
    const program = this.#find(toolchain.program, pathOf(env), folder);
    if (!program) return Promise.resolve(UNAVAILABLE);
    const key = JSON.stringify([program, folder]);
    const version = this.#versions.get(key) ?? askVersion(toolchain, program.path, folder, env);
    this.#versions.set(key, version);
    return version;
  }

  #find(name: string, path: string, folder: string): { path: string; stamp: string } | undefined {
    const key = JSON.stringify([name, path, folder]);
    if (!this.#programs.has(key)) {
      const found = findProgram(name, path, folder);
      const info = found === undefined ? undefined : stat(found);
      const stamp = `${info?.ino} ${info?.size} ${info?.mtime?.getTime()}`;
      this.#programs.set(key, found === undefined ? undefined : { path: found, stamp });
    }
    return this.#programs.get(key);
  }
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
