import { memberOf } from "../model/lookup.ts";
import { type Job, reachable } from "../plan/job.ts";
import { sortSources } from "../plan/sources.ts";
import { Layout, placeOf } from "../scan/layout.ts";
import { Scanner } from "../scan/mod.ts";
import { IndexFiles } from "../state/indexes.ts";
import { ChangedFiles } from "./changed_files.ts";
import type { Repository } from "./changes.ts";
import { readLockChanges } from "./lock_changes.ts";
import { MemberChanges } from "./member_changes.ts";

/** What has changed, by files and by the members of each root. */
export interface Comparison {
  changed: ChangedFiles;
  hasCommits(): boolean;
  membersOf(layout: Layout): MemberChanges;
}

/** Reads the lock files of each root that a run reaches, so that the rest need not wait for anything. */
export async function compare(repository: Repository, root: Job): Promise<Comparison> {
  const changed = new ChangedFiles(repository);
  const layouts = new Set<Layout>();
  /** Those in which it matters which members the locked packages lead to. */
  const withReach = new Set<Layout>();
  for (const { script, sources } of changed.all.length > 0 ? reachable(root) : []) {
    const member = memberOf(script);
    if (member) layouts.add(Layout.of(member.workspace.root));
    const { auto, lock } = sortSources(sources ?? []);
    if (auto || lock) withReach.add(placeOf(script, script.file.base).layout);
  }
  const scanner = new Scanner(new IndexFiles());
  const members = new Map<Layout, MemberChanges>();
  for (const layout of layouts.union(withReach)) {
    const { packages } = scanner.treeOf(layout);
    if (withReach.has(layout)) await packages.update();
    const locks = await readLockChanges(repository, layout);
    members.set(layout, new MemberChanges(layout, repository, changed, locks, packages.graph));
  }
  let hasCommits: boolean | undefined;
  return {
    changed,
    hasCommits: () => hasCommits ??= repository.hasCommits(),
    membersOf: (layout) => members.get(layout)!,
  };
}
