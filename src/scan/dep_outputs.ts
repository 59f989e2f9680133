import type { StatCache } from "../decide/record.ts";
import { differences, NO_FILES, type Snapshot } from "../decide/snapshot.ts";
import { takeSnapshot } from "./contents.ts";
import { type FileSet, matchFiles } from "./file_set.ts";
import type { Monitored } from "./monitor.ts";
import { holds, Reader } from "./stat_cache.ts";

/** The outputs of a dep that has ended, for its dependants to tell whether those are written again. */
export class DepOutputs implements Monitored {
  /** The dep's base folder, where the names start. */
  readonly folder: string;
  /** As of the last update. */
  snapshot: Snapshot = NO_FILES;
  /** The names of those that then differed from what the dep had left. */
  changed: string[] = [];
  readonly #sets: readonly FileSet[];
  readonly #readLeft: () => Snapshot | undefined;
  #left?: Snapshot;
  #statCache?: StatCache;

  /** `readLeft` gives the outputs that the dep left, which are none if it has run again since, or undefined if that is not known. */
  constructor(base: string, sets: readonly FileSet[], readLeft: () => Snapshot | undefined) {
    this.folder = base;
    this.#sets = sets;
    this.#readLeft = readLeft;
  }

  consulted(): StatCache[] {
    return this.#statCache ? [this.#statCache] : [];
  }

  async update(): Promise<void> {
    if (holds(this.#statCache, this.folder, "")) return;
    if (!this.#left) this.snapshot = (this.#left = this.#readLeft()) ?? NO_FILES;
    const reader = new Reader();
    const { files } = matchFiles(this.folder, this.#sets, reader);
    this.snapshot = await takeSnapshot(files, reader.startedAt, this.snapshot);
    this.changed = differences(this.#left ??= this.snapshot, this.snapshot).map(({ name }) => name);
    this.#statCache = reader.statCache(this.folder, "");
  }
}
