import { collecting, type Diagnostic, type Source } from "../../model/diagnostic.ts";
import { parseJson } from "../json.ts";
import { childOf, entriesOf, type Node } from "../node.ts";
import { readSource } from "../read_source.ts";
import { parseToml } from "../toml/mod.ts";

/** The manifests that say which members a member needs. Their packages do not mix. */
export const LINKING_MANIFESTS = ["package.json", "Cargo.toml"] as const;
export type ManifestName = typeof LINKING_MANIFESTS[number];

/** What xeq takes from a manifest. A broken one still gives what could be read. */
export interface Manifest {
  name?: string;
  /** The packages in all of its dependency tables. */
  dependencies: string[];
  /** For Cargo, the dependencies that are defined by the workspace's own manifest. */
  inherited: string[];
  /** For Cargo, the package behind each name of `[workspace.dependencies]`. */
  renames?: Map<string, string>;
  errors: Diagnostic[];
}

/** Reads the manifest in a folder. */
export function readManifest(folder: string, kind: ManifestName): Manifest {
  const errors: Diagnostic[] = [];
  try {
    // Plain UTF-8 that parses is the usual case, and a workspace may have thousands of these.
    if (kind === "package.json") {
      return fromNpmPackage(JSON.parse(Deno.readTextFileSync(`${folder}/${kind}`)));
    }
  } catch {
    // The careful reading finds the encoding, or the place of the error.
  }
  const source = collecting(errors, () => readSource(`${folder}/${kind}`));
  return source ? parseManifest(source, kind) : { dependencies: [], inherited: [], errors };
}

/** Reads the text of a manifest. */
export function parseManifest(source: Source, kind: ManifestName): Manifest {
  return kind === "package.json" ? fromPackageJson(source) : fromCargo(source);
}

const NPM_TABLES = ["dependencies", "devDependencies", "peerDependencies", "optionalDependencies"];

/** `"ui": "workspace:@shop/ui@*"` and `"ui": "npm:@shop/ui"` name the package in the value. */
const NPM_ALIAS = /^(?:npm:(@?[^@]+)|workspace:(@?[^@]+)@)/;

function fromPackageJson(source: Source): Manifest {
  const errors: Diagnostic[] = [];
  const json = collecting(errors, () => parseJson(source));
  // Those who need a broken package must still find it, and so learn that it is broken.
  return {
    ...fromNpmPackage(json ?? { name: /"name"\s*:\s*"([^"\\]*)"/.exec(source.text)?.[1] }),
    errors,
  };
}

function fromNpmPackage(json: Record<string, unknown>): Manifest {
  const { name } = json;
  const dependencies: string[] = [];
  for (const key of NPM_TABLES) {
    const table = json[key];
    for (const [written, version] of table ? Object.entries(table) : []) {
      const alias = NPM_ALIAS.exec(String(version));
      dependencies.push(alias?.[1] ?? alias?.[2] ?? written);
    }
  }
  return {
    name: typeof name === "string" ? name : undefined,
    dependencies,
    inherited: [],
    errors: [],
  };
}

function fromCargo(source: Source): Manifest {
  const errors: Diagnostic[] = [];
  const root = parseToml(source, errors);
  const dependencies: string[] = [];
  const inherited: string[] = [];
  for (const holder of [root, ...entriesOf(childOf(root, "target")).map(([, it]) => it)]) {
    for (const [key, table] of entriesOf(holder)) {
      if (!/^(?:(?:dev|build)[-_])?dependencies$/.test(key)) continue;
      for (const [name, spec] of entriesOf(table)) {
        if (textAt(spec, "workspace") === "true") inherited.push(name);
        else dependencies.push(textAt(spec, "package") ?? name);
      }
    }
  }
  const shared = entriesOf(childOf(childOf(root, "workspace"), "dependencies"));
  const renames = new Map(shared.map(([name, spec]) => [name, textAt(spec, "package") ?? name]));
  return {
    name: textAt(childOf(root, "package"), "name"),
    dependencies,
    inherited,
    renames,
    errors,
  };
}

function textAt(node: Node | undefined, key: string): string | undefined {
  const value = childOf(node, key);
  return value && "text" in value ? value.text : undefined;
}
