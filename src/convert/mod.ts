import { isYaml } from "../load/locate.ts";
import { readSource } from "../load/read_source.ts";
import { type Diagnostic, fault } from "../model/diagnostic.ts";
import { resolve } from "../system/path.ts";
import { fromPackageJson } from "./package_json.ts";
import { fromRxe } from "./rxe.ts";

/** The text of a new xeq.toml, and what could not be carried over. */
export interface Converted {
  text: string;
  /** The names of the scripts in the old file. */
  names: string[];
  warnings: Diagnostic[];
}

/** Converts the scripts of a file into an xeq.toml for the current folder. */
export async function convert(given: string): Promise<Converted> {
  const path = resolve(Deno.cwd(), given);
  if (isYaml(path)) return await fromRxe(readSource(path), path);
  if (/\.json$/i.test(path)) return fromPackageJson(readSource(path), path);
  throw fault(`Cannot convert ${given}`, undefined, "--from takes package.json or rxe.yaml.");
}
