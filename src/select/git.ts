import { userError } from "../model/diagnostic.ts";
import { linkStat, realPath, reasonOf } from "../system/files.ts";
import { resolve } from "../system/path.ts";

/** A path that differs from the merge base. */
export interface Change {
  /** Absolute, with no links above the repository. */
  path: string;
  /** It is or was a link, a submodule or another repository, so anything beneath it may differ. */
  opaque: boolean;
  /** git has it, so it is not just something that a build left. */
  tracked: boolean;
  /** The text that a manifest had at the merge base, if a package's name in it may have changed. */
  before(): string | undefined;
}

/** A repository, and how it differs from the merge base. */
export interface Repository {
  top: string;
  changes: Change[];
  /** The paths of the symbolic links that git has. */
  links(): string[];
}

/** What git says has changed, or why it cannot say. */
export type Changes = Repository & { ref: string } | { unknown: string };

const DEFAULT_REFS = ["origin/HEAD", "origin/main", "origin/master", "main", "master"];

class CannotAnswer extends Error {}

/** Asks git what has changed in the repository around a folder. Throws a UserError for an unknown ref. */
export function changesSince(folder: string, given?: string): Changes {
  try {
    return ask(folder, given);
  } catch (thrown) {
    if (thrown instanceof CannotAnswer) return { unknown: thrown.message };
    throw thrown;
  }
}

function ask(folder: string, given?: string): Changes {
  const top = realPath(must(git(folder, "rev-parse", "--show-toplevel")).replace(/\r?\n$/, ""));
  const isShallow = (): boolean =>
    git(top, "rev-parse", "--is-shallow-repository").out.trim() === "true";
  const shallow = "this is a shallow clone, without the history to compare with";
  // A ref is never a flag: one that starts with a dash is refused, and only its commit is passed on.
  const commitOf = (ref: string): string =>
    ref.startsWith("-")
      ? ""
      : git(top, "rev-parse", "--verify", "--quiet", `${ref}^{commit}`).out.trim();
  const ref = given ?? DEFAULT_REFS.find(commitOf);
  const commit = ref && commitOf(ref);
  if (!ref || !/^[\da-f]+$/.test(commit ?? "")) {
    if (isShallow() && !ref?.startsWith("-")) throw new CannotAnswer(shallow);
    if (given === undefined) throw new CannotAnswer("there is no origin/HEAD, main or master");
    throw userError(
      `git knows no commit named "${given}"`,
      undefined,
      "Give --affected a branch, a tag or a commit.",
    );
  }
  const base = git(top, "merge-base", commit!, "HEAD").out.trim();
  if (!base) {
    throw new CannotAnswer(isShallow() ? shallow : `HEAD and ${ref} have no commit in common`);
  }

  // With one commit and no history, there is no telling what that commit changed.
  const alone = (): boolean => base === commitOf("HEAD") && !commitOf("HEAD^");
  if (ref !== "HEAD" && isShallow() && alone()) throw new CannotAnswer(shallow);

  let renaming: Set<string> | undefined;
  /** Asking once saves a process for each manifest in which only a version changed. */
  const mayRename = (name: string): boolean =>
    (renaming ??= new Set(
      (git(
        top,
        "diff",
        "--name-only",
        "-z",
        "--no-renames",
        "-a",
        "-Gname|package",
        base,
        "--",
        "*.json",
        "*.toml",
      )).out.split("\0"),
    )).has(name);
  const changes = new Map<string, Change>();
  const add = (name: string, opaque: boolean, tracked: boolean): void => {
    const path = resolve(top, name);
    const before = (): string | undefined =>
      mayRename(name) && git(top, "cat-file", "blob", `${base}:${name}`).out || undefined;
    if (opaque || !changes.has(path)) changes.set(path, { path, opaque, tracked, before });
  };
  const flags = ["--raw", "-z", "--no-renames", "--no-ext-diff", "--ignore-submodules=none"];
  for (const staged of [[], ["--cached"]]) {
    const fields = must(git(top, "diff", ...flags, ...staged, base, "--")).split("\0");
    for (let at = 0; at + 1 < fields.length; at += 2) {
      add(fields[at + 1], /^:(?:\d+ )?1[26]0000 /.test(fields[at]), true);
    }
  }
  for (
    const name of must(git(top, "ls-files", "-z", "--others", "--exclude-standard")).split("\0")
  ) {
    if (name) add(name, linkStat(resolve(top, name))?.isFile === false, false);
  }
  const links = (): string[] =>
    git(top, "ls-files", "-sz").out.split("\0").filter((it) => it.startsWith("120000")).map((it) =>
      resolve(top, it.slice(it.indexOf("\t") + 1))
    );
  return { changes: [...changes.values()], ref, top, links };
}

interface Answer {
  success: boolean;
  out: string;
  err: string;
}

function git(cwd: string, ...args: string[]): Answer {
  try {
    // Without optional locks, git only reads, as a dry run must.
    const env = { GIT_OPTIONAL_LOCKS: "0" };
    const { success, stdout, stderr } = new Deno.Command("git", { args, cwd, env }).outputSync();
    const decoder = new TextDecoder();
    return { success, out: success ? decoder.decode(stdout) : "", err: decoder.decode(stderr) };
  } catch (thrown) {
    const missing = thrown instanceof Deno.errors.NotFound;
    throw new CannotAnswer(
      missing ? "git is not installed" : `git cannot be started: ${reasonOf(thrown)}`,
    );
  }
}

function must({ success, out, err }: Answer): string {
  if (success) return out;
  throw new CannotAnswer(`git says: ${err.split("\n")[0].replace(/^(?:fatal|error): /, "")}`);
}
