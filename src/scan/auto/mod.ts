// `sources = [":auto"]`. scope.ts says which paths it stands for, group.ts keeps the files of each
// member, and tree.ts adds the packages, toolchains and variables. This file has the questions
// about one job, which may reach more than one `:auto`.
import type { Difference } from "../../decide/reason.ts";
import type { Change, Snapshot } from "../../decide/snapshot.ts";
import type { AutoSource } from "../inputs.ts";
import { pathIn } from "./outside.ts";
import type { Scope } from "./scope.ts";
import type { Tree } from "./tree.ts";

/** One `:auto` among a job's inputs, with the tree that it lies in. */
export interface Auto {
  source: AutoSource;
  scope: Scope;
  tree: Tree;
}

/** Some of the files that a job reads, at one moment. */
export interface FilesRead {
  /** The same for the same files at another moment. */
  id: unknown;
  snapshot: Snapshot;
  /** The absolute path of one of the snapshot's names, or undefined if the job does not count it. */
  pathOf(name: string): string | undefined;
}

/** The files of each member that an `:auto` counts, and of the root, as of the last update. */
export async function filesRead({ scope, tree }: Auto): Promise<FilesRead[]> {
  const all: FilesRead[] = [];
  for (const owner of scope.owners) {
    // A member in a long chain has many owners, so none waits for what is at hand.
    const group = tree.knownGroup(owner) ?? await tree.group(owner);
    let keeps: ((name: string) => boolean) | undefined;
    const pathOf = (name: string): string | undefined =>
      (keeps ??= scope.filterFor(owner).keeps)(name) ? pathIn(group.folder, name) : undefined;
    all.push({ id: group, snapshot: (group.loadedBody ?? await group.body()).snapshot, pathOf });
  }
  return all;
}

/** The files that differ from an earlier time, nearest first. `complete` is false if more may. */
export async function filesChangedSince(
  autos: readonly Auto[],
  base: string,
  time: number,
): Promise<{ changes: Change[]; complete: boolean }> {
  const changes = new Map<string, Change["change"]>();
  let complete = true;
  for (const { scope, tree } of autos) {
    for (const owner of scope.owners) {
      const group = await tree.group(owner);
      const all = await group.changesSince(time);
      if (!all) complete = false;
      if (!all?.length) continue;
      const filter = scope.filterFor(owner);
      for (const { name, change } of all.filter((it) => filter.keeps(it.name))) {
        changes.set(scope.shownName(pathIn(group.folder, name), base), change);
      }
    }
  }
  return { changes: [...changes].map(([name, change]) => ({ name, change })), complete };
}

/** A package of a lock file that differs from an earlier time, if one can be named. */
export async function packageChangedSince(
  autos: readonly Auto[],
  lockFile: string,
  time: number,
): Promise<Difference | undefined> {
  for (const { scope, tree } of autos) {
    const difference = await tree.packages.atRoot(lockFile)?.differenceSince(time, scope.closure);
    if (difference) return difference;
  }
}
