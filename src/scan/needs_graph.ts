// The members that a member needs, directly or not. Members may need each other, so the graph is
// one of strongly connected components, over which a value can be worked out once for each.
import { connectedGroups } from "../load/workspace/cycles.ts";
import { getOrMake } from "../model/sets.ts";
import type { Member } from "../model/task_file.ts";

/** Stands between a member whose needs are not known and all members. */
const EVERY_MEMBER = Symbol("every member");

/** Stands between every member and those that the root depends on. */
const ROOT = Symbol("root");
type Node = Member | typeof EVERY_MEMBER | typeof ROOT;

/** One member, or several that need each other. */
export interface Component {
  /** In the order of their paths. */
  members: Member[];
  needs: Component[];
  /** Those that need it, as far as they have been asked for. */
  users: Component[];
}

export class NeedsGraph {
  readonly #members: readonly Member[];
  readonly #components = new Map<Node, Component>();
  readonly #edges = new Map<Node, readonly Node[]>();
  readonly #needsOf: (member: Member) => readonly Member[] | undefined;
  readonly #findCommon: () => readonly Member[];
  #common?: readonly Member[];

  /** `needsOf` gives a member's direct needs, or nothing if it may need every other. All need the `common` ones. */
  constructor(
    members: readonly Member[],
    needsOf: (member: Member) => readonly Member[] | undefined,
    common: () => readonly Member[] = () => [],
  ) {
    this.#findCommon = common;
    this.#needsOf = needsOf;
    this.#members = members;
  }

  /**
   * A member's component, or without a member one that needs them all. Throws a UserError if a
   * manifest on the way is broken.
   */
  componentOf(member: Member | undefined): Component {
    const node = member ?? EVERY_MEMBER;
    if (!this.#components.has(node)) {
      const unknownEdges = (from: Node): Node[] =>
        this.#edgesOf(from).filter((it) => !this.#components.has(it));
      // Each group comes after those that it needs.
      for (const group of connectedGroups<Node>([node], unknownEdges)) this.#add(group);
    }
    return this.#components.get(node)!;
  }

  /** A member's component, if that has been worked out. */
  known(member: Member): Component | undefined {
    return this.#components.get(member);
  }

  /** Some members and all that they need, nearest first. `undefined` stands for all of them. */
  closureOf(starts: readonly (Member | undefined)[]): Set<Member> {
    if (starts.includes(undefined)) return new Set(this.#members);
    const members = new Set(starts as Member[]);
    const components = new Set(starts.map((it) => this.componentOf(it)));
    for (const component of components) {
      for (const it of component.members) members.add(it);
      for (const it of component.needs) components.add(it);
    }
    return members;
  }

  #edgesOf(node: Node): readonly Node[] {
    return getOrMake(this.#edges, node, () => [...new Set(this.#findEdges(node))]);
  }

  #findEdges(node: Node): readonly Node[] {
    if (node === EVERY_MEMBER) return this.#members;
    const common = this.#common ??= this.#findCommon();
    if (node === ROOT) return common;
    const needs: readonly Node[] = this.#needsOf(node) ?? [EVERY_MEMBER];
    return common.length > 0 ? [...needs, ROOT] : needs;
  }

  /** The result must not depend on which member was asked for first, since it goes into keys. */
  #add(nodes: Node[]): void {
    const members = nodes.filter((it) => typeof it !== "symbol")
      .sort((a, b) => a.path < b.path ? -1 : 1);
    const component: Component = { members, needs: [], users: [] };
    for (const node of nodes) this.#components.set(node, component);
    const targets = nodes.flatMap((node) => this.#edgesOf(node));
    const needs = new Set(targets.map((it) => this.#components.get(it)!));
    needs.delete(component);
    const nameOf = ({ members }: Component): string => members[0]?.path ?? "";
    component.needs = [...needs].sort((a, b) => nameOf(a) < nameOf(b) ? -1 : 1);
    for (const need of needs) need.users.push(component);
  }
}

/** The components that `start` leads to and that are not `done`, each after those that it needs. */
export function missingBelow(start: Component, done: { has(it: Component): boolean }): Component[] {
  const missing = new Set<Component>();
  const path = done.has(start) ? [] : [{ component: start, next: 0 }];
  while (path.length > 0) {
    const step = path.at(-1)!;
    const need = step.component.needs[step.next++];
    if (!need) missing.add(path.pop()!.component);
    else if (!done.has(need) && !missing.has(need)) path.push({ component: need, next: 0 });
  }
  return [...missing];
}
