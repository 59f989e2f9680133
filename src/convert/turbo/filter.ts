// Turborepo's `--filter`.
import { parseGlob } from "../../model/glob.ts";
import { dependsOn, type Package, reachable } from "../workspace/packages.ts";
import { NotConvertible } from "./invocation.ts";
import { type Repository, ROOT } from "./repository.ts";

/** The packages that some filters choose. */
export interface Selection {
  packages: Package[];
  /** Only those of them that changed since this commit. */
  since?: string;
}

const FILTER =
  /^(\.\.\.\^?)?(\.\.?(?:\/.*?)?|[^{[]*?)(?:\{(.*)\})?(?:(?:\.\.\.)?\[(.+)\])?(\^?\.\.\.)?$/s;

/** Throws NotConvertible for a filter that matches nothing, or that cannot be worked out now. */
export function select(filters: string[], repository: Repository): Selection {
  const all = [repository.top, ...repository.members];
  const wanted = filters.filter((it) => it[0] !== "!").map((it) => selectOne(it, repository));
  const unwanted = filters.filter((it) => it[0] === "!")
    .map((it) => selectOne(it.slice(1), repository));
  const commits = new Set(wanted.map(({ since }) => since));
  if (commits.size > 1 || unwanted.some(({ since }) => since)) {
    throw new NotConvertible("--affected cannot mix commits as its filters do");
  }
  const has = (selections: Selection[], it: Package): boolean =>
    selections.some(({ packages }) => packages.includes(it));
  const packages = all.filter((it) =>
    (wanted.length === 0 || has(wanted, it)) && !has(unwanted, it)
  );
  if (packages.length === 0) throw new NotConvertible(`no package matches ${filters.join(" ")}`);
  return { packages, since: wanted[0]?.since };
}

function selectOne(filter: string, repository: Repository): Selection {
  const [, dependents, target, braced, range, dependencies] = FILTER.exec(filter) ?? [];
  if (
    target === undefined || target.startsWith("tag:") ||
    /\.\.(?!\.HEAD$)/.test(range?.replace("...HEAD", "") ?? "")
  ) {
    throw new NotConvertible(`xeq has nothing like the filter ${filter}`);
  }
  const all = [repository.top, ...repository.members];
  const isFolder = target.startsWith(".");
  const folder = isFolder ? target : braced;
  let matched = isFolder || target === "" ? all : byName(target, repository);
  if (folder !== undefined) matched = matched.filter(({ path }) => isInFolder(path, folder));

  const chosen = new Set([dependents, dependencies].some((it) => it?.includes("^")) ? [] : matched);
  const users = dependents ? reachable(matched, all, (from, to) => dependsOn(to, from)) : [];
  const used = dependencies ? reachable([...matched, ...users], all, dependsOn) : [];
  for (const it of [...users, ...used]) chosen.add(it);
  return { packages: [...chosen], since: range?.replace("...HEAD", "") };
}

function byName(pattern: string, { top, members }: Repository): Package[] {
  if (pattern === ROOT) return [top];
  const matching = (nameOf: (it: Package) => string): Package[] =>
    members.filter((it) => matchesName(pattern, nameOf(it)));
  const exact = matching(({ packageName = "" }) => packageName);
  if (exact.length > 0) return exact;
  if (pattern === top.packageName) return [top];
  // Turborepo 1 also finds a package without its scope, if only one has that name.
  const unscoped = matching(({ packageName = "" }) => packageName.replace(/^@.*\//, ""));
  return unscoped.length === 1 ? unscoped : [];
}

/** Whether a name matches a pattern in which `*` is any run of characters. */
export function matchesName(pattern: string, name: string): boolean {
  const runs = pattern.split(/\*+/).map((it) => it.replace(/[^\w/@-]/g, "\\$&"));
  return new RegExp(`^${runs.join(".*")}$`).test(name);
}

/** Unlike a glob of `sources`, this takes nothing beneath a folder that it matches. */
function isInFolder(path: string, pattern: string): boolean {
  const glob = parseGlob(pattern, true);
  if (typeof glob === "string") throw new NotConvertible(`${pattern} is not a valid glob`);
  const names = path.split("/").filter(Boolean);
  return glob.alternatives.some((segments) => {
    const fits = (at: number, depth: number): boolean => {
      const segment = segments[at];
      if (segment === undefined) return depth === names.length;
      if (segment === "**") {
        return fits(at + 1, depth) || (depth < names.length && fits(at, depth + 1));
      }
      if (depth === names.length) return false;
      const same = "name" in segment
        ? segment.name === names[depth]
        : segment.matches(names[depth]);
      return same && fits(at + 1, depth + 1);
    };
    return fits(0, 0);
  });
}
