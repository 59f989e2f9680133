import {
  changesSince,
  type Index,
  type IndexBody,
  type Indexes,
  nextJournal,
} from "../../decide/journal.ts";
import type { Difference } from "../../decide/reason.ts";
import type { StatCache } from "../../decide/record.ts";
import { firstOf, type Snapshot } from "../../decide/snapshot.ts";
import { DISK, type Disk } from "../../load/managers/disk.ts";
import {
  type LockFile,
  type Manager,
  type Outdated,
  readLockFile,
} from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import { checksumOf, hash, hashText } from "../../system/hash.ts";
import { relative, resolve, slashed } from "../../system/path.ts";
import { preciseTime } from "../../system/time.ts";
import { contentOf } from "../contents.ts";
import type { Layout } from "../layout.ts";
import type { Monitored } from "../monitor.ts";
import { holds, Reader } from "../stat_cache.ts";
import { type OwnPart, ownPartOf } from "./lock_parts.ts";

/** What a lock file, or one part of it, comes to. */
export interface Digests {
  /** It is "" if the file cannot be read. */
  locked: string;
  /** Of what is installed otherwise than it is locked, if anything is. */
  installed?: string;
  /** The paths of the other members that it leads to. */
  links?: string[];
}

interface Head {
  statCache: StatCache;
  whole: Digests;
  /** For the root under ".", and for each member by its path. One that is absent counts whole. */
  parts: [path: string, digests: Digests][];
  /** It locks some packages, and none at all is installed. */
  lacksInstall?: boolean;
  /** Of what is installed and is not locked at all. */
  unlocked?: string;
}

/** A lock file in a folder. Without a `name`, the packages that are installed there with no lock file. */
export interface LockPlace {
  folder: string;
  name?: string;
  manager?: Manager;
}

/** The digests of one lock file. It is parsed only when it, or something that its reader read, has changed. */
export class LockIndex implements Monitored, LockPlace {
  readonly folder: string;
  readonly name?: string;
  readonly manager?: Manager;
  /** It differs whenever one of its digests does. */
  version = "";
  readonly #layout: Layout;
  readonly #index: Index<Head>;
  /** The members that it is split among. */
  readonly #members: readonly Member[];
  readonly #key: string;
  #head?: Head;
  #parts = new Map<string, Digests>();
  #body?: IndexBody;
  #lock?: LockFile;

  constructor({ folder, name, manager }: LockPlace, layout: Layout, indexes: Indexes) {
    this.folder = folder;
    this.name = name;
    this.manager = manager;
    this.#layout = layout;
    this.#members = folder === layout.root ? layout.members : [];
    const members = this.#members.map(({ path, manifests }) => [path, manifests]);
    this.#key = `${
      checksumOf(JSON.stringify([folder, members, manager?.installs?.places(folder)]))
    }`;
    const title = `:${slashed(relative(layout.root, folder))}/${name ?? manager!.manifests[0]}`;
    this.#index = indexes.open(layout.root, title);
  }

  get whole(): Digests {
    return this.#head!.whole;
  }

  get lacksInstall(): boolean {
    return this.#head!.lacksInstall ?? false;
  }

  get unlocked(): string | undefined {
    return this.#head!.unlocked;
  }

  /** A member's part, or without one the root's, if the lock file can tell. */
  partOf(member: Member | undefined): Digests | undefined {
    return this.#parts.get(member?.path ?? ".");
  }

  consulted(): StatCache[] {
    return [this.#head!.statCache];
  }

  async update(): Promise<void> {
    const known = this.#head ?? this.#index.readHead();
    const head = holds(known?.statCache, this.folder, this.#key) ? known! : await this.#rebuild();
    if (head === this.#head) return;
    this.#head = head;
    this.#parts = new Map(head.parts);
    this.version = `${checksumOf(JSON.stringify([head.whole, head.parts]))}`;
  }

  /** The parts of some members and of the root, where the lock file can tell. */
  async ownParts(members: Iterable<Member>): Promise<(OwnPart | undefined)[]> {
    const lock = this.#lock ??= await this.#parse(DISK.text(`${this.folder}/${this.name}`), DISK);
    return [...members, undefined].map((it) =>
      lock && ownPartOf(this.#layout, it, this.name!, lock)
    );
  }

  /** How the packages of the root and of some members differ from an earlier time, if that is known. */
  async differenceSince(time: number, members: Iterable<Member>): Promise<Difference | undefined> {
    this.#body ??= this.#index.readBody();
    const changes = this.#body && changesSince(this.#body, time);
    for (const part of changes?.length ? await this.ownParts(members) : []) {
      const own = changes!.filter(({ name }) => part?.packages.has(name));
      if (own.length > 0) return firstOf(own);
    }
  }

  async #rebuild(): Promise<Head> {
    const reader = new Reader();
    const { locked, text } = await this.#read(reader);
    const disk = reader.asDisk();
    const { installs } = this.manager ?? {};
    const lock = this.#lock = installs || this.#members.length > 0
      ? await this.#parse(text, disk)
      : undefined;
    const isInstalled = installs?.exist(this.folder, disk);
    const locksPackages = this.name !== undefined && this.manager?.lockFiles.includes(this.name);
    const outdated = isInstalled && (locksPackages || !this.name)
      ? this.#compare(lock, text, disk)
      : [];
    const hasReleases = (): boolean =>
      !lock || lock.folders.some((it) => lock.partOf(it)?.releases.size !== 0);
    const lacksInstall = installs && !isInstalled && locksPackages && hasReleases() || undefined;
    const parts = lock && this.folder === this.#layout.root ? this.#split(lock, outdated) : [];
    const whole = { locked, installed: this.#digestOf(outdated) };
    const head = {
      statCache: reader.statCache(this.folder, this.#key),
      whole,
      parts,
      lacksInstall,
      unlocked: this.#digestOf(outdated.filter((it) => it.folder)),
    };
    if (locked === "") head.statCache.stamp = "";
    this.#index.update(head, this.#body);
    return head;
  }

  async #read(reader: Reader): Promise<{ locked: string; text?: string }> {
    const file = this.name ? reader.tryToFollow(`${this.folder}/${this.name}`) : undefined;
    if (file?.kind !== "file") return { locked: "none" };
    const decoder = new TextDecoder();
    let text = "";
    const locked = await contentOf({ ...file, executable: false }, (piece, isLast) => {
      text += decoder.decode(piece, { stream: !isLast });
    });
    return { locked, text };
  }

  #parse(text: string | undefined, disk: Disk): Promise<LockFile | undefined> | undefined {
    const members = this.#members.map(({ folder }) => folder);
    return text === undefined
      ? undefined
      : readLockFile(this.name!, text, this.#nativeFolder, { disk, members });
  }

  get #nativeFolder(): string {
    return this.folder === this.#layout.root ? this.#layout.nativeRoot : resolve(this.folder);
  }

  /** What cannot be compared with the lock file counts as it is, and for everyone. */
  #compare(lock: LockFile | undefined, text: string | undefined, disk: Disk): Outdated[] {
    try {
      const { copies } = this.manager!.installs!;
      if (lock?.compare) {
        return [...lock.compare(disk), ...copies?.(this.#nativeFolder, lock, text!, disk) ?? []];
      }
    } catch {
      // The list of what is installed is missing, or is not as its format says.
    }
    const texts = this.manager!.installs!.describe(this.folder, disk);
    // pnpm's list is a copy of its lock file, in any version.
    if (text !== undefined && texts.includes(text)) return [];
    return [{ label: "", found: hash(texts.join("\0")), folder: this.#nativeFolder }];
  }

  #digestOf(outdated: Outdated[]): string | undefined {
    const lines = outdated.map(({ label, found, folder }) =>
      `${label} ${found} ${folder && slashed(relative(this.#nativeFolder, folder))}`
    );
    return lines.length > 0 ? hash([...new Set(lines)].sort().join("\n")) : undefined;
  }

  /** Also notes each package's state in the journal, for the log to name the one that has changed. */
  #split(lock: LockFile, outdated: Outdated[]): Head["parts"] {
    const shared = hash(lock.shared);
    const parts: Head["parts"] = [];
    const states = new Map<string, Set<string>>();
    const note = (label: string, state: string): void =>
      void getOrMake(states, label, () => new Set()).add(state);
    for (const { label, found } of outdated) note(label, hashText(found));
    for (const owner of [undefined, ...this.#members]) {
      const part = ownPartOf(this.#layout, owner, this.name!, lock);
      if (!part) continue;
      const lines = Array.from(part.packages, ([label, text]) => {
        const state = hashText(text);
        note(label, state);
        return `${label} ${state}`;
      });
      const own = outdated.filter(({ label, folder }) =>
        folder
          ? part.folders.has(folder) || (!owner && folder === this.#nativeFolder)
          : part.packages.has(label)
      );
      parts.push([owner?.path ?? ".", {
        locked: hash([shared, ...lines.sort()].join("\n")),
        installed: this.#digestOf(own),
        links: part.members.size > 0 ? Array.from(part.members, ({ path }) => path) : undefined,
      }]);
    }
    const names = [...states.keys()].sort();
    const hashes = names.map((name) => [...states.get(name)!].sort().join());
    const snapshot: Snapshot = { names, hashes, stamps: names.map(() => "") };
    const journal = nextJournal(this.#body ?? this.#index.readBody(), snapshot, preciseTime());
    this.#body = { snapshot, journal };
    return parts;
  }
}
