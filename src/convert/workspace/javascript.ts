import type { Diagnostic } from "../../model/diagnostic.ts";
import type { ScriptDescription } from "../description.ts";
import type { Workspace } from "./find.ts";
import { depEntry, inMember, rootScriptName } from "./names.ts";
import { buildOutputs, byProducts, generatedTypes, holdsSources, mergeGlobs } from "./outputs.ts";
import {
  commandsReached,
  dependsOn,
  type Package,
  type Place,
  reachable,
  readPackage,
} from "./packages.ts";
import { AUTO, DEV, type WorkspaceScripts } from "./scripts.ts";

const TYPE_CHECKS = ["typecheck", "type-check", "check-types", "check:types"];

/** A command that runs a script in other packages, which the shared scripts do in its place. */
const RUNS_MEMBERS = new RegExp(
  [
    /\b(?:pnpm|bun)\b[^&|;]*\s(?:-r|--recursive|--filter|-F|-C|--dir|--cwd|--workspaces)\b/,
    /\bnpm\b[^&|;]*\s(?:-ws?|--ws|--workspaces?|--prefix)\b/,
    /\byarn\s+(?:workspaces?|--cwd)\b/,
    /(?<![\w./-])(?:turbo|lerna|nx|wsrun|ultra|lage|moon|rush|xeq)\s/,
  ].map(({ source }) => source).join("|"),
);

interface Context {
  top: Package;
  members: Package[];
}

/** The scripts for an npm, pnpm, Yarn or Bun workspace. */
export function javaScriptScripts(
  workspace: Workspace,
  coverRoot: boolean,
): WorkspaceScripts {
  // The members' graph has reported a broken manifest already.
  const reported: Diagnostic[] = [];
  const top = readPackage({ name: "", path: "", folder: workspace.root }, reported);
  const members = workspace.members.map((it) => readPackage(it, reported));
  const context = { top, members };
  const names = namesFor(members);
  const covered = names.filter((name) =>
    coverRoot && top.scripts.has(name) && !runsMembers(top, name)
  );
  const rootName = (name: string): string => rootScriptName(name, members);

  const scripts: ScriptDescription[] = [];
  for (const name of names) {
    scripts.push(...memberScripts(name, context, covered.includes("build") && rootName("build")));
    if (!covered.includes(name)) continue;
    const built = covered.includes("build") && name !== "build";
    scripts.push({
      ...scriptFor(name, [top], top.folder, false),
      name: rootName(name),
      description: `Run the root package's ${name} script`,
      deps: [
        ...buildsBeforeRoot(name, context),
        ...built && name === "test" ? [rootName("build")] : [],
      ],
    });
  }
  return { scripts: [...scripts, DEV], notes: coverRoot ? notesOnRoot(top, names, covered) : [] };
}

/** The scripts for one package that is in no workspace of its package manager. */
export function packageScripts(place: Place, root: string): ScriptDescription[] {
  const it = readPackage(place, []);
  return namesFor([it]).filter((name) => it.scripts.has(name)).map((name) => {
    const script = scriptFor(name, [it], root, false);
    return { ...script, deps: script.deps!.filter((dep) => dep[0] === "^" || it.scripts.has(dep)) };
  });
}

function namesFor(packages: Package[]): string[] {
  const inUse = (name: string): boolean => packages.some((it) => it.scripts.has(name));
  return ["build", "test", "lint", ...TYPE_CHECKS.filter(inUse), "dev"];
}

/** Whether a script of the root runs scripts of the members. */
export function runsMembers(top: Package, name: string): boolean {
  return commandsReached(top, name).some((command) => RUNS_MEMBERS.test(command));
}

/** The shared script, and one for each member that needs other outputs or deps. */
function memberScripts(
  name: string,
  context: Context,
  rootBuild: string | false,
): ScriptDescription[] {
  const { top, members } = context;
  const having = members.filter((it) => it.scripts.has(name));
  const shared = scriptFor(name, having, top.folder, true);
  // An examples folder uses the library at the root, which is no member that `^build` could reach.
  const usedByRoot = reachable([top], members, dependsOn);
  const waitsForRoot = (it: Package): boolean =>
    rootBuild !== false && dependsOn(it, top) && !usedByRoot.has(it);
  const allWait = members.length > 0 && members.every(waitsForRoot);
  const throughOwnBuild = name === "test";
  if (allWait && !throughOwnBuild) shared.deps!.push(`:${rootBuild}`);

  const exceptions = members.flatMap((member) => {
    const waits = !allWait && !throughOwnBuild && waitsForRoot(member) &&
      (name === "build" || member.scripts.has(name));
    // One package's `lib` is built, and another's is written by hand.
    const clash = shared.outputs?.find((glob) =>
      glob !== "dist" && holdsSources(member, glob, top.folder)
    );
    if (!waits && !clash) return [];
    const own = scriptFor(name, [member], top.folder, false);
    const deps = throughOwnBuild ? [depEntry(`${member.name}:build`)] : own.deps!;
    if (rootBuild && !throughOwnBuild && waitsForRoot(member)) deps.push(rootBuild);
    const comment = clash ? `Here, ${clash} is no output.` : "It needs the root package.";
    const acting = member.scripts.has(name) ? own : { name, sources: own.sources };
    return inMember(member, { ...acting, comment, description: undefined, deps });
  });
  return [{ ...shared, name: `*:${name}` }, ...exceptions];
}

/** The root package comes after the members, but for those that need it. */
function buildsBeforeRoot(name: string, { top, members }: Context): string[] {
  const users = reachable([top], members, (from, to) => dependsOn(to, from));
  const needsBuilds = name === "build" || name === "test";
  if (needsBuilds && users.size === 0 && members.length > 0) return ["*:build"];
  // A member that has no build stands for those of the members that it needs.
  const needs = (from: Package, to: Package): boolean =>
    (from === top || !from.scripts.has("build")) && dependsOn(from, to);
  return [...reachable([top], members, needs)].filter((it) => it.scripts.has("build"))
    .map((it) => depEntry(`${it.name}:build`));
}

/** A script that fits some packages. */
function scriptFor(
  name: string,
  packages: Package[],
  root: string,
  isShared: boolean,
): ScriptDescription {
  const description = `Run the package's ${name} script${isShared ? ", if it has one" : ""}`;
  const about = { name, description, package_script: name };
  if (name === "dev") return { ...about, deps: ["^build"], ready: true, watch: [] };
  if (name === "build") {
    return {
      ...about,
      deps: ["^build"],
      sources: [AUTO],
      outputs: mergeGlobs([["dist"], ...packages.map((it) => buildOutputs(it, root))]),
    };
  }
  const unwanted = packages.flatMap((it) => byProducts(it, root, name)).map((glob) => `!${glob}`);
  const isTest = name === "test";
  // A test has them as the outputs of its dep.
  const types = isTest ? [] : packages.flatMap((it) => generatedTypes(it, name));
  // A script of the root that leaves none of its outputs always runs.
  const mayCover = isShared ||
    packages.some((it) => /cov|\b(?:c8|nyc)\b/.test(commandsReached(it, name).join()));
  return {
    ...about,
    deps: [isTest ? "build" : "^build"],
    sources: [AUTO, ...new Set(types)],
    outputs: mergeGlobs([isTest && mayCover ? ["coverage"] : [], unwanted]),
  };
}

function notesOnRoot(top: Package, names: string[], covered: string[]): string[] {
  const replaced = names.filter((name) => top.scripts.has(name) && !covered.includes(name));
  const isHook = (name: string): boolean => names.includes(name.replace(/^(?:pre|post)/, ""));
  const others = [...top.scripts.keys()].filter((name) => !isHook(name));
  const notes = replaced.map((name) =>
    `The root's "${name}" is not covered, since it runs other packages' scripts: \`${
      top.scripts.get(name)
    }\`. \`xeq ${name}\` runs each member's own.`
  );
  if (others.length > 0) {
    notes.push(
      `Other scripts of the root are not covered, and stay in package.json: ${others.join(", ")}.`,
    );
  }
  return notes;
}
