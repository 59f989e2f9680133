import type { TaskFile } from "../model/task_file.ts";
import { getEnv } from "../system/environment.ts";
import { PATH_DELIMITER } from "../system/programs.ts";
import { resolve, WINDOWS } from "../system/path.ts";

/** Variables to set on top of xeq's own environment. */
export type Environment = Record<string, string>;

/** What a file's env files, an `env` table and the file's `path` set, in that order. */
export function environmentOf(file: TaskFile, table: Iterable<[string, string]>): Environment {
  const env: Environment = Object.create(null);
  for (const [name, value] of [...file.dotenv, ...table]) {
    // Windows ignores case in names, so `Path` and `PATH` must not both be set.
    env[WINDOWS && name.toUpperCase() === "PATH" ? "PATH" : name] = value;
  }
  if (file.searchPath.length > 0) {
    const folders = file.searchPath.map((folder) => resolve(file.base, folder));
    env.PATH = [...folders, pathOf(env)].filter(Boolean).join(PATH_DELIMITER);
  }
  return env;
}

/** The PATH that a command with this environment has. */
export function pathOf(env: Environment): string {
  return env.PATH ?? getEnv("PATH") ?? "";
}
