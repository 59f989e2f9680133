import { type FileSet, matchFiles } from "../fresh/file_set.ts";
import { gatherRecipe } from "../fresh/recipe.ts";
import { difference, type Snapshot, takeSnapshot } from "../fresh/snapshot.ts";
import type { Job } from "../plan/job.ts";
import { startFolder } from "../plan/folder.ts";
import type { Values } from "../plan/values.ts";
import { realPath, stat } from "../system/files.ts";
import { dirname, displayPath, resolve } from "../system/path.ts";
import { delay } from "../system/time.ts";
import type { Found } from "../system/walk.ts";
import { Scope } from "./scope.ts";
import { Snippets } from "./snippets.ts";
import type { Supervisor } from "./supervisor.ts";

/** What a watch looks at. */
export interface Watched {
  base: string;
  inputs: FileSet[];
  outputs: FileSet[];
  /** The task files and env files, by their paths. */
  files: string[];
}

/** An editor saves in several steps, and a checkout changes many files. */
const QUIET_MS = 80;
const LONGEST_WAIT_MS = 1000;
const POLL_MS = 500;

/** The sources and outputs of a job and of all that it calls or depends on. */
export async function setsOf(
  job: Job,
  own: Values,
  supervisor: Supervisor,
): Promise<Pick<Watched, "inputs" | "outputs">> {
  const snippets = new Snippets(supervisor);
  const place = { scope: supervisor.root, gate: new Scope() };
  const folder = startFolder(job, job.dir && await snippets.settle(job.dir, place));
  const { inputs, outputs } = await gatherRecipe(job, own, folder, {
    settle: (filled) => snippets.settle(filled, place),
  });
  return { inputs, outputs };
}

/** Notices when the names or contents of some files change. Events only tell it when to look. */
export class Watcher {
  readonly #watched: Watched;
  readonly #watchers = new Map<string, Deno.FsWatcher>();
  #snapshot?: Snapshot;
  #lastEvent = 0;
  #wake = (): void => {};
  /** The system would watch no more folders. */
  #polling = false;
  #closed = false;

  private constructor(watched: Watched) {
    this.#watched = watched;
  }

  /** Starts from the files as they are now. */
  static async open(watched: Watched): Promise<Watcher> {
    const watcher = new Watcher(watched);
    await watcher.#look();
    return watcher;
  }

  /** Waits for a change and describes it. Returns nothing once closed. */
  async change(): Promise<string | undefined> {
    while (!this.#closed) {
      if (this.#polling) await delay(POLL_MS);
      else if (this.#lastEvent === 0) await new Promise<void>((resolve) => this.#wake = resolve);
      const limit = Date.now() + LONGEST_WAIT_MS;
      while (Date.now() < Math.min(this.#lastEvent + QUIET_MS, limit)) await delay(QUIET_MS / 2);
      const change = !this.#closed && await this.#look();
      if (change) return change;
    }
  }

  close(): void {
    this.#closed = true;
    this.#watch(new Set());
    this.#wake();
  }

  async #look(): Promise<string | undefined> {
    const { base, inputs, outputs, files: named } = this.#watched;
    this.#lastEvent = 0;
    const listedAt = Date.now();
    const { files, folders } = matchFiles(base, inputs);
    // The same file may have different names in the sets of two scripts.
    const fullPath = ({ path }: Found): string => resolve(base, path);
    const made = new Set([...matchFiles(base, outputs).files.values()].map(fullPath));
    for (const [name, found] of files) if (made.has(fullPath(found))) files.delete(name);
    for (const path of named) {
      const info = stat(path);
      if (info?.isFile) files.set(displayPath(path), { path, info });
      folders.add(dirname(path)).add(dirname(realPath(path)));
    }
    // A file may have come into a folder between the listing and the start of its watch.
    if (this.#watch(folders)) this.#lastEvent = Date.now();
    const before = this.#snapshot;
    this.#snapshot = await takeSnapshot(files, listedAt, before);
    return before && difference(before, this.#snapshot);
  }

  /**
   * Watches these folders and no others, and says whether any is new. Each is watched alone: a
   * recursive watch would walk into node_modules and round loops of links.
   */
  #watch(folders: Set<string>): boolean {
    // A folder that was removed and made again needs a new watch.
    const wanted = new Map([...folders].flatMap((path) => {
      const info = stat(path);
      return info ? [[`${info.ino} ${info.birthtime?.getTime()} ${realPath(path)}`, path]] : [];
    }));
    for (const [key, watcher] of this.#watchers) {
      if (wanted.has(key)) continue;
      this.#watchers.delete(key);
      watcher.close();
    }
    const before = this.#watchers.size;
    for (const [key, path] of wanted) {
      if (this.#watchers.has(key) || this.#polling) continue;
      try {
        const watcher = Deno.watchFs(realPath(path), { recursive: false });
        this.#watchers.set(key, watcher);
        this.#listen(watcher).catch(() => {
          this.#polling = true;
          this.#wake();
        });
      } catch {
        this.#polling = true;
      }
    }
    return this.#watchers.size > before;
  }

  async #listen(watcher: Deno.FsWatcher): Promise<void> {
    for await (const { kind } of watcher) {
      // Hashing reads the files, which would otherwise set off the next look.
      if (kind === "access") continue;
      this.#lastEvent = Date.now();
      this.#wake();
    }
  }
}
