import {
  follow,
  isForMissingMember,
  isSameScript,
  linksOf,
  memberOf,
  nameInMember,
  rootOf,
  scriptOfMember,
  workspacesOf,
} from "../../model/lookup.ts";
import type { Link, Member, Script, TaskFile, Workspace } from "../../model/task_file.ts";
import { matchesWildcard } from "../../model/wildcard.ts";

/** How many parts of a pattern, from `from` on, a name takes up. Nothing if it does not match. */
function taken(parts: string[], from: number, name: string): number | undefined {
  const own = name.split(":");
  const fits = own.every((it, at) =>
    from + at < parts.length && matchesWildcard(parts[from + at], it)
  );
  return fits ? own.length : undefined;
}

/**
 * The scripts that a pattern matches in a file, but for the private ones and the one that holds the
 * pattern. Throws a UserError if it reaches into a file that is missing or broken.
 */
export function matchScripts(file: TaskFile, pattern: string, holder?: Script): Script[] {
  const root = pattern[0] === ":" && rootOf(file);
  if (root) return matchScripts(root, pattern.slice(1), holder);
  const parts = pattern.split(":");
  const found = new Set<Script>();
  const visited = parts.map(() => new Set<TaskFile>());
  const through = (links: Iterable<Link>, from: number): void => {
    for (const link of links) {
      const next = from + (taken(parts, from, link.name) ?? Infinity);
      if (next < parts.length) visit(follow(link), next);
    }
  };
  function add(script: Script, name: string, from: number): void {
    const whole = taken(parts, from, name) === parts.length - from;
    if (!whole || script.private || isSameScript(script, holder)) return;
    if (!isForMissingMember(script)) found.add(script);
  }
  function visit(inner: TaskFile, from: number): void {
    if (visited[from].has(inner)) return;
    visited[from].add(inner);
    for (const [name, script] of inner.scripts) add(script, name, from);
    through(linksOf(inner), from);
    if (inner.workspace && /[/@]/.test(parts[from])) throughMembers(inner.workspace, from);
  }
  function throughMembers(workspace: Workspace, from: number): void {
    if (from + 1 === parts.length) return;
    const members = workspace.membersNamed(parts[from]);
    for (const member of members) visit(follow(member), from + 1);
    for (const script of workspace.root.scripts.values()) {
      if (members.includes(memberOf(script)!)) add(script, nameInMember(script), from + 1);
    }
  }
  visit(file, 0);
  // As with a name, a member's own scripts come before those of the other members.
  if (found.size === 0 && file.member) {
    const { workspace } = file.member;
    // Each of thousands of members may ask, so a plain name is looked up instead of searched for.
    if (parts[0].includes("*")) through(workspace.members.values(), 0);
    if (workspace.members.has(parts[0]) || /[/@]/.test(parts[0])) throughMembers(workspace, 0);
  }
  return [...found];
}

/** The scripts that a pattern matches if its first part is taken for the name of a package. */
export function matchInPackage(file: TaskFile, pattern: string, holder?: Script): Script[] {
  const [name, ...rest] = pattern.split(":");
  if (name.includes("*") || rest.length === 0) return [];
  return workspacesOf(file)
    .flatMap((workspace) => workspace.members.has(name) ? [] : workspace.membersNamed(name))
    .flatMap((member) => matchScripts(follow(member), rest.join(":"), holder));
}

/** `^name`: that script in each member that one needs, or in those that a member without it needs. */
export function upstreamScripts(start: Member, name: string): Script[] {
  return upstreamMembers(start, name).flatMap((it) => scriptOfMember(it, name) ?? []);
}

/** The members that `^name` looks at. */
export function upstreamMembers(start: Member, name: string): Member[] {
  const members = new Set(start.needs());
  for (const member of members) {
    if (scriptOfMember(member, name)) continue;
    for (const next of member.needs()) members.add(next);
  }
  return [...members];
}
