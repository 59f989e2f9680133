/**
 * Finds the groups of nodes that can all reach each other (strongly connected components), among
 * those that the starts lead to. This is Tarjan's algorithm with a stack of its own, since a chain
 * of members may be of any length. A node that is in no cycle is a group of one.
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
 * The edges to break among some nodes: each one that is the weakest of a cycle, or ties for that.
 * An edge of infinite strength is never broken. It takes one pass for each distinct strength.
 */
export function weakestEdges<T, E extends Edge<T>>(
  edges: E[],
  strengthOf: (edge: E) => number,
): E[] {
  const strengths = new Map(edges.map((edge) => [edge, strengthOf(edge)]));
  const levels = [...new Set(strengths.values())].filter(Number.isFinite);
  return levels.flatMap((level) => {
    const kept = edges.filter((edge) => strengths.get(edge)! >= level);
    const outgoing = Map.groupBy(kept, (edge) => edge.from);
    const next = (node: T): T[] => (outgoing.get(node) ?? []).map((edge) => edge.to);
    const groupOf = new Map<T, T[]>();
    for (const group of connectedGroups(outgoing.keys(), next)) {
      for (const node of group) groupOf.set(node, group);
    }
    return kept.filter((edge) =>
      strengths.get(edge) === level && groupOf.get(edge.from) === groupOf.get(edge.to)
    );
  });
}
