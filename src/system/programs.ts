import { getEnv } from "./environment.ts";
import { linkStat, stat } from "./files.ts";
import { resolve, WINDOWS } from "./path.ts";

/** What separates the folders of PATH. */
export const PATH_DELIMITER: string = WINDOWS ? ";" : ":";

/** Finds a program as a shell in `folder` with this PATH would. */
export function findProgram(name: string, path: string, folder: string): string | undefined {
  const folders = name.includes("/") || (WINDOWS && name.includes("\\"))
    ? [folder]
    : [...(WINDOWS ? [folder] : []), ...path.split(PATH_DELIMITER)];
  // Beside npm.cmd lies a script for sh called npm, which Windows cannot start.
  const endings = WINDOWS ? [...(getEnv("PATHEXT") ?? ".EXE;.CMD;.BAT").split(";"), ""] : [""];
  for (const entry of folders) {
    for (const ending of endings) {
      const candidate = resolve(folder, entry || ".", name + ending);
      // A program from the Microsoft Store is an alias, which only lstat can see.
      const info = stat(candidate) ?? (WINDOWS ? linkStat(candidate) : undefined);
      if (info?.isFile && (WINDOWS || (info.mode ?? 0) & 0o111)) return candidate;
    }
  }
}
