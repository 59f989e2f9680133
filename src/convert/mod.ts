import { isYaml } from "../load/locate.ts";
import { readSource } from "../load/read_source.ts";
import { userError } from "../model/diagnostic.ts";
import { resolve } from "../system/path.ts";
import type { Converted } from "./converted.ts";
import { fromPackageJson } from "./package_json.ts";
import { fromRxe } from "./rxe.ts";

/** Converts the scripts of a file into an xeq.toml for the current folder. */
export function convert(given: string): Converted {
  const path = resolve(Deno.cwd(), given);
  if (isYaml(path)) return fromRxe(readSource(path), path);
  if (/\.json$/i.test(path)) return fromPackageJson(readSource(path), path);
  throw userError(`Cannot convert ${given}`, undefined, "--from takes package.json or rxe.yaml.");
}
