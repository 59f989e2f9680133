// What a change means for a script that lists no files: one with `:auto`, or a member's with no
// `sources` at all. Each member is looked at once, however many need it.
import { type Component, missingBelow, NeedsGraph } from "../scan/needs_graph.ts";
import type { Layout } from "../scan/layout.ts";
import type { Filter, Scope } from "../scan/auto/scope.ts";
import { TASK_FILE_NAMES } from "../load/locate.ts";
import type { Member } from "../model/task_file.ts";
import { isWithin, slashed } from "../system/path.ts";
import type { ChangedFiles } from "./changed_files.ts";
import { firstOf, lostNeed } from "./graph_changes.ts";
import { type LockChange, lockReason } from "./lock_changes.ts";

type Reasons = Map<Component, string | undefined>;

export class MemberChanges {
  readonly #layout: Layout;
  readonly #changed: ChangedFiles;
  readonly #locks: LockChange[];
  readonly #byOwner: Map<Member | undefined, { path: string; reason: string }[]>;
  /** Here a member whose needs are not known needs none. */
  readonly #listedNeeds: NeedsGraph;
  readonly #reasons = new Map<string, Reasons>();
  readonly #rootLockReasons = new Map<LockChange, string | undefined>();

  constructor(layout: Layout, changed: ChangedFiles) {
    this.#layout = layout;
    this.#changed = changed;
    this.#locks = changed.locks.filter(({ path }) => path.replace(/\/[^/]*$/, "") === layout.root);
    const paths = changed.withLinks().map((it) => ({ ...it, path: slashed(it.path) }));
    this.#byOwner = Map.groupBy(paths, ({ path }) => layout.ownerOf(path));
    this.#listedNeeds = new NeedsGraph(layout.members, (member) => member.allNeeds());
  }

  /** Why a script with `:auto` is affected. */
  ofAuto(scope: Scope): string | undefined {
    const { member, layout } = scope;
    const locks = this.#locks.filter(({ path }) => scope.lockFileAt(path));
    const key = JSON.stringify([scope.othersKey, locks.map(({ path }) => path)]);
    return (member && this.#ofMember(member, scope.filterFor(member), locks)) ??
      this.#ofFiles(undefined, scope.filterFor(undefined)) ??
      this.#ofRootPackages(locks) ??
      this.#ofNeeds(
        layout.graph,
        member,
        key,
        (it) => this.#ofMember(it, scope.filterForNeed(it), locks),
      );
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
    return change?.reason ?? this.#changed.above(folder) ?? this.#changed.outside(folder);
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
