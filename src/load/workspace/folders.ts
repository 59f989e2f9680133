import { type Diagnostic, error, type Span, warning } from "../../model/diagnostic.ts";
import { covers, parseGlob, type Segment } from "../../model/glob.ts";
import { MAX_MEMBERS } from "../../model/limits.ts";
import { isFolder, reasonOf, workingPath } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { TASK_FILE_NAMES } from "../locate.ts";
import { MANIFESTS } from "../managers/mod.ts";
import type { Scalar } from "../node.ts";

/** A folder that a glob of `workspace` matched. */
export interface MemberFolder {
  /** From the root, with `/` between folders. */
  path: string;
  /** Absolute, with links followed. */
  folder: string;
  /** The names of the files in it. */
  files: string[];
  /** The glob that matched it. */
  span: Span;
}

/**
 * Finds the members' folders, in the order of their paths. `root` has no links in it. With
 * `dotPatterns`, a pattern such as `.*` matches hidden folders, as it does for package managers.
 */
export function findMemberFolders(
  root: string,
  globs: Scalar[],
  diagnostics: Diagnostic[],
  { dotPatterns = false } = {},
): MemberFolder[] {
  const found = new Map<string, MemberFolder>();
  const unmatched: Scalar[] = [];
  for (const span of globs) {
    const glob = parseGlob(span.text, !span.text.startsWith("!"));
    if (typeof glob === "string") {
      diagnostics.push(error(`"${span.text}" is not a valid glob: ${glob}`, span));
    } else if (glob.exclude) {
      for (const [key, { path }] of found) if (covers(glob, path.split("/"))) found.delete(key);
    } else if (!addMatches(root, glob.alternatives, span, found, diagnostics, dotPatterns)) {
      unmatched.push(span);
    }
    if (found.size > MAX_MEMBERS) {
      diagnostics.push(error("The workspace has more than the limit of 20,000 members", span));
      return [];
    }
  }
  for (const span of unmatched) {
    const hint = `A member's folder holds a task file, ${MANIFESTS.join(", ")}.`;
    const problem = warning(`"${span.text}" matches no member`, span, hint);
    diagnostics.push({ ...problem, onlyForValidate: found.size > 0 });
  }
  return [...found.values()].sort((a, b) => a.path < b.path ? -1 : 1);
}

function addMatches(
  root: string,
  alternatives: Segment[][],
  span: Span,
  found: Map<string, MemberFolder>,
  diagnostics: Diagnostic[],
  dotPatterns: boolean,
): boolean {
  let matched = false;
  const list = (folder: string, path: string): Deno.DirEntry[] => {
    try {
      return [...Deno.readDirSync(folder)];
    } catch (thrown) {
      const misnamed = thrown instanceof Deno.errors.NotFound;
      const reason = misnamed ? "its name is not UTF-8" : reasonOf(thrown);
      diagnostics.push(warning(`Cannot look for members in ${path || "."}: ${reason}`, span));
      return [];
    }
  };

  function visit(folder: string, path: string, segments: Segment[], at: number): void {
    const segment = segments[at];
    const enter = (name: string, inner: string, next: number): void =>
      visit(inner, path ? `${path}/${name}` : name, segments, next);
    if (found.size > MAX_MEMBERS) return;
    if (segment === undefined) {
      const files = list(folder, path).filter((it) => !it.isDirectory).map(({ name }) => name);
      const marked = files.some((it) => MANIFESTS.includes(it) || TASK_FILE_NAMES.includes(it));
      if (!marked || folder === root) return;
      matched = true;
      if (!found.has(folder)) found.set(folder, { path, folder, files, span });
    } else if (segment !== "**" && "name" in segment) {
      const inner = resolve(folder, segment.name);
      if (isFolder(inner)) enter(segment.name, workingPath(inner), at + 1);
    } else {
      if (segment === "**") visit(folder, path, segments, at + 1);
      const hiddenToo = dotPatterns && segment !== "**" && segment.sample[0] === ".";
      for (const { name, isDirectory, isSymlink } of list(folder, path)) {
        if ((name[0] === "." && !hiddenToo) || name === "node_modules") continue;
        const inner = resolve(folder, name);
        // `**` follows no link, so it cannot go round a loop.
        if (segment === "**") {
          if (isDirectory) enter(name, inner, at);
        } else if (segment.matches(name)) {
          if (isDirectory) enter(name, inner, at + 1);
          else if (isSymlink && isFolder(inner)) enter(name, workingPath(inner), at + 1);
        }
      }
    }
  }

  for (const segments of alternatives) visit(root, "", segments, 0);
  return matched;
}
