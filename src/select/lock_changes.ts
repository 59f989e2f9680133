import { DISK, type Disk } from "../load/managers/disk.ts";
import { type LockFile, managerOfLock, readLockFile, SPLIT_FILES } from "../load/managers/mod.ts";
import type { Member } from "../model/task_file.ts";
import { ownPartOf } from "../scan/auto/lock_parts.ts";
import type { Layout } from "../scan/layout.ts";
import { stat, textAt } from "../system/files.ts";
import { basename, displayPath, lastNameOf, slashed } from "../system/path.ts";
import type { Repository } from "./changes.ts";

/** A lock file that has changed. A version that cannot be split is absent. */
export interface LockChange {
  /** With `/` between its folders. */
  path: string;
  before?: LockFile;
  now?: LockFile;
}

/** Reads both versions of each of a root's files that is split among its members, and may have changed. */
export async function readLockChanges(
  { changes, textBefore }: Repository,
  layout: Layout,
): Promise<LockChange[]> {
  const changed = new Set(changes.map(({ path }) => slashed(path)));
  const names = new Set([...changed].map(lastNameOf));
  const diskBefore: Disk = {
    ...DISK,
    text: (path) => changed.has(slashed(path)) ? textBefore(path) : textAt(path),
  };
  const members = layout.members.map(({ folder }) => folder);
  const all: LockChange[] = [];
  for (const name of SPLIT_FILES) {
    const path = `${layout.root}/${name}`;
    const manager = managerOfLock(name);
    // The parts of a workspace file, such as go.work, are made of the members' manifests.
    const mayHaveChanged = manager?.workspaceFiles[name] && manager.manifests.some((it) =>
      names.has(it)
    ) && stat(path);
    if (!changed.has(path) && !mayHaveChanged) continue;
    const [before, now] = await Promise.all([diskBefore, DISK].map((disk) => {
      const text = members.length > 0 ? disk.text(path) : undefined;
      return text === undefined
        ? undefined
        : readLockFile(name, text, layout.nativeRoot, { disk, members });
    }));
    if (changed.has(path) || (before && now)) all.push({ path, before, now });
  }
  return all;
}

/** Says that a member's own part of a lock file has changed, or without a member the root's. */
export function lockReason(
  { path, before, now }: LockChange,
  layout: Layout,
  member: Member | undefined,
): string | undefined {
  const whole = `${displayPath(path)} changed`;
  if (!before || !now || before.shared !== now.shared) return whole;
  const [old, current] = [before, now].map((it) =>
    ownPartOf(layout, member, basename(path), it)?.packages
  );
  if (!old || !current) return whole;
  const label = [...current.keys(), ...old.keys()].find((it) => old.get(it) !== current.get(it));
  return label && `the package ${label} changed in ${displayPath(path)}`;
}
