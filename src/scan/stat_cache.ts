// The one stat cache. A scan reads the disk through a `Reader`, which notes every folder and path
// that the scan consulted, with what it saw there. `holds` later repeats just those system calls. If
// it sees the same, the scan would find the same, and need not be made.
import type { StatCache } from "../decide/record.ts";
import type { Disk } from "../load/managers/disk.ts";
import { getOrMake } from "../model/sets.ts";
import { realPath, textAt } from "../system/files.ts";
import { checksumOf } from "../system/hash.ts";
import { lastNameOf, parentOf, slashed, WINDOWS } from "../system/path.ts";
import {
  addChecksums,
  type Entry,
  folderChecksum,
  labelOf,
  namesIn,
  readFolder,
  type Stat,
  statAt,
} from "../system/stat.ts";

/** Linux gives up on a path after this many links. */
const MAX_HOPS = 40;

/** A link on the way to a file. */
export interface Hop {
  link: Stat;
  target: string;
}

/** What one scan has consulted. `list`, `stat` and `follow` throw if the system refuses. */
export class Reader {
  /** A file that changed shortly before this time could change again unseen. */
  readonly startedAt: number;
  readonly #folders = new Map<string, Entry[]>();
  readonly #skipped = new Map<string, Set<string>>();
  readonly #paths = new Map<string, Stat | undefined>();
  readonly #names = new Map<string, string[]>();
  #isReliable = true;

  constructor(now: number = Date.now()) {
    this.startedAt = now;
  }

  /** The entries of a folder. */
  list(folder: string): Entry[] {
    return getOrMake(this.#folders, folder, () => this.#attempt(() => readFolder(folder)));
  }

  /** The names in a folder, for a scan that does not depend on what they stand for. */
  names(folder: string): string[] {
    return getOrMake(this.#names, folder, sortedNamesIn);
  }

  /** Says that an entry of a folder makes no difference to the scan, whether it is there or not. */
  skip(folder: string, label: string): void {
    getOrMake(this.#skipped, folder, () => new Set()).add(label);
  }

  /** What is at a path. A link stands for itself. */
  stat(path: string): Stat | undefined {
    return getOrMake(this.#paths, path, () => {
      const stat = this.#attempt(() => statAt(path));
      this.#isReliable &&= this.#isSettled(stat);
      return stat;
    });
  }

  /** What a path leads to, with its real path. Each link on the way is consulted too, and added to `hops`. */
  follow(path: string, hops: Hop[] = []): Stat | undefined {
    const first = this.stat(path);
    if (first?.kind !== "link") return first;
    if (WINDOWS) {
      this.#isReliable = false;
      hops.push({ link: first, target: Deno.readLinkSync(path) });
      const real = statAt(slashed(realPath(path)));
      return real?.kind === "link" ? undefined : real;
    }
    let real = realPath(parentOf(path) || "/").replace(/\/$/, "");
    const names = [lastNameOf(path)];
    while (names.length > 0) {
      const name = names.shift()!;
      if (name === "..") real = parentOf(real);
      if (name === "" || name === "." || name === "..") continue;
      const stat = this.stat(`${real}/${name}`);
      if (!stat || (stat.kind === "link" && hops.length >= MAX_HOPS)) return undefined;
      if (stat.kind === "link") {
        const target = this.#attempt(() => Deno.readLinkSync(stat.path));
        hops.push({ link: stat, target });
        names.unshift(...target.split("/"));
        if (target[0] === "/") real = "";
      } else real = stat.path;
    }
    return this.stat(real || "/");
  }

  /** As {@link follow}, but a path that cannot be seen counts as absent. */
  tryToFollow(path: string, hops?: Hop[]): Stat | undefined {
    try {
      return this.follow(path, hops);
    } catch {
      return undefined;
    }
  }

  /** The text of a file, unless it is absent or cannot be read. */
  text(path: string, followsLinks = true): string | undefined {
    if (this.tryToFollow(path)?.kind !== "file") return undefined;
    return followsLinks || this.stat(path)!.kind === "file" ? textAt(path) : undefined;
  }

  /** This reader, for the code that knows the package managers. */
  asDisk(): Disk {
    return {
      text: (path) => this.text(slashed(path)),
      names: (folder) => this.names(slashed(folder)),
      find: (path) => this.tryToFollow(slashed(path))?.path,
    };
  }

  /** Takes over the paths that another reader has consulted, for a scan that uses its result. */
  include(other: Reader): void {
    for (const [path, stat] of other.#paths) {
      const own = getOrMake(this.#paths, path, () => stat);
      this.#isReliable &&= own?.checksum === stat?.checksum;
    }
    this.#isReliable &&= other.#isReliable;
  }

  /** The stat cache of all that has been consulted. Paths beneath `base` are kept without it. */
  statCache(base: string, key: string): StatCache {
    const short = (path: string): string =>
      path === base ? "." : path.startsWith(`${base}/`) ? `.${path.slice(base.length)}` : path;
    let isReliable = this.#isReliable;
    let hasHardLinks = this.#paths.values().some((it) => it?.hasOtherNames);
    let total = 0;
    for (const [folder, entries] of this.#folders) {
      const skipped = this.#skipped.get(folder);
      let sum = 0;
      for (const entry of entries) {
        if (skipped?.has(labelOf(entry))) continue;
        isReliable &&= entry.checksum !== undefined && this.#isSettled(entry.stat);
        hasHardLinks ||= entry.stat?.hasOtherNames ?? false;
        sum = addChecksums(sum, entry.checksum ?? 0);
      }
      total = chained(total, sum);
    }
    for (const stat of this.#paths.values()) total = chained(total, stat?.checksum ?? 0);
    for (const names of this.#names.values()) total = chained(total, checksumOf(names.join("\0")));
    const skipped = [...this.#skipped].map((
      [folder, labels],
    ) => [short(folder), [...labels].sort()]);
    return {
      key,
      folders: [...this.#folders.keys()].map(short),
      paths: [...this.#paths.keys()].map(short),
      named: this.#names.size > 0 ? [...this.#names.keys()].map(short) : undefined,
      skipped: skipped.length > 0 ? Object.fromEntries(skipped) : undefined,
      hasHardLinks: hasHardLinks || undefined,
      stamp: isReliable ? `${total}` : "",
    };
  }

  #isSettled(stat: Stat | undefined): boolean {
    return !stat || stat.kind === "folder" || stat.settlesAt < this.startedAt;
  }

  #attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (thrown) {
      this.#isReliable = false;
      throw thrown;
    }
  }
}

/** Whether a stat cache has this key, and nothing that it covers has changed. */
export function holds(cache: StatCache | undefined, base: string, key: string): boolean {
  if (!cache?.stamp || cache.key !== key) return false;
  let total = 0;
  for (const folder of cache.folders) {
    const skipped = cache.skipped?.[folder];
    const sum = folderChecksum(absolute(base, folder), skipped && new Set(skipped));
    if (sum === undefined) return false;
    total = chained(total, sum);
  }
  try {
    for (const path of cache.paths) {
      total = chained(total, statAt(absolute(base, path))?.checksum ?? 0);
    }
  } catch {
    return false;
  }
  for (const folder of cache.named ?? []) {
    total = chained(total, checksumOf(sortedNamesIn(absolute(base, folder)).join("\0")));
  }
  return `${total}` === cache.stamp;
}

function sortedNamesIn(folder: string): string[] {
  return namesIn(folder).sort();
}

/** A folder or a path of a stat cache in full. */
export function absolute(base: string, path: string): string {
  return path[0] === "." ? base + path.slice(1) : path;
}

/** This depends on the order, so that two folders cannot change places unseen. */
function chained(total: number, checksum: number): number {
  return checksumOf(`${total} ${checksum}`);
}
