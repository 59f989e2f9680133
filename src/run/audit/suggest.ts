import { literal } from "../../model/glob.ts";
import { basename, dirname, isWithin, relative } from "../../system/path.ts";
import type { Observed } from "./observation.ts";
import { fitsOutputs, fitsSources, patternForVarying } from "./widen.ts";

/** This many files with one ending are better named by a pattern. */
const MANY = 4;

/** A few globs that cover some files of a run. `peers` are the other runs that get the same line. */
export function suggestGlobs(
  key: "sources" | "outputs",
  paths: readonly string[],
  run: Observed,
  peers: Observed[],
): string[] {
  const fits = (parent: string, pattern: string): boolean =>
    (key === "sources" ? fitsSources : fitsOutputs)({ parent, pattern }, run, peers);

  const forOne = (path: string): string => {
    const pattern = key === "outputs" && patternForVarying(dirname(path), basename(path), run);
    return pattern ? spell(run, dirname(path), pattern) : spell(run, path);
  };

  const beneath = (parent: string, all: readonly string[]): string[] => {
    if (all.length === 1) return [forOne(all[0])];
    const byChild = (some: Iterable<string>): string[] =>
      [...Map.groupBy(some, (it) => childOf(parent, it))].flatMap((group) => beneath(...group));
    if (new Set(all.map((it) => childOf(parent, it))).size === 1) return byChild(all);
    // The script's own folder, or one above it, would take in everything.
    const mayGoDeep = !isWithin(run.folder, parent);
    if (mayGoDeep && fits(parent, "**")) return [spell(run, parent)];
    const globs: string[] = [];
    const left = new Set(all);
    const near = mayGoDeep ? all : all.filter((it) => dirname(it) === parent);
    for (const [ending, some] of Map.groupBy(near, endingOf)) {
      const pattern = `${some.every((it) => dirname(it) === parent) ? "" : "**/"}*${ending}`;
      if (!ending || some.length < MANY || !fits(parent, pattern)) continue;
      globs.push(spell(run, parent, pattern));
      for (const it of some) left.delete(it);
    }
    return [...globs, ...byChild(left)];
  };
  return paths.length > 0 ? beneath(run.root, paths) : [];
}

/** A path, and a pattern beneath it, as a glob of the run's script. */
function spell({ folder, root }: Observed, path: string, pattern?: string): string {
  const inside = isWithin(path, folder);
  const text = [literal(relative(inside ? folder : root, path)), pattern].filter(Boolean).join("/");
  if (!inside) return `:/${text}`;
  return /^[!:]/.test(text) ? `./${text}` : text;
}

/** The file or folder directly in `parent` that leads to a path. */
function childOf(parent: string, path: string): string {
  const end = path.indexOf("/", parent.length + 1);
  return end < 0 ? path : path.slice(0, end);
}

function endingOf(path: string): string | undefined {
  return /.(\.\w+)$/.exec(basename(path))?.[1];
}
