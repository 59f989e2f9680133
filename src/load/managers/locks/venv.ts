// What is installed in a Python project's own environment.
import { getEnv } from "../../../system/environment.ts";
import { resolve, slashed } from "../../../system/path.ts";
import type { Disk } from "../disk.ts";
import type { Release } from "./installed.ts";

/** `Shop_Core` and `shop-core` are one package. */
export function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}

/** The folder of a project's environment. */
export function venvOf(
  project: string,
  variable: (name: string) => string | undefined = getEnv,
): string {
  return slashed(resolve(project, variable("UV_PROJECT_ENVIRONMENT") || ".venv"));
}

/** Each package's name and version, in order. */
export function installedInVenv(project: string, disk: Disk): Release[] {
  const venv = venvOf(project);
  const libraries = ["Lib/", ...disk.names(`${venv}/lib`).map((it) => `lib/${it}`)];
  return libraries.flatMap((it) => disk.names(`${venv}/${it}site-packages`)).sort().flatMap(
    (it) => {
      const [, name, id] = /^([^-]+)-(.+)\.dist-info\/$/.exec(it) ?? [];
      return name ? { name: normalizeName(name), id } : [];
    },
  );
}
