import { matchFiles } from "../fresh/file_set.ts";
import { hash } from "../fresh/hash.ts";
import type { Difference } from "../fresh/reason.ts";
import { difference, type Snapshot, takeSnapshot } from "../fresh/snapshot.ts";
import { stat } from "../system/files.ts";
import { displayPath, resolve } from "../system/path.ts";
import { surveyFolders } from "../system/survey_folders.ts";
import { type Found, foundAt } from "../system/walk.ts";
import type { AutoWatch } from "./auto_watch.ts";
import type { Watched } from "./watched.ts";

const SHORTEST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 3000;

/** A pause lasts this many times as long as the look before it, which bounds the processor's use. */
const PAUSE_RATIO = 15;

/** An editor saves in several steps and a checkout changes many files, but not for ever. */
const SETTLING_LOOKS = 10;

/** How the files looked at one moment. */
interface Look {
  files: Snapshot;
  /** What cannot be hashed by name, with whatever else can be told about it. */
  others: Snapshot;
}

function changeBetween(before: Look, after: Look): Difference | undefined {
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
 * Notices when the names or contents of some files change, by looking again and again.
 *
 * `Deno.watchFs` is no use here. For each event it opens the file once for every watched folder,
 * which takes seconds in a large tree and never returns for a named pipe. Looking also works on
 * network drives and in containers, where no events arrive.
 */
export class Watcher {
  readonly #watched: Watched;
  #auto?: AutoWatch;
  #snapshot?: Look;
  /** What the last walk looked at, and a stamp of that from just before the walk. */
  #looked?: { folders: string[]; paths: string[]; stamp?: string };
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
    if (watched.auto.length > 0) {
      watcher.#auto = new (await import("./auto_watch.ts")).AutoWatch(
        watched.auto,
        watched.outputs,
      );
    }
    await watcher.#look();
    // The first look hashes every file, so it says little about the next.
    watcher.#pause = SHORTEST_PAUSE_MS;
    return watcher;
  }

  /** Waits for a change and describes it. Returns nothing once closed. */
  async change(): Promise<Difference | undefined> {
    const start = this.#snapshot!;
    while (await this.#wait(Math.min(this.#pause, LONGEST_PAUSE_MS))) {
      let looks = 0;
      while (await this.#look() && ++looks < SETTLING_LOOKS) {
        await this.#wait(SHORTEST_PAUSE_MS / 2);
      }
      if (looks === 0 || this.#closed) continue;
      const change = changeBetween(start, this.#snapshot!) ?? this.#auto?.difference();
      if (change) return change;
    }
  }

  close(): void {
    this.#closed = true;
    this.#auto?.close();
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

  /** Says whether anything differs from the look before. Where a survey can tell, there is no walk. */
  async #look(): Promise<boolean> {
    const startedAt = Date.now();
    const before = this.#looked;
    const survey = before && surveyFolders("", before.folders, before.paths);
    const settled = survey && survey.settledAt < startedAt;
    const stamp = survey && await hash(survey.bytes) + this.#watched.members?.();
    const autoChanged = await this.#auto?.look() ?? false;
    const surveyedAt = Date.now();
    const changed = (!stamp || stamp !== before?.stamp) && await this.#walk();
    const { folders, paths } = this.#looked!;
    const sameGround = before === this.#looked ||
      JSON.stringify([before?.folders, before?.paths]) === JSON.stringify([folders, paths]);
    this.#looked!.stamp = settled && sameGround ? stamp : undefined;
    this.#pause = Math.max(
      SHORTEST_PAUSE_MS,
      ((survey ? surveyedAt : Date.now()) - startedAt) * PAUSE_RATIO,
    );
    return changed || autoChanged;
  }

  async #walk(): Promise<boolean> {
    const { base, sources, outputs, files: named, members } = this.#watched;
    const listedAt = Date.now();
    const { files, withBadNames, unreadable, looked } = matchFiles(base, sources);
    this.#looked = { folders: looked.folders, paths: [...looked.paths, ...named] };
    const written = matchFiles(base, outputs);
    // The same file may have different names in the sets of two scripts.
    const fullPath = ({ path }: Found): string => resolve(base, path);
    const made = new Set([...written.files.values()].map(fullPath));
    for (const [name, found] of made.size > 0 ? files : []) {
      if (made.has(fullPath(found))) files.delete(name);
    }
    for (const path of named) {
      const info = stat(path);
      if (info?.isFile) files.set(displayPath(path), foundAt(path, info));
    }
    const before = this.#snapshot;
    const snapshot = await takeSnapshot(files, listedAt, before?.files);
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
