// Lists the ignored files in a script's folder that its `outputs` do not name. If the script writes
// one, a skip would not notice that it is gone, and a restore would not bring it back.
import { skip, textOf } from "../../../plan/filled.ts";
import type { Pattern } from "../../../plan/job.ts";
import { linkStat, realPath } from "../../../system/files.ts";
import { isWithin, slashed } from "../../../system/path.ts";
import { type Found, foundAt, PASSED_OVER } from "../../../system/walk.ts";
import { GlobMatcher, partsOf } from "../../glob_matcher.ts";
import type { AutoSource } from "../../inputs.ts";
import type { Scope } from "../scope.ts";
import type { Tree } from "./tree.ts";

/** Tools and editors keep their own caches and logs under these names, and work without them. */
const TOOL_FOLDERS =
  /^(?:node_modules|__pycache__|\.(?:venv|turbo|nx|wireit|hypothesis|gradle|idea|vscode|vs))$/;
const TOOL_FILES = /^\.[\w.-]*cache$|\.log$|\.py[co]$|\.sw[op]$|~$|^\.DS_Store$/;

/** Whether a file or folder of this name is a tool's own cache or log. */
export function isToolCache(name: string): boolean {
  return TOOL_FOLDERS.test(name) || TOOL_FILES.test(name);
}

/** An ignored file. `top` is the outermost ignored folder that holds it, or else the file itself. */
export interface Stray {
  found: Found;
  top: string;
}

/** By their paths. A file that a `!` glob of `outputs` matches is known about, and so is no stray. */
export async function listStrays(
  source: AutoSource,
  scope: Scope,
  tree: Tree,
): Promise<Map<string, Stray>> {
  const named = new GlobMatcher(
    source.outputs.map((set) => ({ ...set, patterns: set.patterns.map(withoutNegation) })),
  );
  const strays = new Map<string, Stray>();
  const visit = (path: string, top: string): void => {
    const name = path.slice(path.lastIndexOf("/") + 1);
    if (isToolCache(name) || PASSED_OVER.includes(name) || named.includes(partsOf(path))) return;
    const info = linkStat(path);
    if (info && !info.isDirectory) strays.set(path, { found: foundAt(path, info), top });
    for (const inner of info?.isDirectory ? namesIn(path) : []) visit(`${path}/${inner}`, top);
  };

  const { layout, member } = scope;
  const lister = await tree.lister();
  const folder = member ? layout.folderOf(member) : slashed(realPath(source.folder));
  // A script of the root works in the members' folders too.
  const inner = member ? [] : layout.members.filter((it) => isWithin(layout.folderOf(it), folder));
  for (const owner of new Set([layout.ownerOf(folder), ...inner])) {
    for (const path of lister.list(layout.folderOf(owner)).ignored) {
      if (isWithin(path, folder)) visit(path, path);
    }
  }
  return strays;
}

function withoutNegation(pattern: Pattern): Pattern {
  return textOf(pattern.text)[0] === "!" ? { ...pattern, text: skip(pattern.text, 1) } : pattern;
}

function namesIn(folder: string): string[] {
  try {
    return Array.from(Deno.readDirSync(folder), ({ name }) => name);
  } catch {
    return [];
  }
}
