// Keeps the groups of one root up to date during a run. Any command may write anywhere, so after each
// one every group is suspect, and is looked at again before it is next used. In a long chain of
// members that would be quadratic, so after many such looks the system is asked which folders changed.
import type { Member } from "../../../model/task_file.ts";
import { FolderEvents } from "../../../system/folder_events.ts";
import { basename, dirname, isWithin } from "../../../system/path.ts";
import { hash, hashText } from "../../hash.ts";
import { candidateNames } from "../../variables.ts";
import { IndexFile } from "../index_file.ts";
import type { Layout } from "../layout.ts";
import { MentionScanner } from "../mentions.ts";
import type { Write } from "./contents.ts";
import { FileGroup, type Surroundings } from "./group.ts";
import { Lister } from "./lister.ts";
import { RepositoryReader } from "./repository.ts";

/** Listening has a fixed cost of some milliseconds, and uses up one of the user's few instances. */
const LOOKS_BEFORE_LISTENING = 100;

/** The names of earlier runs are looked for too, so that setting one again reads no file again. */
const MAX_REMEMBERED_NAMES = 1000;

export class Tree {
  readonly layout: Layout;
  readonly scanner: MentionScanner;
  /** Every write that a look has found, in order, by its absolute path. */
  readonly writes: Write[] = [];
  readonly #writable: boolean;
  readonly #repository: RepositoryReader;
  readonly #namesDigest: string;
  readonly #groups = new Map<Member | undefined, FileGroup>();
  readonly #suspects = new Set<FileGroup>();
  readonly #changed = new Set<Member | undefined>();
  #restored: string[] = [];
  readonly #used = new Set<FileGroup>();
  #membersDigest?: string;
  #lister?: Promise<Lister>;
  #surroundings?: Surroundings;
  #mayHaveChanged = true;
  #repeatedLooks = 0;
  #events?: FolderEvents<FileGroup>;

  /** Only a tree that is `writable` saves its indexes. */
  constructor(layout: Layout, writable: boolean) {
    this.layout = layout;
    this.#writable = writable;
    this.#repository = new RepositoryReader(
      layout.root,
      new IndexFile(layout.root, ":git", writable),
    );
    const names = namesToFind(new IndexFile(layout.root, ":variables", writable));
    this.#namesDigest = hashText(names.join("\0"));
    this.scanner = new MentionScanner(names);
  }

  /** Says that anything may have been written. */
  suspectAll(): void {
    this.#mayHaveChanged = true;
  }

  /** Says that xeq itself has written or removed the files at some absolute paths. */
  noteRestored(paths: readonly string[]): void {
    this.#restored = this.#restored.concat(paths);
  }

  /** The members whose files have changed since the last call, with `undefined` for the root. */
  takeChanged(): (Member | undefined)[] {
    const changed = [...this.#changed];
    this.#changed.clear();
    return changed;
  }

  /** Looks again at the suspect groups of the root and of some members. It comes before any {@link group}. */
  async update(wanted: () => ReadonlySet<Member>): Promise<void> {
    if (this.#mayHaveChanged) await this.#findSuspects();
    if (this.#restored.length > 0) await this.#suspectRestored();
    if (this.#suspects.size === 0) return;
    // While events arrive there are few suspects, and listing the members would cost more.
    const members = this.#events ? undefined : wanted();
    for (const group of [...this.#suspects]) {
      if (!members || !group.member || members.has(group.member)) await this.#look(group);
    }
  }

  /** The files of a member, or without one the root's. */
  async group(member: Member | undefined): Promise<FileGroup> {
    let group = this.#groups.get(member);
    if (!group) {
      group = new FileGroup(
        this.layout,
        member,
        this.#writable,
        (it) => this.#noteWrites(member, it),
      );
      this.#groups.set(member, group);
      await group.refresh(this.#surroundings!);
      this.#listenTo(group);
    }
    this.#used.add(group);
    return group;
  }

  /** Whether the file at an absolute path was there, and not ignored, at the last look. */
  async lists(path: string): Promise<boolean> {
    const group = await this.group(this.layout.ownerOf(path));
    return isWithin(path, group.folder) && await group.has(path.slice(group.folder.length + 1));
  }

  lister(): Promise<Lister> {
    return this.#surroundings!.lister();
  }

  /** Writes the indexes that have changed. That must come before any record that rests on them. */
  save(): void {
    for (const group of this.#used) group.save();
    this.#used.clear();
  }

  close(): void {
    this.#events?.close();
    this.#events = undefined;
  }

  async #findSuspects(): Promise<void> {
    this.#mayHaveChanged = false;
    const before = this.#surroundings;
    this.#surroundings = await this.#readSurroundings();
    const events = this.#events?.take();
    const suspects = events && before === this.#surroundings ? events : this.#groups.values();
    for (const group of suspects) this.#suspects.add(group);
  }

  /** Outputs are usually ignored, and then a restore has changed no source. */
  async #suspectRestored(): Promise<void> {
    const lister = await this.lister();
    let ignoredFolder: string | undefined;
    for (const path of this.#restored.splice(0)) {
      if (ignoredFolder && path.startsWith(ignoredFolder)) continue;
      const folder = path.slice(0, path.lastIndexOf("/"));
      const group = this.#groups.get(this.layout.ownerOf(path));
      if (!group || this.#suspects.has(group)) continue;
      if (folder !== group.folder && lister.ignores(folder, true)) ignoredFolder = `${folder}/`;
      else if (folder === group.folder || !lister.ignores(path, false)) this.#suspects.add(group);
    }
  }

  #noteWrites(member: Member | undefined, writes: Write[]): void {
    const folder = this.layout.folderOf(member);
    for (const write of writes) this.writes.push({ ...write, name: `${folder}/${write.name}` });
    if (writes.some(({ before, after }) => before !== after)) this.#changed.add(member);
  }

  async #readSurroundings(): Promise<Surroundings> {
    const repository = await this.#repository.read();
    this.#membersDigest ??= await hash(this.layout.members.map(({ path }) => path).join("\0"));
    const listDigest = hashText(repository.digest + this.#membersDigest);
    if (listDigest === this.#surroundings?.listDigest) {
      (await this.#lister)?.forgetRules();
      return this.#surroundings;
    }
    this.#lister = undefined;
    return {
      listDigest,
      lister: () =>
        this.#lister ??= repository.tracked().then((names) =>
          new Lister(this.layout, repository, names)
        ),
      namesDigest: this.#namesDigest,
      scanner: this.scanner,
    };
  }

  async #look(group: FileGroup): Promise<void> {
    this.#suspects.delete(group);
    this.#used.add(group);
    await group.refresh(this.#surroundings!);
    this.#listenTo(group);
    if (++this.#repeatedLooks !== LOOKS_BEFORE_LISTENING) return;
    this.#events = FolderEvents.open();
    for (const it of this.#groups.values()) this.#listenTo(it);
  }

  #listenTo(group: FileGroup): void {
    const events = this.#events;
    if (!events) return;
    const { folders, paths } = group.looked;
    const results = [
      ...folders.map((folder) => events.listen(group, folder)),
      ...paths.map((path) => events.listen(group, dirname(path), basename(path))),
    ];
    // A folder may have changed between the look at it and now.
    if (results.includes("added")) this.#suspects.add(group);
    if (!results.includes("failed")) return;
    this.close();
    for (const it of this.#groups.values()) this.#suspects.add(it);
  }
}

/** The names to look for in files. With a name that is new, every file must be read again. */
function namesToFind(file: IndexFile<string[]>): string[] {
  const remembered = file.readHead() ?? [];
  const all = new Set([...remembered, ...candidateNames()]);
  if (all.size === remembered.length) return remembered;
  const names = all.size > MAX_REMEMBERED_NAMES ? candidateNames() : [...all].sort();
  file.write(names);
  return names;
}
