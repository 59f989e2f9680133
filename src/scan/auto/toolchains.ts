// Asks the toolchains that a script would really use for their versions.
import type { Inferred } from "../../decide/fingerprint.ts";
import type { Index } from "../../decide/journal.ts";
import type { Place, Question, Toolchain } from "../../load/managers/build_tool.ts";
import { getOrMake } from "../../model/sets.ts";
import { type Environment, pathOf } from "../../plan/environment.ts";
import { getEnv } from "../../system/environment.ts";
import { realPath, stat } from "../../system/files.ts";
import { basename, isWithin } from "../../system/path.ts";
import { findProgram, PATH_DELIMITER } from "../../system/programs.ts";
import type { Chain, ToolUse } from "./places.ts";

/** A version manager reads these, so a member that has one may get another version than the root. */
const VERSION_FILES = [
  ".nvmrc .node-version .bun-version .dvmrc .python-version .go-version .java-version .sdkmanrc",
  ".tool-versions .prototools mise.toml .mise.toml mise.local.toml rust-toolchain rust-toolchain.toml",
].join(" ").split(" ");

/** A script that uses the program fails too, so to the others this is a version like any. */
const UNAVAILABLE = "unavailable";

/** A shim, which asks a version manager what to start, is smaller than this. Node, Bun and Deno are larger. */
const LARGER_THAN_A_SHIM = 40_000_000;

interface Program {
  path: string;
  stamp: string;
  /** It is the toolchain itself, so its stamp stands for its version in any folder and in later runs. */
  isNoShim: boolean;
}

/** By the stamp of a program. */
type SavedVersions = Record<string, string>;

export class Toolchains {
  readonly #root: string;
  readonly #answers = new Map<string, Promise<string>>();
  readonly #programs = new Map<string, Program | undefined>();
  readonly #index: Index<SavedVersions>;
  readonly #saved: SavedVersions;

  constructor(root: string, index: Index<SavedVersions>) {
    this.#root = root;
    this.#index = index;
    this.#saved = index.readHead() ?? {};
  }

  /** A command may have installed another program, or told a version manager to use another. */
  forget(): void {
    this.#programs.clear();
    this.#answers.clear();
  }

  /** The versions of each toolchain. `env` is what the script sets. */
  async versionsFor(
    uses: ToolUse[],
    commands: string,
    env: Environment,
  ): Promise<Inferred[]> {
    const variable = (name: string): string | undefined => env[name] ?? getEnv(name);
    const asked = new Map<string, Set<Promise<string>>>();
    for (const { chain, tools } of uses) {
      const place: Place = { folders: chain, commands, variable };
      for (const { toolchain } of tools) {
        if (!toolchain) continue;
        const pins = (): string[] => this.#pinsOf(toolchain, chain, place);
        for (const question of toolchain.questions(place)) {
          getOrMake(asked, toolchain.name, () => new Set()).add(
            this.#ask(question, chain[0].path, pins, env),
          );
        }
      }
    }
    const versions: Inferred[] = [];
    for (const [name, answers] of asked) {
      versions.push({
        kind: "toolchain",
        name,
        hash: [...new Set(await Promise.all(answers))].join(" "),
      });
    }
    return versions;
  }

  /** What may give a folder another version than the root. Folders with the same pins are asked only once. */
  #pinsOf({ pinIn }: Toolchain, chain: Chain, place: Place): string[] {
    const [{ path, member }] = chain;
    if (path !== this.#root && !(member && isWithin(path, this.#root))) return [path];
    return chain.slice(0, chain.findIndex((it) => it.path === this.#root)).flatMap((it) =>
      VERSION_FILES.some((name) => it.has(name)) ? it.path : pinIn?.(it.path, place) ?? []
    );
  }

  #ask(
    question: Question,
    start: string,
    pins: () => string[],
    env: Environment,
  ): Promise<string> {
    const searchPath = pathOf(env);
    const key = [question.program, searchPath, hasRelativeEntry(searchPath) ? start : ""].join(
      "\0",
    );
    const program = getOrMake(
      this.#programs,
      key,
      () => programOf(question.program, searchPath, start),
    );
    if (!program) return Promise.resolve(UNAVAILABLE);
    const { path, stamp, isNoShim } = program;
    if (isNoShim && question.args.join() === "--version") {
      return getOrMake(this.#answers, stamp, async () => {
        const version = this.#saved[stamp] ?? await answerTo(question, path, start, env);
        if (version !== UNAVAILABLE && version !== this.#saved[stamp]) {
          this.#saved[stamp] = version;
          this.#index.update(this.#saved);
        }
        return version;
      });
    }
    const pinned = pins();
    const folder = pinned.length > 0 ? start : this.#root;
    // Each member has its own node_modules/.bin on the PATH, and the stamp says what that led to.
    const id = JSON.stringify([stamp, question.args, pinned, { ...env, PATH: "" }]);
    return getOrMake(this.#answers, id, () => answerTo(question, path, folder, env));
  }
}

const relativePaths = new Map<string, boolean>();

function hasRelativeEntry(searchPath: string): boolean {
  const isRelative = (entry: string): boolean => !/^(?:[/\\]|\w:)/.test(entry);
  return getOrMake(
    relativePaths,
    searchPath,
    () => searchPath.split(PATH_DELIMITER).some(isRelative),
  );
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

async function answerTo(
  { args, significant }: Question,
  program: string,
  cwd: string,
  env: Environment,
): Promise<string> {
  try {
    const { success, stdout, stderr } = await new Deno.Command(program, {
      args,
      cwd,
      env,
      stdin: "null",
    })
      .output();
    const output = new TextDecoder().decode(stdout.length > 0 ? stdout : stderr);
    return success ? significant(output) : UNAVAILABLE;
  } catch {
    return UNAVAILABLE;
  }
}
