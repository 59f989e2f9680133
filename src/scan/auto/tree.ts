import { type Inferred, RULES } from "../../decide/fingerprint.ts";
import type { Indexes } from "../../decide/journal.ts";
import type { AlwaysRuns } from "../../decide/reason.ts";
import { NO_FILES, type Snapshot, unreadableIn } from "../../decide/snapshot.ts";
import { MANIFESTS, SPLIT_FILES } from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import { knownEnvironment } from "../../plan/environment.ts";
import { isWithin, lastNameOf, parentOf } from "../../system/path.ts";
import type { Git } from "../git/mod.ts";
import type { AutoSource } from "../inputs.ts";
import type { Layout } from "../layout.ts";
import type { Monitor } from "../monitor.ts";
import { envFilesIn, readEnvFiles } from "./env_files.ts";
import { combine, type FilesSummary, NO_MEMBERS } from "./files_summary.ts";
import { FileGroup, type GroupContext } from "./group.ts";
import { ENV_ABOVE, MentionScanner } from "./mentions.ts";
import { pathIn } from "./outside.ts";
import { type ObservedPackages, Packages } from "./packages.ts";
import { Places } from "./places.ts";
import type { Scope } from "./scope.ts";
import { Summaries } from "./summaries.ts";
import { ToolVariables } from "./tool_variables.ts";
import { Toolchains } from "./toolchains.ts";

/** What `:auto` or `:lock` comes to in one script. */
export interface Observed extends Omit<ObservedPackages, "unreadable"> {
  /** The variables that its files or commands mention, or that its tools read. */
  variables: Set<string>;
  /** By their absolute paths. */
  envFiles: Snapshot;
  /** The versions of its toolchains, which the programs may not have given yet. */
  toolchains?: Promise<Inferred[]>;
  alwaysRuns?: AlwaysRuns;
}

/** Works out what `:auto` comes to beneath one root. What the members share is worked out once. */
export class Tree implements GroupContext {
  readonly layout: Layout;
  readonly git: Git;
  readonly mentions: MentionScanner;
  readonly places: Places;
  readonly packages: Packages;
  readonly #monitor: Monitor;
  readonly #indexes: Indexes;
  readonly #toolchains: Toolchains;
  readonly #toolVariables: ToolVariables;
  readonly #groups = new Map<Member | undefined, FileGroup>();
  readonly #summaries = new Map<string, Summaries<FilesSummary>>();
  #epoch = 0;

  constructor(layout: Layout, git: Git, monitor: Monitor, indexes: Indexes) {
    this.layout = layout;
    this.git = git;
    this.mentions = MentionScanner.forVariables(indexes.open(layout.root, ":variables"));
    this.places = new Places(layout, git);
    this.packages = new Packages(layout, this.places, monitor, indexes);
    this.#monitor = monitor;
    this.#indexes = indexes;
    this.#toolchains = new Toolchains(layout.root, indexes.open(layout.root, ":toolchains"));
    this.#toolVariables = new ToolVariables(layout);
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

  /** Brings up to date which members reach which, and then the files of some, with `undefined` for the root. */
  async update(owners: () => Iterable<Member | undefined>): Promise<void> {
    if (this.#epoch !== this.#monitor.epoch) {
      this.#epoch = this.#monitor.epoch;
      for (const it of [this.git, this.places, this.packages, this.#toolchains]) it.forget();
    }
    const { graph } = this.packages;
    await this.packages.update();
    if (graph !== this.packages.graph) this.#summaries.clear();
    await this.#monitor.update(() => Array.from(owners(), (it) => this.#groups.get(it)));
  }

  noteChange(member: Member | undefined): void {
    this.#toolVariables.forget(member);
    if (member) this.#summaries.forEach((it) => it.invalidate(member));
  }

  /** Says that xeq itself has written or removed some files. Most lie in ignored folders. */
  noteWritten(paths: readonly string[]): void {
    if (paths.some(mayChangePackages)) {
      this.places.forget();
      this.packages.markDirty();
    }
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

  /** What `:auto` comes to. Names of files start from `base`. */
  async observe(source: AutoSource, scope: Scope, base: string): Promise<Observed> {
    const { member, layout } = scope;
    await this.update(() => scope.owners);
    const starts = this.places.startsOf(source, scope);
    const uses = this.places.toolsUsed(starts, source.commands, member);
    const toolchains = this.#toolchains.versionsFor(
      uses,
      source.commands,
      knownEnvironment(source.job),
    );
    const root = await this.#summarize(undefined, scope);
    const own = member && await this.#summarize(member, scope);
    const needs = await this.#summarizeNeeds(scope);
    const summaries = own ? [own, root, needs] : [root, needs];
    const packages = await this.packages.observe(source, scope, starts, { base, withFiles: true });

    const variables = new Set(this.#toolVariables.of(uses));
    const mention = (names: Iterable<string>): void => {
      for (const name of names) variables.add(name);
    };
    for (const { mentions } of summaries) mention(mentions);
    mention(this.mentions.namesIn(source.commands));
    const envPaths = this.#envPaths(scope, starts, ENV_ABOVE.some((it) => variables.has(it)));
    const envFiles = envPaths.length > 0
      ? await readEnvFiles(envPaths, this.mentions, mention)
      : NO_FILES;

    const nameOf = (path: string): string => scope.shownName(path, base);
    const inferred: Inferred[] = [RULES];
    const add = (kind: Inferred["kind"], name: string, hash: string): void => {
      inferred.push({ kind, name, hash });
    };
    if (layout.members.length > 0) add("needs", "members", needs.members);
    if (own) add("files", "own", own.files);
    add("files", "root", root.files);
    if (layout.members.length > 0) add("files", "needed", needs.files);
    envFiles.names.forEach((path, at) => add("env-file", nameOf(path), envFiles.hashes[at]));
    inferred.push(...packages.inferred);

    const unreadable = summaries.find((it) => it.unreadable)?.unreadable ??
      unreadableIn(envFiles) ?? packages.unreadable;
    const error = summaries.find((it) => it.refusal)?.refusal;
    let alwaysRuns: AlwaysRuns | undefined;
    if (error) alwaysRuns = { kind: "git-refuses", error };
    else if (unreadable) alwaysRuns = { kind: "unreadable", name: nameOf(unreadable) };
    else if (this.#groups.get(member)!.head.isEmpty) alwaysRuns = { kind: "all-ignored" };
    else if (!isWithin(starts[0], layout.root) && !layout.ownerOf(starts[0]) && !source.hasGlobs) {
      alwaysRuns = { kind: "folder-outside" };
    }
    return { ...packages, inferred, variables, envFiles, toolchains, alwaysRuns };
  }

  /** What `:lock` comes to. */
  async observeLock(source: AutoSource, scope: Scope, base: string): Promise<Observed> {
    await this.update(() => []);
    const starts = this.places.startsOf(source, scope);
    const { unreadable, ...packages } = await this.packages.observe(
      source,
      scope,
      starts,
      { base, withFiles: false },
    );
    const alwaysRuns: AlwaysRuns | undefined = unreadable
      ? { kind: "unreadable", name: scope.shownName(unreadable, base) }
      : undefined;
    return { ...packages, variables: new Set(), envFiles: NO_FILES, alwaysRuns };
  }

  #envPaths(scope: Scope, starts: string[], withAbove: boolean): string[] {
    const { layout } = this;
    return this.places.envFolders(starts, scope.member, withAbove).flatMap((folder) => {
      const owner = layout.memberAt(folder);
      // A group that the script counts is up to date, and has listed its folder already.
      const isListed = owner ? !scope.member || owner === scope.member : folder === layout.root;
      const names = isListed ? this.#groups.get(owner)!.head.envFiles : envFilesIn(folder);
      return names.map((name) => `${folder}/${name}`);
    }).filter((it) => !scope.excludesOrMakes(it));
  }

  #summarizeNeeds(scope: Scope): Promise<FilesSummary> {
    return getOrMake(
      this.#summaries,
      scope.othersKey,
      () => new Summaries(scope.graph, NO_MEMBERS, combine),
    )
      .ofNeeds(scope.member, (member) => this.#summarize(member, scope, true));
  }

  /** A member that is summarized `asNeed` is filtered as for any other script that needs it. */
  async #summarize(owner: Member | undefined, scope: Scope, asNeed = false): Promise<FilesSummary> {
    const group = await this.group(owner);
    const filter = asNeed ? scope.filterForNeed(owner!) : scope.filterFor(owner);
    const { digest, mentions, unreadable } = await group.view(filter);
    return {
      members: `${owner?.path}/`,
      files: digest,
      mentions: new Set([...mentions, ...this.#toolVariables.ofPackages(owner)]),
      unreadable: unreadable && pathIn(group.folder, unreadable),
      refusal: group.head.refusal,
    };
  }
}

function mayChangePackages(path: string): boolean {
  const name = lastNameOf(path);
  return MANIFESTS.includes(name) || SPLIT_FILES.includes(name) ||
    /\/(?:node_modules\/|site-packages\/|\.pnp\.)/.test(path);
}
