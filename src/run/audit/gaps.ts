import { literal } from "../../model/glob.ts";
import type { Script } from "../../model/task_file.ts";
import type { Piece } from "../../plan/filled.ts";
import { type Job, reachable, stepsOf } from "../../plan/job.ts";
import { relative } from "../../system/path.ts";
import type { Observed } from "./observation.ts";
import { suggestGlobs } from "./suggest.ts";

/** What one key of one script lacks. No text in it holds the value of a `{{$NAME}}`. */
export interface Gap {
  key: "sources" | "outputs";
  script: Script;
  /** From the root. */
  files: string[];
  /** The globs to add. */
  globs: string[];
  /** The scripts that wrote some of the files that it read, and are not among its deps. */
  missingDeps: Script[];
  /** As in `Observed`. */
  members?: string[];
  packages?: string[];
  /** Those of the globs that every member, or every run of a matrix, would have as its output. */
  overlapping: string[];
}

/** What each script lacks, in the order in which the scripts ended. */
export function gapsOf(all: readonly Observed[]): Gap[] {
  const writers = new Map(all.flatMap((run) => [...run.made].map((path) => [path, run])));
  // The members' copies of a shared script, and the runs of a matrix, are written in one place.
  const byDefinition = Map.groupBy(all, ({ job }) => job.script.span);
  return [...Map.groupBy(all, ({ job }) => job.script)].flatMap(([script, runs]) => {
    const peers = byDefinition.get(script.span)!.filter(({ job }) => job.script !== script);
    return [sourcesGap(runs, peers, writers), outputsGap(runs, peers)]
      .filter(({ files, packages }) => files.length > 0 || packages?.length);
  });
}

function sourcesGap(runs: Observed[], peers: Observed[], writers: Map<string, Observed>): Gap {
  const missingDeps = new Set<Script>();
  const globs = runs.flatMap((run) => {
    const reached = new Set(reachable(run.job));
    const wanted = run.read.filter((path) => {
      // As a source, a file that the script changes would make it run every time.
      if (run.made.has(path)) return false;
      const writer = writers.get(path);
      if (!writer) return true;
      // The advice for a dep's outputs covers it for this script too.
      if (reached.has(writer.job)) return !writer.written.includes(path);
      missingDeps.add(writer.job.script);
      return true;
    });
    return withoutSecrets(suggestGlobs("sources", wanted, run, peers), run);
  });
  return {
    key: "sources",
    script: runs[0].job.script,
    files: namesOf(runs, (run) => run.read),
    globs: [...new Set(globs)],
    missingDeps: [...missingDeps],
    members: [...new Set(runs.flatMap((it) => it.members))].sort(),
    packages: [...new Set(runs.flatMap((it) => it.packages))].sort(),
    overlapping: [],
  };
}

function outputsGap(runs: Observed[], peers: Observed[]): Gap {
  const { script } = runs[0].job;
  const globs = new Set(
    runs.flatMap((run) => withoutSecrets(suggestGlobs("outputs", run.written, run, peers), run)),
  );
  const own = new Set<string>();
  const overlapping: string[] = [];
  for (const glob of globs) {
    const variables = distinguishing(script, glob);
    const general = withPlaceholders(glob, variables);
    if (variables.size > 0 && general === glob) overlapping.push(glob);
    own.add(general);
  }
  const files = namesOf(runs, (run) => run.written);
  return { key: "outputs", script, files, globs: [...own], missingDeps: [], overlapping };
}

/** The variables that set a script apart from those for which a glob would name the same files. */
function distinguishing(
  { combination, sharedBy, file }: Script,
  glob: string,
): Map<string, string> {
  const variables = new Map(combination);
  const hasPeers = sharedBy && file.member!.workspace.members.size > 1;
  if (hasPeers && glob.startsWith(":/")) variables.set("member", file.member!.name);
  return variables;
}

/** Writes `{{@name}}` where a variable's value stands as a whole word. */
function withPlaceholders(glob: string, variables: Map<string, string>): string {
  const names = new Map([...variables].filter(([, it]) => it).map(([name, it]) => [it, name]));
  if (names.size === 0) return glob;
  const word = new RegExp(
    `(?<![a-z\\d]|\\{\\{[$@]\\w*)(?:${anyOf(names.keys())})(?![a-z\\d])`,
    "gi",
  );
  return glob.replace(word, (value) => names.has(value) ? `{{@${names.get(value)}}}` : value);
}

function namesOf(runs: Observed[], pathsOf: (run: Observed) => string[]): string[] {
  const names = runs.flatMap((run) => {
    const secrets = secretsOf(run.job);
    return pathsOf(run).map((path) => hide(relative(run.root, path), secrets, (it) => it));
  });
  return [...new Set(names)].sort();
}

function withoutSecrets(globs: string[], { job }: Observed): string[] {
  const secrets = secretsOf(job);
  return globs.map((glob) => hide(glob, secrets, literal));
}

function secretsOf(job: Job): Piece[] {
  return [...reachable(job)].flatMap((it) => [
    ...stepsOf(it).map(({ line }) => line),
    ...[...it.sources ?? [], ...it.outputs ?? []].map(({ text }) => text),
    ...it.env.values(),
    it.dir ?? [],
  ]).flat().filter(({ shown, text }) => shown !== undefined && text !== "");
}

/** Puts placeholders in place of their values, in one pass, so that none is itself rewritten. */
function hide(name: string, secrets: Piece[], spell: (text: string) => string): string {
  if (secrets.length === 0) return name;
  const shown = new Map(secrets.map((it) => [spell(it.text), it.shown!]));
  return name.replace(new RegExp(anyOf(shown.keys()), "g"), (it) => shown.get(it)!);
}

/** A regular expression for any of some texts, the longest first. */
function anyOf(texts: Iterable<string>): string {
  return [...texts].sort((a, b) => b.length - a.length)
    .map((it) => it.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")).join("|");
}
