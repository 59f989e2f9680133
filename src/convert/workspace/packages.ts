import { objectOf, parseJson } from "../../load/json.ts";
import type { Tool } from "../../load/managers/manager.ts";
import { readSource } from "../../load/read_source.ts";
import { collecting, type Diagnostic } from "../../model/diagnostic.ts";
import { stat } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";

/** A folder of a workspace. The root's name and path are empty. */
export interface Place {
  /** What xeq calls the member. */
  name: string;
  /** From the root, with `/` between folders. */
  path: string;
  folder: string;
}

/** A folder with a package.json. */
export interface Package extends Place {
  packageName?: string;
  scripts: Map<string, string>;
  /** The packages in all of its dependency tables. */
  dependencies: Set<string>;
  manifest: Record<string, unknown>;
}

const TABLES = ["dependencies", "devDependencies", "peerDependencies", "optionalDependencies"];

/** Reads a folder's package.json. One that is missing or broken counts as empty. */
export function readPackage(place: Place, problems: Diagnostic[]): Package {
  const path = resolve(place.folder, "package.json");
  const manifest = stat(path) && collecting(problems, () => parseJson(readSource(path))) || {};
  const scripts = new Map<string, string>();
  for (const [name, command] of Object.entries(objectOf(manifest.scripts))) {
    if (typeof command === "string") scripts.set(name, command);
  }
  return {
    name: place.name,
    path: place.path,
    folder: place.folder,
    packageName: typeof manifest.name === "string" ? manifest.name : undefined,
    scripts,
    dependencies: new Set(TABLES.flatMap((key) => Object.keys(objectOf(manifest[key])))),
    manifest,
  };
}

/** Whether one package lists another among its dependencies. */
export function dependsOn(user: Package, used: Package): boolean {
  return user !== used && used.packageName !== undefined && user.dependencies.has(used.packageName);
}

/** The packages that can be reached from some others, without those unless a cycle leads back. */
export function reachable(
  starts: Package[],
  all: Package[],
  leadsTo: (from: Package, to: Package) => boolean,
): Set<Package> {
  const found = new Set(all.filter((to) => starts.some((from) => leadsTo(from, to))));
  for (const from of found) {
    for (const to of all) if (leadsTo(from, to)) found.add(to);
  }
  return found;
}

/** The commands that `npm run NAME` leads to: its own, its hooks' and those of scripts it names. */
export function commandsReached({ scripts }: Package, name: string): string[] {
  const names = new Set([name]);
  for (const next of names) {
    if (!scripts.has(next)) continue;
    names.add(`pre${next}`).add(`post${next}`);
    const line = scripts.get(next)!.replace(ELSEWHERE, "");
    for (const [, called] of line.matchAll(SCRIPT_CALL)) names.add(called);
    for (const [, words] of line.matchAll(SCRIPT_LIST)) {
      const starts = words.match(/[\w:.-]+\*?/g) ?? [];
      for (const other of scripts.keys()) {
        const matches = (it: string): boolean =>
          it.endsWith("*") ? other.startsWith(it.slice(0, -1)) : other === it;
        if (starts.some(matches)) names.add(other);
      }
    }
  }
  return [...names].flatMap((it) => scripts.get(it) ?? []);
}

/** The parts of a line that run the scripts of another package. */
const ELSEWHERE = /\bcd\s.*|\bnpm\s[^&|;]*\s(?:-ws?|--ws|--workspaces?|--prefix)\b[^&|;]*/gs;

/** `pnpm lint`, `npm run -s lint`, and the `npm:lint` of concurrently. */
const SCRIPT_CALL =
  /\b(?:npm|pnpm|yarn|bun)(?::|\s+(?:(?:run|run-script|-s|--silent|--if-present)\s+)*)([\w:.-]+)/g;

/** The tools that take several scripts' names. */
const SCRIPT_LIST = /\b(?:run-[sp]|npm-run-all2?)\s([^&|;]*)/g;

/** Whether a workspace's tool is one whose members are packages with a package.json. */
export function isPackageManager(tool: Tool): tool is "npm" | "pnpm" | "yarn" | "bun" {
  return ["npm", "pnpm", "yarn", "bun"].includes(tool);
}
