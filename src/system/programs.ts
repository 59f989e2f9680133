import { getEnv } from "./environment.ts";
import { stat } from "./files.ts";
import { resolve, WINDOWS } from "./path.ts";

/** What separates the folders of PATH. */
export const PATH_DELIMITER: string = WINDOWS ? ";" : ":";

/** Finds a program as a shell in `folder` with this PATH would. */
export function findProgram(name: string, path: string, folder: string): string | undefined {
  const folders = name.includes("/") || (WINDOWS && name.includes("\\"))
    ? [folder]
    : [...(WINDOWS ? [folder] : []), ...path.split(PATH_DELIMITER)];
  const endings = WINDOWS ? ["", ...(getEnv("PATHEXT") ?? ".EXE;.CMD;.BAT").split(";")] : [""];
  for (const entry of folders) {
    for (const ending of endings) {
      const candidate = resolve(folder, entry || ".", name + ending);
      const info = stat(candidate);
      if (info?.isFile && (WINDOWS || (info.mode ?? 0) & 0o111)) return candidate;
    }
  }
}
