import {
  changesSince,
  type Index,
  type IndexBody,
  lastChangeOf,
  nextJournal,
} from "../../decide/journal.ts";
import type { StatCache } from "../../decide/record.ts";
import { type Change, filterSnapshot } from "../../decide/snapshot.ts";
import type { Member } from "../../model/task_file.ts";
import { checksumOf, hash, hashText } from "../../system/hash.ts";
import { lastNameOf, parentOf } from "../../system/path.ts";
import type { Stat } from "../../system/stat.ts";
import { preciseTime } from "../../system/time.ts";
import { takeSnapshot } from "../contents.ts";
import type { Git } from "../git/mod.ts";
import type { Layout } from "../layout.ts";
import type { Monitored } from "../monitor.ts";
import { absolute, holds, Reader } from "../stat_cache.ts";
import { type FileList, gitAnswer, listGroup } from "./lister.ts";
import type { MentionScanner } from "./mentions.ts";
import { type Filter, UNFILTERED } from "./scope.ts";

/** What the files that one filter keeps come to. */
export interface View {
  digest: string;
  /** The variables that they mention. */
  mentions: string[];
  /** One that cannot be read. */
  unreadable?: string;
}

/** The head of a group's index. */
export interface Head extends Pick<FileList, "envFiles" | "hasLinks" | "gitFacts"> {
  statCache: StatCache;
  /** The {@link MentionScanner.digest} that the files were read with. */
  scannedFor: string;
  isEmpty: boolean;
  /** Why git refuses one of its repositories. */
  refusal?: string;
  changedAt: number;
  /** By the hash of their filters' keys. */
  views: Record<string, View>;
}

/** What the groups of one root share. */
export interface GroupContext {
  readonly layout: Layout;
  readonly git: Git;
  readonly mentions: MentionScanner;
  /** Is told when a member's files, or without one the root's, have changed during the run. */
  noteChange(member: Member | undefined): void;
}

/** More views than these are worked out again in each run. */
const MAX_SAVED_VIEWS = 32;

/** The files of one member, or those of the root that lie outside every member. */
export class FileGroup implements Monitored {
  readonly member?: Member;
  readonly folder: string;
  readonly #context: GroupContext;
  readonly #index: Index<Head>;
  #head?: Head;
  #body?: IndexBody;
  #unsavedViews?: Map<string, View>;

  /** {@link update} must come before any other use. */
  constructor(member: Member | undefined, context: GroupContext, index: Index<Head>) {
    this.member = member;
    this.folder = context.layout.folderOf(member);
    this.#context = context;
    this.#index = index;
    this.#head = index.readHead();
  }

  get layout(): Layout {
    return this.#context.layout;
  }

  get head(): Readonly<Head> {
    return this.#head!;
  }

  get loadedBody(): IndexBody | undefined {
    return this.#body;
  }

  consulted(): StatCache[] {
    const { git } = this.#context;
    const { statCache, gitFacts } = this.#head!;
    const ofGit = gitFacts.map(([top]) => {
      const cache = git.repositoryAt(top).known.statCache;
      return { ...cache, paths: cache.paths.map((it) => absolute(top, it)) };
    });
    return [statCache, ...ofGit];
  }

  async update(): Promise<void> {
    const { git, mentions } = this.#context;
    const head = this.#head;
    const isCurrent = head?.scannedFor === mentions.digest &&
      holds(head.statCache, this.folder, this.#key()) &&
      head.gitFacts.every(([top, folder, answer]) =>
        gitAnswer(git.repositoryAt(top), folder) === answer
      );
    if (!isCurrent) await this.#scan();
  }

  /** Whether the last scan passed over a folder, or would have done so had it been there. */
  skips(path: string): boolean {
    const above = `.${parentOf(path).slice(this.folder.length)}`;
    return path !== this.folder &&
      Boolean(this.#head!.statCache.skipped?.[above]?.includes(`${lastNameOf(path)}/`));
  }

  /** What the files that a filter keeps come to. */
  async view(filter: Filter): Promise<View> {
    const key = hashText(filter.key);
    const known = this.#head!.views[key] ?? this.#unsavedViews?.get(key);
    if (known) return known;
    const body = await this.body();
    const view = viewOf(body, filter);
    const { views } = this.#head!;
    if (Object.keys(views).length < MAX_SAVED_VIEWS) {
      views[key] = view;
      this.#index.update(this.#head!, body);
    } else (this.#unsavedViews ??= new Map()).set(key, view);
    return view;
  }

  /** The name and the hash of every file. */
  async body(): Promise<IndexBody> {
    this.#body ??= this.#index.readBody();
    if (!this.#body) await this.#scan();
    return this.#body!;
  }

  /** How the files differ from some earlier time, unless that is not known. */
  async changesSince(time: number): Promise<Change[] | undefined> {
    return this.#head!.changedAt <= time ? [] : changesSince(await this.body(), time);
  }

  /** All that decides the listing besides the disk and git. */
  #key(): string {
    const { layout } = this.#context;
    const inner = layout.holdsMembers(this.folder) ? layout.membersDigest : "";
    return `${checksumOf(`${this.folder}\0${inner}\0${layout.cacheEntries}`)}`;
  }

  async #scan(): Promise<void> {
    const { layout, git, mentions: scanner } = this.#context;
    const oldHead = this.#head;
    const oldBody = this.#body ?? (oldHead && this.#index.readBody());
    const reusable = oldHead?.scannedFor === scanner.digest ? oldBody : undefined;
    const reader = new Reader();
    const list = listGroup(this.folder, { layout, git, reader }, oldHead?.statCache.skipped);
    const { snapshot, mentions } = await readContents(
      list,
      reader.startedAt,
      scanner,
      reusable ?? (oldBody && binariesOf(oldBody)),
    );
    const journal = nextJournal(oldBody, snapshot, preciseTime());
    const isSame = journal === reusable?.journal;
    const statCache = reader.statCache(this.folder, this.#key());
    this.#body = { snapshot, journal, mentions };
    this.#head = {
      statCache: snapshot.hashes.includes("") ? { ...statCache, stamp: "" } : statCache,
      scannedFor: scanner.digest,
      gitFacts: list.gitFacts,
      envFiles: list.envFiles,
      hasLinks: list.hasLinks,
      isEmpty: snapshot.names.length === 0,
      refusal: list.gitFacts.map(([top]) => git.repositoryAt(top).known.refusal).find(Boolean),
      changedAt: lastChangeOf(journal),
      views: isSame ? oldHead!.views : {},
    };
    if (snapshot !== reusable?.snapshot || JSON.stringify(this.#head) !== JSON.stringify(oldHead)) {
      this.#index.update(this.#head, this.#body);
    }
    if (isSame) return;
    this.#unsavedViews = undefined;
    this.#context.noteChange(this.member);
    // The members that need this one will ask for that next.
    if (this.member) await this.view(UNFILTERED);
  }
}

/** Hashes the files of a list, and finds the variables that they mention, in one reading of each. */
async function readContents(
  { files, targets, unreadable }: FileList,
  scannedAt: number,
  scanner: MentionScanner,
  before?: Contents,
): Promise<Contents> {
  const mentions = new Map(before?.mentions?.filter(([name]) => files.has(name)));
  for (const name of unreadable) files.set(name, UNREADABLE);
  const read = (file: Stat, name: string): string | Promise<string> =>
    file.kind === "file" ? scanner.readFile(name, file, (found) => mentions.set(name, found)) : "";
  const readLink = async (file: Stat, name: string): Promise<string> => {
    const content = file.kind === "link" ? "-" : await read(file, name);
    return content && `link ${hashText(targets.get(name)!.join("\0"))} ${content}`;
  };
  const snapshot = await takeSnapshot(files, scannedAt, before?.snapshot, (file, name) => {
    mentions.delete(name);
    return targets.has(name) ? readLink(file, name) : read(file, name);
  });
  return { snapshot, mentions: [...mentions] };
}

type Contents = Pick<IndexBody, "snapshot" | "mentions">;

/** A binary file mentions no variable, so a variable with a new name is no reason to read it again. */
function binariesOf({ snapshot, mentions = [] }: Contents): Contents {
  const binaries = new Map(mentions.filter(([, names]) => names.length === 0));
  return {
    snapshot: filterSnapshot(snapshot, (name) => binaries.has(name)),
    mentions: [...binaries],
  };
}

/** Stands for a file or a folder of which not even a stat can be had. */
const UNREADABLE: Stat = {
  path: "",
  kind: "other",
  size: 0,
  modified: 0,
  changed: 0,
  inode: 0,
  executable: false,
  settlesAt: Infinity,
  checksum: 0,
};

function viewOf({ snapshot, mentions = [] }: IndexBody, filter: Filter): View {
  let text = "";
  let unreadable: string | undefined;
  snapshot.names.forEach((name, at) => {
    if (!filter.keeps(name)) return;
    text += `${name}\0${snapshot.hashes[at]}\0`;
    if (snapshot.hashes[at] === "") unreadable ??= name;
  });
  const names = new Set(
    mentions.flatMap(([file, names]) =>
      filter.keeps(file) && !filter.isSilent?.(file) ? names : []
    ),
  );
  return { digest: hash(text), mentions: [...names], unreadable };
}
