// Finds the workspaces that the package managers' own files declare.
import { collecting, type Diagnostic, type Source, warning } from "../../model/diagnostic.ts";
import { parseGlob } from "../../model/glob.ts";
import { stat } from "../../system/files.ts";
import { basename, isWithin, relative, resolve, slashed } from "../../system/path.ts";
import type { Scalar } from "../node.ts";
import { readSource } from "../read_source.ts";
import { findMemberFolders } from "../workspace/folders.ts";
import type { Declaration, Manager, Tool } from "./manager.ts";
import { MANAGERS, manifestReader } from "./mod.ts";

export type { Tool } from "./manager.ts";

/** Another tool's workspace, in xeq's terms. */
export interface DeclaredWorkspace {
  tool: Tool;
  /** The file that declares it. */
  source: Source;
  /**
   * Its patterns in xeq's syntax and order. They may match other folders than `members`, since to
   * xeq any manifest makes a member, and an exclude takes all that is beneath it.
   */
  globs: Scalar[];
  /** The paths from the root of the folders that the tool takes for members, without the root. */
  members: string[];
  /** The name of the root's own package. */
  rootPackage?: string;
  /** The tool takes the root for a member too. */
  listsRoot: boolean;
}

/** The workspaces whose root a folder is. What is wrong with their files goes to `problems`. */
export function declaredWorkspaces(root: string, problems: Diagnostic[]): DeclaredWorkspace[] {
  return MANAGERS.flatMap((manager) =>
    Object.keys(manager.workspaceFiles).flatMap((name) => {
      const declaration = readDeclaration(manager, root, name, problems);
      return declaration ? [translate(manager, declaration, root, problems)] : [];
    })
  );
}

function readDeclaration(
  manager: Manager,
  folder: string,
  name: string,
  problems: Diagnostic[],
): Declaration | undefined {
  const path = resolve(folder, name);
  if (!stat(path)) return undefined;
  return collecting(problems, () => manager.workspaceFiles[name](readSource(path), folder));
}

function translate(
  manager: Manager,
  declaration: Declaration,
  root: string,
  problems: Diagnostic[],
): DeclaredWorkspace {
  const { tool, source } = declaration;
  const patterns = respellAll(declaration.patterns, "", problems);
  const globs = inOrder(declaration, patterns);
  const members = membersOf(declaration, patterns, root, problems);
  if (declaration.followsPaths) addPathDependencies(declaration, patterns, root, members);
  // The loop also reaches the members that it adds.
  for (const path of declaration.nests ? members : []) {
    // What is wrong with a member's manifest is reported where its needs are read.
    const inner = readDeclaration(manager, resolve(root, path), basename(source.name), []);
    const innerPatterns = respellAll(inner?.patterns ?? [], `${globFor(path)}/`, problems);
    globs.push(...innerPatterns);
    for (const it of membersOf(declaration, innerPatterns, root, problems)) members.add(it);
  }
  const rootManifest = declaration.manifests.map((it) => manifestReader(it)(root)).find(Boolean);
  const rootPackage = rootManifest?.writtenName ?? rootManifest?.name;
  const listsRoot = declaration.includesRoot
    ? rootPackage !== undefined
    : declaration.patterns.some(({ text }) => isRoot(text));
  return { tool, source, globs, members: [...members], rootPackage, listsRoot };
}

function isRoot(pattern: string): boolean {
  return /^\.?[/\\]*$/.test(pattern);
}

function isExclude({ text }: Scalar): boolean {
  return text[0] === "!";
}

function withoutSign(exclude: Scalar): Scalar {
  return { ...exclude, text: exclude.text.slice(1) };
}

/** xeq applies an exclude only to the globs before it. */
function inOrder({ excludes }: Declaration, patterns: Scalar[]): Scalar[] {
  if (excludes === "before") return [...patterns];
  return [...patterns.filter((it) => !isExclude(it)), ...patterns.filter(isExclude)];
}

/** Gives patterns in xeq's syntax, each after a prefix. The root is left out: it is no member. */
function respellAll(patterns: Scalar[], prefix: string, problems: Diagnostic[]): Scalar[] {
  return patterns.flatMap((pattern) => {
    const sign = /^!(?!\()/.test(pattern.text) ? "!" : "";
    const path = pattern.text.slice(sign.length).replaceAll("\\", "/")
      .replace(/^(?:\.?\/)+/, "")
      .replace(/(?<!\/)\/+$/, "")
      .replace(/@\(([^()]*)\)/g, (_, choices: string) => `{${choices.replaceAll("|", ",")}}`);
    if (isRoot(path)) return [];
    const glob = /[!?*+@]\(/.test(path) ? "xeq has no such syntax" : parseGlob(path);
    if (typeof glob !== "string") return [{ ...pattern, text: sign + prefix + path }];
    const hint = "Add its folders to `workspace` by hand.";
    problems.push(warning(`"${pattern.text}" is left out: ${glob}`, pattern, hint));
    return [];
  });
}

/** A glob that matches one path. Globs have no escape, and braces count even within brackets. */
export function globFor(path: string): string {
  return path.replace(/[*?[]/g, "[$&]").replace(/[{}]|^!/g, "?");
}

/** The paths of the folders that the tool takes for members, by these patterns. */
function membersOf(
  { tool, manifests, excludes }: Declaration,
  patterns: Scalar[],
  root: string,
  problems: Diagnostic[],
): Set<string> {
  const members = new Set<string>();
  const excluded = new Set<string>();
  const options = { dotPatterns: true };
  for (const pattern of patterns) {
    if (isExclude(pattern)) {
      if (excludes === "beneath") continue;
      for (const { path } of findMemberFolders(root, [withoutSign(pattern)], [], options)) {
        members.delete(path);
        if (excludes === "all") excluded.add(path);
      }
      continue;
    }
    for (const { path, files } of findMemberFolders(root, [pattern], problems, options)) {
      if (!manifests.some((it) => files.includes(it))) continue;
      if (excludes === "beneath" && isBeneathExclude(path, patterns)) continue;
      if (!excluded.has(path)) members.add(path);
      else if (pattern.text === path) {
        const message = `"${path}" is left out: ${tool} does not include again what \`!\` excludes`;
        problems.push(warning(message, pattern, "Add it to `workspace` by hand if you want it."));
      }
    }
  }
  return members;
}

/** To Cargo an exclude is a folder and no glob, and a member that is listed by its path stays. */
function isBeneathExclude(path: string, patterns: Scalar[]): boolean {
  const holds = ({ text }: Scalar): boolean => `${path}/`.startsWith(`${text}/`);
  return patterns.filter(isExclude).map(withoutSign).some(holds) && !patterns.some(holds);
}

function addPathDependencies(
  { manifests }: Declaration,
  patterns: Scalar[],
  root: string,
  members: Set<string>,
): void {
  const manifestIn = manifestReader(manifests[0]);
  const reached = new Set(["", ...members]);
  for (const member of reached) {
    for (const { path: folder } of manifestIn(resolve(root, member))?.dependencies ?? []) {
      if (folder === undefined || !isWithin(folder, root) || !manifestIn(folder)) continue;
      const path = slashed(relative(root, folder));
      if (reached.has(path) || isBeneathExclude(path, patterns)) continue;
      reached.add(path);
      members.add(path);
    }
  }
}
