import { type Diagnostic, error, type Span, warning } from "../../model/diagnostic.ts";
import { covers, parseGlob } from "../../model/glob.ts";
import { follow, replacementFor } from "../../model/lookup.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { Linked, Member, TaskFile, Workspace } from "../../model/task_file.ts";
import { isFolder, workingPath } from "../../system/files.ts";
import { dirname, relative, resolve, slashed } from "../../system/path.ts";
import type { Document } from "../document.ts";
import { membersOf, valuesOf } from "../fields.ts";
import { TASK_FILE_NAMES } from "../locate.ts";
import { type Manifest, MANIFESTS } from "../managers/mod.ts";
import type { Scalar } from "../node.ts";
import { findMemberFolders, type MemberFolder } from "./folders.ts";
import { memberGraph } from "./graph.ts";
import { memberFinder, memberNames } from "./names.ts";

interface Loading {
  problems: Diagnostic[];
  loadMember(member: Member): Linked;
}

/** Finds the members of a file's `workspace`. Their own files are read when they are needed. */
export function openWorkspace(
  { file: root, fields, shared }: Document,
  diagnostics: Diagnostic[],
  { problems, loadMember }: Loading,
): Workspace {
  const folder = workingPath(dirname(root.path));
  const globs = valuesOf(fields.workspace);
  const folders = findMemberFolders(folder, globs, diagnostics);
  const members = new Map<string, Member>();
  const byFolder = new Map<string, Member>();
  const workspace: Workspace = {
    root,
    folder,
    members,
    shared,
    membersNamed: memberFinder(members),
    memberAt: (path) => byFolder.get(path),
    neededByRoot: () => graph.neededByRoot().map(memberFor),
    patchedByRoot: (manifest) => graph.patchedByRoot(manifest).map(memberFor),
    lacksMember(name, path): boolean {
      const names = slashed(path).split("/").filter((it) => it !== "" && it !== ".");
      const own = names.map((_, at) => names.slice(0, at + 1))
        .find((it) => [it.at(-1), it.join("/")].includes(name) && wouldMatch(globs, it));
      return own !== undefined && !members.has(name) && !isFolder(resolve(folder, ...own));
    },
    listAgain: () => findMemberFolders(folder, globs, []).map(({ path }) => path),
  };
  root.rootFolder = folder;

  const foundAt = new Map(folders.map((it) => [it.folder, it]));
  const memberFor = (found: MemberFolder): Member => byFolder.get(found.folder)!;
  const graph = memberGraph(
    folder,
    folders,
    problems,
    (found) => listedNeeds(memberFor(found)).map(([it, span]) => [foundAt.get(it.folder)!, span]),
  );

  const included = new Map(
    membersOf(fields.include).map(([name, { text }]) => [name, workingPath(resolve(folder, text))]),
  );
  const namesAnInclude = (name: string, found: MemberFolder): boolean =>
    included.has(name) && ![found.folder, taskFileOf(found)].includes(included.get(name));
  for (const [found, name] of memberNames(folders, namesAnInclude)) {
    if (namesAnInclude(name, found)) {
      const message = `The member "${name}" has the name of an include`;
      diagnostics.push(error(message, found.span, "Rename the include."));
    }
    let linked: Linked | undefined;
    const member: Member = {
      name,
      workspace,
      folder: found.folder,
      path: found.path,
      span: found.span,
      taskFile: taskFileOf(found),
      manifests: MANIFESTS.filter((it) => found.files.includes(it)),
      lacks: (file) => !found.files.includes(file),
      open(): Linked {
        linked ??= loadMember(member);
        return linked;
      },
      needs(): Member[] {
        follow(member);
        return graph.needs(found).map(memberFor);
      },
      allNeeds(): Member[] {
        follow(member);
        return graph.allNeeds(found).map(memberFor);
      },
      needsAreKnown: () =>
        needsAreKnown(member, graph.manifestsOf(found)) && !graph.mayLackNeeds(found),
      spanOfNeed: (other) => graph.spanOfNeed(found, foundAt.get(other.folder)!),
      packageNames: () => packageNames(graph.manifestsOf(found)),
      scriptsIn: (file) => member.lacks(file) ? undefined : graph.manifestsOf(found).get(file),
      dependencies: (file) => graph.manifestsOf(found).get(file)?.dependencies ?? [],
    };
    members.set(name, member);
    byFolder.set(found.folder, member);
  }
  return workspace;
}

function taskFileOf({ folder, files }: MemberFolder): string | undefined {
  const name = TASK_FILE_NAMES.find((it) => files.includes(it));
  return name && resolve(folder, name);
}

/** The members that a member's task file lists. An error in that file is left for those who use it. */
function listedNeeds(member: Member): [Member, Span][] {
  const needs = member.taskFile ? member.open().file?.needs : undefined;
  return (needs ?? []).flatMap(({ value, span }) =>
    member.workspace.membersNamed(value).map((it): [Member, Span] => [it, span])
  );
}

function needsAreKnown(member: Member, manifests: Map<string, Manifest>): boolean {
  if ([...manifests.values()].some(({ errors }) => errors.length > 0)) return false;
  if (member.taskFile && member.open().file?.hasNeedsKey) return true;
  const answers = [...manifests.values()].flatMap(({ complete }) => complete ?? []);
  return answers.length > 0 && !answers.includes(false);
}

function packageNames(manifests: Map<string, Manifest>): string[] {
  const names = [...manifests.values()].flatMap((it) => [it.writtenName ?? [], it.name ?? []]);
  return [...new Set(names.flat())];
}

/** Whether a folder, by its path from the root, would be a member or lie in one. */
function wouldMatch(globs: Scalar[], names: string[]): boolean {
  const last = globs.map(({ text }) => parseGlob(text, text[0] !== "!"))
    .filter((it) => typeof it !== "string").findLast((it) => covers(it, names));
  return last?.exclude === false;
}

/** Whether one of a workspace's globs matches a folder, or a folder above it. */
export function mayHold(globs: Scalar[], root: string, folder: string): boolean {
  const path = slashed(relative(root, folder)).split("/");
  return globs.some(({ text }) => {
    const glob = parseGlob(text, true);
    // Only the walk can tell where `..` or a full path leads.
    return typeof glob !== "string" && !glob.exclude &&
      (covers(glob, path) || /\.\.|^\/|:/.test(text));
  });
}

/** Makes a file a member: gives it the shared scripts, and checks its `needs`. */
export function addToWorkspace(file: TaskFile, member: Member, diagnostics: Diagnostic[]): void {
  const { root, folder, shared } = member.workspace;
  file.member = member;
  if (!file.workspace) file.rootFolder = folder;
  for (const [name, { span }] of file.scripts) {
    const exact = replacementFor(member, name);
    if (!exact) continue;
    diagnostics.push(warning(`The root's "${exact.localName}" runs in place of this script`, span));
    file.scripts.set(name, exact);
  }
  for (const [localName, script] of shared) {
    if (file.aliases.has(localName)) continue;
    const own = file.scripts.get(localName) ?? replacementFor(member, localName) ??
      { ...script, name: file.prefix + localName, localName, file, sharedBy: root };
    file.scripts.set(localName, own);
    for (const { value } of script.aliases) {
      if (!file.aliases.has(value)) file.aliases.set(value, own);
    }
  }
  for (const { value, span } of file.needs) {
    const problem = checkNeed(value, span, member.workspace);
    if (problem) diagnostics.push(problem);
  }
}

function checkNeed(name: string, span: Span, workspace: Workspace): Diagnostic | undefined {
  if (workspace.membersNamed(name).length > 0) return undefined;
  const naming = "A member is named by its folder, its package, or its path from the root.";
  if (name.includes("*")) return error(`No member matches "${name}"`, span, naming);
  const members = [...workspace.members.values()];
  const namesakes = members.map((it) => it.name).filter((it) => it.endsWith(`/${name}`));
  const names = members.flatMap((it) => [it.name, it.path, ...it.packageNames()]);
  const hint = namesakes.length > 0
    ? `Several members have that name. Write "${namesakes.join('" or "')}".`
    : didYouMean(name, names) ?? naming;
  return error(`There is no member named "${name}"`, span, hint);
}
