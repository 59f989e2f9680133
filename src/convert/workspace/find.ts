import {
  type DeclaredWorkspace,
  declaredWorkspaces,
  globFor,
} from "../../load/managers/declared.ts";
import { findMemberFolders, type MemberFolder } from "../../load/workspace/folders.ts";
import { memberGraph } from "../../load/workspace/graph.ts";
import { memberNames } from "../../load/workspace/names.ts";
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import type { Place } from "./packages.ts";

/** Another tool's workspace. */
export interface Workspace extends Omit<DeclaredWorkspace, "globs" | "members"> {
  root: string;
  /** The value of `workspace` that gives the same members. */
  globs: string[];
  members: Place[];
  /** Some members need each other in a way that xeq refuses. */
  hasCycle: boolean;
}

/** The workspaces whose root a folder is. What is wrong with their files goes to `problems`. */
export function workspacesIn(root: string, problems: Diagnostic[]): DeclaredWorkspace[] {
  // A lone crate has an empty [workspace] to stay out of one above it.
  return declaredWorkspaces(root, problems).filter(({ globs, members }) =>
    members.length > 0 || globs.some(({ text }) => text[0] !== "!")
  );
}

/** Takes the first of some workspaces, and warns of the members that only the others have. */
export function firstWorkspace(
  [first, ...others]: DeclaredWorkspace[],
  root: string,
  problems: Diagnostic[],
): Workspace | undefined {
  if (!first) return undefined;
  for (const other of others) {
    if (other.members.every((path) => first.members.includes(path))) continue;
    const message = `${other.source.name} has a workspace too, which is left out`;
    const globs = JSON.stringify(other.globs.map(({ text }) => text));
    const hint = `Its members need other commands. Its globs are ${globs}.`;
    problems.push(warning(message, undefined, hint));
  }
  const { globs, folders } = exactGlobs(first, root);
  const cycle = memberGraph(root, folders, problems).findCycle();
  if (cycle) {
    const chain = cycle.map(({ path }) => path).join(" -> ");
    const hint = "So no member waits for another. Remove one link, then add the ^ deps again.";
    problems.push(warning(`Members need each other: ${chain}`, undefined, hint));
  }
  const members = [...memberNames(folders)].map(([{ path, folder }, name]) => ({
    name,
    path,
    folder,
  }));
  return { ...first, root, globs, members, hasCycle: cycle !== undefined };
}

/**
 * The same glob can mean other folders to xeq, for which any manifest makes a member and an exclude
 * takes all beneath it. So single folders follow that make up the difference.
 */
function exactGlobs(
  declared: DeclaredWorkspace,
  root: string,
): { globs: string[]; folders: MemberFolder[] } {
  const globs = [...declared.globs];
  const add = (text: string): void => {
    globs.push({ source: declared.source, start: 0, end: 0, kind: "string", text });
  };
  const matched = (): MemberFolder[] => findMemberFolders(root, globs, []);
  const wanted = new Set(declared.members);
  for (const { path } of matched()) if (!wanted.has(path)) add(`!${globFor(path)}`);
  const present = new Set(matched().map(({ path }) => path));
  for (const path of wanted) if (!present.has(path)) add(globFor(path));
  return { globs: globs.map(({ text }) => text), folders: matched() };
}
