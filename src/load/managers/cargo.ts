import type { Diagnostic, Source } from "../../model/diagnostic.ts";
import { dirname, resolve } from "../../system/path.ts";
import { childOf, entriesOf, isValue, type Node } from "../node.ts";
import { parseToml } from "../toml/mod.ts";
import type { Declaration, Dependency, Manager, Manifest, ManifestReader } from "./manager.ts";
import { NATIVE_VARIABLES } from "./native_variables.ts";
import { membersAndExcludes, nodeAt, parseWhole, textAt } from "./values.ts";
import { semverAllows } from "./versions.ts";

const MANIFESTS = ["Cargo.toml"];

export const cargo: Manager = {
  manifests: MANIFESTS,
  parseManifest,
  inherit,
  allowsVersion,
  allowsCycles: false,
  workspaceFiles: { "Cargo.toml": workspace },
  lockReaders: {
    "Cargo.lock": async (text, folder, manifestIn) =>
      (await import("./locks/cargo.ts")).readCargoLock(text, folder, manifestIn),
  },
  toolchain: {
    name: "rustc",
    program: "rustc",
    args: ["--version"],
    // The commit stays, since it is all that tells one nightly from the next.
    significant: (output) => output.trim().replace(/^rustc /, ""),
  },
  variables: [
    "CARGO_BUILD_RUSTDOCFLAGS",
    "CARGO_BUILD_RUSTFLAGS",
    "CARGO_BUILD_TARGET",
    "CARGO_ENCODED_RUSTDOCFLAGS",
    "CARGO_ENCODED_RUSTFLAGS",
    "CARGO_PROFILE_*",
    "RUSTC_BOOTSTRAP",
    "RUSTDOCFLAGS",
    "RUSTFLAGS",
    ...NATIVE_VARIABLES,
  ],
};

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
