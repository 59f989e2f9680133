// Lists the ignored files in a script's folder that its `outputs` do not mention. decide/undeclared.ts
// compares two such lists.
import { isNotes } from "../decide/removal.ts";
import { stampOf } from "../decide/stamp.ts";
import type { IgnoredFile } from "../decide/undeclared.ts";
import { realPath, stat } from "../system/files.ts";
import { lastNameOf, slashed } from "../system/path.ts";
import { namesIn, tryStatAt } from "../system/stat.ts";
import { isEnvFile } from "./auto/file_kinds.ts";
import { withoutNegations } from "./file_set.ts";
import { type Git, type GitFolder, INSTALLED } from "./git/mod.ts";
import { GlobMatcher, partsOf } from "./glob_matcher.ts";
import type { Inputs } from "./inputs.ts";
import { placeOf } from "./layout.ts";
import { notesBeneath, notesInCaches } from "./notes.ts";
import { Reader } from "./stat_cache.ts";
import { PASSED_OVER } from "./walk.ts";

/** Tools and editors keep their own caches and logs under these names, and work without them. */
const TOOL_CACHES =
  /^(?:__pycache__|\.(?:turbo|nx|wireit|hypothesis|gradle|idea|vscode|vs|DS_Store|[\w.-]*cache))$|\.(?:log|py[co]|sw[op])$|~$/;

/** In node_modules, other names with a dot in front are tools' caches. These show an install. */
const INSTALL_MARKS = [
  ".package-lock.json",
  ".modules.yaml",
  ".yarn-integrity",
  ".yarn-state.yml",
  ".prisma",
];

/** Whether a path, or a folder on the way to it, is a tool's own cache or log. */
export function liesInToolCache(path: string): boolean {
  return /(?:^|\/)node_modules\/\.(?:vite|tmp)/.test(path) ||
    path.split("/").some((it) => TOOL_CACHES.test(it));
}

/** By their absolute paths. The list also has the compiler's notes that it meets, and the `notes` given. */
export function listIgnored(inputs: Inputs, git: Git, notes: string[]): Map<string, IgnoredFile> {
  const { layout, member } = placeOf(inputs.job.script, inputs.folder);
  const mentioned = new GlobMatcher(withoutNegations(inputs.outputs));
  const files = new Map<string, IgnoredFile>();
  const reader = new Reader();
  // Where xeq's own output is sent to a file, that is no work of the script's.
  const logs = ["/dev/stdout", "/dev/stderr"].map((path) => stat(path)?.ino);

  function add(path: string, top: string, isPackage?: boolean): void {
    const file = tryStatAt(path);
    if (!file || file.kind === "other" || logs.includes(file.inode)) return;
    if (mentioned.includes(partsOf(path))) return;
    files.set(path, { path, top, isPackage, stamp: stampOf(file, reader.startedAt) });
  }

  /** `top` is the outermost ignored folder above, if there is one. */
  function visit(path: string, outer: GitFolder | undefined, top?: string): void {
    const labels = namesIn(path);
    const has = (name: string): boolean => labels.includes(name) || labels.includes(`${name}/`);
    const folder = top
      ? undefined
      : outer
      ? git.enter(outer, path, reader, has)
      : git.folderAt(path);
    for (const label of labels) {
      const isFolder = label.endsWith("/");
      const name = isFolder ? label.slice(0, -1) : label;
      const inner = `${path}/${name}`;
      if (PASSED_OVER.includes(name) || inner === layout.cacheEntries) continue;
      if (isFolder && member && layout.memberAt(inner)) continue;
      if (TOOL_CACHES.test(name) || (isFolder && mentioned.includes(partsOf(inner)))) {
        if (isFolder) notes.push(...notesBeneath(inner));
        continue;
      }
      if (INSTALLED.includes(name)) {
        notes.push(...notesInCaches(path));
        addPackages(inner, top);
        continue;
      }
      const isIgnored = !folder ||
        (folder.rules.ignores(inner, isFolder) && !folder.repository?.tracks(inner));
      if (!isFolder) {
        if (isNotes(name)) notes.push(inner);
        if (isIgnored && !isEnvFile(name)) add(inner, top ?? inner);
      } else {
        visit(inner, folder, isIgnored ? top ?? inner : undefined);
      }
    }
  }

  function addPackages(folder: string, top = folder): void {
    // `uv run` makes a .venv on its way to any work, so only a script with no outputs is asked.
    if (lastNameOf(folder) === ".venv" && inputs.job.outputs) return;
    for (const path of packagesIn(folder)) add(path, top, true);
  }

  // A script of the root works in the members' folders too.
  visit(member ? layout.folderOf(member) : slashed(realPath(inputs.folder)), undefined);
  addPackages(`${layout.root}/node_modules`);
  for (const path of notes) {
    const file = files.has(path) ? undefined : tryStatAt(path);
    if (file) {
      files.set(path, { path, top: path, isExcused: true, stamp: stampOf(file, reader.startedAt) });
    }
  }
  return files;
}

function packagesIn(folder: string): string[] {
  const pathsIn = (path: string): string[] =>
    namesIn(path).map((it) => `${path}/${it.replace(/\/$/, "")}`);
  if (lastNameOf(folder) === ".venv") {
    return [`${folder}/Lib`, ...pathsIn(`${folder}/lib`)].flatMap((it) =>
      pathsIn(`${it}/site-packages`)
    )
      .filter((it) => it.endsWith(".dist-info"));
  }
  return pathsIn(folder).flatMap((path) => {
    const name = lastNameOf(path);
    if (name[0] === "@") return pathsIn(path);
    return name[0] !== "." || INSTALL_MARKS.includes(name) ? path : [];
  });
}
