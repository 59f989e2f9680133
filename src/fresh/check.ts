import { type Diagnostic, warning } from "../model/diagnostic.ts";
import type { Piece } from "../plan/filled.ts";
import type { Job } from "../plan/job.ts";
import type { Found } from "../system/walk.ts";
import { type FileSet, type Matches, matchFiles, noMatch } from "./file_set.ts";
import { hash, hashText } from "./hash.ts";
import { type Fingerprinted, type Inputs, PARTS, type RunFacts } from "./inputs.ts";
import { foreignOutputs, isUntouched, madeBy } from "./ownership.ts";
import { holds, proofOf } from "./proof.ts";
import {
  difference,
  hashesByName,
  NO_FILES,
  type Snapshot,
  takeSnapshot,
  unreadableIn,
} from "./snapshot.ts";
import type { RecordHead, RunRecord } from "./store.ts";

/** With fewer files, a walk is quicker than loading what checks a proof. A member counts for twenty. */
const WORTH_PROVING = 200;

/** What a restore knows of the outputs, by their names. */
export interface Restoration {
  hashes: Map<string, string>;
  /** Those that are not from the entry. */
  foreign: string[];
}

/** Compares one job's files and settings with a record, and makes the next record. It writes nothing. */
export class FreshnessCheck implements Fingerprinted {
  readonly job: Job;
  readonly inputs: Inputs;
  readonly warnings: Diagnostic[] = [];
  /** The record that the job was compared with. */
  last?: RunRecord;
  /** What is true now. Its outputs are known once the job is found fresh, or {@link complete}. */
  record!: RunRecord;
  /** The outputs as they were at the last look. */
  outputs!: Matches;
  /** Why nothing can vouch for the job's result. */
  doubt?: string;
  /** The outputs that are also the job's input, as they were before it. */
  reworked: Snapshot = NO_FILES;
  /** A source that was written, added or removed while the job ran, be it with the same content. */
  writtenSource?: string;
  /** The files that the last walk found among both the sources and the outputs. */
  #both = new Map<string, Found>();
  readonly #facts: RunFacts;
  /** Absent while a proof stands for them. */
  #sources?: Matches;
  #vouched = false;
  #fingerprint?: string;

  constructor(job: Job, inputs: Inputs, facts: RunFacts) {
    this.job = job;
    this.inputs = inputs;
    this.#facts = facts;
  }

  /** Whether the head of a record shows the job to be up to date. If not, the whole record still may. */
  async isProvenFresh(head: RecordHead | undefined): Promise<boolean> {
    const { job: { script }, inputs } = this;
    if (!head?.proofs?.sources || !head.fingerprint || inputs.doubt) return false;
    const parts = await this.#hashParts();
    if (Object.keys(PARTS).some((name) => parts[name] !== head.parts[name])) return false;
    const fresh = await holds(head.proofs.outputs, script.file.base, inputs.outputs) &&
      await holds(head.proofs.sources, script.file.base, this.#allSets()) &&
      await this.hashSnippets() === head.parts.snippets;
    if (fresh) [this.#vouched, this.#fingerprint] = [true, head.fingerprint];
    return fresh;
  }

  /** Says why the job must run. Returns nothing if it is up to date. */
  async reasonToRun(last: RunRecord | undefined, force = false): Promise<string | undefined> {
    const listedAt = Date.now();
    this.last = last;
    this.warnings.length = 0;
    this.outputs = this.#match("outputs");
    const parts = await this.#hashParts();
    const proof = last?.proofs?.sources;
    const proven = last && !proof?.overlaps &&
      await holds(proof, this.job.script.file.base, this.#allSets());
    this.#sources = proven ? undefined : this.#matchSources();
    const sources = proven
      ? last.sources
      : await takeSnapshot(this.#sources!.files, listedAt, last?.sources);
    const proofs = proven ? { sources: proof } : undefined;
    this.record = {
      ...last,
      parts,
      proofs,
      fingerprint: undefined,
      sources,
      outputs: last?.outputs ?? NO_FILES,
    };
    this.doubt = (this.#sources && this.#doubtOf(this.#sources)) ?? this.inputs.doubt;
    const reason = force ? "--force was given" : this.doubt ??
      (last ? await this.#compare(last, listedAt) : "no earlier success is on record");
    this.#vouched = !reason;
    // Most members lack one of a shared script's sources, and need not say so at every run.
    if (!reason && this.job.script.sharedBy) this.warnings.length = 0;
    return reason;
  }

  /** Adds to the record of a job that is up to date what makes the next check quick. Says if it did. */
  async prove(): Promise<boolean> {
    const { record, inputs, job: { script: { file: { base, member } } } } = this;
    const large = record.sources.names.length + record.outputs.names.length >= WORTH_PROVING ||
      (member && member.workspace.members.size >= WORTH_PROVING / 20);
    // A proof has no room for a warning, which must be given each time.
    if (!large || this.warnings.length > 0) return false;
    const known = record.proofs?.sources;
    const sources = known ?? await proofOf(this.#sources!, base, this.#allSets());
    const outputs = sources && await proofOf(this.outputs, base, inputs.outputs);
    if (!sources || (known && !outputs)) return false;
    // The files may have changed between the walk and the proof, so a walk after it must agree.
    const agrees = async (before: Matches, now: Matches, snapshot: Snapshot): Promise<boolean> =>
      !now.unreadable &&
      JSON.stringify([before.looked, [...before.links], [...before.emptyFolders]]) ===
        JSON.stringify([now.looked, [...now.links], [...now.emptyFolders]]) &&
      !difference(snapshot, await takeSnapshot(now.files, Date.now(), snapshot));
    if (!known && !await agrees(this.#sources!, this.#matchSources(), record.sources)) return false;
    if (!await agrees(this.outputs, this.#match("outputs"), record.outputs)) return false;
    if (this.#both.size > 0) sources.overlaps = true;
    [record.proofs, record.fingerprint] = [{ sources, outputs }, await this.fingerprint()];
    return true;
  }

  /**
   * Looks at the files that are both sources and outputs, before anything replaces them. A formatter
   * reworks those, and they are its input. Under `sources = ["**"]` they are just an earlier result,
   * which shows in that the script first ran without them, and that nobody has changed them since.
   */
  async noteReworked(): Promise<void> {
    const { last } = this;
    const both = await takeSnapshot(this.#both, Date.now(), last?.outputs);
    const made = madeBy(last?.generated ? last : undefined);
    const generated = both.names.every((name, at) => made.get(name) === both.hashes[at]);
    [this.reworked, this.record.generated] = generated ? [NO_FILES, true] : [both, undefined];
    this.doubt ??= unreadableIn(both) && `${unreadableIn(both)} cannot be read`;
  }

  /** Notes how the sources are just before the commands run, to tell afterwards if they held. */
  async noteSources(): Promise<void> {
    if (this.#sources) return;
    const listedAt = Date.now();
    this.#sources = this.#matchSources();
    const sources = await takeSnapshot(this.#sources.files, listedAt, this.record.sources);
    if (sources !== this.record.sources) {
      [this.record.sources, this.record.proofs] = [sources, undefined];
    }
    this.doubt ??= this.#doubtOf(this.#sources);
  }

  /**
   * Completes the record after a success or a restore, and says whether it may be kept. `restored`
   * is given after a restore.
   */
  async complete(
    restored?: (outputs: Matches) => Restoration,
    snippets = this.#facts.settle,
  ): Promise<boolean> {
    const { job, record, last, outputs: before } = this;
    const listedAt = Date.now();
    const { files, links, emptyFolders, unreadable } = this.outputs = this.#match("outputs");
    // A shared script may well have nothing to build in some members.
    if (
      job.outputs?.length && files.size + links.size + emptyFolders.size === 0 &&
      !job.script.sharedBy
    ) {
      const message = `"${job.script.name}" left none of its outputs, so it will run again`;
      this.warnings.push(warning(message, job.outputs[0].span));
      return false;
    }
    const hashed = await this.hashSnippets(snippets);
    if (this.doubt || unreadable || !hashed) return false;
    record.parts.snippets = hashed;
    const known = restored?.(this.outputs);
    record.outputs = await takeSnapshot(files, listedAt, record.outputs, known?.hashes);
    record.links = [...links].map(([name, { target }]) => [name, hashText(target)]);
    record.folders = [...emptyFolders.keys()];
    record.foreign = known?.foreign ?? foreignOutputs(before, this.outputs, record, last);
    if (unreadableIn(record.outputs)) return false;
    this.#vouched = restored !== undefined || await this.#sourcesHeld();
    return true;
  }

  /** Whether the sources still hold what they did before the run. One that does not can match nothing. */
  async #sourcesHeld(): Promise<boolean> {
    const { record } = this;
    const before = this.#sources!.files;
    const listedAt = Date.now();
    const { files, unreadable } = this.#matchSources();
    const now = await takeSnapshot(files, listedAt, record.sources);
    const [old, current] = [record.sources, now].map(hashesByName);
    const names = [...new Set([...old.keys(), ...current.keys()])].sort();
    const changed = names.find((name) => old.get(name) !== current.get(name));
    this.writtenSource = changed ?? unreadable ??
      [...files].find(([name, it]) => !isUntouched(before.get(name), it))?.[0];
    if (changed === undefined) return true;
    // The commands may have read either version, so undoing the edit must not lead to a skip.
    const hashes = names.map((name) => old.get(name) === current.get(name) ? old.get(name)! : "?");
    [record.sources, record.proofs] = [{ names, hashes, stamps: names.map(() => "") }, undefined];
    return false;
  }

  async fingerprint(): Promise<string | undefined> {
    if (!this.#vouched) return undefined;
    return this.#fingerprint ??= await hash(JSON.stringify([
      this.record.parts,
      [this.record.sources, this.record.outputs].map(({ names, hashes }) => [names, hashes]),
    ]));
  }

  /** A hash of what the snippets print, unless one fails. */
  async hashSnippets(settle = this.#facts.settle): Promise<string | undefined> {
    if (this.inputs.snippets.length === 0) return hashText("[]");
    const settled: readonly Piece[] | undefined = await settle(this.inputs.snippets).catch(() =>
      undefined
    );
    return settled && await hash(JSON.stringify(settled.map(({ text }) => text)));
  }

  async #hashParts(): Promise<RunRecord["parts"]> {
    const parts: RunRecord["parts"] = {};
    for (const [name, part] of Object.entries(this.inputs.parts)) {
      const text = JSON.stringify(part);
      parts[name] = text.length > 1024 ? await hash(text) : hashText(text);
    }
    return parts;
  }

  /** The outputs are taken away from the sources, so their globs too decide what the sources are. */
  #allSets(): FileSet[] {
    return [...this.inputs.sources, { folder: "", root: "", patterns: [] }, ...this.inputs.outputs];
  }

  #match(sets: "sources" | "outputs"): Matches {
    return matchFiles(this.job.script.file.base, this.inputs[sets]);
  }

  #matchSources(): Matches {
    const sources = this.#match("sources");
    // Under `sources = ["**"]`, what the job writes would otherwise make it stale for ever.
    this.#both = new Map([...this.outputs.files].filter(([name]) => sources.files.delete(name)));
    return sources;
  }

  #doubtOf({ unmatched, files, unreadable: unlisted }: Matches): string | undefined {
    const { sources, script } = this.job;
    const where = script.sharedBy ? ` in ${script.file.member!.name}` : "";
    for (const pattern of unmatched) {
      if (sources?.some((it) => it.span === pattern.span)) {
        this.warnings.push(noMatch(pattern, where));
      }
    }
    const unreadable = unlisted ?? unreadableIn(this.record.sources);
    if (unreadable) return `${unreadable} cannot be read`;
    return files.size === 0 && sources ? "its sources match no file" : undefined;
  }

  async #compare(last: RunRecord, listedAt: number): Promise<string | undefined> {
    const { record, outputs } = this;
    for (const [name, reason] of Object.entries(PARTS)) {
      if (record.parts[name] !== last.parts[name]) return reason;
    }
    const changed = difference(last.sources, record.sources);
    if (changed) return changed;
    if (outputs.unreadable) return `the output ${outputs.unreadable} cannot be read`;
    record.outputs = await takeSnapshot(outputs.files, listedAt, last.outputs);
    const touched = difference(last.outputs, record.outputs) ?? lostLinkOrFolder(last, outputs);
    if (touched) return `the output ${touched}`;
    // Last, because a snippet may be meant to run only after the commands before it.
    const snippets = await this.hashSnippets();
    if (!snippets || snippets !== last.parts.snippets) return "a snippet's output changed";
    record.parts.snippets = snippets;
  }
}

function lostLinkOrFolder(
  { links = [], folders = [] }: RunRecord,
  now: Matches,
): string | undefined {
  const link = links.find(([name, target]) =>
    hashText(now.links.get(name)?.target ?? "") !== target
  )?.[0];
  if (link !== undefined) return `${link} ${now.links.has(link) ? "changed" : "was removed"}`;
  const folder = folders.find((name) => !now.emptyFolders.has(name));
  return folder && `${folder} changed`;
}
