import { GlobMatcher, partsOf } from "../../scan/glob_matcher.ts";
import { type FileSet, matchFiles } from "../../scan/file_set.ts";
import { liesInToolCache } from "../../scan/ignored_files.ts";
import type { Inputs } from "../../scan/inputs.ts";
import { SPLIT_FILES } from "../../load/managers/mod.ts";
import { settingsOf } from "../../model/lookup.ts";
import type { Job } from "../../plan/job.ts";
import { Scratch } from "../../process/scratch.ts";
import { realPath, stat } from "../../system/files.ts";
import { basename, dirname, isWithin, resolve } from "../../system/path.ts";
import type { AutoCoverage } from "./auto_coverage.ts";
import { excludedBy } from "./excluded.ts";
import { followFolders } from "./folders.ts";
import { readLog } from "./log.ts";
import { type Paths, Uses } from "./uses.ts";

/** What one run of a script did that its globs do not cover. All paths are absolute. */
export interface Observed {
  job: Job;
  /** Where its globs start, and where `:/` does. */
  folder: string;
  root: string;
  read: string[];
  written: string[];
  /** The names of the members and of the installed packages that it read, and that its `:auto` does not count. */
  members: string[];
  packages: string[];
  /** All that it left written, covered or not. */
  made: ReadonlySet<string>;
  /** When it began, by the clock that stamps files. */
  since: number;
  /** Whether a file counts among its sources already, or its own `sources` exclude it. */
  isListed(path: string): boolean;
}

const NOT_COUNTED = /\/(?:\.git|\.xeq|node_modules)(?:\/|$)/;

/** The traces of the commands of one run of a script with `sources`, and of those that it calls. */
export class Observation {
  readonly job: Job;
  readonly #folder: string;
  readonly #inputs: Inputs;
  readonly #auto: AutoCoverage;
  readonly #scratch = new Scratch();
  readonly #logs: { path: string; folder: string }[] = [];
  /** By the clock that stamps files, which lags behind the one that `Date` reads. */
  #since?: number;

  constructor(job: Job, folder: string, inputs: Inputs, auto: AutoCoverage) {
    this.#auto = auto;
    this.job = job;
    this.#folder = realPath(folder);
    this.#inputs = inputs;
  }

  /** Makes the log for a command that starts in `folder`. */
  newLog(folder: string): string {
    const path = this.#scratch.write("", ".strace");
    this.#since ??= stat(path)?.mtime?.getTime();
    this.#logs.push({ path, folder: realPath(folder) });
    return path;
  }

  /** Reads the logs and removes them. It gives nothing if a command left no trace. */
  conclude(): Observed | undefined {
    try {
      if (this.#logs.some(({ path }) => !stat(path)?.size)) return undefined;
      const uses = new Uses();
      for (const { path, folder } of this.#logs) {
        followFolders(readLog(path), folder, (call, current) => uses.add(call, current));
      }
      return this.#compare(uses);
    } finally {
      this.discard();
    }
  }

  discard(): void {
    this.#scratch.remove();
  }

  #compare(uses: Uses): Observed {
    const { job } = this;
    const since = this.#since ?? 0;
    const { sources, outputs } = this.#inputs;
    const root = realPath(job.script.file.rootFolder);
    // The temporary folder, with the files that xeq hands to a shell, may lie beneath the root.
    const own = this.#logs[0] && `${realPath(dirname(this.#logs[0].path))}/xeq-`;
    const counts = (path: string): boolean =>
      isWithin(path, root) && !NOT_COUNTED.test(path.slice(root.length)) &&
      !this.#auto.isIrrelevant(path) &&
      !(path.startsWith(own) && !path.includes("/", own.length));
    const { read, written } = uses.conclude(since, counts);

    // The values of its env files are a part of its fingerprint already.
    for (const { base, envFiles } of settingsOf(job.script)) {
      for (const name of envFiles) read.delete(realPath(resolve(base, name)));
    }
    const lacking = (paths: Paths, sets: FileSet[]): string[] =>
      uncovered(paths, sets, root).map(([real, named]) => counts(real) ? real : named)
        .filter(counts).sort();
    // A service is never restored, and what it writes is its state, not its result.
    const stray = job.ready ? [] : lacking(written, outputs);
    // What a dep excludes says nothing of what this script needs.
    const ownSets = sources.filter(({ patterns }) =>
      job.sources!.some(({ span }) => span === patterns[0]?.span)
    );
    const isExcluded = excludedBy(ownSets.slice(0, 1));
    const isLocked = (path: string): boolean =>
      this.#inputs.locks.length > 0 && SPLIT_FILES.includes(basename(path));
    const needsNoGlob = (path: string): boolean =>
      isExcluded(path) || isLocked(path) || this.#auto.isSource(path);
    const isNoOutput = excludedBy(outputs);
    const unlisted = lacking(read, [...sources, ...outputs])
      .filter((it) => !needsNoGlob(it) && !isNoOutput(it));
    const sourceMatcher = new GlobMatcher(sources);
    const isListed = (path: string): boolean =>
      sourceMatcher.includes(partsOf(path)) || needsNoGlob(path);
    const { unreachedMember, uncountedPackage } = this.#auto;
    const inPackages =
      uses.conclude(since, (it) => Boolean(uncountedPackage(it)) && !liesInToolCache(it)).read;
    return {
      job,
      members: unlisted.flatMap((it) => unreachedMember(it) ?? []),
      packages: [...inPackages.keys()].filter((it) => !isListed(it)).flatMap((it) =>
        uncountedPackage(it) ?? []
      ),
      folder: this.#folder,
      root,
      read: job.ready ? unlisted.filter((it) => !written.has(it)) : unlisted,
      written: stray.filter((it) => !isNoOutput(it)),
      made: new Set(written.keys()),
      since,
      isListed,
    };
  }
}

/** The files that the sets match under none of their names. */
function uncovered(paths: Paths, sets: FileSet[], root: string): [real: string, named: string][] {
  const matcher = new GlobMatcher(sets);
  const left = [...paths].filter((names) => !names.some((it) => matcher.includes(partsOf(it))));
  if (left.length === 0) return left;
  // A glob may reach a file through a link that the command did not take.
  const { files, links } = matchFiles(root, sets);
  const linked = new Set(links.size > 0 ? [...files.values()].map((it) => realPath(it.path)) : []);
  return left.filter(([real]) => !linked.has(real));
}
