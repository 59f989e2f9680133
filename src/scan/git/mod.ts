// Which files git tracks and ignores. xeq reads the ignore files itself: the answer is then the same
// without git, and one member can be listed again by itself. Paths are real, and have `/`.
import type { Index } from "../../decide/journal.ts";
import type { GitStatus } from "../../decide/ownership.ts";
import { getOrMake } from "../../model/sets.ts";
import { getEnv } from "../../system/environment.ts";
import { dirname, slashed } from "../../system/path.ts";
import { Reader } from "../stat_cache.ts";
import { IgnoreRules } from "./ignore_rules.ts";
import { type Answers, Repository } from "./repository.ts";

/** With no git to ask, these count as ignored. */
export const INSTALLED: readonly string[] = ["node_modules", ".venv"];

/** What holds for the entries of one folder. */
export interface GitFolder {
  path: string;
  rules: IgnoreRules;
  /** The innermost one. A submodule is a repository of its own. */
  repository?: Repository;
}

/** A folder with all that was consulted to know it. */
export type KnownFolder = GitFolder & { consulted: Reader };

export class Git {
  readonly #isProject: (folder: string) => boolean;
  readonly #index: Index<Record<string, Answers>>;
  readonly #folders = new Map<string, KnownFolder>();
  readonly #repositories = new Map<string, Repository>();
  readonly #checked = new Set<Repository>();
  #saved?: Record<string, Answers>;

  /** `isProject` is true of the root's folder and of each member's. */
  constructor(isProject: (folder: string) => boolean, index: Index<Record<string, Answers>>) {
    this.#isProject = isProject;
    this.#index = index;
  }

  /** Says that ignore files, or what git tracks, may have changed. */
  forget(): void {
    this.#folders.clear();
    this.#checked.clear();
  }

  /** The repository whose `.git` lies in a folder. */
  repositoryAt(top: string): Repository {
    let repository = this.#repositories.get(top);
    if (!repository || !(this.#checked.has(repository) || repository.isCurrent())) {
      const saved = this.#saved ??= this.#index.readHead() ?? {};
      const made: Repository = new Repository(top, saved[top], () => {
        saved[top] = made.known;
        if (made.known.statCache.stamp) this.#index.update(saved);
      });
      this.#repositories.set(top, repository = made);
    }
    this.#checked.add(repository);
    return repository;
  }

  /** A folder, found from those above it. It need not be there. */
  folderAt(path: string): KnownFolder {
    return getOrMake(this.#folders, path, () => {
      const consulted = new Reader();
      const isTop = consulted.tryToFollow(`${path}/.git`) !== undefined;
      const above = slashed(dirname(path));
      const outer = isTop || above === path ? undefined : this.folderAt(above);
      if (outer) consulted.include(outer.consulted);
      // A project inside an ignored folder is no part of that repository.
      const startsAnew = !outer || (this.#isProject(path) && isIgnoredFolder(outer, path)) ||
        (!outer.repository && this.#isProject(path) && !this.#liesInProject(above));
      const has = (name: string): boolean => name !== ".git" || isTop;
      return { ...this.enter(startsAnew ? undefined : outer, path, consulted, has), consulted };
    });
  }

  /** A folder that a walk enters. `has` says whether it may hold a name. */
  enter(
    outer: GitFolder | undefined,
    path: string,
    reader: Reader,
    has: (name: string) => boolean,
  ): GitFolder {
    const own = has(".git") ? this.repositoryAt(path) : undefined;
    const texts = own?.known.excludeFiles.map((it) => reader.text(it) ?? "") ?? [];
    const rules = outer && !own
      ? outer.rules
      : IgnoreRules.startingAt(path, texts, own?.known.ignoresCase);
    // Git follows no link here.
    const text = has(".gitignore") && reader.text(`${path}/.gitignore`, false);
    return {
      path,
      rules: text ? rules.with(path, text) : rules,
      repository: own ?? outer?.repository,
    };
  }

  /** What git says now of the file or folder at a path. */
  statusOf(path: string, isFolder: boolean): GitStatus {
    const { rules, repository } = this.folderAt(slashed(dirname(path)));
    const answers = repository?.answersNow();
    const tracked = repository?.tracks(path) ?? false;
    const isInstalled = !answers && INSTALLED.some((name) => `${path}/`.includes(`/${name}/`));
    // A checkout from a bare repository has no `.git`, and may well track the file.
    return {
      repository: answers ? "answers" : repository || getEnv("GIT_WORK_TREE") ? "refuses" : "none",
      tracked,
      ignored: !tracked && (isInstalled || rules.ignores(path, isFolder)),
    };
  }

  /** Whether git would ignore any new file in a folder. */
  ignoresContents(folder: string): boolean {
    return this.statusOf(`${folder}/a name that no rule spells out`, false).ignored;
  }

  /** Whether git ignores a folder, and tracks nothing in it. That is often known without starting git. */
  ignoresFolder(path: string): boolean {
    return isIgnoredFolder(this.folderAt(slashed(dirname(path))), path);
  }

  #liesInProject(folder: string): boolean {
    const above = slashed(dirname(folder));
    return this.#isProject(folder) || (above !== folder && this.#liesInProject(above));
  }
}

function isIgnoredFolder({ rules, repository }: GitFolder, path: string): boolean {
  return rules.ignores(path, true) && !repository?.checksumBeneath(path);
}
