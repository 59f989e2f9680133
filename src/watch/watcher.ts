import type { Difference } from "../decide/reason.ts";
import type { StatCache } from "../decide/record.ts";
import { difference, type Snapshot } from "../decide/snapshot.ts";
import { takeSnapshot } from "../scan/contents.ts";
import { matchFiles } from "../scan/file_set.ts";
import { holds, Reader } from "../scan/stat_cache.ts";
import { stat } from "../system/files.ts";
import { displayPath, resolve, slashed } from "../system/path.ts";
import type { Stat } from "../system/stat.ts";
import type { AutoWatch } from "./auto_watch.ts";
import type { Watched } from "./watched.ts";

const SHORTEST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 3000;

/** A pause lasts this many times as long as the scan before it, which bounds the processor's use. */
const PAUSE_RATIO = 15;

/** An editor saves in several steps and a checkout changes many files, but not for ever. */
const SETTLING_SCANS = 10;

/** The files at one moment. */
interface Files {
  files: Snapshot;
  /** What cannot be hashed by name, with whatever else can be told about it. */
  others: Snapshot;
}

function changeBetween(before: Files, after: Files): Difference | undefined {
  return difference(before.files, after.files) ?? difference(before.others, after.others);
}

/** Deno cannot open a file whose name is not UTF-8, but `find` and `cksum` can. */
function sumsIn(folder: string): string {
  const args = [".", "-path", "*[! -~]*", "-type", "f", "-exec", "cksum", "{}", "+"];
  try {
    return new Deno.Command("find", { args, cwd: folder, env: { LC_ALL: "C" } }).outputSync().stdout
      .toHex();
  } catch {
    return String(stat(folder)?.mtime?.getTime());
  }
}

/**
 * Notices when the names or contents of some files change, by scanning again and again.
 *
 * `Deno.watchFs` is no use here. For each event it opens the file once for every watched folder,
 * which takes seconds in a large tree and never returns for a named pipe. Scanning also works on
 * network drives and in containers, where no events arrive.
 */
export class Watcher {
  readonly #watched: Watched;
  #auto?: AutoWatch;
  #snapshot?: Files;
  #statCache?: StatCache;
  #pause = SHORTEST_PAUSE_MS;
  #close = (): void => {};
  #closed = false;

  private constructor(watched: Watched) {
    this.#watched = watched;
  }

  /** Starts from the files as they are now. An `earlier` watcher avoids hashing them again. */
  static async open(watched: Watched, earlier?: Watcher): Promise<Watcher> {
    const watcher = new Watcher(watched);
    watcher.#snapshot = earlier && earlier.#snapshot;
    if (watched.auto.length + watched.locks.length > 0) {
      watcher.#auto = new (await import("./auto_watch.ts")).AutoWatch(
        watched,
      );
    }
    await watcher.#scan();
    // The first scan hashes every file, so it says little about the next.
    watcher.#pause = SHORTEST_PAUSE_MS;
    return watcher;
  }

  /** Waits for a change and describes it. Returns nothing once closed. */
  async change(): Promise<Difference | undefined> {
    const start = this.#snapshot!;
    while (await this.#wait(Math.min(this.#pause, LONGEST_PAUSE_MS))) {
      let scans = 0;
      while (await this.#scan() && ++scans < SETTLING_SCANS) {
        await this.#wait(SHORTEST_PAUSE_MS / 2);
      }
      if (scans === 0 || this.#closed) continue;
      const change = changeBetween(start, this.#snapshot!) ?? this.#auto?.difference();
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
    await new Promise<void>((resolve) => {
      this.#close = resolve;
      setTimeout(resolve, milliseconds);
    });
    return !this.#closed;
  }

  /** Says whether anything differs from the scan before. While the stat cache holds there is no walk. */
  async #scan(): Promise<boolean> {
    const { base, members } = this.#watched;
    const startedAt = Date.now();
    const key = members?.().join("\0") ?? "";
    const isUnchanged = holds(this.#statCache, base, key);
    const autoChanged = await this.#auto?.scan() ?? false;
    const checkedAt = Date.now();
    const changed = !isUnchanged && await this.#walk(key);
    // Once the files have settled, the walk will be spared, where the system allows that at all.
    const endedAt = Deno.build.os === "linux" ? checkedAt : Date.now();
    this.#pause = Math.max(SHORTEST_PAUSE_MS, (endedAt - startedAt) * PAUSE_RATIO);
    return changed || autoChanged;
  }

  async #walk(key: string): Promise<boolean> {
    const { base, sources, outputs, files: named, members } = this.#watched;
    const reader = new Reader();
    const { files, withBadNames, unreadable } = matchFiles(base, sources, reader);
    const written = matchFiles(base, outputs);
    // The same file may have different names in the sets of two scripts.
    const fullPath = ({ path }: Stat): string => resolve(base, path);
    const made = new Set([...written.files.values()].map(fullPath));
    for (const [name, found] of made.size > 0 ? files : []) {
      if (made.has(fullPath(found))) files.delete(name);
    }
    for (const path of named) {
      const file = reader.tryToFollow(slashed(path));
      if (file?.kind === "file") files.set(displayPath(path), file);
    }
    this.#statCache = reader.statCache(base, key);
    const before = this.#snapshot;
    const snapshot = await takeSnapshot(files, reader.startedAt, before?.files);
    const others = new Map(members?.().map((path) => [`the member ${path}`, ""]));
    if (unreadable && withBadNames.length === 0) others.set(unreadable, "");
    for (const folder of withBadNames) {
      if (!written.withBadNames.includes(folder)) {
        others.set(`a file in ${displayPath(folder)}`, sumsIn(folder));
      }
    }
    snapshot.names.forEach((name, at) => {
      if (snapshot.hashes[at] === "") others.set(name, JSON.stringify(files.get(name)));
    });
    this.#snapshot = {
      files: snapshot,
      others: { names: [...others.keys()], hashes: [...others.values()], stamps: [] },
    };
    return before !== undefined && changeBetween(before, this.#snapshot) !== undefined;
  }
}
