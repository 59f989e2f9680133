// The state of a repository that a build can embed: its commit, its branch, and its uncommitted changes.
import type { GitBinding } from "../../decide/bindings.ts";
import { getOrMake } from "../../model/sets.ts";
import { stat } from "../../system/files.ts";
import { gitOutput } from "../../system/git.ts";
import { hash, hashText } from "../../system/hash.ts";
import { dirname, resolve } from "../../system/path.ts";
import { tryStatAt } from "../../system/stat.ts";

/** Asks git about a repository, and again only after a command has ended. */
export class Checkout {
  readonly #commandsEnded: () => number;
  readonly #answers = new Map<string, string>();
  #answeredAt = 0;

  constructor(commandsEnded: () => number) {
    this.#commandsEnded = commandsEnded;
  }

  /** A hash of one fact about some repositories, or about none. */
  of(tops: readonly string[], fact: GitBinding): string {
    if (this.#answeredAt !== this.#commandsEnded()) this.#answers.clear();
    this.#answeredAt = this.#commandsEnded();
    return hashText(
      tops.map((top) => getOrMake(this.#answers, `${fact} ${top}`, () => hash(ask(top, fact))))
        .join(),
    );
  }
}

/** The nearest folder that has a `.git`. */
export function topOf(folder: string): string | undefined {
  if (tryStatAt(`${folder}/.git`)) return folder;
  return dirname(folder) === folder ? undefined : topOf(dirname(folder));
}

function ask(top: string, fact: GitBinding): string {
  const answer = (...args: string[]): string => gitOutput(top, ...args) ?? "none";
  switch (fact) {
    case "commit":
      return answer("rev-parse", "HEAD") + answer("for-each-ref", "--points-at=HEAD", "refs/tags");
    case "history":
      // `git describe` goes by the nearest tag, and a shallow clone counts fewer commits.
      return answer("rev-parse", "--is-shallow-repository") +
        answer("for-each-ref", "--merged=HEAD", "refs/tags");
    case "branch":
      return answer("symbolic-ref", "--quiet", "HEAD");
    case "tags":
      return answer("for-each-ref", "refs/tags");
    case "branches":
      return answer("for-each-ref", "refs/heads", "refs/remotes");
    case "changes":
      // This format has the hashes of what is staged.
      return answer("status", "--porcelain=v2", "--untracked-files=normal");
  }
}

/** Whether HEAD or a tag may have moved since a time. */
export function hasMovedSince(top: string, time: number): boolean {
  const branch = gitOutput(top, "symbolic-ref", "--quiet", "HEAD")?.trim() ?? "HEAD";
  const names = ["HEAD", branch, "refs/tags", "packed-refs", "reftable"];
  const paths = gitOutput(top, "rev-parse", ...names.flatMap((it) => ["--git-path", it]));
  return (paths?.trim().split(/\r?\n/) ?? []).some((it) =>
    (stat(resolve(top, it))?.mtime?.getTime() ?? 0) >= time
  );
}
