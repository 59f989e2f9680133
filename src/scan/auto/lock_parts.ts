// Which packages of a lock file belong to the root, and which to each member.
import { type LockFile, managerOfLock, manifestsIn } from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import { slashed } from "../../system/path.ts";
import type { Layout } from "../layout.ts";

/** What a lock file holds for a member or for the root. */
export interface OwnPart {
  /** As in `LockPart`. */
  packages: Map<string, string>;
  releases: Set<string>;
  /** Its own folder, and those of the local packages on its way that are no members. */
  folders: Set<string>;
  /** The other members that those packages lead to. */
  members: Set<Member>;
}

/** A member's part, or without one the root's. There is none where the lock file cannot tell. */
export function ownPartOf(
  layout: Layout,
  member: Member | undefined,
  name: string,
  lock: LockFile,
): OwnPart | undefined {
  const own: OwnPart = {
    packages: new Map(),
    releases: new Set(),
    folders: new Set([member?.folder ?? layout.nativeRoot]),
    members: new Set(),
  };
  const manifests = member?.manifests ?? manifestsIn(layout.root);
  if (!managerOfLock(name)?.manifests.some((it) => manifests.includes(it))) own.folders.clear();
  for (const folder of member ? foldersByOwner(layout, lock).get(member) ?? [] : []) {
    own.folders.add(folder);
  }
  for (const folder of own.folders) {
    const part = lock.partOf(folder);
    if (!part) return undefined;
    for (const [label, text] of part.packages) own.packages.set(label, text);
    for (const release of part.releases.keys()) own.releases.add(release);
    for (const link of part.links) {
      const owner = layout.ownerOf(slashed(link));
      if (owner && owner !== member) own.members.add(owner);
      if (owner?.folder !== link) own.folders.add(link);
    }
  }
  return own;
}

const grouped = new WeakMap<LockFile, Map<Member | undefined, string[]>>();

/** A member may hold packages that are no members themselves. */
function foldersByOwner(layout: Layout, lock: LockFile): Map<Member | undefined, string[]> {
  return getOrMake(
    grouped,
    lock,
    () => Map.groupBy(lock.folders, (it) => layout.ownerOf(slashed(it))),
  );
}
