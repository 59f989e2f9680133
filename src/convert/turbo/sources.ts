// A task's `inputs` and the `globalDependencies` as `sources`.
import { LOCK_FILES } from "../../load/managers/mod.ts";
import { npm } from "../../load/managers/npm.ts";
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import { mayBeEmptyBesideAuto } from "../../plan/sources.ts";
import { escapeBraces } from "../toml_text.ts";
import { dependsOn, type Package, reachable } from "../workspace/packages.ts";
import { AUTO } from "../workspace/scripts.ts";
import { isExclude, placeIn, type Task } from "./config.ts";
import { joinUnsure, Matching } from "./matching.ts";
import type { Repository } from "./repository.ts";
import { globalVariables, variablesOf } from "./variables.ts";

const DEFAULT_INPUTS = "$TURBO_DEFAULT$";

/** Whether a task reads all of its package's files. */
export function hasDefaultInputs({ inputs = [] }: Task): boolean {
  return inputs.includes(DEFAULT_INPUTS) || inputs.every(isExclude);
}

export class Sources {
  readonly #repository: Repository;
  readonly #matching: Matching;
  /** The globs of `globalDependencies`. */
  readonly #global: string[];
  #allHaveAuto = true;

  constructor(repository: Repository) {
    this.#repository = repository;
    this.#matching = new Matching(repository.top.folder);
    // A `!` there takes nothing from a task's inputs, while xeq has only one list.
    this.#global = repository.config.globalInputs.filter((it) => !isExclude(it))
      .map((it) => globOf(`$TURBO_ROOT$/${it}`));
  }

  /** Gives a task the default inputs in the packages where its own match no file. */
  replaceEmptyInputs(name: string, warnings: Diagnostic[]): void {
    const { top, members, sharedTasks, config } = this.#repository;
    const listing = [top, ...members].flatMap((owner) => {
      const task = this.#repository.tasksOf(owner).get(name);
      return task && !hasDefaultInputs(task) && task.cache !== false ? { owner, task } : [];
    });
    const running = listing.filter(({ owner }) => owner.scripts.has(name));
    const empty = running.filter(({ owner, task }) =>
      !task.inputs!.some((it) => !isExclude(it) && this.#matching.isSure(globOf(it), owner.folder))
    );
    if (empty.length === 0) return;
    const isEverywhere = empty.length === running.length;
    const tasks = isEverywhere
      ? [...listing.map(({ task }) => task), sharedTasks.get(name)]
      : empty.map(({ task }) => task);
    for (const task of tasks) if (task) task.inputs = task.inputs?.filter(isExclude);
    const where = isEverywhere
      ? ""
      : ` in ${empty.map(({ owner }) => owner.name || "the root").join(", ")}`;
    const message =
      `The inputs of "${name}" match no source file${where}, so its sources are ":auto"`;
    const hint = "Turborepo reads them from each package's folder.";
    warnings.push(warning(message, placeIn(config, name), hint));
  }

  /** The `sources` of a task that runs in some packages. With `auto`, they cover all that it could read. */
  of(task: Task, packages: Package[], auto: boolean, more: string[] = []): string[] {
    this.#allHaveAuto &&= auto;
    const inputs = [...task.inputs ?? [], ...task.dotEnv ?? []]
      .filter((it) => it !== DEFAULT_INPUTS).map(globOf);
    const own = inputs.filter((it) => !isExclude(it));
    const atTop = this.#globalsAtTop();
    const global = (auto ? beyondAuto(this.#global) : [...this.#global, ...this.#usedByRoot()])
      .filter((it) => !atTop.includes(it));
    const isSure = (glob: string): boolean =>
      (auto && mayBeEmptyBesideAuto(glob)) || isExclude(glob) ||
      packages.every(({ folder }) => this.#matching.isSure(glob, folder));
    const files = [
      ...auto ? beyondAuto(own) : own,
      ...inputs.filter(isExclude),
      ...global,
      ...more,
    ];
    const inferred = packages.flatMap(({ dependencies }) => [...dependencies])
      .flatMap((name) => npm.packageVariables?.get(name) ?? []);
    return [
      ...new Set([
        ...auto ? [AUTO] : [],
        ...withoutPackages(files, joinUnsure(files, isSure)),
        ...auto ? [] : [":lock"],
        ...variablesOf(task, this.#repository.config, inferred, auto),
      ]),
    ];
  }

  /** The `sources` for the top of the file. To be asked after those of every task. */
  ofFile(): string[] {
    const isSure = (glob: string): boolean =>
      (this.#allHaveAuto && mayBeEmptyBesideAuto(glob)) || this.#matching.isSure(glob);
    const globs = joinUnsure(this.#globalsAtTop(), isSure);
    return [...new Set([...globs, ...globalVariables(this.#repository.config)])];
  }

  /** A package's own files, without what its tasks and tools leave there. */
  ofPackage(owner: Package): string[] {
    const outputs = [...this.#repository.tasksOf(owner).values()]
      .flatMap(({ outputs = [] }) => outputs.map(globOf)).filter((it) => /^[^!:]/.test(it));
    const left = new Set(["node_modules", ".turbo", ".cache", "*.tsbuildinfo", ...outputs]);
    const folder = `:/${escapeBraces(owner.path)}`;
    return [folder, `!${folder}/{${[...left]}}`];
  }

  /** A `**` from the root needs a `!` for the installed packages, which only a script's own list can have. */
  #globalsAtTop(): string[] {
    return beyondAuto(this.#global).filter((it) => !it.startsWith(":/**"));
  }

  /** Turborepo counts the members that the root depends on for every task, as `:auto` does. */
  #usedByRoot(): string[] {
    const { top, members } = this.#repository;
    return [...reachable([top], members, dependsOn)].flatMap((it) => this.ofPackage(it));
  }
}

/** One of Turborepo's globs in xeq's syntax. */
export function globOf(written: string): string {
  const sign = written[0] === "!" ? "!" : "";
  const path = written.slice(sign.length).replace(/^\$TURBO_ROOT\$\/(?:\.\/)*/, ":/")
    .replace(/^(?:\.\/)+/, "").replace(/(?<=[^:*])\/(?:\*\*(?:\/\*)?)?$/, "");
  return sign + escapeBraces(path);
}

/** Keeps a `**` among some globs from walking all installed packages, unless they name some of those. */
export function withoutPackages(globs: string[], written: string[] = globs): string[] {
  if (globs.some((it) => !isExclude(it) && it.includes("node_modules"))) return written;
  if (globs.some((it) => it.startsWith(":/**"))) return [...written, "!:/**/node_modules"];
  return globs.some((it) => it.startsWith("**")) ? [...written, "!**/node_modules"] : written;
}

/** The globs that may match files that `:auto` leaves out, as it does those that git ignores. */
function beyondAuto(globs: string[]): string[] {
  const counted = (glob: string): boolean =>
    /^\.env(?:\.[^/]*)?$/.test(glob) ||
    /^(?::\/)?(?:package\.json|turbo\.jsonc?|tsconfig[^/]*\.json)$/.test(glob) ||
    LOCK_FILES.includes(glob.replace(":/", ""));
  // The env files of its own folder count already, so only the root's are left to add.
  return globs.filter((it) => !counted(it)).map((it) => it.replace(/^:\/\*\*\/(?=\.env)/, ":/"));
}
