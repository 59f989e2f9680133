// Which paths `:auto` stands for in one script. Skipping, the cache, --affected, --watch and --audit
// all ask here. Whether git ignores a path is the concern of lister.ts.
import { TASK_FILE_NAMES } from "../../load/locate.ts";
import { SPLIT_FILES } from "../../load/managers/mod.ts";
import type { Member } from "../../model/task_file.ts";
import { textOf } from "../../plan/filled.ts";
import { realPath } from "../../system/files.ts";
import { isWithin, relative, slashed, WINDOWS } from "../../system/path.ts";
import { type FileSet, fileSet } from "../file_set.ts";
import { GlobMatcher, partsOf } from "../glob_matcher.ts";
import type { AutoSource } from "../inputs.ts";
import { type Layout, placeOf } from "../layout.ts";
import type { NeedsGraph } from "../needs_graph.ts";
import { namedIn } from "./commands.ts";
import { isRepositorySetting, isRootMarkdown } from "./file_kinds.ts";
import { pathIn } from "./outside.ts";

/** Chooses among the files of the root or of one member. */
export interface Filter {
  /** Equal for two filters that choose alike. */
  key: string;
  /** Takes a name from that folder. */
  keeps(name: string): boolean;
  /** Whether the variables that a file mentions do not count. */
  isSilent?(name: string): boolean;
}

/** A `!` glob, or a script's outputs. */
interface Exclusion {
  key: string;
  matcher: GlobMatcher;
  /** The folders in which all that it matches lies. */
  stems: string[];
}

const EVERYTHING: Filter = { key: "everything", keeps: () => true };

/** All of a member's files but its task file. */
export const UNFILTERED: Filter = { key: "", keeps: (name) => !TASK_FILE_NAMES.includes(name) };

export class Scope {
  readonly layout: Layout;
  /** Absent for a script of the root, which may read every member. */
  readonly member?: Member;
  readonly #exclusions: Exclusion[];
  readonly #excludedOnPurpose: Exclusion[];
  readonly #reachingOthers: Exclusion[];
  readonly #readsTaskFiles: boolean;
  readonly #graphOf: (layout: Layout) => NeedsGraph;
  #closure?: { graph: NeedsGraph; members: Set<Member> };

  /** `graphOf` gives the members that each member reaches, as they are at the time. */
  constructor(
    { job: { script }, folder, excluded, outputs, commands }: AutoSource,
    graphOf: (layout: Layout) => NeedsGraph,
  ) {
    this.#graphOf = graphOf;
    this.#readsTaskFiles = namedIn(commands).readsTaskFiles;
    const { layout, member } = placeOf(script, folder);
    this.layout = layout;
    this.member = member;
    const exclusion = (set: FileSet): Exclusion => exclusionOf(set, layout.root);
    this.#excludedOnPurpose = excluded.map((it) => exclusion(fileSet(script, folder, [it])));
    this.#exclusions = [...this.#excludedOnPurpose, ...outputs.map(exclusion)];
    const reachesOthers = (stem: string): boolean =>
      (layout.ownerOf(stem) ?? member) !== member || layout.holdsMembers(stem) ||
      !isWithin(stem, layout.root);
    this.#reachingOthers = this.#exclusions.filter(({ stems }) => stems.some(reachesOthers));
  }

  get graph(): NeedsGraph {
    return this.#graphOf(this.layout);
  }

  /** The members whose files count, nearest first. */
  get closure(): Set<Member> {
    const { graph } = this;
    if (this.#closure?.graph !== graph) {
      this.#closure = { graph, members: graph.closureOf([this.member]) };
    }
    return this.#closure.members;
  }

  /** Whose files count: its own member, the root as `undefined`, and then the others. */
  get owners(): (Member | undefined)[] {
    const others = [...this.closure].filter((it) => it !== this.member);
    return this.member ? [this.member, undefined, ...others] : [undefined, ...others];
  }

  /** Equal for two scopes that filter the members other than their own alike. */
  get othersKey(): string {
    return [this.#readsTaskFiles, ...this.#reachingOthers.map(({ key }) => key)].join();
  }

  /** The filter for a member's files, or without one for the root's. */
  filterFor(owner: Member | undefined): Filter {
    return this.#filter(owner, this.#exclusions);
  }

  /** The filter that every scope with the same {@link othersKey} has for a member that it needs. */
  filterForNeed(owner: Member): Filter {
    return this.#filter(owner, this.#reachingOthers, false);
  }

  /** Whether a file that is listed for a member, or without one for the root, counts. */
  counts(owner: Member | undefined, name: string): boolean {
    return (!owner || owner === this.member || this.closure.has(owner)) &&
      this.filterFor(owner).keeps(name);
  }

  /** Whether a `!` glob takes out an absolute path. */
  excludes(path: string): boolean {
    return this.#excludedOnPurpose.some(({ matcher }) => matcher.includes(partsOf(path)));
  }

  /** Whether a `!` glob does, or it is an output. */
  excludesOrMakes(path: string): boolean {
    return this.#exclusions.some(({ matcher }) => matcher.includes(partsOf(path)));
  }

  /** An absolute path as the log shows it: from the script's `base` folder, or else from the root. */
  shownName(path: string, base: string): string {
    const folder = base === this.member?.folder
      ? this.layout.folderOf(this.member)
      : slashed(realPath(base));
    if (isWithin(path, folder)) return path.slice(folder.length + 1);
    return `:/${slashed(relative(this.layout.root, path))}`;
  }

  /** The name of the root's lock file at a path, if this script counts only its own part of it. */
  lockFileAt(path: string): string | undefined {
    const name = path.slice(this.layout.root.length + 1);
    const isLock = SPLIT_FILES.includes(name) && path.startsWith(`${this.layout.root}/`);
    return isLock && this.member && !this.excludes(path) ? name : undefined;
  }

  #filter(owner: Member | undefined, all: Exclusion[], isOwn = owner === this.member): Filter {
    const { layout } = this;
    const folder = layout.folderOf(owner);
    const mayBeListed = (stem: string): boolean =>
      isWithin(folder, stem) || layout.ownerOf(stem) === owner || !isWithin(stem, layout.root);
    const exclusions = all.filter(({ stems }) => stems.some(mayBeListed));
    if (owner && exclusions.length === 0) return this.#readsTaskFiles ? EVERYTHING : UNFILTERED;
    const forMember = !owner && this.member !== undefined;
    const ownTaskFiles = owner ? TASK_FILE_NAMES : layout.taskFiles;
    const taskFiles = this.#readsTaskFiles ? [] : ownTaskFiles;
    return {
      key: JSON.stringify([forMember, isOwn, taskFiles, exclusions.map(({ key }) => key)]),
      isSilent: owner ? undefined : isRepositorySetting,
      keeps: (name) => {
        if (taskFiles.includes(name)) return false;
        if (
          forMember &&
          (isRootMarkdown(name) || isRepositorySetting(name) || SPLIT_FILES.includes(name))
        ) return false;
        // A member's manifest counts among the sources of each of its scripts.
        if (isOwn && owner?.manifests.includes(name)) return true;
        const path = pathIn(folder, name);
        return !exclusions.some(({ stems, matcher }) =>
          stems.some((stem) => path.startsWith(stem)) && matcher.includes(partsOf(path))
        );
      },
    };
  }
}

function exclusionOf(set: FileSet, root: string): Exclusion {
  const matcher = new GlobMatcher([set]);
  const globs = set.patterns.map(({ text }) => textOf(text));
  const startOf = (glob: string): string => /^!?:\//.test(glob) ? set.root : set.folder;
  const nameOf = (it: string): string =>
    it.startsWith(`${root}/`) ? it.slice(root.length + 1) : relative(root, it);
  const key = JSON.stringify(globs.map((glob) => [nameOf(startOf(glob)), glob]));
  const stems = matcher.stems().map((names) => (WINDOWS ? "" : "/") + names.join("/"));
  return { key, matcher, stems };
}
