import type { Diagnostic, Source } from "../../model/diagnostic.ts";
import { dirname, resolve } from "../../system/path.ts";
import { childOf, entriesOf, isValue, type Node } from "../node.ts";
import { parseToml } from "../toml/mod.ts";
import type { Place, Question } from "./build_tool.ts";
import { DISK } from "./disk.ts";
import type { Declaration, Dependency, Manager, Manifest, ManifestReader } from "./manager.ts";
import { NATIVE_VARIABLES } from "./native.ts";
import { membersAndExcludes, nodeAt, parseWhole, textAt } from "./values.ts";
import { semverAllows } from "./versions.ts";

const MANIFESTS = ["Cargo.toml"];

/** Cargo, rustc, the test harness and the `cc` crate read these. */
const VARIABLES = [
  "CARGO_ALIAS_* CARGO_BUILD_RUST* CARGO_BUILD_TARGET* CARGO_BUILD_BUILD_DIR CARGO_BUILD_WARNINGS",
  "CARGO_ENCODED_* CARGO_PROFILE_* CARGO_TARGET_* CARGO_UNSTABLE_* CLIPPY_CONF_DIR",
  "RUSTC_* RUSTDOC RUSTDOCFLAGS RUSTFLAGS RUST_MIN_STACK RUST_TEST_*",
  "AR_* CC_* CXX_* CFLAGS_* CXXFLAGS_* HOST_CC HOST_CFLAGS TARGET_CC TARGET_CFLAGS",
].join(" ").split(" ");

export const cargo: Manager = {
  manifests: MANIFESTS,
  parseManifest,
  inherit,
  allowsVersion,
  allowsCycles: false,
  workspaceFiles: { "Cargo.toml": workspace },
  pathReaders: { ".cargo/config.toml": configPaths },
  neededOfEach: [...MANIFESTS, "src/lib.rs", "src/main.rs"],
  lockFiles: ["Cargo.lock"],
  lockReaders: {
    "Cargo.lock": async (text, folder, { manifestIn }) =>
      (await import("./locks/cargo.ts")).readCargoLock(text, folder, manifestIn),
  },
  tools: [{
    markers: MANIFESTS,
    programs: ["cargo", "rustc"],
    variables: [...VARIABLES, ...NATIVE_VARIABLES],
    gitMarks: ["vergen", ...["", "../", "../../"].map((it) => `rerun-if-changed=${it}.git`)],
    toolchain: { name: "rustc", questions, pinIn },
  }],
};

function questions({ commands, variable }: Place): Question[] {
  // rustup lets a command choose, as in `cargo +nightly fmt`.
  const chosen = Array.from(commands.matchAll(/\b(?:cargo|rustc) +(\+[\w.-]+)/g), (it) => [it[1]]);
  return [[], ...chosen].map((lead) => ({
    program: variable("RUSTC") || "rustc",
    args: [...lead, "--version"],
    // The commit stays, since it is all that tells one nightly from the next.
    significant: (output) => output.trim().replace(/^rustc /, ""),
  }));
}

/** `rustup override set` leaves no file in the folder. */
function pinIn(folder: string, { variable }: Place): string | undefined {
  const home = variable("RUSTUP_HOME") ?? `${variable("HOME") ?? variable("USERPROFILE")}/.rustup`;
  const settings = DISK.text(`${home}/settings.toml`);
  return settings?.replace(/\\+/g, "/").includes(folder) ? folder : undefined;
}

function parseManifest(source: Source, folder: string): Manifest {
  const errors: Diagnostic[] = [];
  const root = parseToml(source, errors);
  const read = (table: Node | undefined, kind: Dependency["kind"]): Dependency[] =>
    entriesOf(table).map(([key, value]) => readDependency(key, value, kind, folder));

  const targets = entriesOf(childOf(root, "target")).map(([, table]) => table);
  const dependencies = [root, ...targets].flatMap(entriesOf).flatMap(([key, table]) => {
    if (/^dev[-_]dependencies$/.test(key)) return read(table, "dev");
    return /^(?:build[-_])?dependencies$/.test(key) ? read(table, "normal") : [];
  });
  const shared = entriesOf(nodeAt(root, "workspace", "dependencies"))
    .map(([key, value]) => [key, readDependency(key, value, "normal", folder)] as const);
  const patchTables = entriesOf(childOf(root, "patch")).map(([, table]) => table);
  const workspacePath = textAt(root, "package", "workspace");
  return {
    name: textAt(root, "package", "name"),
    version: textAt(root, "package", "version"),
    dependencies,
    complete: true,
    workspace: childOf(root, "workspace") && {
      version: textAt(root, "workspace", "package", "version"),
      dependencies: new Map(shared),
    },
    patches: [...patchTables, childOf(root, "replace")].flatMap((it) => read(it, "normal")),
    inheritsVersion: textAt(root, "package", "version", "workspace") === "true",
    workspaceFolder: workspacePath && resolve(folder, workspacePath),
    errors,
  };
}

/** Cargo's own settings may hold a `[patch]` too. */
function configPaths(source: Source, folder: string): string[] {
  return parseManifest(source, folder).patches!.flatMap(({ path }) => path ?? []);
}

function readDependency(
  key: string,
  value: Node,
  kind: Dependency["kind"],
  folder: string,
): Dependency {
  const path = textAt(value, "path");
  return {
    name: textAt(value, "package") ?? key,
    kind: textAt(value, "optional") === "true" ? "optional" : kind,
    path: path === undefined ? undefined : resolve(folder, path),
    range: isValue(value) ? value.text : textAt(value, "version"),
    inherited: textAt(value, "workspace") === "true",
    span: () => value,
  };
}

function inherit(manifest: Manifest, folder: string, manifestIn: ManifestReader): Manifest {
  const inheritsDependencies = manifest.dependencies.some((it) => it.inherited);
  if (!inheritsDependencies && !manifest.inheritsVersion) return manifest;
  const root = manifest.workspace
    ? manifest
    : workspaceRoot(manifest.workspaceFolder ?? dirname(folder), manifestIn);
  if (!root) return manifest;
  const dependencies = manifest.dependencies.map((own) => {
    const shared = own.inherited && root.workspace?.dependencies.get(own.name);
    return shared ? { ...shared, kind: own.kind, span: own.span } : own;
  });
  const rootErrors = inheritsDependencies && root !== manifest ? root.errors : [];
  return {
    ...manifest,
    version: manifest.inheritsVersion ? root.workspace?.version : manifest.version,
    dependencies,
    errors: [...manifest.errors, ...rootErrors],
  };
}

/** The nearest manifest that has a `[workspace]`, or is so broken that it may have one. */
function workspaceRoot(start: string, manifestIn: ManifestReader): Manifest | undefined {
  for (let folder = start;; folder = dirname(folder)) {
    const manifest = manifestIn(folder);
    if (manifest && (manifest.workspace || manifest.errors.length > 0)) return manifest;
    if (folder === dirname(folder)) return undefined;
  }
}

/** Cargo's ranges are npm's, but with commas, and a bare version means `^`. */
function allowsVersion(range: string, version: string | undefined): boolean {
  const parts = range.split(",").map((part) => part.replaceAll(" ", ""));
  return parts.every((part) => semverAllows(/^\d[^*]*$/.test(part) ? `^${part}` : part, version));
}

function workspace(source: Source): Declaration | undefined {
  const table = childOf(parseWhole(parseToml, source), "workspace");
  return table && {
    tool: "cargo",
    source,
    patterns: membersAndExcludes(table),
    manifests: MANIFESTS,
    excludes: "beneath",
    includesRoot: true,
    followsPaths: true,
  };
}
