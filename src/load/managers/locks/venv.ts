// What is installed in a Python project's own environment.
import { getEnv } from "../../../system/environment.ts";
import { resolve, slashed } from "../../../system/path.ts";
import type { Disk } from "../disk.ts";
import type { Release } from "./installed.ts";

/** `Shop_Core` and `shop-core` are one package. */
export function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}

/** The folders in which a project may have an environment of its own. The first that is there counts. */
export function ownVenvs(
  project: string,
  variable: (name: string) => string | undefined = getEnv,
): string[] {
  return [variable("UV_PROJECT_ENVIRONMENT") || ".venv", "venv"].map((it) =>
    slashed(resolve(project, it))
  );
}

/** Those, and then the one that is active. */
export function venvsOf(project: string): string[] {
  const active = getEnv("VIRTUAL_ENV");
  return [...ownVenvs(project), ...active ? [slashed(resolve(project, active))] : []];
}

/** Each package's name and version, in order. */
export function installedInVenv(project: string, disk: Disk): Release[] {
  const venv = venvsOf(project).find((it) => disk.find(it));
  if (!venv) return [];
  const libraries = ["Lib/", ...disk.names(`${venv}/lib`).map((it) => `lib/${it}`)];
  return libraries.flatMap((it) => disk.names(`${venv}/${it}site-packages`)).sort().flatMap(
    (it) => {
      const [, name, id] = /^([^-]+)-(.+)\.dist-info\/$/.exec(it) ?? [];
      return name ? { name: normalizeName(name), id } : [];
    },
  );
}
