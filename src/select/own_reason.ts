import { fileSet, sourceSets } from "../fresh/file_set.ts";
import { TASK_FILE_NAMES } from "../load/locate.ts";
import { managerOf, MANIFESTS, readManifest } from "../load/managers/mod.ts";
import { settingsOf } from "../model/lookup.ts";
import type { Member, TaskFile } from "../model/task_file.ts";
import { isKnown } from "../plan/filled.ts";
import { callsOf, type Job } from "../plan/job.ts";
import { upstreamMembers } from "../plan/names/patterns.ts";
import { stat } from "../system/files.ts";
import { basename, dirname, displayPath, isWithin, resolve } from "../system/path.ts";
import type { ChangedFiles } from "./changed_files.ts";
import type { Change } from "./changes.ts";

/** Why the changes affect a job itself, apart from what it calls or depends on. */
export function ownReason(job: Job, folder: string, changed: ChangedFiles): string | undefined {
  const { script, sources, outputs, dir } = job;
  if (script.standsFor) return undefined;
  const { base, member } = script.file;
  const blind = changed.outside(base);
  if (blind || changed.all.length === 0) return blind;
  const settings = [...settingsOf(script), ...member ? [member.workspace.root] : []];
  const taskFile = firstOf(
    [...settings.flatMap(filesOf), ...includersOf(script.file)],
    (path) => changed.at(path),
  );
  if (taskFile) return taskFile;
  const patterns = [...sources ?? [], ...outputs ?? []].map(({ text }) => text);
  if (![...patterns, dir ?? []].every(isKnown)) return "a snippet decides which files it reads";
  if (callsOf(job).some((it) => !it.job)) return "it makes a call that only the run can follow";
  // After a `cd`, there is no telling where the sources of a script that it calls lie.
  const wanders = job.steps.some((it) => it.kind === "command" && it.cd) &&
    job.steps.some((it) => it.kind === "call");
  return (sources && changed.among(sourceSets(script, folder, sources))) ??
    (!sources || wanders ? changed.within(base) ?? changed.within(folder) : undefined) ??
    (outputs && changed.among([fileSet(script, folder, outputs)], true)) ??
    depsReason(job, changed);
}

/** The files that make a task file what it is. A member's may have been added or removed. */
function filesOf({ path, base, member, envFiles }: TaskFile): string[] {
  return [...member ? TASK_FILE_NAMES.map((name) => resolve(base, name)) : [path], ...envFiles];
}

/** An edit to one of these may have made a name lead to another file. */
function includersOf({ includedBy }: TaskFile): string[] {
  return includedBy ? [includedBy.path, ...includersOf(includedBy)] : [];
}

/** Says that `^` or a pattern may have meant other scripts before. */
function depsReason({ script }: Job, changed: ChangedFiles): string | undefined {
  const words = script.deps.flatMap(({ text }) => text.trim().split(/\s/)[0].split(","));
  const { member } = script.file;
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
    const passed = [member, ...looked.filter((it) => !it.open().file!.scripts.has(name.slice(1)))];
    const reason = firstOf(
      passed,
      (it) =>
        firstOf(
          [...TASK_FILE_NAMES, ...MANIFESTS],
          (file) => changed.at(resolve(it.folder, file)),
        ) ??
          firstOf(shaping, (change) => lostPackage(it, change)),
    );
    if (reason) return reason;
  }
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

function firstOf<T>(items: readonly T[], ask: (item: T) => string | undefined): string | undefined {
  for (const item of items) {
    const answer = ask(item);
    if (answer) return answer;
  }
}
