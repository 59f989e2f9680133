import type { Layout } from "../scan/layout.ts";
import { packagesOf } from "../scan/auto/lock_parts.ts";
import { textAt } from "../system/files.ts";
import { TASK_FILE_NAMES } from "../load/locate.ts";
import { LOCK_FILES } from "../load/managers/lock_names.ts";
import { type LockFile, readLockFile } from "../load/managers/mod.ts";
import type { Member } from "../model/task_file.ts";
import { stat } from "../system/files.ts";
import { basename, dirname, displayPath, slashed } from "../system/path.ts";
import type { Repository } from "./changes.ts";

/** A lock file that has changed. A version that cannot be split is absent. */
export interface LockChange {
  /** With `/` between its folders. */
  path: string;
  before?: LockFile;
  now?: LockFile;
}

/** Reads both versions of each changed lock file that may be a workspace's. */
export async function readLockChanges({ changes, textBefore }: Repository): Promise<LockChange[]> {
  const all: LockChange[] = [];
  for (const { path } of changes) {
    const name = basename(path);
    const folder = dirname(path);
    if (!LOCK_FILES.includes(name)) continue;
    const mayBeRoot = TASK_FILE_NAMES.some((it) => stat(`${folder}/${it}`));
    const texts = mayBeRoot ? [textBefore(path), textAt(path)] : [];
    const [before, now] = await Promise.all(
      texts.map((text) => text === undefined ? undefined : readLockFile(name, text, folder)),
    );
    all.push({ path: slashed(path), before, now });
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
  const [old, current] = [before, now].map((it) => packagesOf(layout, member, basename(path), it));
  if (!old || !current) return whole;
  const label = [...current.keys(), ...old.keys()].find((it) => old.get(it) !== current.get(it));
  return label && `the package ${label} changed in ${displayPath(path)}`;
}
