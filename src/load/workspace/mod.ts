import { type Diagnostic, error, warning } from "../../model/diagnostic.ts";
import { covers, parseGlob } from "../../model/glob.ts";
import { didYouMean } from "../../model/suggest.ts";
import type { Linked, Member, Script, TaskFile, Workspace } from "../../model/task_file.ts";
import { workingPath } from "../../system/files.ts";
import { dirname, relative, resolve, slashed } from "../../system/path.ts";
import type { Document } from "../document.ts";
import { membersOf, valuesOf } from "../fields.ts";
import { TASK_FILE_NAMES } from "../locate.ts";
import type { Scalar } from "../node.ts";
import { findMemberFolders, MANIFESTS, type MemberFolder } from "./folders.ts";
import { Needs } from "./needs.ts";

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
  const needs = new Needs(members, problems);
  const workspace: Workspace = {
    root,
    folder,
    members,
    shared,
    memberAt: (path) => byFolder.get(path),
    listAgain: () => findMemberFolders(folder, globs, []).map(({ path }) => path),
  };
  root.rootFolder = folder;

  const included = new Map(
    membersOf(fields.include).map(([name, { text }]) => [name, workingPath(resolve(folder, text))]),
  );
  const namesakes = Map.groupBy(folders, lastName);
  for (const found of folders) {
    const taskFile = TASK_FILE_NAMES.find((it) => found.files.includes(it));
    const free = (name: string): boolean =>
      [undefined, found.folder, resolve(found.folder, taskFile ?? ".")].includes(
        included.get(name),
      );
    const short = lastName(found);
    const alone = namesakes.get(short)!.length === 1 && (included.size === 0 || free(short));
    const name = alone ? short : found.path;
    if (!alone && !free(name)) {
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
      taskFile: taskFile && resolve(found.folder, taskFile),
      manifests: MANIFESTS.filter((it) => found.files.includes(it)),
      lacks: (file) => !found.files.includes(file),
      open: () => linked ??= loadMember(member),
      needs: () => needs.of(member),
      packages: (manifest) => needs.packagesOf(member, manifest),
    };
    members.set(name, member);
    byFolder.set(found.folder, member);
  }
  return workspace;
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

function lastName({ path }: MemberFolder): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Makes a file a member: gives it the shared scripts, and checks its `needs`. */
export function addToWorkspace(file: TaskFile, member: Member, diagnostics: Diagnostic[]): void {
  const { root, folder, shared, members } = member.workspace;
  file.member = member;
  if (!file.workspace) file.rootFolder = folder;
  const fromRoot = (name: string): Script | undefined => root.scripts.get(`${member.name}:${name}`);
  for (const [name, { span }] of file.scripts) {
    const exact = fromRoot(name);
    if (!exact) continue;
    diagnostics.push(warning(`The root's "${exact.localName}" runs in place of this script`, span));
    file.scripts.set(name, exact);
  }
  for (const [localName, script] of shared) {
    if (file.aliases.has(localName)) continue;
    const own = file.scripts.get(localName) ?? fromRoot(localName) ??
      { ...script, name: file.prefix + localName, localName, file, sharedBy: root };
    file.scripts.set(localName, own);
    for (const { value } of script.aliases) {
      if (!file.aliases.has(value)) file.aliases.set(value, own);
    }
  }
  for (const { value, span } of file.needs) {
    if (members.has(value)) continue;
    const paths = [...members.keys()].filter((it) => it.endsWith(`/${value}`));
    const hint = paths.length > 0
      ? `Several members have that name. Write "${paths.join('" or "')}".`
      : didYouMean(value, members.keys()) ?? "A member is named after its folder.";
    diagnostics.push(error(`There is no member named "${value}"`, span, hint));
  }
}
