import { userError } from "../model/diagnostic.ts";
import { getEnv } from "../system/environment.ts";
import { linkStat, stat } from "../system/files.ts";
import { dirname, displayPath, resolve } from "../system/path.ts";
import { readSavedPath } from "./saved_path.ts";

const RXE_NAMES = ["rxe.yaml", "rxe.yml", ".rxe.yaml", ".rxe.yml"];

/** The names of a task file, in the order in which they count. */
export const TASK_FILE_NAMES: string[] = ["xeq.toml", ...RXE_NAMES];

/** How the user chose a file, if at all. */
export interface Choice {
  file?: string;
  /** What a message calls the way that `file` was given. */
  namedBy?: string;
  global?: boolean;
  /** The `rxe` command reads only rxe files. */
  rxeOnly?: boolean;
}

/** A task file to load. */
export interface Location {
  path: string;
  base: string;
  /** The format, where the way it was named says more than its ending. */
  rxe?: boolean;
  /** It is the saved global file, taken because no other was found. */
  lastResort?: boolean;
  /** It was found by looking upward from this folder, so a workspace may claim that folder. */
  searchedFrom?: string;
  rxeOnly?: boolean;
  /** It lies above the file that was found, and matters only if its workspace claims that folder. */
  ifItMayClaim?: boolean;
  /** It is the task file of a member. */
  member?: boolean;
}

/** The task file in a folder. */
export function taskFileIn(folder: string, rxeOnly = false): string | undefined {
  for (const name of rxeOnly ? RXE_NAMES : TASK_FILE_NAMES) {
    const path = resolve(folder, name);
    const entry = linkStat(path);
    const info = entry?.isSymlink ? stat(path) : entry;
    // Passing over it would run a script of the same name from some other file.
    if (entry && !info) {
      throw userError(`${displayPath(path)} is a link to a file that does not exist`);
    }
    if (info?.isDirectory === false) return path;
  }
}

/** Whether a path's ending says that it is YAML. */
export function isYaml(path: string): boolean {
  return /\.ya?ml$/i.test(path);
}

/** Finds the task file for the current folder. */
export function locate({ file, namedBy = "--file", global, rxeOnly }: Choice): Location {
  const here = Deno.cwd();
  const named = (path: string, by: string, rxe = rxeOnly, hint?: string): Location => {
    const full = resolve(here, path);
    const info = stat(full);
    const found = info?.isDirectory ? taskFileIn(full, rxeOnly) : info && full;
    if (found && rxeOnly && /\.toml$/i.test(found)) {
      throw userError(`${path} is not an rxe file (named by ${by})`, undefined, "Run it with xeq.");
    }
    if (found) return { path: found, base: here, rxe };
    const problem = info ? "is a folder with no task file" : "does not exist";
    throw userError(`${path} ${problem} (named by ${by})`, undefined, hint);
  };
  const saved = (path: string): Location =>
    named(path, "xeq config", rxeOnly, "Save another file with `xeq config PATH`.");

  if (file !== undefined) return named(file, namedBy);
  if (global) {
    const path = readSavedPath();
    if (path) return saved(path);
    throw userError("No global file is saved", undefined, "Save one with `xeq config PATH`.");
  }
  const xeqConfig = !rxeOnly && getEnv("XEQ_CONFIG");
  if (xeqConfig) return named(xeqConfig, "XEQ_CONFIG");
  const rxeConfig = getEnv("RXE_CONFIG");
  if (rxeConfig) return named(rxeConfig, "RXE_CONFIG", true);

  for (let folder = here;; folder = dirname(folder)) {
    const path = taskFileIn(folder, rxeOnly);
    if (path && folder !== here && isForeign(path)) {
      const message = `${path} is in a parent folder and belongs to another user`;
      throw userError(message, undefined, "If you trust it, name it with --file.");
    }
    if (path) return { path, base: folder, searchedFrom: here, rxeOnly };
    if (dirname(folder) === folder) break;
  }
  const path = readSavedPath();
  if (path && (!rxeOnly || isYaml(path))) return { ...saved(path), lastResort: true };
  throw userError(
    `There is no ${rxeOnly ? "rxe.yaml" : "xeq.toml or rxe.yaml"} in this folder or above it`,
    undefined,
    rxeOnly ? "Create rxe.yaml, or name a file in RXE_CONFIG." : "Create one with `xeq init`.",
  );
}

/** Anyone can leave a file, or a link, in a shared parent such as /tmp. */
export function isForeign(path: string): boolean {
  const me = Deno.uid();
  return me !== null && [Deno.lstatSync(path), Deno.statSync(path)]
    .some(({ uid }) => uid !== null && uid !== me && uid !== 0);
}
