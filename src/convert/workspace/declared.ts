import { parseJson } from "../../load/json.ts";
import { childOf, isValue, type Node, type Scalar } from "../../load/node.ts";
import { readSource } from "../../load/read_source.ts";
import { parseToml } from "../../load/toml/mod.ts";
import { parseYaml } from "../../load/yaml/mod.ts";
import {
  collecting,
  type Diagnostic,
  hasErrors,
  narrow,
  type Source,
  UserError,
  userError,
} from "../../model/diagnostic.ts";
import { stat } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";

export type Tool = "npm" | "yarn" | "bun" | "pnpm" | "deno" | "cargo";

/** A workspace as another tool's manifest declares it. */
export interface Declared {
  tool: Tool;
  source: Source;
  /** In the tool's own syntax. Those that start with `!` exclude. */
  patterns: Scalar[];
  /** For Cargo, the package that the root is besides. */
  rootPackage?: string;
}

type Reader = (source: Source, root: string) => Declared | undefined;

/** pnpm ignores the `workspaces` of package.json, so its own file comes first. */
const READERS: Record<string, Reader> = {
  "pnpm-workspace.yaml": fromPnpm,
  "package.json": fromPackageJson,
  "deno.json": fromDeno,
  "deno.jsonc": fromDeno,
  "Cargo.toml": fromCargo,
};

/** The workspaces whose root a folder is. What is wrong with a manifest goes to `problems`. */
export function declaredIn(root: string, problems: Diagnostic[]): Declared[] {
  return Object.entries(READERS).flatMap(([name, read]) => {
    const path = resolve(root, name);
    return stat(path) && collecting(problems, () => read(readSource(path), root)) || [];
  });
}

function fromPnpm(source: Source): Declared | undefined {
  const packages = childOf(whole(parseYaml, source), "packages");
  return packages && { tool: "pnpm", source, patterns: nodePatterns(packages) };
}

function fromPackageJson(source: Source, root: string): Declared | undefined {
  const { workspaces, packageManager } = parseJson(source);
  const patterns = jsonPatterns(source, "workspaces", workspaces, "packages");
  return patterns && { tool: managerOf(root, String(packageManager)), source, patterns };
}

function managerOf(root: string, packageManager: string): Tool {
  const named = (["npm", "yarn", "bun", "pnpm"] as const)
    .find((it) => packageManager.startsWith(`${it}@`));
  const has = (name: string): boolean => Boolean(stat(resolve(root, name)));
  return named ?? (has("bun.lock") || has("bun.lockb") ? "bun" : has("yarn.lock") ? "yarn" : "npm");
}

function fromDeno(source: Source): Declared | undefined {
  const { workspace } = parseJson({ ...source, text: plainJson(source.text) });
  const patterns = jsonPatterns(source, "workspace", workspace, "members");
  return patterns && { tool: "deno", source, patterns };
}

/** Deno allows comments and last commas under either name. Spaces keep every error in its place. */
function plainJson(text: string): string {
  const blank = (found: string): string => found[0] === '"' ? found : found.replace(/[^\n]/g, " ");
  return text.replace(/"(?:[^"\\\n]|\\.)*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)/g, blank)
    .replace(/"(?:[^"\\\n]|\\.)*"?|,(?=\s*[\]}])/g, blank);
}

function fromCargo(source: Source): Declared | undefined {
  const manifest = whole(parseToml, source);
  const workspace = childOf(manifest, "workspace");
  if (!workspace) return undefined;
  const excludes = nodePatterns(childOf(workspace, "exclude"))
    .map((it) => ({ ...it, text: `!${it.text}` }));
  const name = childOf(childOf(manifest, "package"), "name");
  return {
    tool: "cargo",
    source,
    patterns: [...nodePatterns(childOf(workspace, "members")), ...excludes],
    rootPackage: name && isValue(name) ? name.text : undefined,
  };
}

/** Half of a list of members would pass for all of it. */
function whole(parse: typeof parseYaml, source: Source): Node | undefined {
  const found: Diagnostic[] = [];
  const node = parse(source, found);
  if (hasErrors(found)) throw new UserError(found);
  return node;
}

const NOT_A_LIST = "This is not a list of folders";

function nodePatterns(node: Node | undefined): Scalar[] {
  if (!node || node.kind === "null") return [];
  if (node.kind === "array" && node.items.every(isValue)) return node.items;
  throw userError(NOT_A_LIST, node);
}

/** The list stands under `key`, or in an object there, under `inner`. */
function jsonPatterns(
  source: Source,
  key: string,
  value: unknown,
  inner: string,
): Scalar[] | undefined {
  const list: unknown = value instanceof Object && !Array.isArray(value)
    ? Reflect.get(value, inner)
    : value;
  if (list === undefined || list === null) return undefined;
  const start = Math.max(0, source.text.indexOf(`"${key}"`));
  const rest = { source, start, end: source.text.length };
  if (!Array.isArray(list) || !list.every((it) => typeof it === "string")) {
    throw userError(NOT_A_LIST, narrow(rest, `"${key}"`));
  }
  return list.map((text) => ({ ...narrow(rest, JSON.stringify(text)), kind: "string", text }));
}
