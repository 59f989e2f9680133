// Decides whether a folder or a pattern may be advised in place of the files themselves.
import { TASK_FILE_NAMES } from "../../load/locate.ts";
import { MANIFESTS } from "../../load/managers/mod.ts";
import { type Glob, parseGlob } from "../../model/glob.ts";
import { linkStat } from "../../system/files.ts";
import { basename, isWithin, relative, resolve } from "../../system/path.ts";
import { listFiles } from "../../scan/walk.ts";
import type { Observed } from "./observation.ts";
import { changedSince } from "./uses.ts";

/** A pattern and the folder that it starts from. `**` is the whole folder. */
export interface Candidate {
  parent: string;
  pattern: string;
}

/** A folder with one of these is a package, in which builds and installs leave files. */
const PACKAGE_MARKS = new Set([
  ...MANIFESTS,
  ...TASK_FILE_NAMES,
  ...["node_modules", "pyvenv.cfg", "__pycache__", ".git"],
]);

/**
 * A source that takes in a file which keeps changing makes the script run every time. So a folder
 * is advised only if all of it was read, and a pattern only if most of its files were and the rest
 * lay still. `peers` are the other runs that get the same line, each in its own folder.
 */
export function fitsSources(candidate: Candidate, run: Observed, peers: Observed[]): boolean {
  const files = sourceFiles(candidate);
  if (!files || files.some((it) => run.made.has(it))) return false;
  const read = new Set(run.read);
  const extra = files.filter((it) => !read.has(it) && !run.isListed(it));
  const allowed = candidate.pattern === "**" ? 0 : files.length / 2;
  if (extra.length > allowed || !extra.every((it) => layStill(it, run))) return false;
  return peers.every((peer) => {
    const there = asSeenBy(peer, candidate, run);
    return !there || sourceFiles(there)?.every((it) => layStill(it, peer));
  });
}

/** A restore may replace what `outputs` match, so they must take in only what the script wrote. */
export function fitsOutputs(candidate: Candidate, run: Observed, peers: Observed[]): boolean {
  const isOwnWork = (it: Candidate, { made }: Observed): boolean =>
    filesOf(it).every((path) => made.has(path));
  return isOwnWork(candidate, run) && peers.every((peer) => {
    const there = asSeenBy(peer, candidate, run);
    return !there || isOwnWork(there, peer);
  });
}

/**
 * The pattern for an output whose name holds a hash, a time or a process id, which the next run will
 * not repeat: `run-*.log` for `run-1734.log`. Earlier runs may have left such files, but no source may match.
 */
export function patternForVarying(parent: string, name: string, run: Observed): string | undefined {
  const pattern = withoutVarying(name);
  if (pattern === name || !/^[\w.*@+ -]+$/.test(pattern) || name.includes("*")) return undefined;
  const fits = filesOf({ parent, pattern }).every((path) =>
    run.made.has(path) ||
    (withoutVarying(basename(path)) === pattern && !run.isListed(path) && !run.read.includes(path))
  );
  return fits ? pattern : undefined;
}

/** Replaces each number of four digits or more, and each longer hash, and joins what is then adjacent. */
function withoutVarying(name: string): string {
  return name
    .replace(/(?<![a-z\d])(?=[a-z]*\d)[\da-f]{7,}(?![a-z\d])|\d{4,}(?:[-_:T.]\d+(?![a-z]))*/g, "*")
    .replace(/\*(?:[-_.]?\*)+/g, "*");
}

/** What the same glob means in the folder of another run, unless it starts at the root. */
function asSeenBy(peer: Observed, candidate: Candidate, run: Observed): Candidate | undefined {
  if (peer.folder === run.folder || !isWithin(candidate.parent, run.folder)) return undefined;
  return { ...candidate, parent: resolve(peer.folder, relative(run.folder, candidate.parent)) };
}

function layStill(path: string, { since }: Observed): boolean {
  const info = linkStat(path);
  return info !== undefined && !changedSince(info, since);
}

function filesOf({ parent, pattern }: Candidate): string[] {
  return [...listFiles(parent, [parseGlob(pattern) as Glob]).files.values()].map((it) => it.path);
}

/** The files that a candidate matches, or nothing if it would reach into a package. */
function sourceFiles(candidate: Candidate): string[] | undefined {
  const isDeep = candidate.pattern.startsWith("**");
  return isDeep && holdsPackage(candidate.parent) ? undefined : filesOf(candidate);
}

/** It stops at the first sign, so that it never walks a `node_modules`. */
function holdsPackage(folder: string): boolean {
  try {
    const children = [...Deno.readDirSync(folder)];
    return children.some(({ name }) => PACKAGE_MARKS.has(name)) ||
      children.some(({ name, isDirectory }) => isDirectory && holdsPackage(`${folder}/${name}`));
  } catch {
    return false;
  }
}
