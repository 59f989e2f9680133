import { isYaml } from "../load/locate.ts";
import { readSource } from "../load/read_source.ts";
import { userError } from "../model/diagnostic.ts";
import { basename, resolve } from "../system/path.ts";
import { type Converted, written } from "./converted.ts";
import type { Conversion } from "./description.ts";
import { fromJustfile, isJustfile, looksLikeJustfile } from "./just/mod.ts";
import { fromPackageJson } from "./package_json.ts";
import { fromRxe } from "./rxe.ts";
import { fromTaskfile, isTaskfile, looksLikeTaskfile, TASKFILE_NAMES } from "./taskfile/mod.ts";
import { fromTurbo, isTurboFile } from "./turbo/mod.ts";

/** Another task runner, whose file can be converted. */
interface Runner {
  /** Whether the runner itself would take a file of this name, so that a bare `init` does too. */
  findsFile(name: string): boolean;
  /** The order in which it looks for its files, if that is not the alphabet's. */
  order?: readonly string[];
  /** Whether `--from` takes a file of another name for this runner's, as with `ci.just`. */
  acceptsFile?(name: string): boolean;
  /** `path` is absolute. Throws a UserError if the file cannot be read. */
  convert(path: string): Conversion;
}

/** Where a folder has the files of several runners, the first one here is converted. */
const RUNNERS: Runner[] = [
  {
    findsFile: isTurboFile,
    acceptsFile: (name) => /turbo.*\.jsonc?$/i.test(name),
    convert: fromTurbo,
  },
  { findsFile: isJustfile, acceptsFile: looksLikeJustfile, convert: fromJustfile },
  {
    findsFile: isTaskfile,
    order: TASKFILE_NAMES,
    acceptsFile: looksLikeTaskfile,
    convert: fromTaskfile,
  },
];

/** The names of the other runners' files in a folder, the one to convert first. */
export function runnerFilesAmong(names: string[]): string[] {
  return RUNNERS.flatMap((runner) => {
    const found = names.filter((name) => runner.findsFile(name)).sort();
    return runner.order?.filter((name) => found.includes(name)) ?? found;
  });
}

/** Converts the scripts of a file into an xeq.toml for the current folder. */
export function convert(given: string): Converted {
  const path = resolve(Deno.cwd(), given);
  const name = basename(path);
  const runner = RUNNERS.find((it) => it.findsFile(name)) ??
    RUNNERS.find((it) => it.acceptsFile?.(name));
  if (runner) return written(runner.convert(path));
  if (isYaml(path)) return written(fromRxe(readSource(path), path));
  if (/\.json$/i.test(path)) return written(fromPackageJson(readSource(path), path));
  const hint = "--from takes turbo.json, a justfile, a Taskfile, package.json or rxe.yaml.";
  throw userError(`Cannot convert ${given}`, undefined, hint);
}
