import { type Diagnostic, warning } from "../model/diagnostic.ts";
import type { Job } from "../plan/job.ts";
import { type Matches, matchFiles, noMatch } from "./file_set.ts";
import { hash } from "./hash.ts";
import { type Inputs, PARTS, type RunFacts } from "./inputs.ts";
import { difference, type Snapshot, takeSnapshot, unreadableIn } from "./snapshot.ts";
import type { RunRecord, Store } from "./store.ts";

/** Decides whether one job must run, and records its success. The store must be locked. */
export class FreshnessCheck {
  readonly warnings: Diagnostic[] = [];
  readonly #job: Job;
  readonly #inputs: Inputs;
  readonly #store: Store;
  readonly #facts: RunFacts;
  #record!: RunRecord;
  #doubt?: string;
  #vouched = false;

  constructor(job: Job, inputs: Inputs, store: Store, facts: RunFacts) {
    this.#job = job;
    this.#inputs = inputs;
    this.#store = store;
    this.#facts = facts;
  }

  /** Says why the job must run, after removing its record. Returns nothing if it is up to date. */
  async reasonToRun(force: boolean): Promise<string | undefined> {
    const last = this.#store.read();
    const listedAt = Date.now();
    const [matches, outputs] = [this.#match("sources"), this.#match("outputs")];
    // Under `sources = ["**"]`, what the job writes would otherwise make it stale for ever.
    for (const name of outputs.files.keys()) matches.files.delete(name);
    const parts: RunRecord["parts"] = {};
    for (const [name, part] of Object.entries(this.#inputs.parts)) {
      parts[name] = await hash(JSON.stringify(part));
    }
    const sources = await takeSnapshot(matches.files, listedAt, last?.sources);
    this.#doubt = this.#doubtOf(matches, sources) ?? this.#inputs.doubt;
    const empty: Snapshot = { names: [], hashes: [], stamps: [] };
    this.#record = { parts, sources, outputs: last?.outputs ?? empty };

    const reason = force ? "--force was given" : this.#doubt ??
      (last ? await this.#compare(last, outputs, listedAt) : "no earlier success is on record");
    if (reason) this.#store.remove();
    // Newer stamps save the next check from hashing the same files again.
    else if (sources !== last?.sources || this.#record.outputs !== last.outputs) {
      this.#store.write(this.#record);
    }
    this.#vouched = !reason;
    return reason;
  }

  /** Records a success. The sources are as they were before the run, so an edit during it counts. */
  async save(): Promise<void> {
    const listedAt = Date.now();
    const outputs = this.#match("outputs");
    const own = this.#job.outputs ?? [];
    if (own.length > 0 && outputs.files.size === 0) {
      const message = `"${this.#job.script.name}" left none of its outputs, so it will run again`;
      this.warnings.push(warning(message, own[0].span));
      return;
    }
    const snippets = await this.#hashSnippets();
    if (this.#doubt || outputs.unreadable || !snippets) return;
    this.#record.parts.snippets = snippets;
    this.#record.outputs = await takeSnapshot(outputs.files, listedAt, this.#record.outputs);
    if (unreadableIn(this.#record.outputs)) return;
    this.#store.write(this.#record);
    this.#vouched = true;
  }

  /** One hash of all that went in and came out, for the jobs that depend on this one. */
  async fingerprint(): Promise<string | undefined> {
    if (!this.#vouched) return undefined;
    const { parts, sources, outputs } = this.#record;
    const files = [sources, outputs].map(({ names, hashes }) => [names, hashes]);
    return await hash(JSON.stringify([parts, files]));
  }

  #match(sets: "sources" | "outputs"): Matches {
    return matchFiles(this.#job.script.file.base, this.#inputs[sets]);
  }

  #doubtOf({ unmatched, unreadable, files }: Matches, sources: Snapshot): string | undefined {
    const own = unmatched.filter(({ span }) => this.#job.sources?.some((it) => it.span === span));
    this.warnings.push(...own.map(noMatch));
    unreadable ??= unreadableIn(sources);
    if (unreadable) return `${unreadable} cannot be read`;
    return files.size === 0 ? "its sources match no file" : undefined;
  }

  async #compare(last: RunRecord, outputs: Matches, listedAt: number): Promise<string | undefined> {
    const record = this.#record;
    for (const [name, reason] of Object.entries(PARTS)) {
      if (record.parts[name] !== last.parts[name]) return reason;
    }
    const changed = difference(last.sources, record.sources);
    if (changed) return changed;
    record.outputs = await takeSnapshot(outputs.files, listedAt, last.outputs);
    const touched = difference(last.outputs, record.outputs);
    if (touched) return `the output ${touched}`;
    // Last, because a snippet may be meant to run only after the commands before it.
    const snippets = await this.#hashSnippets();
    if (!snippets || snippets !== last.parts.snippets) return "a snippet's output changed";
    record.parts.snippets = snippets;
  }

  async #hashSnippets(): Promise<string | undefined> {
    const settled = await this.#facts.settle(this.#inputs.snippets).catch(() => undefined);
    return settled && await hash(JSON.stringify(settled.map(({ text }) => text)));
  }
}
