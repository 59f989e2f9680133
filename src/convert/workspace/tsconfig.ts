import { objectOf, parseJson } from "../../load/json.ts";
import { readSource } from "../../load/read_source.ts";
import { collecting } from "../../model/diagnostic.ts";
import { realPath, stat } from "../../system/files.ts";
import { dirname, isWithin, relative, resolve, slashed } from "../../system/path.ts";

/** Where tsc writes for one tsconfig, as paths from its folder. */
export interface CompilerSettings {
  folders: string[];
  buildInfo?: string;
}

const PATH_OPTIONS = ["outDir", "declarationDir", "tsBuildInfoFile"];

/** The settings of each tsconfig in a folder. */
export function compilerSettings(folder: string): CompilerSettings[] {
  const names = [...Deno.readDirSync(folder)].map(({ name }) => name)
    .filter((name) => /^tsconfig.*\.json$/.test(name)).sort();
  const inside = (path: unknown): string[] =>
    typeof path === "string" && path !== folder && isWithin(path, folder)
      ? [slashed(relative(folder, path))]
      : [];
  return names.map((name) => {
    const { noEmit, outDir, declarationDir, tsBuildInfoFile } = optionsOf(
      resolve(folder, name),
      folder,
      [],
    );
    if (noEmit) return { folders: [] };
    return {
      folders: [outDir, declarationDir].flatMap(inside),
      buildInfo: inside(tsBuildInfoFile)[0],
    };
  });
}

/** A file's options with those that it extends, and with absolute paths. */
function optionsOf(path: string, project: string, visiting: string[]): Record<string, unknown> {
  if (visiting.includes(path)) return {};
  const config = collecting([], () => parseJson(readSource(path), { comments: true })) ?? {};
  const own = { ...objectOf(config.compilerOptions) };
  for (const key of PATH_OPTIONS) {
    const value = own[key];
    if (typeof value === "string") {
      own[key] = resolve(
        dirname(path),
        value.replace("${configDir}", () => project),
      );
    }
  }
  const bases = [config.extends].flat().filter((it) => typeof it === "string")
    .flatMap((name) => locate(name, dirname(path)) ?? []);
  return Object.assign({}, ...bases.map((it) => optionsOf(it, project, [...visiting, path])), own);
}

/** The file that `extends` names. One in a package is found only once that is installed. */
function locate(name: string, from: string): string | undefined {
  const stems = name[0] === "." ? [resolve(from, name)] : [];
  for (let folder = from; name[0] !== "." && folder !== dirname(folder); folder = dirname(folder)) {
    stems.push(resolve(folder, "node_modules", name));
  }
  const found = stems.flatMap((it) => [it, `${it}.json`, `${it}/tsconfig.json`]).find((it) =>
    stat(it)?.isFile
  );
  return found && realPath(found);
}
