import type { Member } from "../../model/task_file.ts";
import { knownEnvironment } from "../../plan/environment.ts";
import { realPath } from "../../system/files.ts";
import { isWithin, slashed } from "../../system/path.ts";
import type { Inferred } from "../fingerprint.ts";
import { hashText } from "../hash.ts";
import type { AutoSource } from "../inputs.ts";
import type { UntrackedReason } from "../reason.ts";
import { envFilesIn, readEnvFiles } from "./env_files.ts";
import { Tree } from "./files/tree.ts";
import type { Layout } from "./layout.ts";
import { LockIndex } from "./lock_index.ts";
import type { Scope } from "./scope.ts";
import { Summaries, type Summary } from "./summaries.ts";
import { Toolchains } from "./toolchains.ts";

/** What `:auto` comes to in one script. */
export interface Observed {
  inferred: Inferred[];
  /** The variables that its files or commands mention, or that its tools read. */
  variables: Set<string>;
  untracked?: UntrackedReason;
}

/** Works out what `:auto` comes to beneath one root. What the members share is worked out once. */
export class Observer {
  readonly tree: Tree;
  readonly #writable: boolean;
  readonly #toolchains: Toolchains;
  readonly #locks = new Map<string, LockIndex>();
  readonly #lockVersions = new Map<string, string>();
  readonly #summaries = new Map<string, Summaries>();

  constructor(layout: Layout, writable: boolean) {
    this.tree = new Tree(layout, writable);
    this.#writable = writable;
    this.#toolchains = new Toolchains(layout);
  }

  /** Says that a command may have written anything. */
  suspectAll(): void {
    this.tree.suspectAll();
    this.#toolchains.suspectAll();
    this.#lockVersions.clear();
  }

  /** The lock file of this name as it was last seen. */
  lock(name: string): LockIndex | undefined {
    return this.#locks.get(name);
  }

  /** Names of files start from `base`. */
  async observe(source: AutoSource, scope: Scope, base: string): Promise<Observed> {
    const { tree } = this;
    const { member, layout } = scope;
    // The programs answer while the files are looked at.
    const versions = this.#toolchains.versionsFor(scope, knownEnvironment(source.job));
    await tree.update(() => scope.closure);
    for (const owner of tree.takeChanged()) {
      this.#toolchains.forget(owner);
      if (owner) this.#summaries.forEach((it) => it.invalidate(owner));
    }
    const allLocks = await this.#locksFor(scope);
    // For any other script a lock file is one of the root's files.
    const locks = member ? allLocks : [];
    const root = await this.#summarize(undefined, scope, locks);
    const own = member && await this.#summarize(member, scope, locks);
    const needs = await this.#summarizeNeeds(scope, locks);
    const group = await tree.group(member);
    tree.save();

    const nameOf = (path: string): string => scope.shownName(path, base);
    const start = source.folder === member?.folder
      ? group.folder
      : slashed(realPath(source.folder));
    const envPaths = [
      ...group.envFiles.map((name) => `${group.folder}/${name}`),
      ...start === group.folder ? [] : envFilesIn(start).map((name) => `${start}/${name}`),
    ];
    const envFiles = await readEnvFiles(
      envPaths.filter((it) => !scope.excludesOrMakes(it)),
      tree.scanner,
    );

    const inferred: Inferred[] = [];
    const add = (kind: Inferred["kind"], name: string, hash: string): void => {
      inferred.push({ kind, name, hash });
    };
    if (layout.members.length > 0) add("needs", "members", hashText(needs.members));
    if (own) add("files", "own", own.files);
    add("files", "root", root.files);
    if (layout.members.length > 0) add("files", "needed", hashText(needs.files));
    for (const { path, hash } of envFiles) add("env-file", nameOf(path), hash);
    locks.forEach(({ name }, at) => {
      add("packages", name, hashText([root, own, needs].map((it) => it?.packages[at]).join()));
    });
    for (const { name, outdated } of member ? [] : allLocks) {
      if (outdated) add("packages", name, outdated);
    }
    for (const [name, version] of await versions) add("toolchain", name, version);

    const summaries = own ? [own, root, needs] : [root, needs];
    const variables = new Set([
      ...summaries.flatMap((it) => [...it.mentions]),
      ...envFiles.flatMap((it) => it.variables),
      ...tree.scanner.namesIn(source.commands),
      ...this.#toolchains.variablesFor(scope),
    ]);
    const unreadable = summaries.find((it) => it.unreadable)?.unreadable ??
      envFiles.find(({ hash }) => hash === "")?.path ??
      locks.filter(({ whole }) => whole === "").map(({ name }) => `${layout.root}/${name}`)[0];
    if (unreadable) {
      return { inferred, variables, untracked: { kind: "unreadable", name: nameOf(unreadable) } };
    }
    if (group.isEmpty) return { inferred, variables, untracked: { kind: "all-ignored" } };
    const isOutside = !isWithin(start, layout.root) && !layout.ownerOf(start) && !source.hasGlobs;
    return { inferred, variables, untracked: isOutside ? { kind: "folder-outside" } : undefined };
  }

  /** The root's lock files that say more about a script's inputs than their own hashes do. */
  async #locksFor(scope: Scope): Promise<LockIndex[]> {
    const { layout } = scope;
    const locks: LockIndex[] = [];
    for (const [name, whole] of Object.entries((await this.tree.group(undefined)).locks)) {
      const version = this.#lockVersions.get(name + whole) ??
        LockIndex.versionOf(layout, name, whole);
      this.#lockVersions.set(name + whole, version);
      if (scope.excludes(`${layout.root}/${name}`) || (!scope.member && version === whole)) {
        continue;
      }
      if (this.#locks.get(name)?.version !== version) {
        this.#locks.set(name, await LockIndex.open(layout, name, whole, this.#writable));
      }
      locks.push(this.#locks.get(name)!);
    }
    return locks;
  }

  #summarizeNeeds(scope: Scope, locks: LockIndex[]): Promise<Summary> {
    const key = JSON.stringify([scope.othersKey, locks.map(({ name, version }) => name + version)]);
    const summaries = this.#summaries.get(key) ?? new Summaries(scope.layout.graph);
    this.#summaries.set(key, summaries);
    return summaries.ofNeeds(scope.member, (member) => this.#summarize(member, scope, locks, true));
  }

  /** A member that is summarized `asNeed` is filtered as for any other script that needs it. */
  async #summarize(
    owner: Member | undefined,
    scope: Scope,
    locks: LockIndex[],
    asNeed = false,
  ): Promise<Summary> {
    const group = await this.tree.group(owner);
    const filter = asNeed ? scope.filterForNeed(owner!) : scope.filterFor(owner);
    const { digest, mentions, unreadable } = await group.view(filter);
    return {
      members: JSON.stringify(owner?.path ?? ""),
      files: digest,
      packages: locks.map((lock) => lock.digestFor(owner)),
      mentions: new Set(mentions),
      unreadable: unreadable && `${group.folder}/${unreadable}`,
    };
  }
}
