import { LOCK_FILES } from "../../../load/managers/lock_names.ts";
import type { Member } from "../../../model/task_file.ts";
import { stat } from "../../../system/files.ts";
import { isWithin, relative, slashed } from "../../../system/path.ts";
import { isSettled, surveyFolders } from "../../../system/survey_folders.ts";
import { hash, hashText } from "../../hash.ts";
import type { Difference } from "../../reason.ts";
import type { StatCache } from "../../stat_cache.ts";
import {
  changesSince,
  type IndexBody,
  IndexFile,
  lastChangeOf,
  nextJournal,
} from "../index_file.ts";
import { envFilesIn } from "../env_files.ts";
import type { Layout } from "../layout.ts";
import type { MentionScanner } from "../mentions.ts";
import { type Filter, UNFILTERED } from "../scope.ts";
import { readContents, type Write, writesBetween } from "./contents.ts";
import type { FileList, Lister } from "./lister.ts";
import { foldersUp } from "./repository.ts";

/** What the files that one filter keeps come to. */
export interface View {
  digest: string;
  /** The variables that they mention. */
  mentions: string[];
  /** One that cannot be read. */
  unreadable?: string;
}

interface Head {
  /** The digests of {@link Surroundings} when the files were listed and scanned. */
  listedUnder: string;
  scannedFor: string;
  statCache?: Pick<StatCache, "folders" | "paths" | "stamp">;
  count: number;
  changedAt: number;
  /** The hashes of the lock files at its top. */
  locks: Record<string, string>;
  /** The names of the env files at its top, ignored or not. */
  envFiles: string[];
  /** By the hash of their filters' keys. */
  views: Record<string, View>;
}

/** What decides a group's index, apart from its own folder. */
export interface Surroundings {
  /** Of git's index, the outer ignore rules and the list of members. */
  listDigest: string;
  lister(): Promise<Lister>;
  /** Of the names that the scanner looks for. */
  namesDigest: string;
  scanner: MentionScanner;
}

/** More views than these are worked out again in each run. */
const MAX_SAVED_VIEWS = 32;

const UNKNOWN: Write = { name: ".", before: "?" };

/** The files of one member, or those of the root that lie outside every member. */
export class FileGroup {
  readonly member?: Member;
  readonly folder: string;
  readonly #layout: Layout;
  readonly #file: IndexFile<Head>;
  #head?: Head;
  /** Set by a listing. Without one, the stat cache has the same. */
  #listed?: { folders: string[]; paths: string[] };
  #body?: IndexBody;
  #names?: Set<string>;
  #surroundings?: Surroundings;
  readonly #views = new Map<string, View>();
  readonly #onWrites: (writes: Write[]) => void;
  #unsaved = false;
  #hasLooked = false;

  /** `onWrites` is told what each look after the first has found written. */
  constructor(
    layout: Layout,
    member: Member | undefined,
    writable: boolean,
    onWrites: (writes: Write[]) => void,
  ) {
    this.#onWrites = onWrites;
    this.#layout = layout;
    this.member = member;
    this.folder = layout.folderOf(member);
    this.#file = new IndexFile(layout.root, member?.path ?? ".", writable);
    this.#head = this.#file.readHead();
  }

  /** All that follows may be asked only after the first {@link refresh}. */
  get isEmpty(): boolean {
    return this.#head!.count === 0;
  }

  /** The absolute paths that the last look depended on. */
  get looked(): { folders: string[]; paths: string[] } {
    if (this.#listed) return this.#listed;
    const { folders, paths } = this.#head!.statCache!;
    const absolute = (names: string[]): string[] => names.map((name) => this.folder + name);
    return { folders: absolute(folders), paths: absolute(paths) };
  }

  get envFiles(): readonly string[] {
    return this.#head!.envFiles;
  }

  get locks(): Readonly<Record<string, string>> {
    return this.#head!.locks;
  }

  /** Brings the index up to date with the disk. */
  async refresh(surroundings: Surroundings): Promise<void> {
    this.#surroundings = surroundings;
    if (!await this.#holdsByStatCache(surroundings)) await this.#relist(surroundings);
    this.#hasLooked = true;
  }

  /** What the files that a filter keeps come to. */
  async view(filter: Filter): Promise<View> {
    const key = hashText(filter.key);
    const known = this.#views.get(key) ?? this.#head!.views[key];
    if (known) return known;
    const view = await viewOf(await this.body(), filter);
    this.#views.set(key, view);
    if (Object.keys(this.#head!.views).length < MAX_SAVED_VIEWS) {
      this.#head!.views[key] = view;
      this.#unsaved = true;
    }
    return view;
  }

  /** The name and the hash of every file. */
  async body(): Promise<IndexBody> {
    this.#body ??= this.#file.readBody();
    if (!this.#body) await this.#relist(this.#surroundings!);
    return this.#body!;
  }

  async has(name: string): Promise<boolean> {
    const { names } = (await this.body()).snapshot;
    this.#names ??= new Set(names);
    return this.#names.has(name);
  }

  /** How the files differ from some earlier time, unless that is not known. */
  async changesSince(time: number): Promise<Omit<Difference, "more">[] | undefined> {
    return this.#head!.changedAt <= time ? [] : changesSince(await this.body(), time);
  }

  save(): void {
    if (this.#unsaved) this.#file.write(this.#head!, this.#body);
    this.#unsaved = false;
  }

  async #holdsByStatCache({ listDigest, namesDigest }: Surroundings): Promise<boolean> {
    const head = this.#head;
    if (!head?.statCache) return false;
    if (head.listedUnder !== listDigest || head.scannedFor !== namesDigest) return false;
    const { folders, paths, stamp } = head.statCache;
    const survey = surveyFolders(this.folder, folders, paths);
    return survey !== undefined && await hash(survey.bytes) === stamp;
  }

  async #relist(surroundings: Surroundings): Promise<void> {
    const { listDigest, namesDigest, scanner } = surroundings;
    const lister = await surroundings.lister();
    const listedAt = Date.now();
    const list = lister.list(this.folder);
    const before = this.#body ?? (this.#head && this.#file.readBody());
    const reusable = this.#head?.scannedFor === namesDigest ? before : undefined;
    const { snapshot, mentions } = await readContents(list, listedAt, scanner, reusable);
    const journal = nextJournal(before, snapshot);
    const isSame = journal === reusable?.journal;
    if (!isSame) this.#views.clear();

    this.#listed = { folders: list.folders, paths: [...this.#outerRules(), ...list.linkedFiles] };
    const locks = LOCK_FILES.filter((name) => list.files.has(name))
      .map((name) => [name, snapshot.hashes[snapshot.names.indexOf(name)]]);
    const head: Head = {
      listedUnder: listDigest,
      scannedFor: namesDigest,
      // A new checkout is often used just once, so the first look makes none.
      statCache: this.#head && await this.#makeStatCache(list, listedAt),
      count: snapshot.names.length,
      changedAt: lastChangeOf(journal),
      locks: Object.fromEntries(locks),
      envFiles: envFilesIn(this.folder),
      views: isSame ? this.#head!.views : {},
    };
    const isSaved = isSame && JSON.stringify(head) === JSON.stringify(this.#head) &&
      snapshot.stamps.every((stamp, at) => stamp === before!.snapshot.stamps[at]);
    this.#unsaved ||= !isSaved;
    this.#head = head;
    this.#names = undefined;
    this.#body = { snapshot, journal, mentions };
    // The members that need this one will ask for that next.
    if (this.member) await this.view(UNFILTERED);
    // If another run has replaced the index since its head was read, anything may have changed.
    if (this.#hasLooked) {
      this.#onWrites(before ? writesBetween(before.snapshot, snapshot) : [UNKNOWN]);
    }
  }

  /** The ignore files between the root and a member. */
  #outerRules(): string[] {
    const above = foldersUp(this.folder).slice(1).filter((it) => isWithin(it, this.#layout.root));
    return above.map((folder) => `${folder}/.gitignore`);
  }

  /** There is none unless all was at rest from before the listing until now. */
  async #makeStatCache(list: FileList, listedAt: number): Promise<Head["statCache"]> {
    const fromFolder = (path: string): string =>
      isWithin(path, this.folder)
        ? path.slice(this.folder.length)
        : `/${slashed(relative(this.folder, path))}`;
    const folders = this.looked.folders.map(fromFolder);
    const paths = this.looked.paths.map(fromFolder);
    const survey = list.unreadable.length === 0 && surveyFolders(this.folder, folders, paths);
    if (!survey || survey.settledAt >= listedAt) return undefined;
    const atRest = list.folders.every((folder) => isSettled(stat(folder)?.mtime, listedAt));
    return atRest ? { folders, paths, stamp: await hash(survey.bytes) } : undefined;
  }
}

async function viewOf({ snapshot, mentions = [] }: IndexBody, filter: Filter): Promise<View> {
  const lines: string[] = [];
  let unreadable: string | undefined;
  snapshot.names.forEach((name, at) => {
    if (!filter.keeps(name)) return;
    lines.push(`${name}\0${snapshot.hashes[at]}\0`);
    if (snapshot.hashes[at] === "") unreadable ??= name;
  });
  const names = new Set(mentions.flatMap(([file, names]) => filter.keeps(file) ? names : []));
  return { digest: await hash(lines.join("")), mentions: [...names], unreadable };
}
