// What a change means for a script that lists no files: one with `:auto`, or a member's with no
// `sources` at all. Each member is looked at once, however many need it.
import { type Component, missingBelow, NeedsGraph } from "../scan/needs_graph.ts";
import { isEditorFile } from "../scan/auto/file_kinds.ts";
import { filesAbove, packagesOutside } from "../scan/auto/outside.ts";
import type { Layout } from "../scan/layout.ts";
import type { Filter, Scope } from "../scan/auto/scope.ts";
import { TASK_FILE_NAMES } from "../load/locate.ts";
import { DISK } from "../load/managers/disk.ts";
import { LOCK_FILES, mayNamePaths } from "../load/managers/mod.ts";
import type { Member } from "../model/task_file.ts";
import { basename, isWithin, relative, slashed } from "../system/path.ts";
import type { ChangedFiles } from "./changed_files.ts";
import type { Repository } from "./changes.ts";
import { firstOf, lostNeed } from "./graph_changes.ts";
import { type LockChange, lockReason } from "./lock_changes.ts";

type Reasons = Map<Component, string | undefined>;

export class MemberChanges {
  readonly graph: NeedsGraph;
  readonly #layout: Layout;
  readonly #repository: Repository;
  readonly #changed: ChangedFiles;
  readonly #locks: LockChange[];
  readonly #byOwner: Map<Member | undefined, { path: string; reason: string }[]>;
  /** Here a member whose needs are not known needs none. */
  readonly #listedNeeds: NeedsGraph;
  readonly #reasons = new Map<string, Reasons>();
  readonly #rootLockReasons = new Map<LockChange, string | undefined>();
  #manifests?: Map<Member | undefined, string[]>;

  /** `graph` has the members that each member reaches. */
  constructor(
    layout: Layout,
    repository: Repository,
    changed: ChangedFiles,
    locks: LockChange[],
    graph: NeedsGraph,
  ) {
    this.#layout = layout;
    this.#repository = repository;
    this.#changed = changed;
    this.#locks = locks;
    this.graph = graph;
    const swapFiles = new Set(
      changed.all.filter(({ path, tracked }) => !tracked && isEditorFile(basename(path))).map((
        { path },
      ) => path),
    );
    const paths = changed.withLinks().filter(({ path }) => !swapFiles.has(path)).map((it) => ({
      ...it,
      path: slashed(it.path),
    }));
    this.#byOwner = Map.groupBy(paths, ({ path }) => layout.ownerOf(path));
    this.#listedNeeds = new NeedsGraph(layout.members, (member) => member.allNeeds());
  }

  /** Why a script with `:auto` is affected. */
  ofAuto(scope: Scope): string | undefined {
    const { member } = scope;
    const locks = this.#locks.filter(({ path }) => scope.lockFileAt(path));
    const key = JSON.stringify([scope.othersKey, locks.map(({ path }) => path)]);
    return (member && this.#ofMember(member, scope.filterFor(member), locks)) ??
      this.#ofFiles(undefined, scope.filterFor(undefined)) ??
      this.#ofRootPackages(locks) ??
      this.#ofNeeds(
        this.graph,
        member,
        key,
        (it) => this.#ofMember(it, scope.filterForNeed(it), locks),
      );
  }

  /** Why a script with `:lock`, which starts in `folder`, is affected by a lock file. */
  ofLock({ member }: Scope, folder: string): string | undefined {
    const locks = this.#locks;
    const ofOwnLocks = (it: string): string | undefined =>
      firstOf(LOCK_FILES, (name) => this.#changed.at(`${it}/${name}`));
    const own = [folder, ...(member ? [member] : this.#layout.members).map((it) => it.folder)];
    const whole =
      firstOf(own.filter((it) => !member || it !== this.#layout.nativeRoot), ofOwnLocks) ??
        firstOf(this.#filesAbove(), (path) => this.#changed.at(path));
    if (whole || !member) return whole ?? ofOwnLocks(this.#layout.root);
    const ofPackages = (it: Member): string | undefined => this.#ofPackages(it, locks);
    return ofPackages(member) ?? this.#ofRootPackages(locks) ??
      this.#ofNeeds(this.graph, member, "lock", ofPackages);
  }

  /** Why a member's script with no `sources` is affected, apart from its own folder. */
  ofUnlisted(member: Member): string | undefined {
    const locks = this.#locks;
    const ofNeed = (it: Member): string | undefined =>
      this.#changed.within(it.folder) ?? this.#ofPackages(it, locks);
    return this.#ofPackages(member, locks) ?? this.#ofRootPackages(locks) ??
      this.#ofNeeds(this.#listedNeeds, member, "unlisted", ofNeed);
  }

  /** A task file is no source, but a change to it may have changed what the member needs. */
  #ofMember(member: Member, filter: Filter, locks: LockChange[]): string | undefined {
    const keeps = (name: string): boolean => filter.keeps(name) || TASK_FILE_NAMES.includes(name);
    return this.#ofFiles(member, { ...filter, keeps }) ?? this.#ofPackages(member, locks);
  }

  #ofFiles(owner: Member | undefined, { keeps }: Filter): string | undefined {
    const folder = this.#layout.folderOf(owner);
    const change = this.#byOwner.get(owner)
      ?.find(({ path }) => isWithin(path, folder) && keeps(path.slice(folder.length + 1)));
    return change?.reason ?? this.#changed.above(folder) ?? this.#changed.outside(folder) ??
      this.#ofOutside(owner, keeps);
  }

  /** A package outside the root that one of a member's manifests, or of the root's, depends on. */
  #ofOutside(owner: Member | undefined, keeps: Filter["keeps"]): string | undefined {
    const layout = this.#layout;
    const { tracked, changes } = this.#repository;
    this.#manifests ??= Map.groupBy(
      [...tracked(), ...changes.map(({ path }) => slashed(path))]
        .filter((it) => mayNamePaths(it) && (isWithin(it, layout.root) || layout.ownerOf(it))),
      (it) => layout.ownerOf(it),
    );
    const above = owner ? [] : this.#filesAbove();
    const manifests = [...this.#manifests.get(owner) ?? [], ...above.filter(mayNamePaths)];
    return firstOf(
      [...above, ...packagesOutside(layout, manifests, DISK)],
      (outside) =>
        this.#changed.outside(outside) ?? this.#changed.above(outside) ??
          this.#byOwner.get(undefined)?.find(({ path }) =>
            isWithin(path, outside) && !isWithin(path, layout.root) &&
            keeps(slashed(relative(layout.folderOf(owner), path)))
          )?.reason,
    );
  }

  #filesAbove(): string[] {
    return filesAbove(this.#layout.root, slashed(this.#repository.top), DISK);
  }

  #ofPackages(member: Member, locks: LockChange[]): string | undefined {
    return firstOf(locks, (lock) => lockReason(lock, this.#layout, member)) ??
      lostNeed(member, this.#changed);
  }

  #ofRootPackages(locks: LockChange[]): string | undefined {
    const known = this.#rootLockReasons;
    return firstOf(locks, (lock) => {
      if (!known.has(lock)) known.set(lock, lockReason(lock, this.#layout, undefined));
      return known.get(lock);
    });
  }

  /** The first reason among all that a member needs. Calls with the same `key` share their answers. */
  #ofNeeds(
    graph: NeedsGraph,
    member: Member | undefined,
    key: string,
    reasonOf: (member: Member) => string | undefined,
  ): string | undefined {
    const reasons: Reasons = this.#reasons.get(key) ?? new Map();
    this.#reasons.set(key, reasons);
    const start = graph.componentOf(member);
    const isAlone = member !== undefined && start.members.length === 1;
    const needs = isAlone ? start.needs : [start];
    for (const component of needs.flatMap((it) => missingBelow(it, reasons))) {
      const below = firstOf(component.needs, (it) => reasons.get(it));
      reasons.set(component, below ?? firstOf(component.members, reasonOf));
    }
    return firstOf(needs, (it) => reasons.get(it));
  }
}
