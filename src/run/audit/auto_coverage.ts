import { INSTALLED } from "../../scan/git/mod.ts";
import { liesInToolCache } from "../../scan/ignored_files.ts";
import type { Scanner } from "../../scan/mod.ts";
import { hasOwnAuto, type Inputs } from "../../scan/inputs.ts";
import { TASK_FILE_NAMES } from "../../load/locate.ts";
import { basename } from "../../system/path.ts";

/** What `:auto` means for the audit of one script. Both take absolute paths. */
export interface AutoCoverage {
  /** It is among the sources of the script or of a dep, or the script's own `!` excludes it. */
  isSource(path: string): boolean;
  /** It is a tool's own cache or log. */
  isIrrelevant(path: string): boolean;
}

/** For a job that reaches no `:auto`. */
export const NO_AUTO: AutoCoverage = { isSource: () => false, isIrrelevant: () => false };

/** To be asked before the job runs, since what it writes is no source. */
export async function autoCoverage(inputs: Inputs, scanner: Scanner): Promise<AutoCoverage> {
  scanner.monitor.markDirty();
  const envFiles = (await scanner.settings(inputs)).envFiles.flatMap(({ names }) => names);
  const files = await scanner.hashesRead(inputs);
  const scopes = scanner.autosOf(inputs).map(({ scope }) => scope);
  const own = hasOwnAuto(inputs) ? scopes[0] : undefined;
  const { root } = scopes[0].layout;
  return {
    isSource: (path) =>
      files.has(path) || Boolean(own?.excludes(path)) || scopes.some((it) => it.lockFileAt(path)) ||
      TASK_FILE_NAMES.includes(basename(path)) ||
      envFiles.includes(path),
    isIrrelevant: (path) =>
      own !== undefined &&
      path.slice(root.length).split("/").some((name) =>
        INSTALLED.includes(name) || liesInToolCache(name)
      ),
  };
}
