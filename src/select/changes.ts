// Asks git what differs from the merge base.
import { userError } from "../model/diagnostic.ts";
import { linkStat } from "../system/files.ts";
import { GitError, must, WorkTree } from "../system/git.ts";
import { relative, resolve, slashed } from "../system/path.ts";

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
  /** Whether HEAD is another commit than the merge base. */
  hasCommits(): boolean;
  /** The paths of the symbolic links that git has. */
  links(): string[];
  /** The paths of the files that git has. */
  tracked(): string[];
  /** The text that the file at an absolute path had at the merge base. */
  textBefore(path: string): string | undefined;
}

/** What git says has changed, or why it cannot say. */
export type Changes = Repository & { ref: string } | { unknown: string };

const DEFAULT_REFS = ["origin/HEAD", "origin/main", "origin/master", "main", "master"];
const SHALLOW = "this is a shallow clone, without the history to compare with";

/** The modes of a link and of a submodule. */
const OPAQUE_MODE = /[: ]1[26]0000 /;

/** Asks about the repository around a folder. Throws a UserError for an unknown ref. */
export function changesSince(folder: string, given?: string): Changes {
  try {
    const git = WorkTree.around(folder);
    const { ref, base } = mergeBase(git, given);
    return { ref, ...compare(git, base) };
  } catch (thrown) {
    if (thrown instanceof GitError) return { unknown: thrown.message };
    throw thrown;
  }
}

function mergeBase(git: WorkTree, given?: string): { ref: string; base: string } {
  const isShallow = (): boolean =>
    git.ask("rev-parse", "--is-shallow-repository").out.trim() === "true";
  // A ref is never a flag: one that starts with a dash is refused, and only its commit is passed on.
  const commitOf = (ref: string): string => {
    if (ref.startsWith("-")) return "";
    return git.ask("rev-parse", "--verify", "--quiet", `${ref}^{commit}`).out.trim();
  };
  const ref = given ?? DEFAULT_REFS.find(commitOf);
  const commit = ref ? commitOf(ref) : "";
  if (!ref || !/^[\da-f]+$/.test(commit)) {
    if (isShallow() && !ref?.startsWith("-")) throw new GitError(SHALLOW);
    if (given === undefined) {
      throw new GitError(
        commitOf("HEAD") ? "there is no origin/HEAD, main or master" : "there is no commit yet",
      );
    }
    const hint = commitOf(`origin/${given}`)
      ? `Did you mean --affected=origin/${given}?`
      : "Give --affected a branch, a tag or a commit.";
    throw userError(`git knows no commit named "${given}"`, undefined, hint);
  }
  const base = git.ask("merge-base", commit, "HEAD").out.trim();
  if (!base) throw new GitError(isShallow() ? SHALLOW : `HEAD and ${ref} have no commit in common`);

  // With one commit and no history, there is no telling what that commit changed.
  const isOnlyCommit = (): boolean => base === commitOf("HEAD") && !commitOf("HEAD^");
  if (ref !== "HEAD" && isShallow() && isOnlyCommit()) throw new GitError(SHALLOW);
  return { ref, base };
}

/** `git diff` would rewrite the index, so the index is compared with each side in turn. */
function compare(git: WorkTree, base: string): Repository {
  const { top } = git;
  const textBefore = (path: string): string | undefined =>
    git.ask("cat-file", "blob", `${base}:${slashed(relative(top, path))}`).out || undefined;

  // Asking once saves a process for each manifest in which only a version changed.
  let renaming: Set<string> | undefined;
  const mayRename = (name: string): boolean => {
    const flags = ["--name-only", "-z", "--no-renames", "-a", "-Gname|package|module"];
    const manifests = ["*.json", "*.toml", "*go.mod"];
    renaming ??= new Set(git.ask("diff-index", ...flags, base, "--", ...manifests).out.split("\0"));
    return renaming.has(name);
  };

  const changes = new Map<string, Change>();
  const add = (name: string, opaque: boolean, tracked: boolean): void => {
    const path = resolve(top, name);
    const before = (): string | undefined => mayRename(name) ? textBefore(path) : undefined;
    if (opaque || !changes.has(path)) changes.set(path, { path, opaque, tracked, before });
  };
  const flags = ["-z", "--no-renames", "--ignore-submodules=none"];
  const staged = must(git.ask("diff-index", "--cached", ...flags, base, "--")).split("\0");
  for (let at = 0; at + 1 < staged.length; at += 2) {
    add(staged[at + 1], OPAQUE_MODE.test(staged[at]), true);
  }
  for (const line of must(git.ask("status", "--porcelain=v2", "-uall", ...flags)).split("\0")) {
    const [, facts, name] = /^(1 (?:\S+ ){7}|u (?:\S+ ){9}|\? )(.*)/s.exec(line) ?? [];
    if (facts === "? ") add(name, linkStat(resolve(top, name))?.isFile === false, false);
    else if (facts) add(name, OPAQUE_MODE.test(facts), true);
  }

  let entries: string[] | undefined;
  const withMode = (mode: string) => (): string[] =>
    (entries ??= git.ask("ls-files", "-sz").out.split("\0"))
      .filter((it) => it.startsWith(mode))
      .map((it) => `${slashed(top)}/${it.slice(it.indexOf("\t") + 1)}`);
  const links = (): string[] => withMode("120000")().map((it) => resolve(it));
  const hasCommits = (): boolean => git.ask("rev-parse", "HEAD").out.trim() !== base;
  return {
    top,
    hasCommits,
    changes: [...changes.values()],
    links,
    tracked: withMode("100"),
    textBefore,
  };
}
