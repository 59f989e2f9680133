// What the members that a script needs come to. A member's summary is made from those of its direct
// needs, as in a Merkle tree, so each member is looked at once however many need it.
import type { Member } from "../../model/task_file.ts";
import { type Component, missingBelow, type NeedsGraph } from "../needs_graph.ts";

interface Known<Summary> {
  /** Of the component's own members, in their order. */
  own: Summary[];
  /** Of all that they need outside it. */
  needs: Summary;
  whole?: Summary;
  /** For each place among the members, the summary of those before it and of those from it on. */
  before?: Summary[];
  after?: Summary[];
}

/** The summaries of one workspace, for scripts that filter their needs alike. */
export class Summaries<Summary> {
  readonly #graph: NeedsGraph;
  readonly #known = new Map<Component, Known<Summary>>();
  readonly #nothing: Summary;
  readonly #combine: (all: Summary[]) => Summary;

  /** `nothing` is what `combine` makes of no summaries. */
  constructor(graph: NeedsGraph, nothing: Summary, combine: (all: Summary[]) => Summary) {
    this.#graph = graph;
    this.#nothing = nothing;
    this.#combine = combine;
  }

  /** Of all that a member needs, less itself. Without a member, of all members. */
  async ofNeeds(
    member: Member | undefined,
    summarize: (member: Member) => Summary | Promise<Summary>,
  ): Promise<Summary> {
    const start = this.#graph.componentOf(member);
    for (const component of missingBelow(start, this.#known)) {
      const own: Summary[] = [];
      // A lone member's own summary is needed only by those that need it.
      const isOnlyAsker = component === start && member && component.members.length === 1;
      for (const it of isOnlyAsker ? [] : component.members) own.push(await summarize(it));
      const needs: Summary[] = [];
      for (const need of component.needs) needs.push(await this.#whole(need, summarize));
      this.#known.set(component, { own, needs: this.#combine(needs) });
    }
    if (!member) return await this.#whole(start, summarize);
    const known = this.#known.get(start)!;
    if (start.members.length === 1) return known.needs;
    known.before ??= this.#running(known.own);
    known.after ??= this.#running(known.own.toReversed()).reverse();
    const at = start.members.indexOf(member);
    return this.#combine([known.before[at], known.after[at + 1], known.needs]);
  }

  /** Forgets what rests on a member's files. */
  invalidate(member: Member): void {
    const first = this.#graph.known(member);
    const stale = first ? [first] : [];
    for (const component of stale) {
      if (!this.#known.delete(component)) continue;
      for (const user of component.users) stale.push(user);
    }
  }

  async #whole(
    component: Component,
    summarize: (member: Member) => Summary | Promise<Summary>,
  ): Promise<Summary> {
    const known = this.#known.get(component)!;
    if (known.own.length < component.members.length) {
      known.own = [await summarize(component.members[0])];
    }
    known.whole ??= this.#combine([...known.own, known.needs]);
    return known.whole;
  }

  /** The summaries of the first none, one, two and so on of some summaries. */
  #running(summaries: Summary[]): Summary[] {
    const all = [this.#nothing];
    for (const summary of summaries) all.push(this.#combine([all.at(-1)!, summary]));
    return all;
  }
}
