import type { Inferred } from "../../decide/fingerprint.ts";
import type { Indexes } from "../../decide/journal.ts";
import type { AlwaysRuns } from "../../decide/reason.ts";
import { NO_FILES, type Snapshot, unreadableIn } from "../../decide/snapshot.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import { knownEnvironment } from "../../plan/environment.ts";
import { realPath } from "../../system/files.ts";
import { hashText } from "../../system/hash.ts";
import { isWithin, parentOf, slashed } from "../../system/path.ts";
import type { Git } from "../git/mod.ts";
import type { AutoSource } from "../inputs.ts";
import type { Layout } from "../layout.ts";
import type { Monitor } from "../monitor.ts";
import { envFilesIn, readEnvFiles } from "./env_files.ts";
import { FileGroup, type GroupContext } from "./group.ts";
import { LockIndex } from "./lock_index.ts";
import { MentionScanner } from "./mentions.ts";
import type { Scope } from "./scope.ts";
import { Summaries, type Summary } from "./summaries.ts";
import { Toolchains } from "./toolchains.ts";

/** What `:auto` comes to in one script. */
export interface Observed {
  inferred: Inferred[];
  /** The variables that its files or commands mention, or that its tools read. */
  variables: Set<string>;
  /** By their absolute paths. */
  envFiles: Snapshot;
  alwaysRuns?: AlwaysRuns;
}

/** Works out what `:auto` comes to beneath one root. What the members share is worked out once. */
export class Tree implements GroupContext {
  readonly layout: Layout;
  readonly git: Git;
  readonly mentions: MentionScanner;
  readonly #monitor: Monitor;
  readonly #indexes: Indexes;
  readonly #toolchains: Toolchains;
  readonly #groups = new Map<Member | undefined, FileGroup>();
  readonly #locks = new Map<string, LockIndex>();
  readonly #lockVersions = new Map<string, string>();
  readonly #summaries = new Map<string, Summaries>();
  #epoch: number;

  constructor(layout: Layout, git: Git, monitor: Monitor, indexes: Indexes) {
    this.layout = layout;
    this.git = git;
    this.mentions = MentionScanner.forVariables(indexes.open(layout.root, ":variables"));
    this.#monitor = monitor;
    this.#indexes = indexes;
    this.#toolchains = new Toolchains(layout, indexes.open(layout.root, ":toolchains"));
    this.#epoch = monitor.epoch;
  }

  /** The files of a member, or without one the root's, as of the last {@link update}. */
  async group(member: Member | undefined): Promise<FileGroup> {
    let group = this.#groups.get(member);
    if (!group) {
      group = new FileGroup(
        member,
        this,
        this.#indexes.open(this.layout.root, member?.path ?? "."),
      );
      await this.#monitor.add(group);
      this.#groups.set(member, group);
    }
    return group;
  }

  /** The same, if it has been asked for before. */
  knownGroup(member: Member | undefined): FileGroup | undefined {
    return this.#groups.get(member);
  }

  /** Brings the files of some members up to date, with `undefined` for the root. */
  update(owners: () => Iterable<Member | undefined>): Promise<void> {
    if (this.#epoch !== this.#monitor.epoch) {
      this.#epoch = this.#monitor.epoch;
      this.git.forget();
      this.#toolchains.forgetPrograms();
      this.#lockVersions.clear();
    }
    return this.#monitor.update(() => Array.from(owners(), (it) => this.#groups.get(it)));
  }

  noteChange(member: Member | undefined): void {
    this.#toolchains.forget(member);
    if (member) this.#summaries.forEach((it) => it.invalidate(member));
  }

  /** Says that xeq itself has written or removed some files. Most lie in ignored folders. */
  noteWritten(paths: readonly string[]): void {
    this.#lockVersions.clear();
    let ignored: string | undefined;
    for (const folder of new Set(paths.map(parentOf))) {
      if (ignored && isWithin(folder, ignored)) continue;
      const group = this.#groups.get(this.layout.ownerOf(folder));
      if (!group) continue;
      if (group.skips(folder) || folder !== group.folder && this.git.ignoresFolder(folder)) {
        ignored = folder;
      } else {
        this.git.forget();
        this.#monitor.markDirty(group);
      }
    }
    // A link may lead into an ignored folder.
    for (const group of this.#groups.values()) {
      if (group.head.hasLinks) this.#monitor.markDirty(group);
    }
  }

  /** The lock file of this name as it was last seen. */
  lock(name: string): LockIndex | undefined {
    return this.#locks.get(name);
  }

  /** Names of files start from `base`. */
  async observe(source: AutoSource, scope: Scope, base: string): Promise<Observed> {
    const { member, layout } = scope;
    await this.update(() => scope.owners);
    // The programs answer while the files are scanned.
    const versions = this.#toolchains.versionsFor(scope, knownEnvironment(source.job));
    const allLocks = await this.#locksFor(scope);
    // For any other script a lock file is one of the root's files.
    const locks = member ? allLocks : [];
    const root = await this.#summarize(undefined, scope, locks);
    const own = member && await this.#summarize(member, scope, locks);
    const needs = await this.#summarizeNeeds(scope, locks);
    const summaries = own ? [own, root, needs] : [root, needs];
    const group = await this.group(member);

    const variables = new Set(this.#toolchains.variablesFor(scope));
    const mention = (names: Iterable<string>): void => {
      for (const name of names) variables.add(name);
    };
    for (const { mentions } of summaries) mention(mentions);
    mention(this.mentions.namesIn(source.commands));
    const start = source.folder === member?.folder
      ? group.folder
      : slashed(realPath(source.folder));
    const envPaths = [
      ...group.head.envFiles.map((name) => `${group.folder}/${name}`),
      ...start === group.folder ? [] : envFilesIn(start).map((name) => `${start}/${name}`),
    ].filter((it) => !scope.excludesOrMakes(it));
    const envFiles = envPaths.length > 0
      ? await readEnvFiles(envPaths, this.mentions, mention)
      : NO_FILES;

    const nameOf = (path: string): string => scope.shownName(path, base);
    const inferred: Inferred[] = [];
    const add = (kind: Inferred["kind"], name: string, hash: string): void => {
      inferred.push({ kind, name, hash });
    };
    if (layout.members.length > 0) add("needs", "members", hashText(needs.members));
    if (own) add("files", "own", own.files);
    add("files", "root", root.files);
    if (layout.members.length > 0) add("files", "needed", hashText(needs.files));
    envFiles.names.forEach((path, at) => add("env-file", nameOf(path), envFiles.hashes[at]));
    locks.forEach(({ name }, at) => {
      add("packages", name, hashText([root, own, needs].map((it) => it?.packages[at]).join()));
    });
    for (const { name, outdated } of member ? [] : allLocks) {
      if (outdated) add("packages", name, outdated);
    }
    for (const [name, version] of await versions) add("toolchain", name, version);

    const unreadable = summaries.find((it) => it.unreadable)?.unreadable ??
      unreadableIn(envFiles) ??
      locks.filter(({ whole }) => whole === "").map(({ name }) => `${layout.root}/${name}`)[0];
    let alwaysRuns: AlwaysRuns | undefined;
    const error = summaries.find((it) => it.refusal)?.refusal;
    if (error) alwaysRuns = { kind: "git-refuses", error };
    else if (unreadable) alwaysRuns = { kind: "unreadable", name: nameOf(unreadable) };
    else if (group.head.isEmpty) alwaysRuns = { kind: "all-ignored" };
    else if (!isWithin(start, layout.root) && !layout.ownerOf(start) && !source.hasGlobs) {
      alwaysRuns = { kind: "folder-outside" };
    }
    return { inferred, variables, envFiles, alwaysRuns };
  }

  /** The root's lock files that say more about a script's inputs than their own hashes do. */
  async #locksFor(scope: Scope): Promise<LockIndex[]> {
    const { layout } = scope;
    const locks: LockIndex[] = [];
    for (const [name, whole] of Object.entries((await this.group(undefined)).head.locks)) {
      const version = getOrMake(
        this.#lockVersions,
        name + whole,
        () => LockIndex.versionOf(layout, name, whole),
      );
      if (scope.excludes(`${layout.root}/${name}`) || (!scope.member && version === whole)) {
        continue;
      }
      if (this.#locks.get(name)?.version !== version) {
        this.#locks.set(name, await LockIndex.open(layout, name, whole, this.#indexes));
      }
      locks.push(this.#locks.get(name)!);
    }
    return locks;
  }

  #summarizeNeeds(scope: Scope, locks: LockIndex[]): Promise<Summary> {
    const key = scope.othersKey + locks.map(({ name, version }) => name + version).join();
    return getOrMake(this.#summaries, key, () => new Summaries(scope.layout.graph))
      .ofNeeds(scope.member, (member) => this.#summarize(member, scope, locks, true));
  }

  /** A member that is summarized `asNeed` is filtered as for any other script that needs it. */
  async #summarize(
    owner: Member | undefined,
    scope: Scope,
    locks: LockIndex[],
    asNeed = false,
  ): Promise<Summary> {
    const group = await this.group(owner);
    const filter = asNeed ? scope.filterForNeed(owner!) : scope.filterFor(owner);
    const { digest, mentions, unreadable } = await group.view(filter);
    return {
      members: JSON.stringify(owner?.path ?? ""),
      files: digest,
      packages: locks.map((lock) => lock.digestFor(owner)),
      mentions: new Set(mentions),
      unreadable: unreadable && `${group.folder}/${unreadable}`,
      refusal: group.head.refusal,
    };
  }
}
