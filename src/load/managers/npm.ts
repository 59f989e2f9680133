// npm, pnpm, Yarn and Bun.
import { collecting, type Diagnostic, type Source, type Span } from "../../model/diagnostic.ts";
import { covers, parseGlob } from "../../model/glob.ts";
import type { ScriptRunner } from "../../model/task_file.ts";
import { stat } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { type JsonObject, jsonSpan, objectOf, parseJson } from "../json.ts";
import { childOf, entriesOf, isValue, type Node, type Scalar } from "../node.ts";
import { parseYaml } from "../yaml/mod.ts";
import type { BuildTool } from "./build_tool.ts";
import { DISK } from "./disk.ts";
import { describePackages, hasPackages, LISTS } from "./locks/node_modules.ts";
import { outdatedCopies } from "./locks/on_disk.ts";
import type { Declaration, Dependency, LockReader, Manager, Manifest, Tool } from "./manager.ts";
import { jsonPatterns, parseWhole, patternsOf, stringOf } from "./values.ts";
import { semverAllows } from "./versions.ts";

const MANIFESTS = ["package.json"];

/** The variables that a framework or bundler puts into what it builds, by its package. */
const FRAMEWORK_VARIABLES = new Map<string, string[]>([
  ["@angular/cli", ["NG_*"]],
  ["@babel/core", ["BABEL_ENV"]],
  ["@ngx-env/builder", ["NG_APP_*"]],
  ["@react-router/dev", ["VITE_*"]],
  ["@redwoodjs/core", ["REDWOOD_ENV_*"]],
  ["@remix-run/dev", ["VITE_*", "REMIX_*"]],
  ["@rsbuild/core", ["PUBLIC_*"]],
  ["@sanity/cli", ["SANITY_STUDIO_*"]],
  ["@solidjs/start", ["VITE_*"]],
  ["@sveltejs/kit", ["VITE_*", "PUBLIC_*"]],
  ["@vue/cli-service", ["VUE_APP_*"]],
  ["astro", ["PUBLIC_*"]],
  ["blitz", ["NEXT_PUBLIC_*", "BLITZ_PUBLIC_*"]],
  ["electron-vite", ["VITE_*", "MAIN_VITE_*", "PRELOAD_VITE_*", "RENDERER_VITE_*"]],
  ["expo", ["EXPO_PUBLIC_*"]],
  ["gatsby", ["GATSBY_*"]],
  ["next", ["NEXT_PUBLIC_*", "NEXT_DEPLOYMENT_ID"]],
  ["nitro", ["NITRO_*", "SERVER_PRESET"]],
  ["nitropack", ["NITRO_*", "SERVER_PRESET"]],
  ["nuxt", ["NUXT_*", "NITRO_*", "SERVER_PRESET", "VITE_*"]],
  ["plasmo", ["PLASMO_PUBLIC_*"]],
  ["react-dev-utils", ["REACT_APP_*"]],
  ["react-scripts", ["REACT_APP_*", "PUBLIC_URL", "BUILD_PATH", "GENERATE_SOURCEMAP"]],
  ["rolldown-vite", ["VITE_*"]],
  ["sanity", ["SANITY_STUDIO_*"]],
  ["solid-start", ["VITE_*"]],
  ["storybook", ["STORYBOOK_*"]],
  ["vite", ["VITE_*"]],
  ["vite-plus", ["VITE_*"]],
  ["vitepress", ["VITE_*"]],
  ["vitest", ["VITE_*"]],
  ["wxt", ["WXT_*", "VITE_*"]],
]);

const readNpmLock: LockReader = async (text, folder) =>
  (await import("./locks/npm.ts")).readNpmLock(text, folder);

const node: BuildTool = {
  markers: MANIFESTS,
  programs: ["node", "npm", "npx", "pnpm", "yarn"],
  variables: ["NODE_ENV", "NODE_OPTIONS", "BROWSERSLIST", "BROWSERSLIST_ENV"],
  additions: {
    NODE_OPTIONS: /--(?:require|experimental-loader) (?:"[^"]*|\S*)\.pnp\.(?:cjs|loader\.mjs)"?/g,
  },
  toolchain: {
    name: "node",
    questions: () => [{
      program: "node",
      args: ["--version"],
      significant: (output) => /^v?(\d+)\./m.exec(output)?.[1] ?? output.trim(),
    }],
    pinIn: (folder) =>
      /"volta"\s*:/.test(DISK.text(`${folder}/package.json`) ?? "") ? folder : undefined,
  },
};

const bun: BuildTool = {
  markers: ["bun.lock", "bun.lockb", "bunfig.toml"],
  programs: ["bun", "bunx"],
  variables: ["NODE_ENV", "BUN_ENV", "BUN_OPTIONS", "BUN_PUBLIC_*"],
  toolchain: {
    name: "bun",
    questions: () => [{ program: "bun", args: ["--version"], significant: (it) => it.trim() }],
  },
};

export const npm: Manager = {
  manifests: MANIFESTS,
  parseManifest,
  allowsVersion,
  allowsCycles: false,
  // pnpm ignores the `workspaces` of package.json, so its own file comes first.
  workspaceFiles: { "pnpm-workspace.yaml": pnpmWorkspace, "package.json": packageWorkspace },
  pathReaders: { "pnpm-workspace.yaml": pnpmPaths },
  lockFiles: [
    "package-lock.json",
    "npm-shrinkwrap.json",
    "pnpm-lock.yaml",
    "yarn.lock",
    "bun.lock",
    "bun.lockb",
  ],
  lockReaders: {
    "bun.lock": async (text, folder) => (await import("./locks/bun.ts")).readBunLock(text, folder),
    "package-lock.json": readNpmLock,
    "npm-shrinkwrap.json": readNpmLock,
    "pnpm-lock.yaml": async (...all) => (await import("./locks/pnpm.ts")).readPnpmLock(...all),
    "pnpm-workspace.yaml": async (...all) =>
      (await import("./locks/pnpm.ts")).readPnpmSettings(...all),
    "yarn.lock": async (...all) => (await import("./locks/yarn.ts")).readYarnLock(...all),
  },
  installs: {
    places: (folder) => [`${folder}/node_modules`, `${folder}/${LISTS.pnp}`],
    describe: describePackages,
    exist: hasPackages,
    copies: (folder, lock, text, disk) =>
      text.includes("file:") ? outdatedCopies(folder, lock.folders, disk) : [],
    command:
      /((?:(?:npm|pnpm|bun) (?:ci|i|install)|yarn(?: install)?)(?: --(?:frozen-lockfile|immutable|ignore-scripts|silent|no-audit|no-fund|prefer-offline))*) *(?:&&|$)/,
  },
  tools: [node, bun],
  packageVariables: FRAMEWORK_VARIABLES,
};

const TABLES: [string, Dependency["kind"]][] = [
  ["dependencies", "normal"],
  ["devDependencies", "dev"],
  ["peerDependencies", "peer"],
  ["optionalDependencies", "optional"],
];

function parseManifest(source: Source, folder: string): Manifest {
  const errors: Diagnostic[] = [];
  const json = collecting(errors, () => parseJson(source));
  if (!json) {
    // Those who need a broken package must still find it, and so learn that it is broken.
    const name = /"name"\s*:\s*"([^"\\]*)"/.exec(source.text)?.[1];
    return { name, dependencies: [], complete: false, errors };
  }
  return new PackageJson(json, source, folder);
}

/** Every member is read for its name, but a run asks only a few for their dependencies. */
class PackageJson implements Manifest {
  readonly name?: string;
  readonly version?: string;
  readonly complete = true;
  readonly errors: Diagnostic[] = [];
  readonly #json: JsonObject;
  readonly #source: Source;
  readonly #folder: string;
  #dependencies?: Dependency[];

  constructor(json: JsonObject, source: Source, folder: string) {
    this.name = stringOf(json.name);
    this.version = stringOf(json.version);
    this.#json = json;
    this.#source = source;
    this.#folder = folder;
  }

  get dependencies(): Dependency[] {
    this.#dependencies ??= TABLES.flatMap(([table, kind]) =>
      Object.entries(objectOf(this.#json[table])).map(([key, value]) => {
        const { name, path, range } = readSpecifier(key, String(value), this.#folder);
        return { name, kind, path, range, span: () => jsonSpan(this.#source, [table, key]) };
      })
    );
    return this.#dependencies;
  }

  get scripts(): string[] {
    return Object.entries(objectOf(this.#json.scripts))
      .flatMap(([name, command]) => stringOf(command) ? name : []);
  }

  get runner(): ScriptRunner | undefined {
    return namedRunner(this.#json);
  }

  get patches(): Dependency[] {
    const { overrides, resolutions, pnpm } = this.#json;
    const span = (): Span => jsonSpan(this.#source, []);
    return [overrides, resolutions, objectOf(pnpm).overrides].flatMap(overridesIn).map((
      [name, value],
    ) => (
      { ...readSpecifier(name, value, this.#folder), name, kind: "normal", span }
    ));
  }
}

/** The package that a key such as `a/@shop/b`, `a>b@1` or `b@npm:^1` ends in. */
const OVERRIDDEN = /((?:@[^/@>]+\/)?[^/@>]+)(?:@(?:[^/>]|>[=\d])*)?$/;

/** Each overridden package with what takes its place. npm nests them under the package that asks. */
function overridesIn(table: unknown): [name: string, value: string][] {
  return Object.entries(objectOf(table)).flatMap(([key, value]): [string, string][] => {
    const name = OVERRIDDEN.exec(key)?.[1] ?? key;
    if (typeof value === "string") return [[name, value]];
    return overridesIn(value).map(([inner, it]) => [inner === "." ? name : inner, it]);
  });
}

const BY_PATH = /^(?:file:|link:|portal:|(?:workspace:)?(?=\.\.?(?:[/\\]|$)|\/))(.*)/s;

/** `"ui": "workspace:@shop/ui@*"` and `"ui": "npm:@shop/ui"` name the package in the value. */
const ALIAS = /^(?:npm:(?![\d^~<>=*])(@?[^@]+)@?(.*)|workspace:(@?[^@]+)@)/s;

function readSpecifier(
  key: string,
  value: string,
  folder: string,
): Pick<Dependency, "name" | "path" | "range"> {
  if (/^[\d^~]/.test(value)) return { name: key, range: value };
  const path = BY_PATH.exec(value)?.[1];
  if (path !== undefined) return { name: key, path: resolve(folder, path) };
  const alias = ALIAS.exec(value);
  if (alias) return { name: alias[1] ?? alias[3], range: alias[2] };
  if (value.startsWith("workspace:")) return { name: key };
  return { name: key, range: value.replace(/^npm:/, "") };
}

/** A URL or a git repository is another copy of the package, whatever the member's version. */
const REMOTE = /^(?:https?|git(?:\+\w+)?|github|gitlab|bitbucket):|^[\w.-]+\/[\w.-]+(?:#|$)/;

function allowsVersion(range: string, version: string | undefined): boolean {
  return !REMOTE.test(range) && semverAllows(range, version);
}

function pnpmWorkspace(source: Source): Declaration | undefined {
  const packages = childOf(parseWhole(parseYaml, source), "packages");
  if (!packages) return undefined;
  const patterns = patternsOf(packages);
  return { tool: "pnpm", source, patterns, manifests: MANIFESTS, excludes: "all" };
}

/** The paths in pnpm's overrides and catalogs. */
function pnpmPaths(source: Source, folder: string): string[] {
  const valuesOf = (node: Node): string[] =>
    isValue(node) ? [node.text] : entriesOf(node).flatMap(([, it]) => valuesOf(it));
  return entriesOf(parseYaml(source, [])).filter(([key]) => /^(?:overrides|catalogs?)$/.test(key))
    .flatMap(([, node]) => valuesOf(node)).flatMap((it) =>
      readSpecifier("", it, folder).path ?? []
    );
}

function packageWorkspace(source: Source, root: string): Declaration | undefined {
  const json = parseJson(source);
  const patterns = jsonPatterns(source, json, "workspaces", "packages");
  if (!patterns) return undefined;
  const tool = toolOf(root, json);
  const declared = { tool, source, manifests: MANIFESTS };
  if (tool === "npm") return { ...declared, patterns: dropUndone(patterns), excludes: "all" };
  return { ...declared, patterns, excludes: "before", nests: tool === "yarn" };
}

/** The package manager that `packageManager` or `devEngines` names. */
function namedRunner({ packageManager, devEngines }: JsonObject): ScriptRunner | undefined {
  const name = stringOf(packageManager)?.split("@")[0] ??
    objectOf([objectOf(devEngines).packageManager].flat()[0]).name;
  return (["npm", "yarn", "bun", "pnpm"] as const).find((it) => it === name);
}

function toolOf(root: string, json: JsonObject): Tool {
  const named = namedRunner(json);
  if (named) return named;
  const has = (name: string): boolean => stat(resolve(root, name)) !== undefined;
  if (has("bun.lock") || has("bun.lockb")) return "bun";
  return has("yarn.lock") ? "yarn" : "npm";
}

/** npm forgets a whole exclude when the text of a later pattern matches it. */
function dropUndone(patterns: Scalar[]): Scalar[] {
  return patterns.filter(({ text }, at) => {
    const glob = text[0] === "!" && parseGlob(text, true);
    if (!glob || typeof glob === "string") return true;
    return !patterns.slice(at + 1).some((later) => {
      const path = later.text.split("/").filter((it) => it !== "" && it !== ".");
      const matchesItself = glob.alternatives.some((segments) =>
        (segments.includes("**") || segments.length === path.length) &&
        covers({ alternatives: [segments] }, path)
      );
      return later.text[0] !== "!" && matchesItself;
    });
  });
}
