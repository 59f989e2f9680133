import { type Diagnostic, type Span, UserError } from "../../model/diagnostic.ts";
import type { Manifest } from "../managers/manager.ts";
import { MANIFESTS } from "../managers/mod.ts";
import { connectedGroups, weakestEdges } from "./cycles.ts";
import type { MemberFolder } from "./folders.ts";
import { ManifestLinks, type MemberLink, STRENGTH } from "./links.ts";

/** Which members need which. It reads a member's files only when it is asked about them. */
export interface MemberGraph {
  /** The direct needs that order scripts. Throws a UserError if a manifest of it is broken. */
  needs(member: MemberFolder): MemberFolder[];
  /** All direct needs, with those at which a cycle is broken. It throws likewise. */
  allNeeds(member: MemberFolder): MemberFolder[];
  /** Where it is written that one member needs another, if that orders their scripts. */
  spanOfNeed(from: MemberFolder, to: MemberFolder): Span | undefined;
  /** A member's manifests, by their file names. */
  manifestsOf(member: MemberFolder): Map<string, Manifest>;
  /** Whether a broken manifest elsewhere may hide one of its needs. */
  mayLackNeeds(member: MemberFolder): boolean;
  /** As in `Workspace`. */
  neededByRoot(): MemberFolder[];
  patchedByRoot(manifest: string): MemberFolder[];
  /** Some members whose cycle cannot be broken, with the first once more at the end. */
  findCycle(): MemberFolder[] | undefined;
}

/** The members that a member's task file lists, each with its place there. */
export type ListedNeeds = (member: MemberFolder) => [MemberFolder, Span][];

/** Builds the graph of some members. What is wrong with their manifests goes to `problems`. */
export function memberGraph(
  root: string,
  members: readonly MemberFolder[],
  problems: Diagnostic[],
  listedNeeds: ListedNeeds = () => [],
): MemberGraph {
  const manifests = new ManifestLinks(root, members, problems);
  const links = new Map<MemberFolder, MemberLink[]>();
  /** The members whose cycles have been looked for, and the links at which those are broken. */
  const searched = new Set<MemberFolder>();
  const broken = new Set<MemberLink>();

  function linksOf(from: MemberFolder): MemberLink[] {
    if (!links.has(from)) {
      const listed = listedNeeds(from).filter(([to]) => to !== from).map(([to, span]) => (
        { from, to, strength: () => STRENGTH.firm, surelyFirm: true, span: () => span }
      ));
      links.set(from, [...listed, ...manifests.of(from)]);
    }
    return links.get(from)!;
  }

  /** Visits only what the member leads to, and no member twice in all. */
  function breakCycles(start: MemberFolder): void {
    const next = (member: MemberFolder): MemberFolder[] =>
      linksOf(member).map(({ to }) => to).filter((it) => !searched.has(it));
    for (const group of connectedGroups([start], next)) {
      for (const member of group) searched.add(member);
      if (group.length === 1) continue;
      const inGroup = new Set(group);
      const inner = group.flatMap(linksOf).filter(({ to }) => inGroup.has(to));
      for (const link of weakestEdges(inner, (it) => it.strength())) broken.add(link);
    }
  }

  function orderingLinks(member: MemberFolder): MemberLink[] {
    const all = linksOf(member);
    if (!searched.has(member) && !all.every((it) => it.surelyFirm)) breakCycles(member);
    return all.filter((it) => !broken.has(it));
  }

  function checkManifests(member: MemberFolder): void {
    const errors = [...manifests.manifestsOf(member).values()].flatMap((it) => it.errors);
    if (errors.length > 0) throw new UserError(errors);
  }

  function findCycle(): MemberFolder[] | undefined {
    const next = (member: MemberFolder): MemberFolder[] => targetsOf(orderingLinks(member));
    const group = new Set(connectedGroups(members, next).find((it) => it.length > 1));
    const chain = new Set<MemberFolder>();
    let member = members.find((it) => group.has(it));
    if (!member) return undefined;
    // Each member of the group needs another of it, so the walk must come round.
    while (!chain.has(member)) {
      chain.add(member);
      member = next(member).find((it) => group.has(it))!;
    }
    const walked = [...chain];
    return [...walked.slice(walked.indexOf(member)), member];
  }

  return {
    needs(member) {
      checkManifests(member);
      return targetsOf(orderingLinks(member));
    },
    allNeeds(member) {
      checkManifests(member);
      return targetsOf(linksOf(member));
    },
    spanOfNeed: (from, to) => orderingLinks(from).find((it) => it.to === to)?.span(),
    manifestsOf: (member) => manifests.manifestsOf(member),
    mayLackNeeds: (member) => manifests.mayLackLinks(member),
    neededByRoot: () => MANIFESTS.flatMap((file) => manifests.ofRoot(file, "dependencies")),
    patchedByRoot: (file) => manifests.ofRoot(file, "patches"),
    findCycle,
  };
}

function targetsOf(links: MemberLink[]): MemberFolder[] {
  return [...new Set(links.map(({ to }) => to))];
}
