// uv and Poetry, and any other tool that keeps to the standard tables of pyproject.toml.
import type { Diagnostic, Source } from "../../model/diagnostic.ts";
import { stat } from "../../system/files.ts";
import { resolve, WINDOWS } from "../../system/path.ts";
import { childOf, entriesOf, isValue, type Node, type Scalar } from "../node.ts";
import { parseToml } from "../toml/mod.ts";
import type { Place, Question } from "./build_tool.ts";
import { installedInVenv, normalizeName, ownVenvs, venvsOf } from "./locks/venv.ts";
import type { Declaration, Dependency, Manager, Manifest } from "./manager.ts";
import { NATIVE_VARIABLES } from "./native.ts";
import { itemsOf, membersAndExcludes, nodeAt, parseWhole, textAt } from "./values.ts";
import { semverAllows } from "./versions.ts";

const MANIFESTS = ["pyproject.toml"];

const VARIABLES = [
  "PYTEST_ADDOPTS PYTEST_PLUGINS PYTHONHASHSEED PYTHONOPTIMIZE PYTHONPATH PYTHONWARNINGS",
  "SETUPTOOLS_SCM_PRETEND_VERSION* UV_NO_DEFAULT_GROUPS UV_NO_DEV UV_NO_GROUP UV_PYTHON UV_RESOLUTION",
].join(" ").split(" ");

export const python: Manager = {
  manifests: MANIFESTS,
  parseManifest,
  allowsVersion,
  allowsCycles: true,
  workspaceFiles: { "pyproject.toml": workspace },
  pathReaders: { "requirements.txt": requirementPaths },
  lockFiles: ["uv.lock", "poetry.lock", "pdm.lock", "Pipfile.lock", "pylock.toml"],
  lockReaders: {
    "uv.lock": async (text, folder) => (await import("./locks/uv.ts")).readUvLock(text, folder),
  },
  installs: {
    places: venvsOf,
    offSwitch: "UV_NO_SYNC",
    describe: (folder, disk) =>
      installedInVenv(folder, disk).map(({ name, id }) => `${name} ${id}`),
    exist: (folder, disk) => installedInVenv(folder, disk).length > 0,
    command: /(?!.*--(?:no-sync|no-project|check|dry-run))(?:uv run\b|(uv sync(?: --[\w-]+)*))/,
  },
  tools: [{
    markers: [...MANIFESTS, "requirements.txt", "setup.py", "Pipfile"],
    programs: ["python", "python3", "uv", "pytest"],
    variables: [...VARIABLES, ...NATIVE_VARIABLES],
    toolchain: { name: "python", questions },
  }],
  packageVariables: new Map([["django", ["DJANGO_SETTINGS_MODULE"]]]),
};

/** The Python of the nearest environment, or else the one that uv would make it with. */
function questions({ folders, variable }: Place): Question[] {
  const significant = (output: string): string => /\d+\.\d+/.exec(output)?.[0] ?? output.trim();
  const own = folders.flatMap(({ path }) => ownVenvs(path, variable))
    .map((it) => WINDOWS ? `${it}/Scripts/python.exe` : `${it}/bin/python`).find(stat);
  if (!own && folders.some((it) => it.has("uv.lock"))) {
    return [{ program: "uv", args: ["python", "find", "--show-version"], significant }];
  }
  return [{ program: own ?? (WINDOWS ? "python" : "python3"), args: ["--version"], significant }];
}

function parseManifest(source: Source, folder: string): Manifest {
  const errors: Diagnostic[] = [];
  const root = parseToml(source, errors);
  const project = childOf(root, "project");
  const poetry = nodeAt(root, "tool", "poetry");
  // A Hatch plugin may hold the lists in place of [project], to put the version into them.
  const hooks = valuesOf(nodeAt(root, "tool", "hatch", "metadata", "hooks"))
    .filter((it) => childOf(it, "dependencies") ?? childOf(it, "optional-dependencies"));

  const required = [
    ...[project, ...hooks].map((it) => childOf(it, "dependencies")),
    nodeAt(root, "build-system", "requires"),
  ];
  const extras = [project, ...hooks].flatMap((it) =>
    valuesOf(childOf(it, "optional-dependencies"))
  );
  const groups = [
    ...valuesOf(childOf(root, "dependency-groups")),
    ...valuesOf(nodeAt(root, "tool", "pdm", "dev-dependencies")),
    nodeAt(root, "tool", "uv", "dev-dependencies"),
  ];
  const listed = [
    ...required.flatMap((list) => requirements(list, "normal", folder)),
    ...extras.flatMap((list) => requirements(list, "optional", folder)),
    ...groups.flatMap((list) => requirements(list, "dev", folder)),
    ...poetryDependencies(poetry, folder),
  ];

  const writtenName = textAt(project, "name") ?? textAt(poetry, "name");
  const dynamic = itemsOf(childOf(project, "dynamic"))
    .some((it) => isValue(it) && it.text.endsWith("dependencies"));
  return {
    name: writtenName && normalizeName(writtenName),
    writtenName,
    version: textAt(project, "version") ?? textAt(poetry, "version"),
    dependencies: withUvSources(listed, nodeAt(root, "tool", "uv", "sources"), folder),
    // Dynamic ones stand in setup.py or requirements.txt. The file may also hold only settings.
    complete: (project ?? poetry) && (poetry !== undefined || hooks.length > 0 || !dynamic),
    errors,
  };
}

/** Lines such as `-e ../lib`, `lib @ file:../lib` and `-r ../common.txt`. */
function requirementPaths({ text }: Source, folder: string): string[] {
  const paths = text.matchAll(/^(?:[^#\n]*(?:[ =]|file:(?:\/\/)?))?(\.\.[/\\][^\s[;#]*)/gm);
  return Array.from(paths, (it) => resolve(folder, it[1]));
}

function valuesOf(table: Node | undefined): Node[] {
  return entriesOf(table).map(([, value]) => value);
}

/** A name, any extras, and then a URL or versions, up to the marker. */
const REQUIREMENT = /^\s*([a-z\d][\w.-]*)\s*(?:\[[^\]]*\])?\s*(?:@\s*([^\s;]+)|\(?([^;)]*))/i;

/** Hatch and PDM each have a way to write the project's folder in a URL. */
const LOCAL_URL =
  /^(?:\{root:uri\}\/|file:\/\/\/\$\{PROJECT_ROOT\}\/|file:(?:\/\/)?|(?=\.))([^#]*)/;

function requirements(
  list: Node | undefined,
  kind: Dependency["kind"],
  folder: string,
): Dependency[] {
  return itemsOf(list).filter(isValue).flatMap((item: Scalar) => {
    const match = REQUIREMENT.exec(item.text);
    if (!match) return [];
    const [, name, url = "", range] = match;
    const written = LOCAL_URL.exec(url)?.[1];
    const path = written === undefined ? undefined : resolve(folder, written);
    return [{ name: normalizeName(name), kind, path, range, span: () => item }];
  });
}

function poetryDependencies(poetry: Node | undefined, folder: string): Dependency[] {
  const read = (table: Node | undefined, kind: Dependency["kind"]): Dependency[] =>
    entriesOf(table).filter(([key]) => key !== "python").flatMap(([key, choices]) =>
      itemsOf(choices).map((value) => ({
        name: normalizeName(key),
        kind: kind === "normal" && textAt(value, "optional") === "true" ? "optional" : kind,
        path: pathOf(value, folder),
        range: isValue(value) ? value.text : textAt(value, "version"),
        span: () => value,
      }))
    );
  const groups = valuesOf(childOf(poetry, "group")).map((it) => childOf(it, "dependencies"));
  return [
    ...read(childOf(poetry, "dependencies"), "normal"),
    ...[childOf(poetry, "dev-dependencies"), ...groups].flatMap((it) => read(it, "dev")),
  ];
}

function pathOf(table: Node, folder: string): string | undefined {
  const path = textAt(table, "path");
  return path === undefined ? undefined : resolve(folder, path);
}

/** `[tool.uv.sources]` says where a listed package comes from, whatever versions it is listed with. */
function withUvSources(
  listed: Dependency[],
  table: Node | undefined,
  folder: string,
): Dependency[] {
  const sources = new Map(entriesOf(table).map(([key, it]) => [normalizeName(key), itemsOf(it)]));
  return listed.flatMap((dependency) => {
    const local = (sources.get(dependency.name) ?? [])
      .filter((it) => childOf(it, "path") ?? childOf(it, "workspace"));
    if (local.length === 0) return [dependency];
    return local.map((it) => ({ ...dependency, path: pathOf(it, folder), range: undefined }));
  });
}

/** Compares plain numbers only. Any other version or clause counts as allowed. */
function allowsVersion(range: string, version: string | undefined): boolean {
  if (version === undefined || !/^\d+(?:\.\d+){0,2}$/.test(version)) return true;
  if (range.includes("|")) return true;
  return range.split(",").every((clause) => semverAllows(toSemver(clause), padded(version)));
}

function toSemver(clause: string): string {
  const match = /^(==|~=|[<>]=?|\^|~|)(\d+(?:\.\d+){0,2})(\.\*)?$/.exec(clause.replaceAll(" ", ""));
  if (!match) return "*";
  const [, operator, number, wildcard] = match;
  if (wildcard) return `${number}.x`;
  if (operator === "^" || operator === "~") return operator + number;
  if (operator === "~=") return `>=${padded(number)} ${number.replace(/\d+$/, "x")}`;
  return operator.replace("==", "") + padded(number);
}

function padded(version: string): string {
  return [...version.split("."), "0", "0"].slice(0, 3).join(".");
}

function workspace(source: Source): Declaration | undefined {
  const table = nodeAt(parseWhole(parseToml, source), "tool", "uv", "workspace");
  return table && {
    tool: "uv",
    source,
    patterns: membersAndExcludes(table),
    manifests: MANIFESTS,
    excludes: "all",
    includesRoot: true,
  };
}
