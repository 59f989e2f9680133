import { collecting, type Source } from "../../model/diagnostic.ts";
import { resolve } from "../../system/path.ts";
import { objectOf, parseJson } from "../json.ts";
import type { Declaration, Manager, Manifest } from "./manager.ts";
import { jsonPatterns, stringOf } from "./values.ts";

const MANIFESTS = ["deno.json", "deno.jsonc"];

export const deno: Manager = {
  manifests: MANIFESTS,
  parseManifest,
  allowsCycles: true,
  workspaceFiles: { "deno.json": workspace, "deno.jsonc": workspace },
  pathReaders: { "deno.json": importPaths, "deno.jsonc": importPaths },
  lockFiles: ["deno.lock"],
  lockReaders: {},
  tools: [{
    markers: MANIFESTS,
    programs: ["deno"],
    variables: ["NODE_ENV", "DENO_COMPAT", "DENO_CONDITIONS", "DENO_V8_FLAGS"],
    toolchain: {
      name: "deno",
      questions: () => [{
        program: "deno",
        args: ["--version"],
        significant: (output) => /^deno (\S+)/m.exec(output)?.[1] ?? output.trim(),
      }],
    },
  }],
};

/**
 * Members import each other without listing it, so the manifest gives no needs. No order
 * depends on it, and so a broken one is left for Deno to report.
 */
function parseManifest(source: Source): Manifest {
  const json = collecting([], () => parseJson(source, { comments: true }));
  const scripts = json && Object.keys(objectOf(json.tasks));
  return { name: stringOf(json?.name), scripts, dependencies: [], errors: [] };
}

/** The import map and `links`. A module may import its neighbours, so its whole folder counts. */
function importPaths(source: Source, folder: string): string[] {
  const { imports, links } = collecting([], () => parseJson(source, { comments: true })) ?? {};
  return [...Object.values(objectOf(imports)), ...Array.isArray(links) ? links : []].map(String)
    .filter((it) => it.startsWith("../")).map((it) =>
      resolve(folder, it.replace(/[^/]+\.[cm]?[jt]sx?$/, ""))
    );
}

function workspace(source: Source): Declaration | undefined {
  const json = parseJson(source, { comments: true });
  const patterns = jsonPatterns(source, json, "workspace", "members");
  if (!patterns) return undefined;
  const manifests = [...MANIFESTS, "package.json"];
  return { tool: "deno", source, patterns, manifests, excludes: "before" };
}
