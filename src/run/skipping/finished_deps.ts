import { digestOf, withSnippets } from "../../decide/fingerprint.ts";
import { NO_FILES } from "../../decide/snapshot.ts";
import { getOrMake } from "../../model/sets.ts";
import { startFolder } from "../../plan/folder.ts";
import { type Call, type Job, runKey } from "../../plan/job.ts";
import { NO_VALUES, type Values } from "../../plan/values.ts";
import {
  type FinishedDep,
  gatherInputs,
  type Inputs,
  type ResolveSnippets,
} from "../../scan/inputs.ts";
import { scanFiles } from "../../scan/job_files.ts";
import type { Scanner } from "../../scan/mod.ts";
import { hashSnippets } from "../../scan/settings.ts";

/** The deps with `sources` that have ended, for the fingerprints of their dependants. */
export class FinishedDeps {
  readonly #scanner: Scanner;
  readonly #byKey = new Map<string, FinishedDep | undefined | Promise<FinishedDep>>();

  constructor(scanner: Scanner) {
    this.#scanner = scanner;
  }

  /** With no `dep`, the job counts like one that has no `sources`. */
  set(job: Job, own: Values, dep: FinishedDep | undefined): void {
    this.#byKey.set(runKey(job, own), dep);
  }

  /** The inputs of a job whose deps have all ended. */
  inputsOf(
    job: Job,
    own: Values,
    folder: string,
    resolve: ResolveSnippets,
    watching = false,
  ): Promise<Inputs> {
    const finished = ({ job, own = NO_VALUES }: Call): ReturnType<typeof this.find> =>
      this.find(job!, own, resolve);
    return gatherInputs(job, own, folder, { resolve, finished, watching });
  }

  find(
    job: Job,
    own: Values,
    resolve: ResolveSnippets,
  ): FinishedDep | undefined | Promise<FinishedDep> {
    const key = runKey(job, own);
    if (!job.absent) return this.#byKey.get(key);
    return getOrMake(this.#byKey, key, () => this.#scanAbsent(job, own, resolve));
  }

  /** A package that is not built is read as source, so its files count for those that wait for it. */
  async #scanAbsent(job: Job, own: Values, resolve: ResolveSnippets): Promise<FinishedDep> {
    const folder = startFolder(job, job.dir);
    const inputs = await this.inputsOf(job, own, folder, resolve);
    const { deps } = inputs;
    const digest = await digestOfInputs(inputs, this.#scanner, resolve, true);
    const outputRemovedAt = deps.reduce((last, it) => Math.max(last, it.outputRemovedAt ?? 0), 0);
    return { job, digest, deps, outputRemovedAt };
  }
}

/** A hash of all that goes into a job, unless something of it cannot be known. */
export async function digestOfInputs(
  inputs: Inputs,
  scanner: Scanner,
  resolve: ResolveSnippets,
  mayMatchNothing: boolean,
): Promise<string | undefined> {
  const settings = await scanner.settings(inputs);
  const scan = await scanFiles(inputs, settings);
  const isExcused = mayMatchNothing && scan.alwaysRuns?.kind === "no-sources";
  if (isExcused ? settings.alwaysRuns : scan.alwaysRuns) return undefined;
  return digestOf(withSnippets(scan, await hashSnippets(inputs, resolve) ?? ""), NO_FILES);
}
