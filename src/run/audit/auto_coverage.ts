import { INSTALLED } from "../../scan/git/mod.ts";
import { liesInToolCache } from "../../scan/ignored_files.ts";
import type { Scanner } from "../../scan/mod.ts";
import { hasOwnAuto, type Inputs } from "../../scan/inputs.ts";
import { TASK_FILE_NAMES } from "../../load/locate.ts";
import { basename } from "../../system/path.ts";
import { uncountedPackages } from "./auto_packages.ts";

/** What `:auto` means for the audit of one script. All take absolute paths. */
export interface AutoCoverage {
  /** It is among the sources of the script or of a dep, or the script's own `!` excludes it. */
  isSource(path: string): boolean;
  /** It is a tool's own cache or log. */
  isIrrelevant(path: string): boolean;
  /** The name of the member that holds it, if the script does not reach that one. */
  unreachedMember(path: string): string | undefined;
  /** The name of the installed package that holds it, if the script does not count that one. */
  uncountedPackage(path: string): string | undefined;
}

/** For a job that reaches no `:auto`. */
export const NO_AUTO: AutoCoverage = {
  isSource: () => false,
  isIrrelevant: () => false,
  unreachedMember: () => undefined,
  uncountedPackage: () => undefined,
};

/** To be asked before the job runs, since what it writes is no source. */
export async function autoCoverage(inputs: Inputs, scanner: Scanner): Promise<AutoCoverage> {
  scanner.monitor.markDirty();
  const envFiles = (await scanner.settings(inputs)).envFiles.flatMap(({ names }) => names);
  const files = await scanner.hashesRead(inputs);
  const autos = scanner.autosOf(inputs);
  const scopes = autos.map(({ scope }) => scope);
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
    unreachedMember(path) {
      const member = own?.layout.ownerOf(path);
      return member && !own!.closure.has(member) ? member.name : undefined;
    },
    uncountedPackage: own ? await uncountedPackages(autos[0]) : () => undefined,
  };
}
