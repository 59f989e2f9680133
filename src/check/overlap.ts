import { GlobMatcher, partsOf } from "../scan/glob_matcher.ts";
import { fileSet } from "../scan/file_set.ts";
import { collecting, type Diagnostic, warning } from "../model/diagnostic.ts";
import { placeOf } from "../model/position.ts";
import type { Script } from "../model/task_file.ts";
import { isKnown } from "../plan/filled.ts";
import { startFolder } from "../plan/folder.ts";
import { callsOf, type Job } from "../plan/job.ts";
import { hasSources } from "../plan/sources.ts";

/** A script, and the files that it may write. */
interface Writer {
  job: Job;
  matcher: GlobMatcher;
}

/** The `outputs` of a project, by where they lie, so that a path is held against only a few. */
export class Outputs {
  readonly #writers: Writer[] = [];
  readonly #byStem = new Map<string, Writer[]>();
  /** Those that write at or beneath each folder. */
  readonly #beneath = new Map<string, Writer[]>();
  readonly #samples = new Map<string, [Writer, string[]][]>();

  /** Takes one job for each script. Outputs that depend on a missing value are left out. */
  constructor(jobs: Iterable<Job>) {
    for (const job of jobs) {
      const { script, outputs, dir } = job;
      if (!outputs?.every(({ text }) => isKnown(text)) || (dir && !isKnown(dir))) continue;
      const sets = [fileSet(script, startFolder(job, dir), outputs)];
      // The planner reports a bad glob.
      const matcher = collecting([], () => new GlobMatcher(sets));
      if (!matcher) continue;
      const writer = { job, matcher };
      this.#writers.push(writer);
      for (const stem of matcher.stems()) {
        add(this.#byStem, stem.join("/"), writer);
        for (const folder of foldersOf(stem)) add(this.#beneath, folder, writer);
      }
      for (const sample of matcher.samples()) {
        for (const folder of foldersOf(sample)) add(this.#samples, folder, [writer, sample]);
      }
    }
  }

  /** Another script that may write where a job does. `files` are paths that the job has left. */
  conflictOf(job: Job, matcher: GlobMatcher, files: Iterable<string> = []): Job | undefined {
    const related = new Set([job]);
    // What a script calls is a part of it.
    for (const it of related) {
      for (const call of callsOf(it)) if (!call.dep && call.job) related.add(call.job);
    }
    const scripts = new Set([...related].map(({ script }) => script));
    const conflicts = ({ job: other }: Writer): boolean =>
      !scripts.has(other.script) && sharePlatform(job.script, other.script);
    // Usually no other script writes anywhere near, and the files need not be looked at.
    const isNear = matcher.stems().some((stem) =>
      foldersOf(stem).some((folder) => this.#byStem.get(folder)?.some(conflicts)) ||
      this.#beneath.get(stem.join("/"))?.some(conflicts)
    );
    if (!isNear) return undefined;
    for (const path of [...matcher.samples(), ...[...files].map(partsOf)]) {
      for (const folder of foldersOf(path)) {
        const found = this.#byStem.get(folder)?.find((it) =>
          conflicts(it) && it.matcher.includes(path)
        );
        if (found) return found.job;
      }
    }
    for (const stem of matcher.stems()) {
      const inside = this.#samples.get(stem.join("/"));
      const found = inside?.find(([it, sample]) => conflicts(it) && matcher.includes(sample));
      if (found) return found[0].job;
    }
  }

  /** The scripts whose outputs cover a path. */
  writersOf(path: string[]): Job[] {
    return foldersOf(path).flatMap((folder) => this.#byStem.get(folder) ?? [])
      .filter(({ matcher }) => matcher.includes(path)).map(({ job }) => job);
  }

  /** A warning for each script with `sources` whose outputs overlap another's, each pair once. */
  warnings(): Diagnostic[] {
    const named = new Set<string>();
    const pair = (a: Job, b: Job): string =>
      [a, b].map(({ script }) => placeOf(script.span)).sort().join();
    return this.#writers.flatMap(({ job, matcher }) => {
      const other = hasSources(job) && !job.ready && this.conflictOf(job, matcher);
      if (!other || calls(other, job) || named.has(pair(job, other))) return [];
      named.add(pair(job, other));
      return overlapWarning(job, other, "so each makes the other run again");
    });
  }
}

/** The warning for two scripts whose outputs overlap. */
export function overlapWarning(job: Job, other: Job, result: string): Diagnostic {
  const message =
    `The outputs of "${job.script.name}" and "${other.script.name}" overlap, ${result}`;
  const hint = "Give each its own folder, or leave the other's files out with a ! glob.";
  return warning(message, job.outputs?.[0]?.span ?? job.script.span, hint);
}

function calls(caller: Job, callee: Job): boolean {
  return callsOf(caller).some(({ dep, script }) => !dep && script === callee.script);
}

function sharePlatform({ platforms: a }: Script, { platforms: b }: Script): boolean {
  return !a || !b || a.some((it) => b.includes(it));
}

/** A path and every folder above it. */
function foldersOf(path: string[]): string[] {
  const folders = [""];
  let folder = "";
  for (const [at, name] of path.entries()) {
    folder += at === 0 ? name : `/${name}`;
    folders.push(folder);
  }
  return folders;
}

function add<T>(map: Map<string, T[]>, key: string, item: T): void {
  if (map.has(key)) map.get(key)!.push(item);
  else map.set(key, [item]);
}
