import { validate } from "../../src/check/validate.ts";
import { hiddenAliases } from "../../src/cli/subcommands.ts";
import { load } from "../../src/load/mod.ts";
import type { Diagnostic } from "../../src/model/diagnostic.ts";
import type { Platform } from "../../src/model/task_file.ts";
import { dirname } from "../../src/system/path.ts";

/** The errors and warnings that `xeq validate` has for a file, without the cost of a process. */
export async function diagnosticsOf(path: string, platform?: Platform): Promise<Diagnostic[]> {
  const { project, diagnostics } = await load({ path, base: dirname(path) });
  if (!project) return diagnostics;
  const found = validate(project.root, false, platform);
  return [...diagnostics, ...project.linkedErrors, ...hiddenAliases(project.here), ...found];
}
