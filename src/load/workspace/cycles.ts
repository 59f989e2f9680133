/**
 * Finds the groups of nodes that can all reach each other (strongly connected components), among
 * those that the starts lead to. This is Tarjan's algorithm with a stack of its own, since a chain
 * of members may be of any length. A node that is in no cycle is a group of one. A group comes after
 * all the groups that it leads to.
 */
export function connectedGroups<T>(starts: Iterable<T>, next: (node: T) => T[]): T[][] {
  interface Visit {
    node: T;
    /** Its place in `open`. */
    index: number;
    /** The lowest place in `open` that it leads to. */
    lowest: number;
    targets: T[];
  }
  const groups: T[][] = [];
  /** The nodes that have been reached and have no group yet. */
  const open: T[] = [];
  const indexes = new Map<T, number>();
  const path: Visit[] = [];
  const enter = (node: T): void => {
    indexes.set(node, open.length);
    path.push({ node, index: open.length, lowest: open.length, targets: [...next(node)] });
    open.push(node);
  };

  for (const start of starts) {
    if (!indexes.has(start)) enter(start);
    while (path.length > 0) {
      const visit = path.at(-1)!;
      const target = visit.targets.pop();
      if (target !== undefined) {
        const index = indexes.get(target);
        if (index === undefined) enter(target);
        else visit.lowest = Math.min(visit.lowest, index);
        continue;
      }
      path.pop();
      if (visit.lowest < visit.index) {
        const parent = path.at(-1)!;
        parent.lowest = Math.min(parent.lowest, visit.lowest);
        continue;
      }
      const group = open.splice(visit.index);
      for (const node of group) indexes.set(node, Infinity);
      groups.push(group);
    }
  }
  return groups;
}

/** A link from one node to another. */
export interface Edge<T> {
  from: T;
  to: T;
}

/**
 * The edges at which to break the cycles. Edges are kept from the strongest to the weakest, but for
 * those that would close a cycle. Where edges of one strength close it only together, none has a
 * better claim, and all are broken. An edge of infinite strength is never broken.
 */
export function weakestEdges<T, E extends Edge<T>>(
  edges: E[],
  strengthOf: (edge: E) => number,
): E[] {
  const byStrength = Map.groupBy(edges, strengthOf);
  let kept = byStrength.get(Infinity) ?? [];
  for (const strength of [...byStrength.keys()].filter(Number.isFinite).sort((a, b) => b - a)) {
    const leadsTo = reachability(kept);
    // A cycle that loses one of these edges anyway must not cost any other edge.
    const candidates = byStrength.get(strength)!.filter(({ from, to }) => !leadsTo(to, from));
    const groupOf = new Map<T, T[]>();
    for (const group of groupsOf([...kept, ...candidates])) {
      for (const node of group) groupOf.set(node, group);
    }
    kept = kept.concat(candidates.filter(({ from, to }) => groupOf.get(from) !== groupOf.get(to)));
  }
  const keptSet = new Set(kept);
  return edges.filter((edge) => !keptSet.has(edge));
}

function targetsBy<T>(edges: Edge<T>[]): (node: T) => T[] {
  const outgoing = Map.groupBy(edges, ({ from }) => from);
  return (node) => (outgoing.get(node) ?? []).map(({ to }) => to);
}

function groupsOf<T>(edges: Edge<T>[]): T[][] {
  return connectedGroups(edges.map(({ from }) => from), targetsBy(edges));
}

/** Tells whether one node leads to another. One pass gives each group a bit for each that it reaches. */
function reachability<T>(edges: Edge<T>[]): (from: T, to: T) => boolean {
  const targetsOf = targetsBy(edges);
  const places = new Map<T, { index: bigint; reached: bigint }>();
  groupsOf(edges).forEach((group, at) => {
    const index = BigInt(at);
    let reached = 1n << index;
    for (const target of group.flatMap(targetsOf)) reached |= places.get(target)?.reached ?? 0n;
    for (const node of group) places.set(node, { index, reached });
  });
  return (from, to) => {
    const start = places.get(from);
    const end = places.get(to);
    return start !== undefined && end !== undefined && ((start.reached >> end.index) & 1n) === 1n;
  };
}
