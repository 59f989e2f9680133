// The state of a repository that a build can embed: its commit, its branch, and whether it has changes.
import type { GitBinding } from "../../decide/bindings.ts";
import { getOrMake } from "../../model/sets.ts";
import { stat } from "../../system/files.ts";
import { gitOutput } from "../../system/git.ts";
import { hashText } from "../../system/hash.ts";
import { dirname, resolve } from "../../system/path.ts";
import { tryStatAt } from "../../system/stat.ts";

/** Asks git about the repository around a folder, and again only after a command has ended. */
export class Checkout {
  readonly #commandsEnded: () => number;
  readonly #answers = new Map<string, string>();
  #answeredAt = 0;

  constructor(commandsEnded: () => number) {
    this.#commandsEnded = commandsEnded;
  }

  /** A hash of one fact. Outside a repository each has a value too. */
  at(folder: string, fact: GitBinding): string {
    if (this.#answeredAt !== this.#commandsEnded()) this.#answers.clear();
    this.#answeredAt = this.#commandsEnded();
    const top = topOf(folder);
    return getOrMake(
      this.#answers,
      `${fact} ${top}`,
      () => hashText(top ? ask(top, fact) : "none"),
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
      // `git describe` goes by the nearest tag, and a shallow clone counts fewer commits.
      return answer("rev-parse", "HEAD", "--is-shallow-repository") +
        answer("for-each-ref", "--merged=HEAD", "--format=%(objectname) %(refname)", "refs/tags");
    case "branch":
      return answer("symbolic-ref", "--quiet", "HEAD");
    case "changes": {
      const status = answer("status", "--porcelain", "--untracked-files=normal");
      return [/^[^?\n]/m, /^\?/m].map((it) => it.test(status)).join();
    }
  }
}

/** Whether HEAD or a tag may have moved since a time. */
export function hasMovedSince(folder: string, time: number): boolean {
  const top = topOf(folder);
  if (!top) return false;
  const branch = gitOutput(top, "symbolic-ref", "--quiet", "HEAD")?.trim() ?? "HEAD";
  const names = ["HEAD", branch, "refs/tags", "packed-refs", "reftable"];
  const paths = gitOutput(top, "rev-parse", ...names.flatMap((it) => ["--git-path", it]));
  return (paths?.trim().split(/\r?\n/) ?? []).some((it) =>
    (stat(resolve(top, it))?.mtime?.getTime() ?? 0) >= time
  );
}
