// Changes to task files and manifests, which may have changed which scripts and members are linked.
import { TASK_FILE_NAMES } from "../load/locate.ts";
import { managerOf, MANIFESTS, readManifest } from "../load/managers/mod.ts";
import { memberOf, scriptOfMember } from "../model/lookup.ts";
import type { Member } from "../model/task_file.ts";
import type { Job } from "../plan/job.ts";
import { upstreamMembers } from "../plan/names/patterns.ts";
import { stat } from "../system/files.ts";
import { basename, dirname, displayPath, isWithin, resolve } from "../system/path.ts";
import type { ChangedFiles } from "./changed_files.ts";
import type { Change } from "./changes.ts";

/** Says that `^` or a pattern may have meant other scripts before. */
export function depsReason({ script }: Job, changed: ChangedFiles): string | undefined {
  const words = script.deps.flatMap(({ text }) => text.trim().split(/\s/)[0].split(","));
  const member = memberOf(script);
  const shaping = shapingChanges(changed);
  if (shaping.length === 0) return undefined;
  if (words.some((it) => it.includes("*") || script.file.workspace?.shared.has(it))) {
    const change = shaping.find(({ path }) =>
      TASK_FILE_NAMES.includes(basename(path)) || !stat(path)
    );
    if (change) return `${displayPath(change.path)} changed`;
  }
  if (!member) return undefined;
  for (const name of words.filter((it) => it[0] === "^")) {
    const looked = upstreamMembers(member, name.slice(1));
    // Those that have the script are deps, and speak for themselves.
    const passed = [member, ...looked.filter((it) => !scriptOfMember(it, name.slice(1)))];
    const reason = firstOf(
      passed,
      (it) =>
        firstOf(
          [...TASK_FILE_NAMES, ...MANIFESTS],
          (file) => changed.at(resolve(it.folder, file)),
        ) ??
          lostNeed(it, changed),
    );
    if (reason) return reason;
  }
}

/** Says that a member may have needed another which it no longer does. */
export function lostNeed(member: Member, changed: ChangedFiles): string | undefined {
  return firstOf(shapingChanges(changed), (change) => lostPackage(member, change));
}

const shapingIn = new WeakMap<ChangedFiles, Change[]>();

/** The changes to task files and manifests. */
function shapingChanges(changed: ChangedFiles): Change[] {
  const names = [...TASK_FILE_NAMES, ...MANIFESTS];
  const found = shapingIn.get(changed) ??
    changed.all.filter(({ path }) => names.includes(basename(path)));
  shapingIn.set(changed, found);
  return found;
}

const formerNames = new WeakMap<Change, string[]>();

/** The packages that a changed manifest gave, or had another name stand for, at the merge base. */
function namesBefore(change: Change, file: string): string[] {
  if (!formerNames.has(change)) {
    const text = change.before();
    const folder = dirname(change.path);
    const before = text ? managerOf(file).parseManifest({ name: file, text }, folder) : undefined;
    const now = before?.workspace && readManifest(folder, file).workspace?.dependencies;
    const redirected = [...before?.workspace?.dependencies ?? []]
      .filter(([key, it]) => now?.get(key)?.name !== it.name || now.get(key)?.path !== it.path)
      .map(([key]) => now?.get(key)?.name ?? key);
    formerNames.set(change, before?.name ? [before.name, ...redirected] : redirected);
  }
  return formerNames.get(change)!;
}

/** Says that a package which a member lists was at a manifest that it no longer needs. */
function lostPackage(member: Member, change: Change): string | undefined {
  const file = basename(change.path);
  const folder = dirname(change.path);
  if (!member.manifests.includes(file)) return undefined;
  const names = namesBefore(change, file);
  const removed = !stat(change.path);
  const lost = member.dependencies(file).find(({ name, path }) =>
    names.includes(name) || (removed && path !== undefined && isWithin(path, folder))
  );
  if (!lost || member.allNeeds().some((it) => it.folder === folder)) return undefined;
  return `${displayPath(change.path)} changed what ${lost.name} means`;
}

/** The first answer that one of some items gives. */
export function firstOf<T>(
  items: readonly T[],
  ask: (item: T) => string | undefined,
): string | undefined {
  for (const item of items) {
    const answer = ask(item);
    if (answer) return answer;
  }
}
