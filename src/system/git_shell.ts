// Finds `sh` and `bash` on Windows, where Git for Windows brings them.
import { getEnv } from "./environment.ts";
import { stat } from "./files.ts";
import { resolve } from "./path.ts";

/** The `bash.exe` in these folders starts WSL, which has other files and other programs. */
const WSL_FOLDER = /[\\/](?:System32|Sysnative|SysWOW64|WindowsApps)[\\/]*$/i;

/** The shell's path, given the folders of the PATH. */
export function findGitShell(name: string, folders: readonly string[]): string | undefined {
  const isFile = (path: string): boolean => stat(path)?.isFile ?? false;
  const searched = folders.filter((it) => it !== "" && !WSL_FOLDER.test(it));
  // git.exe lies in `cmd` or in `mingw64\bin`. The shells in `bin` put `rm` and `cp` on the PATH.
  const installs = searched.filter((it) => isFile(resolve(it, "git.exe")))
    .flatMap((it) => [resolve(it, ".."), resolve(it, "../..")]);
  for (const [variable, path] of [["ProgramFiles", "Git"], ["LOCALAPPDATA", "Programs/Git"]]) {
    const folder = getEnv(variable);
    if (folder) installs.push(resolve(folder, path));
  }
  return [...searched, ...installs.map((it) => resolve(it, "bin"))]
    .map((it) => resolve(it, `${name}.exe`)).find(isFile);
}
