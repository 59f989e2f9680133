// A task's `inputs` and `env` as a script's `sources`.
import { LOCK_FILES } from "../../load/managers/mod.ts";
import { npm } from "../../load/managers/npm.ts";
import { stat } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { escapeBraces } from "../toml_text.ts";
import type { Package } from "../workspace/packages.ts";
import { AUTO } from "../workspace/scripts.ts";
import type { Config, Task } from "./config.ts";
import type { Repository } from "./repository.ts";

const DEFAULT_INPUTS = "$TURBO_DEFAULT$";

/** Whether a task reads all of its package's files. */
export function hasDefaultInputs({ inputs = [] }: Task): boolean {
  return inputs.includes(DEFAULT_INPUTS) || inputs.every((it) => it[0] === "!");
}

/** The `sources` of a task for some packages. With `auto`, they cover all that it could read. */
export function sourcesOf(
  task: Task,
  packages: Package[],
  repository: Repository,
  auto: boolean,
): string[] {
  const { config, top } = repository;
  const inputs = [...task.inputs ?? [], ...task.dotEnv ?? []]
    .filter((it) => it !== DEFAULT_INPUTS).map(globOf);
  const global = config.globalInputs.map((it) => globOf(it.replace(/^!?/, "$&$$TURBO_ROOT$$/")));
  // A `!` of one list takes nothing from the other, while xeq has only one list.
  const globalExcludes = auto || inputs.length > 0 ? [] : global.filter(isExclude);
  const excludes = [...inputs.filter(isExclude), ...globalExcludes];
  const own = inputs.filter((it) => !isExclude(it));
  const shared = global.filter((it) => !isExclude(it));
  const files = auto
    ? [AUTO, ...beyondAuto(own), ...excludes, ...beyondAuto(shared)]
    : [...own, ...excludes, ...shared, ...alwaysHashed(top)];
  // Turborepo adds the variables of a package's framework, as `:auto` does.
  const inferred = auto ? [] : packages.flatMap(({ dependencies }) => [...dependencies])
    .flatMap((name) => npm.packageVariables?.get(name) ?? []);
  const apart = longGlobalEnv(config) ?? [];
  const variables = variablesOf([...inferred, ...task.env ?? []], config.globalEnv).filter((it) =>
    !apart.includes(it)
  );
  return [...new Set([...withoutPackages(files), ...variables])];
}

/** The entries for `globalEnv`, if they are too many to repeat in every script. */
export function longGlobalEnv({ globalEnv }: Config): string[] | undefined {
  return globalEnv.length > 5 ? variablesOf([], globalEnv) : undefined;
}

/** One of Turborepo's globs in xeq's syntax. */
export function globOf(written: string): string {
  const sign = written[0] === "!" ? "!" : "";
  const path = written.slice(sign.length).replace(/^\$TURBO_ROOT\$\/(?:\.\/)*/, ":/")
    .replace(/^(?:\.\/)+/, "").replace(/(?<=[^:*])\/(?:\*\*(?:\/\*)?)?$/, "");
  return sign + escapeBraces(path);
}

/** Keeps a `**` from walking all installed packages, unless the list names some of them. */
export function withoutPackages(globs: string[]): string[] {
  if (globs.some((it) => it.includes("node_modules"))) return globs;
  if (globs.some((it) => it.startsWith(":/**"))) return [...globs, "!:/**/node_modules"];
  return globs.some((it) => it.startsWith("**")) ? [...globs, "!**/node_modules"] : globs;
}

function isExclude(glob: string): boolean {
  return glob[0] === "!";
}

/** The globs that may match files that `:auto` leaves out, as it does those that git ignores. */
function beyondAuto(globs: string[]): string[] {
  const counted = (glob: string): boolean =>
    /^\.env(?:\*|\.[^/]*)?$/.test(glob) ||
    /^(?::\/)?(?:package\.json|turbo\.jsonc?|tsconfig[^/]*\.json)$/.test(glob) ||
    LOCK_FILES.includes(glob.replace(":/", ""));
  // The env files of its own folder count already, so only the root's are left to add.
  return globs.filter((it) => !counted(it)).map((it) => it.replace(/^:\/\*\*\/(?=\.env)/, ":/"));
}

function alwaysHashed({ folder }: Package): string[] {
  const lockFiles = LOCK_FILES.filter((name) => stat(resolve(folder, name)));
  return ["package.json", ...lockFiles].map((name) => `:/${name}`);
}

/** In xeq the last entry that matches decides, and in Turborepo a `!` holds only within its list. */
function variablesOf(own: string[], global: string[]): string[] {
  const entries = (list: string[], other: string[]): string[] => {
    const kept = list.filter((it) => !isExclude(it));
    const dropped = list.filter(isExclude).map((it) => it.slice(1))
      .filter((it) => !other.some((wanted) => !isExclude(wanted) && mayMeet(it, wanted)))
      // A wider exclusion would hide variables that should count.
      .filter((it) => it !== "*" && prefixOnly(it) === it);
    return [...kept.map((it) => `$${prefixOnly(it)}`), ...dropped.map((it) => `!$${it}`)];
  };
  return [...entries(global, own), ...entries(own, global)];
}

/** xeq has a wildcard only at the end, so `A_*_URL` widens to `A_*`. */
function prefixOnly(pattern: string): string {
  return pattern.replace(/\W.*/s, "*");
}

function mayMeet(a: string, b: string): boolean {
  const covers = (pattern: string, name: string): boolean =>
    pattern.endsWith("*") ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
  return covers(prefixOnly(a), b) || covers(prefixOnly(b), a);
}
