import { partsOf } from "../../fresh/glob_matcher.ts";
import { covers, type Glob, parseGlob } from "../../model/glob.ts";
import { basename, dirname, isWithin, relative } from "../../system/path.ts";
import { listFiles } from "../../system/walk.ts";
import type { Observed } from "./observation.ts";

/** This many files with one ending are better named by a pattern. */
const MANY = 4;

/** A name as a glob that matches it. What a glob cannot spell, `?` stands for. */
export function literal(name: string): string {
  return name.replace(/[*?[]/g, "[$&]").replace(/[{}\\\p{Cc}\p{Cf}\ufffd]|^\s|\s$/gu, "?");
}

/**
 * A few globs that cover some files. One for `sources` takes in nothing that the script writes, and
 * one for `outputs` nothing else, since a restore may replace what it matches.
 */
export function suggestGlobs(
  key: "sources" | "outputs",
  paths: readonly string[],
  { folder, root, made }: Observed,
): string[] {
  const spell = (path: string, pattern?: string): string => {
    const inside = isWithin(path, folder);
    const text = [literal(relative(inside ? folder : root, path)), pattern].filter(Boolean)
      .join("/");
    return !inside ? `:/${text}` : /^(?:!|:\/)/.test(text) ? `./${text}` : text;
  };
  const isSafe = (parent: string, pattern: string): boolean => {
    const glob = parseGlob(pattern) as Glob;
    if (key === "outputs") {
      return [...listFiles(parent, [glob]).files.values()].every(({ path }) => made.has(path));
    }
    return ![...made].some((it) =>
      isWithin(it, parent) && covers(glob, partsOf(it.slice(parent.length)))
    );
  };

  const beneath = (parent: string, all: readonly string[]): string[] => {
    const childOf = (path: string): string =>
      path.slice(0, (path.indexOf("/", parent.length + 1) + 1 || path.length + 1) - 1);
    if (all.length === 1) return [spell(all[0])];
    if (all.every((it) => childOf(it) === childOf(all[0]))) return beneath(childOf(all[0]), all);
    // The script's own folder, or one above it, would take in everything.
    const mayWiden = !isWithin(folder, parent);
    if (mayWiden && isSafe(parent, "**")) return [spell(parent)];
    const globs: string[] = [];
    const left = new Set(all);
    const near = mayWiden ? all : all.filter((it) => dirname(it) === parent);
    for (const [ending, some] of Map.groupBy(near, (it) => /.(\.\w+)$/.exec(basename(it))?.[1])) {
      const pattern = `${some.every((it) => dirname(it) === parent) ? "" : "**/"}*${ending}`;
      if (!ending || some.length < MANY || !isSafe(parent, pattern)) continue;
      globs.push(spell(parent, pattern));
      for (const it of some) left.delete(it);
    }
    return [...globs, ...[...Map.groupBy(left, childOf)].flatMap((it) => beneath(...it))];
  };
  return paths.length > 0 ? beneath(root, paths) : [];
}
