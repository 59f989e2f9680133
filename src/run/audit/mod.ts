import { gatherInputs } from "../../scan/inputs.ts";
import type { Script } from "../../model/task_file.ts";
import { startFolder } from "../../plan/folder.ts";
import type { Job } from "../../plan/job.ts";
import { hasSources } from "../../plan/sources.ts";
import { NO_VALUES, type Values } from "../../plan/values.ts";
import { Scanner } from "../../scan/mod.ts";
import { IndexFiles } from "../../state/indexes.ts";
import type { Launch } from "../../shell/launch.ts";
import type { JobRun } from "../job_run.ts";
import type { Outcome } from "../outcome.ts";
import type { Snippets } from "../snippets.ts";
import { autoCoverage, NO_AUTO } from "./auto_coverage.ts";
import { type Gap, gapsOf } from "./gaps.ts";
import { Observation, type Observed } from "./observation.ts";
import { endTracers, traced } from "./strace.ts";

/** What an audit found. */
export interface Findings {
  /** How many scripts with `sources` ran. */
  audited: number;
  gaps: Gap[];
  /** Those with a command that strace could not follow. */
  untraced: Script[];
}

/** What a script calls inherits its run, and so its observation. Its deps are over by then. */
interface ObservedRun extends JobRun {
  observation?: Observation;
}

/** Follows which files the scripts with `sources` read and write. */
export class Audit {
  readonly #strace: string;
  readonly #scanner = new Scanner(new IndexFiles());
  readonly #open = new Set<Observation>();
  readonly #services = new Map<Job, Promise<Observation>>();
  readonly #observed: Observed[] = [];
  readonly #untraced = new Set<Script>();

  constructor(strace: string) {
    this.#strace = strace;
  }

  /** Runs the work of a job, and looks at what it left before any dependant can change that. */
  async observe(
    run: JobRun,
    own: Values,
    folder: string,
    snippets: Snippets,
    work: (run: ObservedRun) => Promise<Outcome>,
  ): Promise<Outcome> {
    const observation = await this.#begin(run, own, folder, snippets);
    const outcome = await work({ ...run, observation });
    // A command that was stopped at its start may have left no trace, which is no error.
    if (outcome.kind === "cancelled") this.#drop(observation);
    else this.#conclude(observation);
    return outcome;
  }

  /** What traces a command that starts in `folder`, if it is part of a script with `sources`. */
  async wrapperFor(
    run: ObservedRun,
    folder: string,
    snippets: Snippets,
  ): Promise<((launch: Launch) => Launch) | undefined> {
    const observation = run.observation ?? await this.#ofService(run, snippets);
    return observation && ((launch) => traced(this.#strace, launch, observation.newLog(folder)));
  }

  /** To be asked once all has ended, services too. */
  findings(): Findings {
    for (const observation of this.#open) this.#conclude(observation);
    return {
      audited: new Set(this.#observed.map(({ job }) => job.script)).size,
      gaps: gapsOf(this.#observed),
      untraced: [...this.#untraced],
    };
  }

  /** Leaves no tracer and no log behind. */
  close(): void {
    endTracers();
    this.#scanner.close();
    for (const observation of this.#open) this.#drop(observation);
  }

  /** A service has a run of its own, with no parent, which lasts beyond its place in the graph. */
  #ofService(run: JobRun, snippets: Snippets): Promise<Observation> | undefined {
    // The deps of a service that was asked for have it as their parent, but are no part of it.
    if (run.dep) return undefined;
    while (run.parent) run = run.parent;
    const { job } = run;
    if (!job.ready || !hasSources(job)) return undefined;
    const begin = async (): Promise<Observation> => {
      const folder = startFolder(job, job.dir && await snippets.resolve(job.dir, run));
      return await this.#begin(run, NO_VALUES, folder, snippets);
    };
    return this.#services.get(job) ?? this.#services.set(job, begin()).get(job);
  }

  async #begin(run: JobRun, own: Values, folder: string, snippets: Snippets): Promise<Observation> {
    const inputs = await gatherInputs(run.job, own, folder, {
      resolve: (filled) => snippets.resolve(filled, run),
      // Every dep is followed, and its outputs count as sources: to be read, but not written.
      finished: () => undefined,
    });
    const coverage = inputs.auto.length > 0 ? await autoCoverage(inputs, this.#scanner) : NO_AUTO;
    const observation = new Observation(run.job, folder, inputs, coverage);
    this.#open.add(observation);
    return observation;
  }

  #conclude(observation: Observation): void {
    this.#open.delete(observation);
    const observed = observation.conclude();
    if (observed) this.#observed.push(observed);
    else this.#untraced.add(observation.job.script);
  }

  #drop(observation: Observation): void {
    this.#open.delete(observation);
    observation.discard();
  }
}
