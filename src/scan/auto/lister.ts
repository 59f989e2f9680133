// Lists the files that git tracks or does not ignore.
import { LOCK_FILES, mayNamePaths } from "../../load/managers/mod.ts";
import { isWithin, parentOf, relative, slashed } from "../../system/path.ts";
import { type Entry, labelOf, meansAbsent, type Stat, statAt } from "../../system/stat.ts";
import { type Git, type GitFolder, INSTALLED } from "../git/mod.ts";
import type { Repository } from "../git/repository.ts";
import type { Layout } from "../layout.ts";
import { absolute, type Hop, type Reader } from "../stat_cache.ts";
import { isBadName, PASSED_OVER } from "../walk.ts";
import { isEditorFile, isEnvFile } from "./file_kinds.ts";
import { filesAbove, packagesOutside } from "./outside.ts";

/** A folder whose listing depends on what git tracks beneath it, and on git's settings. */
export type GitFact = [top: string, folder: string, answer: string];

/** The files of the root or of one member, by names from its folder. */
export interface FileList {
  /** With the links that lead to no file. */
  files: Map<string, Stat>;
  /** For each link among them, its target and those of the links that it leads through. */
  targets: Map<string, string[]>;
  unreadable: string[];
  /** The env files at its top, ignored or not. */
  envFiles: string[];
  /** Some of its files lie in another folder. */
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
    layout: Pick<Layout, "root" | "memberAt" | "ownerOf" | "cacheEntries">;
    git: Git;
    reader: Reader;
  },
  skippedBefore: Record<string, string[]> = {},
): FileList {
  const list: FileList = {
    files: new Map(),
    targets: new Map(),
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
      const isOthers = kind === "folder" && links.length === 0 &&
        (layout.memberAt(path) || path === layout.root);
      if (name === ".git" || isOthers) continue;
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
    const hops: Hop[] = [];
    const target = reader.follow(link.path, hops);
    list.files.set(name, throughLinks(target?.kind === "file" ? target : link, hops));
    list.targets.set(name, hops.map((it) => slashed(it.target)));
    if (target?.kind !== "folder" || links.includes(target.path)) return;
    const { path } = target;
    // A link to a folder above itself adds nothing, unless that holds other members.
    const addsMembers = start !== layout.root && !isWithin(path, start) &&
      isWithin(path, layout.root);
    if (isWithin(link.path, path) && !addsMembers) return;
    // The ignore rules of some other repository say nothing about this project's sources.
    if (!isWithin(path, top)) return visit(byItself(path), `${name}/`, [...links, path]);
    const folder = jumpTo(path);
    if (path === top || !git.ignoresFolder(path)) visit(folder, `${name}/`, [...links, path]);
  }

  /** A folder to which only its own ignore files apply. */
  function byItself(path: string): GitFolder {
    return git.enter(undefined, path, reader, (name) => name === ".gitignore");
  }

  /** What lies outside the root is listed by names that start with `../`. */
  function visitOutside(): void {
    const noting = reader.asDisk();
    const isListed = (path: string): boolean =>
      path.startsWith(`${start}/`) && list.files.has(path.slice(start.length + 1));
    const disk = { ...noting, find: (path: string) => isListed(path) ? path : noting.find(path) };
    const above = start === layout.root ? filesAbove(start, first.repository?.top, disk) : [];
    const manifests = [
      ...list.files.keys().filter(mayNamePaths).map((name) => `${start}/${name}`),
      ...above.filter(mayNamePaths),
    ];
    for (const path of [...above, ...packagesOutside(layout, manifests, disk)]) {
      const name = slashed(relative(start, path));
      const stat = reader.tryToFollow(path);
      list.hasLinks = true;
      if (stat?.kind === "file") list.files.set(name, stat);
      if (stat?.kind !== "folder") continue;
      const folder = jumpTo(path);
      attempt(name, () => visit(git.ignoresFolder(path) ? byItself(path) : folder, `${name}/`, []));
    }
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
    const isUnwanted = kind !== "folder" && isEditorFile(name) ||
      rules.ignores(path, kind === "folder");
    return isUnwanted && !repository?.tracks(path);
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
  visitOutside();
  list.envFiles.sort();
  return list;
}

/** The stat of a file, which also changes when a link on the way to it is replaced. */
function throughLinks(file: Stat, hops: Hop[]): Stat {
  const latest = (pick: (it: Stat) => number): number =>
    Math.max(pick(file), ...hops.map(({ link }) => pick(link)));
  return { ...file, changed: latest((it) => it.changed), settlesAt: latest((it) => it.settlesAt) };
}
