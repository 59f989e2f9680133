// What `--watch` says before its first run.
import { type Diagnostic, warning } from "../model/diagnostic.ts";
import { shownOf } from "../plan/filled.ts";
import { type Job, type Pattern, reachable } from "../plan/job.ts";
import { sortSources } from "../plan/sources.ts";
import { displayPath } from "../system/path.ts";
import { counted } from "./text.ts";

const MAX_NAMED = 3;

/** Says what a watch of a job looks at. `taskFile` is the root file's path. */
export function watchingText(root: Job, taskFile: string): string {
  const file = displayPath(taskFile);
  // The members' copies of a shared script have the same globs.
  const groups = [
    ...Map.groupBy(
      [...reachable(root)].filter((it) => watchedBy(it)?.length),
      (it) => it.script.span,
    ).values(),
  ];
  if (groups.length === 0) return `Watching only ${file}`;
  const named = groups.slice(0, MAX_NAMED).map((jobs) => {
    const { name, localName } = jobs[0].script;
    const whose = jobs.length === 1 ? name : `${localName} in ${counted(jobs.length, "member")}`;
    return `${sourcesText(jobs[0])} (${whose})`;
  });
  const others = groups.slice(MAX_NAMED).flat().length;
  if (others > 0) named.push(`the sources of ${counted(others, "more script")}`);
  return `Watching ${named.join(", ")} and ${file}`;
}

function watchedBy({ watch, sources }: Job): Pattern[] | undefined {
  return watch ?? sources;
}

function sourcesText(job: Job): string {
  const { globs, auto, lock } = sortSources(watchedBy(job)!);
  const listed = globs.map(({ text }) => shownOf(text)).filter((it) => !/^[!$]/.test(it));
  return [
    ...auto ? ["the files that git does not ignore"] : [],
    ...listed,
    ...lock && !auto ? ["its locked packages"] : [],
  ].join(", ") || "no file";
}

/** A warning for each target that has no `sources` or `watch` of its own, so that an edit may rerun nothing. */
export function unwatchedTargets(targets: readonly Job[]): Diagnostic[] {
  const unwatched = targets.filter((job) => !watchedBy(job) && !job.skipped);
  return [...Map.groupBy(unwatched, ({ script }) => script.span).values()].map(
    ([job, ...others]) => {
      const { name, span } = job.script;
      const who = others.length > 0 ? `"${name}" and ${others.length} more have` : `"${name}" has`;
      const watched = [...reachable(job)].some((it) => watchedBy(it)?.length)
        ? "only those of the scripts that it runs are watched"
        : "only the task file is watched for it";
      return warning(
        `${who} no sources, so ${watched}`,
        span,
        'Add sources = [":auto"], or watch = [":auto"] if it must never be skipped.',
      );
    },
  );
}
