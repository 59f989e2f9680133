// Which packages of a lock file belong to the root, and which to each member.
import { type LockFile, managerOf, manifestsIn } from "../../load/managers/mod.ts";
import type { Member } from "../../model/task_file.ts";
import { slashed } from "../../system/path.ts";
import type { Layout } from "../layout.ts";

/**
 * The packages that a member resolves to, or without one the root. It passes through local packages
 * that are no members. There is no answer where the lock file cannot tell, so all of it counts.
 */
export function packagesOf(
  layout: Layout,
  member: Member | undefined,
  name: string,
  lock: LockFile,
): Map<string, string> | undefined {
  const manifests = member?.manifests ?? manifestsIn(layout.root);
  const packages = new Map<string, string>();
  if (!manifests.some((it) => Object.hasOwn(managerOf(it).lockReaders, name))) return packages;
  const folders = new Set([member?.folder ?? layout.nativeRoot]);
  for (const folder of folders) {
    const part = lock.partOf(folder);
    if (!part) return undefined;
    for (const [label, text] of part.packages) packages.set(label, text);
    for (const link of part.links) if (!layout.memberAt(slashed(link))) folders.add(link);
  }
  return packages;
}
