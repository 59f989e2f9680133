// Starts git, which here only ever reads.
import { readEnv } from "./environment.ts";
import { realPath, reasonOf } from "./files.ts";

/** git cannot say what was asked. The message says why. */
export class GitError extends Error {}

/** What one git command printed. */
export interface GitOutput {
  success: boolean;
  /** Empty after a failure. */
  out: string;
  err: string;
}

const NOT_INSTALLED = "git is not installed";

/** A hook is given these. They are right only in the folder that the hook started in. */
const LOCATION_VARIABLES = [
  "GIT_DIR",
  "GIT_WORK_TREE",
  "GIT_INDEX_FILE",
  "GIT_PREFIX",
  "GIT_COMMON_DIR",
];

/** A work tree of git. */
export class WorkTree {
  /** Its top folder, with no links in it. */
  readonly top: string;
  readonly #ownEnvironment: boolean;

  private constructor(top: string, ownEnvironment: boolean) {
    this.top = top;
    this.#ownEnvironment = ownEnvironment;
  }

  /**
   * The work tree around a folder. `GIT_DIR` and its kin are followed only where the folder lies in
   * none, as in a checkout from a bare repository. Throws a {@link GitError} if there is none.
   */
  static around(folder: string): WorkTree {
    const args = ["rev-parse", "--show-toplevel"];
    const found = runSync(folder, args, false);
    const byVariables = !found.success && readEnv("GIT_WORK_TREE") !== undefined;
    const top = must(byVariables ? runSync(folder, args, true) : found).replace(/\r?\n$/, "");
    return new WorkTree(realPath(top), byVariables);
  }

  /** Runs a command in the top folder. */
  ask(...args: string[]): GitOutput {
    return runSync(this.top, args, this.#ownEnvironment);
  }
}

/** What a command prints in a folder, unless it fails or there is no git. */
export function gitOutput(folder: string, ...args: string[]): string | undefined {
  return tryGit(folder, ...args).out;
}

/** The same, or the error. There is neither if git is not installed. */
export function tryGit(folder: string, ...args: string[]): { out?: string; error?: string } {
  try {
    return { out: must(runSync(folder, args, false)) };
  } catch (thrown) {
    const { message } = thrown as GitError;
    return message === NOT_INSTALLED ? {} : { error: message };
  }
}

/** The output of a command that had to succeed. Throws a {@link GitError} if it did not. */
export function must({ success, out, err }: GitOutput): string {
  if (success) return out;
  throw new GitError(`git says: ${err.split("\n")[0].replace(/^(?:fatal|error): /, "")}`);
}

function runSync(folder: string, args: string[], ownEnvironment: boolean): GitOutput {
  try {
    const { success, stdout, stderr } = command(folder, args, ownEnvironment).outputSync();
    const decoder = new TextDecoder();
    return { success, out: success ? decoder.decode(stdout) : "", err: decoder.decode(stderr) };
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotFound) throw new GitError(NOT_INSTALLED);
    throw new GitError(`git cannot be started: ${reasonOf(thrown)}`);
  }
}

function command(cwd: string, args: string[], ownEnvironment: boolean): Deno.Command {
  const clearEnv = !ownEnvironment && LOCATION_VARIABLES.some((it) => readEnv(it) !== undefined);
  const env = clearEnv ? Deno.env.toObject() : {};
  for (const name of LOCATION_VARIABLES) delete env[name];
  // Without optional locks, `git status` does not write the index.
  env.GIT_OPTIONAL_LOCKS = "0";
  return new Deno.Command("git", { args, cwd, env, clearEnv, stdin: "null" });
}
