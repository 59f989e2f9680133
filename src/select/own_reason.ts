import { Layout } from "../scan/layout.ts";
import { Scope } from "../scan/auto/scope.ts";
import { fileSet, sourceSets } from "../scan/file_set.ts";
import { autoSourceOf } from "../scan/inputs.ts";
import { TASK_FILE_NAMES } from "../load/locate.ts";
import { memberOf, settingsOf } from "../model/lookup.ts";
import { SCRIPT_MANIFESTS, type TaskFile } from "../model/task_file.ts";
import { isKnown } from "../plan/filled.ts";
import { callsOf, type Job } from "../plan/job.ts";
import { sortSources } from "../plan/sources.ts";
import { resolve } from "../system/path.ts";
import type { Comparison } from "./comparison.ts";
import { depsReason, firstOf } from "./graph_changes.ts";

/** Why the changes affect a job itself, apart from what it calls or depends on. */
export function ownReason(job: Job, folder: string, comparison: Comparison): string | undefined {
  const { changed } = comparison;
  const { script, sources, outputs, dir } = job;
  if (script.standsFor) return undefined;
  const { base, member } = script.file;
  if (sources && sortSources(sources).words[":git"] && comparison.hasCommits()) {
    return "the commit changed";
  }
  const blind = changed.outside(base);
  if (blind || changed.all.length === 0) return blind;
  const settings = [...settingsOf(script), ...member ? [member.workspace.root] : []];
  const taskFile = firstOf(
    [...settings.flatMap(filesOf), ...includersOf(script.file)],
    (path) => changed.at(path),
  );
  if (taskFile) return taskFile;
  const manifest = script.packageScript &&
    firstOf(SCRIPT_MANIFESTS, (name) => changed.at(resolve(folder, name)));
  if (manifest) return manifest;
  const patterns = [...sources ?? [], ...outputs ?? []].map(({ text }) => text);
  if (![...patterns, dir ?? []].every(isKnown)) return "a snippet decides which files it reads";
  if (callsOf(job).some((it) => !it.job)) return "it makes a call that only the run can follow";
  // After a `cd`, there is no telling where the sources of a script that it calls lie.
  const wanders = job.steps.some((it) => it.kind === "command" && it.cd) &&
    job.steps.some((it) => it.kind === "call");
  return (sources && sourcesReason(job, folder, comparison)) ??
    ((!sources && !job.absent) || wanders ? unlistedReason(job, folder, comparison) : undefined) ??
    (outputs && changed.among([fileSet(script, folder, outputs)], true)) ??
    depsReason(job, changed);
}

function sourcesReason(
  job: Job,
  folder: string,
  { changed, membersOf }: Comparison,
): string | undefined {
  const { script, outputs } = job;
  const sources = sortSources(job.sources!);
  const listed = changed.among(sourceSets(script, folder, sources));
  if (listed || !(sources.auto || sources.lock)) return listed;
  const sets = outputs ? [fileSet(script, folder, outputs)] : [];
  const scope = new Scope(autoSourceOf(job, folder, sources, sets), (it) => membersOf(it).graph);
  const members = membersOf(scope.layout);
  return sources.auto ? members.ofAuto(scope) : members.ofLock(scope, folder);
}

/** With no list of sources, anything in its folder counts, and in a member all that this needs. */
function unlistedReason(
  { script }: Job,
  folder: string,
  { changed, membersOf }: Comparison,
): string | undefined {
  const member = memberOf(script);
  const own = changed.within(script.file.base) ?? changed.within(folder);
  if (own || !member) return own;
  return membersOf(Layout.of(member.workspace.root)).ofUnlisted(member);
}

/** The files that make a task file what it is. A member's may have been added or removed. */
function filesOf({ path, base, member, envFiles }: TaskFile): string[] {
  return [...member ? TASK_FILE_NAMES.map((name) => resolve(base, name)) : [path], ...envFiles];
}

/** An edit to one of these may have made a name lead to another file. */
function includersOf({ includedBy }: TaskFile): string[] {
  return includedBy ? [includedBy.path, ...includersOf(includedBy)] : [];
}
