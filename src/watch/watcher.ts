import { type FileSet, matchFiles } from "../fresh/file_set.ts";
import { gatherInputs } from "../fresh/inputs.ts";
import { difference, type Snapshot, takeSnapshot } from "../fresh/snapshot.ts";
import type { Job } from "../plan/job.ts";
import { startFolder } from "../plan/folder.ts";
import type { Values } from "../plan/values.ts";
import { StopSwitch } from "../process/stop.ts";
import type { Supervisor } from "../process/supervisor.ts";
import { Snippets } from "../run/snippets.ts";
import { stat } from "../system/files.ts";
import { displayPath, resolve } from "../system/path.ts";
import { type Found, foundAt } from "../system/walk.ts";

/** What a watch looks at. */
export interface Watched {
  base: string;
  sources: FileSet[];
  outputs: FileSet[];
  /** The task files and env files, by their paths. */
  files: string[];
}

const SHORTEST_PAUSE_MS = 100;

/** A pause lasts this many times as long as the look before it, which bounds the processor's use. */
const PAUSE_RATIO = 15;

/** An editor saves in several steps and a checkout changes many files, but not for ever. */
const SETTLING_LOOKS = 10;

/** The sources and outputs of a job and of all that it calls or depends on. */
export async function setsOf(
  job: Job,
  own: Values,
  supervisor: Supervisor,
): Promise<Pick<Watched, "sources" | "outputs">> {
  const snippets = new Snippets(supervisor);
  const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
  const folder = startFolder(job, job.dir && await snippets.settle(job.dir, stops));
  const { sources, outputs } = await gatherInputs(job, own, folder, {
    settle: (filled) => snippets.settle(filled, stops),
  });
  return { sources, outputs };
}

/**
 * Notices when the names or contents of some files change, by looking again and again.
 *
 * `Deno.watchFs` is no use here. For each event it opens the file once for every watched folder,
 * which takes seconds in a large tree and never returns for a named pipe. Looking also works on
 * network drives and in containers, where no events arrive.
 */
export class Watcher {
  readonly #watched: Watched;
  #snapshot?: Snapshot;
  #pause = SHORTEST_PAUSE_MS;
  #close = (): void => {};
  #closed = false;

  private constructor(watched: Watched) {
    this.#watched = watched;
  }

  /** Starts from the files as they are now. */
  static async open(watched: Watched): Promise<Watcher> {
    const watcher = new Watcher(watched);
    await watcher.#look();
    // The first look hashes every file, so it says little about the next.
    watcher.#pause = SHORTEST_PAUSE_MS;
    return watcher;
  }

  /** Waits for a change and describes it. Returns nothing once closed. */
  async change(): Promise<string | undefined> {
    const start = this.#snapshot!;
    while (await this.#wait(this.#pause)) {
      let looks = 0;
      while (await this.#look() && ++looks < SETTLING_LOOKS) {
        await this.#wait(SHORTEST_PAUSE_MS / 2);
      }
      const change = looks > 0 && !this.#closed && difference(start, this.#snapshot!);
      if (change) return change;
    }
  }

  close(): void {
    this.#closed = true;
    this.#close();
  }

  /** Says whether the watch goes on. */
  async #wait(milliseconds: number): Promise<boolean> {
    if (this.#closed) return false;
    await new Promise<void>((resolve) => setTimeout(this.#close = resolve, milliseconds));
    return !this.#closed;
  }

  /** Says whether anything differs from the look before. */
  async #look(): Promise<boolean> {
    const { base, sources, outputs, files: named } = this.#watched;
    const listedAt = Date.now();
    const { files } = matchFiles(base, sources);
    // The same file may have different names in the sets of two scripts.
    const fullPath = ({ path }: Found): string => resolve(base, path);
    const made = new Set([...matchFiles(base, outputs).files.values()].map(fullPath));
    for (const [name, found] of made.size > 0 ? files : []) {
      if (made.has(fullPath(found))) files.delete(name);
    }
    for (const path of named) {
      const info = stat(path);
      if (info?.isFile) files.set(displayPath(path), foundAt(path, info));
    }
    const before = this.#snapshot;
    this.#snapshot = await takeSnapshot(files, listedAt, before);
    this.#pause = Math.max(SHORTEST_PAUSE_MS, (Date.now() - listedAt) * PAUSE_RATIO);
    return before !== undefined && difference(before, this.#snapshot) !== undefined;
  }
}
