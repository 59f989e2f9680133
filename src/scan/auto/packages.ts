// The locked and installed packages beneath one root, and the members that each member reaches.
import type { Inferred } from "../../decide/fingerprint.ts";
import type { Indexes } from "../../decide/journal.ts";
import { managerOf, managerOfLock, MANAGERS, SPLIT_FILES } from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import { knownEnvironment } from "../../plan/environment.ts";
import { getEnv } from "../../system/environment.ts";
import { hashText } from "../../system/hash.ts";
import { isWithin } from "../../system/path.ts";
import { tryStatAt } from "../../system/stat.ts";
import type { AutoSource } from "../inputs.ts";
import type { Layout } from "../layout.ts";
import type { Monitor } from "../monitor.ts";
import { NeedsGraph } from "../needs_graph.ts";
import { type Install, installIn } from "./commands.ts";
import { LockIndex, type LockPlace } from "./lock_index.ts";
import type { Places, ProjectFolder } from "./places.ts";
import type { Scope } from "./scope.ts";
import { Summaries } from "./summaries.ts";

/** What the packages come to for one script. */
export interface ObservedPackages {
  inferred: Inferred[];
  /** The names of the lock files for which nothing is installed. */
  uninstalled: string[];
  /** For a script that is only an install, a lock file that is not installed as it says. */
  needsInstall?: string;
  /** The path of a lock file that cannot be read. */
  unreadable?: string;
}

export class Packages {
  /** As of the last {@link update}. */
  graph: NeedsGraph;
  /** The root's files that are split among its members, as of then. */
  rootLocks: LockIndex[] = [];
  readonly #layout: Layout;
  readonly #places: Places;
  readonly #monitor: Monitor;
  readonly #indexes: Indexes;
  readonly #locks = new Map<string, LockIndex>();
  readonly #placesIn = new WeakMap<ProjectFolder, LockPlace[]>();
  /** For each root lock, the digest of what is locked and then that of what is installed. */
  #summaries?: Summaries<string[]>;
  #version = "";
  #isCurrent = false;

  constructor(layout: Layout, places: Places, monitor: Monitor, indexes: Indexes) {
    this.#layout = layout;
    this.#places = places;
    this.#monitor = monitor;
    this.#indexes = indexes;
    this.graph = this.#newGraph();
  }

  /** Says that a command may have written files. */
  forget(): void {
    this.#isCurrent = false;
  }

  /** Says that xeq itself has written a manifest, a lock file or an installed package. */
  markDirty(): void {
    this.forget();
    for (const lock of this.#locks.values()) this.#monitor.markDirty(lock);
  }

  /** The root's lock file of a name, if a script has counted it. */
  atRoot(name: string): LockIndex | undefined {
    return this.#locks.get(`${this.#layout.root}/${name}`);
  }

  /** Brings the {@link graph} up to date. */
  async update(): Promise<void> {
    const { root, members } = this.#layout;
    if (this.#isCurrent || members.length === 0) return;
    this.#isCurrent = true;
    const [folder] = this.#places.chainFrom(root);
    this.rootLocks = await this.#open(this.#lockPlacesIn(folder).filter(({ name }) => name));
    const version = this.rootLocks.map(({ name, version }) => name + version).join();
    if (version === this.#version) return;
    this.#version = version;
    this.graph = this.#newGraph();
    this.#summaries = undefined;
  }

  /**
   * `starts` are the folders in which the script works. With `withFiles`, the lock files that count
   * whole are among the script's files already.
   */
  async observe(
    source: AutoSource,
    scope: Scope,
    starts: string[],
    { base, withFiles }: { base: string; withFiles: boolean },
  ): Promise<ObservedPackages> {
    const { layout, member } = scope;
    const folders = [...this.#places.packageFolders(starts, member)];
    const isListed = ({ folder }: LockPlace): boolean =>
      withFiles && (folder === layout.root ? !member : layout.memberAt(folder) !== undefined);
    // The root's lock file may be among the outputs of a script that installs, and is still its input.
    const isLeftOut = (it: LockPlace): boolean =>
      it.folder === layout.root ? scope.excludes(pathOf(it)) : scope.excludesOrMakes(pathOf(it));
    const places = folders.flatMap((it) => this.#lockPlacesIn(it))
      .filter((it) => (it.manager?.installs || !isListed(it)) && !(it.name && isLeftOut(it)));

    const observed: ObservedPackages = { inferred: [], uninstalled: [] };
    const reached = member && await this.#reachedBy(member);
    for (const lock of await this.#open(places)) {
      const at = this.rootLocks.indexOf(lock);
      const hasPart = reached && at >= 0 && !folders.some((it) => this.#isOtherPackage(it, lock));
      const [locked, installed] = hasPart
        ? reached.slice(2 * at)
        : [lock.whole.locked, lock.whole.installed];
      const name = lock.folder === layout.root && lock.name || scope.shownName(pathOf(lock), base);
      if (lock.whole.locked === "") observed.unreadable = pathOf(lock);
      if (lock.name && !isListed(lock)) {
        observed.inferred.push({ kind: "packages", name, hash: locked! });
      }
      if (!installed && !lock.lacksInstall) continue;
      if (lock.manager!.installs!.places(lock.folder).some((it) => scope.excludesOrMakes(it))) {
        continue;
      }

      // A script that installs for itself does not work with what it finds, unless its install leaves that.
      const own = this.#ownInstall(source, starts[0], lock);
      const hash = own ? (own.isExact ? undefined : lock.unlocked) : installed;
      if (hash) observed.inferred.push({ kind: "installed", name, hash });
      else if (!own) observed.uninstalled.push(name);
      else if (own.isAll) observed.needsInstall = name;
    }
    return observed;
  }

  /** Whether a folder holds a package that a root's lock file serves, and that is no member with a part of its own. */
  #isOtherPackage(folder: ProjectFolder, { manager }: LockPlace): boolean {
    const { root } = this.#layout;
    const hasAny = (names: readonly string[] = []): boolean => names.some((it) => folder.has(it));
    return !folder.member && folder.path !== root && isWithin(folder.path, root) &&
      hasAny(manager?.manifests) && !hasAny(manager?.lockFiles);
  }

  /** The install that a script begins with, if that is one of this lock file. */
  #ownInstall(
    { job, lines }: AutoSource,
    start: string,
    { folder, manager }: LockPlace,
  ): Install | undefined {
    const { command, offSwitch } = manager!.installs!;
    const install = installIn(lines, command);
    if (!install || (offSwitch && (knownEnvironment(job)[offSwitch] ?? getEnv(offSwitch)))) {
      return undefined;
    }
    const nearest = this.#places.chainFrom(this.#places.pathFrom(start, install.folder))
      .flatMap((it) => this.#lockPlacesIn(it)).find((it) => it.manager === manager);
    return nearest?.folder === folder ? install : undefined;
  }

  /** The digests of all that a member reaches, with its own and the root's. */
  async #reachedBy(member: Member): Promise<string[]> {
    if (this.rootLocks.length === 0) return [];
    const digestsOf = (owner: Member | undefined): string[] =>
      this.rootLocks.flatMap((lock) => {
        const { locked, installed = "" } = lock.partOf(owner) ?? lock.whole;
        return [locked, installed];
      });
    this.#summaries ??= new Summaries(this.graph, [], combine);
    const needs = await this.#summaries.ofNeeds(member, digestsOf);
    return combine([digestsOf(undefined), digestsOf(member), needs]);
  }

  #lockPlacesIn(it: ProjectFolder): LockPlace[] {
    const known = this.#placesIn.get(it);
    if (known) return known;
    const { path: folder, member } = it;
    const places: LockPlace[] = SPLIT_FILES.filter((name) => it.has(name))
      .map((name) => ({ folder, name, manager: managerOfLock(name) }));
    // The root's lock file also speaks for what is installed in a member that it knows.
    const locks = [...places, ...this.rootLocks.filter((lock) => member && lock.partOf(member))];
    for (const manager of MANAGERS) {
      const isUsed = manager.tools.some((tool) => it.tools.includes(tool));
      if (!isUsed || locks.some(({ name }) => manager.lockFiles.includes(name!))) continue;
      if (manager.installs?.places(folder).some(tryStatAt)) places.push({ folder, manager });
    }
    this.#placesIn.set(it, places);
    return places;
  }

  async #open(places: LockPlace[]): Promise<LockIndex[]> {
    const locks = places.map((it) =>
      getOrMake(this.#locks, pathOf(it), () => new LockIndex(it, this.#layout, this.#indexes))
    );
    for (const lock of locks) if (!this.#monitor.has(lock)) await this.#monitor.add(lock);
    await this.#monitor.update(() => locks);
    return locks;
  }

  #newGraph(): NeedsGraph {
    const { members } = this.#layout;
    const locks = this.rootLocks;
    let byPath: Map<string, Member> | undefined;
    const linksOf = (owner: Member | undefined): Member[] =>
      locks.flatMap((lock) => lock.partOf(owner)?.links ?? [])
        .map((path) => (byPath ??= new Map(members.map((it) => [it.path, it]))).get(path)!);
    // Where no lock file says who gets a member in place of a package, any member may.
    const patchesOf = (member: Member): Member[] =>
      member.manifests.filter((manifest) =>
        !locks.some((it) => managerOf(manifest).lockFiles.includes(it.name!) && it.partOf(member))
      ).flatMap((manifest) => member.workspace.patchedByRoot(manifest));
    return new NeedsGraph(
      members,
      (it) => it.needsAreKnown() ? [...it.allNeeds(), ...linksOf(it), ...patchesOf(it)] : undefined,
      () => [...members[0]?.workspace.neededByRoot() ?? [], ...linksOf(undefined)],
    );
  }
}

function pathOf({ folder, name, manager }: LockPlace): string {
  return name ? `${folder}/${name}` : manager!.installs!.places(folder)[0];
}

/** One digest for each place in some lists. A place that is empty in all of them stays so. */
function combine(all: string[][]): string[] {
  const lists = all.filter((it) => it.length > 0);
  if (lists.length < 2) return lists[0] ?? [];
  return lists[0].map((_, at) =>
    lists.some((it) => it[at]) ? hashText(lists.map((it) => it[at]).join()) : ""
  );
}
