// Lists the files that git tracks or does not ignore.
import { LOCK_FILES } from "../../load/managers/lock_names.ts";
import { isWithin, parentOf } from "../../system/path.ts";
import { type Entry, labelOf, meansAbsent, type Stat, statAt } from "../../system/stat.ts";
import { type Git, type GitFolder, INSTALLED } from "../git/mod.ts";
import type { Repository } from "../git/repository.ts";
import type { Layout } from "../layout.ts";
import { absolute, type Reader } from "../stat_cache.ts";
import { isBadName, PASSED_OVER } from "../walk.ts";
import { isEnvFile } from "./env_files.ts";

/** A folder whose listing depends on what git tracks beneath it, and on git's settings. */
export type GitFact = [top: string, folder: string, answer: string];

/** The files of the root or of one member, by names from its folder. */
export interface FileList {
  /** With the links that lead to no file. */
  files: Map<string, Stat>;
  unreadable: string[];
  /** The env files at its top, ignored or not. */
  envFiles: string[];
  hasLinks: boolean;
  gitFacts: GitFact[];
}

/** A folder remembers this many ignored names that are not there now. */
const MAX_ABSENT = 50;

/** The answer of a {@link GitFact}. */
export function gitAnswer(repository: Repository, folder: string): string {
  const { answers, refusal, ignoresCase, excludeFiles } = repository.known;
  return [repository.checksumBeneath(folder), answers, refusal, ignoresCase, excludeFiles].join(
    " ",
  );
}

/**
 * Lists the root's folder or a member's, less the members inside it. `skippedBefore` is from the
 * last stat cache, so that an ignored folder which comes and goes does not spoil the next one.
 */
export function listGroup(
  start: string,
  { layout, git, reader }: {
    layout: Pick<Layout, "root" | "memberAt" | "cacheEntries">;
    git: Git;
    reader: Reader;
  },
  skippedBefore: Record<string, string[]> = {},
): FileList {
  const list: FileList = {
    files: new Map(),
    unreadable: [],
    envFiles: [],
    hasLinks: false,
    gitFacts: [],
  };
  const earlier = new Map(
    Object.entries(skippedBefore).map(([it, labels]) => [absolute(start, it), labels]),
  );

  function attempt(name: string, action: () => void): void {
    try {
      action();
    } catch (thrown) {
      if (!meansAbsent(thrown)) list.unreadable.push(name || ".");
    }
  }

  function noteFact({ repository }: GitFolder, folder: string): void {
    if (repository) list.gitFacts.push([repository.top, folder, gitAnswer(repository, folder)]);
  }

  /** A folder that the walk did not come down to. */
  function jumpTo(path: string): GitFolder {
    const { consulted, ...folder } = git.folderAt(path);
    reader.include(consulted);
    noteFact(folder, path);
    // Whether a folder belongs to the repository around it depends on what that tracks, too.
    if (!folder.repository) noteFact(git.folderAt(parentOf(path) || "/"), path);
    return folder;
  }

  /** `links` has the real folders behind the links that led here. */
  function visit(folder: GitFolder, prefix: string, links: readonly string[]): void {
    const entries = reader.list(folder.path);
    for (const entry of entries) {
      const { name, kind } = entry;
      const path = `${folder.path}/${name}`;
      if (prefix === "" && isEnvFile(name)) list.envFiles.push(name);
      if (name === ".git" || (kind === "folder" && links.length === 0 && layout.memberAt(path))) {
        continue;
      }
      if (isIgnored(folder, entry, prefix)) {
        // These two make a difference even when they are ignored.
        if (name !== ".gitignore" && (prefix !== "" || !isEnvFile(name))) {
          reader.skip(folder.path, labelOf(entry));
        }
      } else if (isBadName(folder.path, name, entries)) list.unreadable.push(prefix + name);
      else if (kind === "file" && entry.stat) list.files.set(prefix + name, entry.stat);
      else attempt(prefix + name, () => visitEntry(folder, path, entry, prefix + name, links));
    }
    skipAbsent(folder, entries, prefix);
  }

  function visitEntry(
    outer: GitFolder,
    path: string,
    entry: Entry,
    name: string,
    links: readonly string[],
  ): void {
    if (entry.kind === "folder") {
      const entries = reader.list(path);
      const folder = git.enter(
        outer,
        path,
        reader,
        (name) => entries.some((it) => it.name === name),
      );
      if (folder.repository !== outer.repository) noteFact(folder, path);
      return visit(folder, `${name}/`, links);
    }
    const stat = entry.stat ?? statAt(path);
    if (stat?.kind === "file") list.files.set(name, stat);
    if (stat?.kind === "link") visitLink(stat, name, links);
  }

  /** A script can read what lies behind a link, so that counts under the link's name. */
  function visitLink(link: Stat, name: string, links: readonly string[]): void {
    list.hasLinks = true;
    const target = reader.follow(link.path);
    list.files.set(name, target?.kind === "file" ? target : link);
    if (
      target?.kind !== "folder" || isWithin(link.path, target.path) || links.includes(target.path)
    ) return;
    const { path } = target;
    // The ignore rules of some other repository say nothing about this project's sources.
    if (!isWithin(path, top)) {
      const folder = git.enter(undefined, path, reader, (name) => name === ".gitignore");
      return visit(folder, `${name}/`, [...links, path]);
    }
    const folder = jumpTo(path);
    if (path === top || !git.ignoresFolder(path)) visit(folder, `${name}/`, [...links, path]);
  }

  function isIgnored(
    { path: folder, rules, repository }: GitFolder,
    { name, kind }: Entry,
    prefix: string,
  ): boolean {
    const path = `${folder}/${name}`;
    if (PASSED_OVER.includes(name) || path === layout.cacheEntries) return true;
    if (!repository?.known.answers && INSTALLED.includes(name)) return true;
    // Some projects ignore their lock file, but it still says what is installed.
    if (prefix === "" && LOCK_FILES.includes(name)) return false;
    return rules.ignores(path, kind === "folder") && !repository?.tracks(path);
  }

  function skipAbsent(folder: GitFolder, entries: Entry[], prefix: string): void {
    const labels = [...prefix === "" ? [".xeq/"] : [], ...earlier.get(folder.path) ?? []];
    const present = new Set(labels.length > 0 ? entries.map(labelOf) : []);
    for (const label of labels.filter((it) => !present.has(it)).slice(0, MAX_ABSENT)) {
      const entry: Entry = {
        name: label.replace(/\/$/, ""),
        kind: label.endsWith("/") ? "folder" : "file",
      };
      if (isIgnored(folder, entry, prefix)) reader.skip(folder.path, label);
    }
  }

  const first = jumpTo(start);
  const top = first.repository?.top ?? layout.root;
  attempt("", () => visit(first, "", []));
  list.envFiles.sort();
  return list;
}
