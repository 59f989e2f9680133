import { userError } from "../model/diagnostic.ts";
import { settingsOf } from "../model/lookup.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import { builtInVariables, getEnv, readEnv, UNREADABLE } from "../system/environment.ts";
import { PATH_DELIMITER } from "../system/programs.ts";
import { displayPath, resolve, WINDOWS } from "../system/path.ts";
import { isKnown, textOf } from "./filled.ts";
import type { Job } from "./job.ts";

/** Variables to set on top of xeq's own environment. */
export type Environment = Record<string, string>;

/** What the env files, xeq, an `env` table and `path` set, in that order. The first of the files wins. */
export function environmentOf(files: TaskFile[], table: Iterable<[string, string]>): Environment {
  const env: Environment = Object.create(null);
  const fromFiles = files.toReversed().flatMap((it) => [...it.dotenv]);
  for (const [name, value] of [...fromFiles, ...builtInVariables(files[0].rootFolder), ...table]) {
    // Windows ignores case in names, so `Path` and `PATH` must not both be set.
    if (value !== undefined) env[WINDOWS && name.toUpperCase() === "PATH" ? "PATH" : name] = value;
  }
  const folders = files.flatMap(({ base, searchPath }) =>
    searchPath.map((it) => resolve(base, it))
  );
  if (folders.length === 0) return env;
  if (env.PATH === undefined && readEnv("PATH") === UNREADABLE) {
    throw userError(
      "The value of PATH is not UTF-8, so the folders of `path` cannot be added to it",
    );
  }
  env.PATH = [...folders, pathOf(env)].filter(Boolean).join(PATH_DELIMITER);
  return env;
}

/** A job's environment as far as it is known before the run, which is without snippets. */
export function knownEnvironment({ script, env }: Job): Environment {
  const known = [...env].filter(([, value]) => isKnown(value));
  return environmentOf(settingsOf(script), known.map(([name, it]) => [name, textOf(it)]));
}

/** The PATH that a command with this environment has. */
export function pathOf(env: Environment): string {
  return env.PATH ?? getEnv("PATH") ?? "";
}

/** Where a variable can be put for a script to have it, as the start of a hint. */
export function whereToSet(script: Script): string {
  const path = settingsOf(script).flatMap(({ envFiles }) => envFiles).at(-1);
  return path
    ? `Export it, put it in ${displayPath(path)}`
    : "Export it, name an env_file that has it";
}
