import {
  INSTALLED_LISTS,
  type Outdated,
  outdatedByNpm,
  outdatedByPnpm,
} from "../../load/managers/locks/installed.ts";
import { type LockFile, readLockFile } from "../../load/managers/mod.ts";
import type { Member } from "../../model/task_file.ts";
import {
  changesSince,
  type Index,
  type IndexBody,
  type Indexes,
  nextJournal,
} from "../../decide/journal.ts";
import type { Difference } from "../../decide/reason.ts";
import { firstOf, isExecutable, type Snapshot } from "../../decide/snapshot.ts";
import { stat, textAt } from "../../system/files.ts";
import { checksumOf, hash, hashText } from "../../system/hash.ts";
import { preciseTime } from "../../system/time.ts";
import { contentOf } from "../contents.ts";
import type { Layout } from "../layout.ts";
import { packagesOf } from "./lock_parts.ts";

interface Head {
  /** Of the file, of what is installed, and of the list of members. */
  source: string;
  /** A digest for the root, under ".", and for each member by its path. One that is absent counts whole. */
  parts: [path: string, digest: string][];
  outdated?: string;
}

/** The digest of each member's part of one lock file. The file is parsed only when it has changed. */
export class LockIndex {
  readonly name: string;
  /** The hash of the whole file. */
  readonly whole: string;
  /** It differs when the file does, or what is installed. */
  readonly version: string;
  /** A digest of the packages of which another version is installed, if there are any. */
  outdated?: string;
  readonly #layout: Layout;
  readonly #index: Index<Head>;
  #parts = new Map<string, string>();
  #body?: IndexBody;
  #lock?: Promise<LockFile | undefined>;

  private constructor(layout: Layout, name: string, whole: string, indexes: Indexes) {
    this.#layout = layout;
    this.name = name;
    this.whole = whole;
    this.version = LockIndex.versionOf(layout, name, whole);
    this.#index = indexes.open(layout.root, `:${name}`);
  }

  /** The {@link version} that a lock file with this hash has now. */
  static versionOf({ root }: Layout, name: string, whole: string): string {
    const list = Object.hasOwn(INSTALLED_LISTS, name) && stat(`${root}/${INSTALLED_LISTS[name]}`);
    return list ? `${whole} ${list.ino} ${list.size} ${list.mtime?.getTime()}` : whole;
  }

  /** `whole` is the hash that the root's lock file of this name has now. */
  static async open(
    layout: Layout,
    name: string,
    whole: string,
    indexes: Indexes,
  ): Promise<LockIndex> {
    const index = new LockIndex(layout, name, whole, indexes);
    const members = layout.members.map(({ path, manifests }) => [path, manifests]);
    const source = `${index.version} ${checksumOf(JSON.stringify(members))}`;
    const head = index.#index.readHead();
    if (head?.source === source) {
      index.#parts = new Map(head.parts);
      index.outdated = head.outdated;
    } else await index.#rebuild(source);
    return index;
  }

  /** The digest of a member's part, or without one the root's. */
  digestFor(member: Member | undefined): string {
    return this.#parts.get(member?.path ?? ".") ?? this.whole + (this.outdated ?? "");
  }

  /** How the packages of the root and of some members differ from an earlier time, if that is known. */
  async differenceSince(time: number, members: Iterable<Member>): Promise<Difference | undefined> {
    this.#body ??= this.#index.readBody();
    const changes = this.#body && changesSince(this.#body, time);
    const lock = changes?.length ? await this.#parsed() : undefined;
    if (!changes || !lock) return undefined;
    for (const owner of [...members, undefined]) {
      const packages = packagesOf(this.#layout, owner, this.name, lock);
      const own = changes.filter(({ name }) => packages?.has(name));
      if (own.length > 0) return firstOf(own);
    }
  }

  async #rebuild(source: string): Promise<void> {
    const lock = await this.#parsed();
    if (!lock) return;
    const shared = hash(lock.shared);
    const outdated = await this.#findOutdated(lock);
    if (outdated.size > 0) this.outdated = hash(JSON.stringify([...outdated].sort()));
    const all = new Map<string, Set<string>>();
    for (const owner of [undefined, ...this.#layout.members]) {
      const packages = packagesOf(this.#layout, owner, this.name, lock);
      if (!packages) continue;
      const lines: string[] = [];
      for (const [label, locked] of packages) {
        const text = locked + (outdated.get(label) ?? "");
        lines.push(`${label} ${hashText(text)}`);
        all.set(label, (all.get(label) ?? new Set<string>()).add(hashText(text)));
      }
      this.#parts.set(owner?.path ?? ".", hash([shared, ...lines.sort()].join("\n")));
    }
    const names = [...all.keys()].sort();
    const hashes = names.map((name) => [...all.get(name)!].sort().join());
    const snapshot: Snapshot = { names, hashes, stamps: names.map(() => "") };
    this.#body = {
      snapshot,
      journal: nextJournal(this.#index.readBody(), snapshot, preciseTime()),
    };
    this.#index.update({ source, parts: [...this.#parts], outdated: this.outdated }, this.#body);
  }

  /** A build before the install must not pass for one after it. */
  async #findOutdated(lock: LockFile): Promise<Outdated> {
    const { root, nativeRoot, members } = this.#layout;
    const list = this.version === this.whole
      ? undefined
      : textAt(`${root}/${INSTALLED_LISTS[this.name]}`);
    const text = list && textAt(`${root}/${this.name}`);
    if (!list || !text || list === text) return new Map();
    if (this.name.endsWith(".json")) return outdatedByNpm(text, list);
    const installed = await readLockFile(this.name, list, nativeRoot);
    const folders = [nativeRoot, ...members.map(({ folder }) => folder)];
    return installed ? outdatedByPnpm(lock, installed, folders) : new Map();
  }

  #parsed(): Promise<LockFile | undefined> {
    this.#lock ??= this.#parse();
    return this.#lock;
  }

  /** Nothing, too, if the file has changed since it was hashed: its parts would go under a wrong hash. */
  async #parse(): Promise<LockFile | undefined> {
    const decoder = new TextDecoder();
    let text = "";
    const found = {
      path: `${this.#layout.root}/${this.name}`,
      size: Infinity,
      executable: isExecutable(this.whole),
    };
    const now = await contentOf(found, (piece, isLast) => {
      text += decoder.decode(piece, { stream: !isLast });
    });
    if (now !== this.whole) return undefined;
    return await readLockFile(this.name, text, this.#layout.nativeRoot);
  }
}
