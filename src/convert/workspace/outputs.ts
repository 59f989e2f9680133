// Guesses what a JavaScript package's build writes. A miss is safe: under `:auto`, xeq does not
// record a run that wrote ignored files outside its outputs, and names the glob to add.
import ignore from "ignore";

import { readSource } from "../../load/read_source.ts";
import { collecting } from "../../model/diagnostic.ts";
import { isFolder, stat } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { commandsReached, type Package } from "./packages.ts";
import { compilerSettings } from "./tsconfig.ts";

/** A tool, what its build is for, and what else it leaves. */
interface Framework {
  dependency: string;
  /** A library may depend on the tool too, but its scripts do not run it. */
  command: RegExp;
  results?: string[];
  byProducts?: string[];
  /** The types that it generates, which a type check reads although git ignores them. */
  types?: string[];
}

const FRAMEWORKS: Framework[] = [
  {
    dependency: "next",
    command: /\bnext\s/,
    results: [".next", "!.next/cache", "!.next/dev"],
    byProducts: ["next-env.d.ts", ".next/types"],
    types: [".next/types/*", "next-env*.d.ts"],
  },
  {
    dependency: "nuxt",
    command: /\bnux[ti]/,
    results: [".output"],
    byProducts: [".nuxt"],
    types: [".nuxt/*"],
  },
  { dependency: "astro", command: /\bastro\b/, byProducts: [".astro"], types: [".astro/*"] },
  {
    dependency: "@sveltejs/kit",
    command: /\b(?:svelte|vite)/,
    results: ["build"],
    byProducts: [".svelte-kit"],
    types: [".svelte-kit/{types,*.ts,*.json}"],
  },
  {
    dependency: "@react-router/dev",
    command: /\b(?:react-router|vite)/,
    results: ["build"],
    byProducts: [".react-router"],
    types: [".react-router/*"],
  },
  { dependency: "@remix-run/dev", command: /\b(?:remix|vite)\b/, results: ["build"] },
  {
    dependency: "@docusaurus/core",
    command: /\bdocusaurus\b/,
    results: ["build"],
    byProducts: [".docusaurus"],
  },
  {
    dependency: "@tanstack/react-start",
    command: /\bvite\b/,
    results: [".output"],
    byProducts: [".nitro", ".tanstack"],
  },
  { dependency: "react-scripts", command: /\b(?:react-scripts|craco)\b/, results: ["build"] },
  {
    dependency: "vitepress",
    command: /\bvitepress\b/,
    results: ["{.,docs}/.vitepress/dist", "!{.,docs}/.vitepress/{cache,.temp}"],
  },
];

/** The globs of all that a package's build is likely to write. */
export function buildOutputs(it: Package, root: string): string[] {
  const { main, module, types, bin, exports } = it.manifest;
  const entryFolders = stringsIn([main, module, types, bin, exports]).map(trimPath)
    .filter((path) => path.includes("/")).map((path) => path.split("/")[0]);
  const compiled = compilerSettings(it.folder).flatMap(({ folders }) => folders);
  const flagged = commandsReached(it, "build")
    .flatMap((command) => [...command.matchAll(/--out-?dir[ =]([\w./-]+)/gi)])
    .map(([, folder]) => trimPath(folder));
  const named = [...entryFolders, ...compiled, ...flagged].filter(isPlainSubpath);
  const present = ["build", "out", "lib"].filter((name) => isFolder(resolve(it.folder, name)));
  const results = frameworksOf(it, "build").flatMap(({ results = [] }) => results);
  const guessed = [...named, ...present, ...results].filter((glob) =>
    !holdsSources(it, glob, root)
  );
  return mergeGlobs([["dist"], guessed, byProducts(it, root, "build")]);
}

/** What the tools of a script write for their own use, which few people think of as outputs. */
export function byProducts(it: Package, root: string, script: string): string[] {
  const globs = frameworksOf(it, script).flatMap(({ byProducts = [] }) => byProducts);
  if (commandsReached(it, script).some((command) => /\b(?:tsc|tsgo|tsup|nest)\b/.test(command))) {
    // Were this left behind when the outputs are gone, an incremental tsc would write nothing.
    const elsewhere = compilerSettings(it.folder).flatMap(({ buildInfo }) => buildInfo ?? []);
    globs.push("*.tsbuildinfo", ...elsewhere.filter((path) => !/^[^/]*\.tsbuildinfo$/.test(path)));
  }
  return globs.filter((glob) => !holdsSources(it, glob, root));
}

/** The generated types that a script may read, and does not make for itself. */
export function generatedTypes(it: Package, script: string): string[] {
  const itself = frameworksOf(it, script);
  return frameworksOf(it, "build").filter((framework) => !itself.includes(framework))
    .flatMap(({ types = [] }) => types);
}

/** Whether a glob names files that tools keep only to be quicker next time, or for an editor. */
export function isByProduct(glob: string): boolean {
  return /tsbuildinfo|(?:^|\/)\.?cache(?:\/|$)/i.test(glob) ||
    FRAMEWORKS.some(({ byProducts }) => byProducts?.includes(glob));
}

/** Joins lists of globs, without those that another one covers. The `!` ones come last. */
export function mergeGlobs(lists: string[][]): string[] {
  const all = [...new Set(lists.flat())];
  const included = all.filter((glob) => glob[0] !== "!");
  return [
    ...included.filter((glob) => !included.some((other) => glob.startsWith(`${other}/`))),
    ...all.filter((glob) => glob[0] === "!"),
  ];
}

/** Whether something is at a path in a package that git would track, so that no build made it. */
export function holdsSources({ folder, path }: Package, name: string, root: string): boolean {
  const found = stat(resolve(folder, name));
  if (!found) return false;
  const parts = [...path.split("/").filter(Boolean), found.isDirectory ? `${name}/` : name];
  // The nearest .gitignore that has a rule for it decides.
  for (let depth = parts.length - 1; depth >= 0; depth--) {
    const file = resolve(root, ...parts.slice(0, depth), ".gitignore");
    const rules = stat(file) && collecting([], () => readSource(file).text);
    const { ignored, unignored } = ignore().add(rules ?? "").test(parts.slice(depth).join("/"));
    if (ignored || unignored) return unignored;
  }
  return true;
}

function frameworksOf(it: Package, script: string): Framework[] {
  const commands = commandsReached(it, script).join("\n");
  return FRAMEWORKS.filter(({ dependency, command }) =>
    it.dependencies.has(dependency) && command.test(commands)
  );
}

function isPlainSubpath(path: string): boolean {
  return path.split("/").every((name) =>
    /^[\w.-]+$/.test(name) && !/^(?:\.+|node_modules)$/.test(name)
  );
}

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return value && typeof value === "object" ? Object.values(value).flatMap(stringsIn) : [];
}

function trimPath(path: string): string {
  return path.replace(/^(?:\.\/)+|\/+$/g, "");
}
