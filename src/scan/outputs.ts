// A walk follows links. This file sorts what it listed into what really lies where.
import {
  type Before,
  EMPTY_FOLDER,
  type GitStatus,
  type Output,
  type Place,
} from "../decide/ownership.ts";
import { isNotes } from "../decide/removal.ts";
import { hashesByName } from "../decide/snapshot.ts";
import { stampOf, wasWritten } from "../decide/stamp.ts";
import { getOrMake } from "../model/sets.ts";
import { linkStat, realPath } from "../system/files.ts";
import { hashText } from "../system/hash.ts";
import { lastNameOf, parentOf, slashed } from "../system/path.ts";
import type { Stat } from "../system/stat.ts";
import type { Git } from "./git/mod.ts";
import { type GlobMatcher, partsOf } from "./glob_matcher.ts";
import type { ListedOutputs } from "./job_files.ts";
import type { Link } from "./walk.ts";

/** A script's outputs as they lie on the disk. */
export interface OnDisk {
  outputs: Output[];
  /** The outermost links, be they outputs or only on the way to some. */
  links: { name: string; path: string; link: Link; behind: Stat[] }[];
  /** The names in the scan that are no outputs: what lies behind a link, and a link on the way. */
  indirect: string[];
}

/** Gives a function that follows the links in all but the last name of a path. */
export function realPaths(): (path: string) => string {
  const folders = new Map<string, string>();
  const realFolder = (folder: string): string =>
    slashed(realPath(folder || "/")).replace(/\/$/, "");
  return (path) => `${getOrMake(folders, parentOf(path), realFolder)}/${lastNameOf(path)}`;
}

/** `gitNow` is called only if the place or the git status of an output is asked for. */
export function onDisk(
  { listing, listedAt, outputs: snapshot }: Omit<ListedOutputs, "statCache">,
  matcher: GlobMatcher,
  gitNow: () => Git,
  real: (path: string) => string = realPaths(),
): OnDisk {
  const places = new Places(matcher, gitNow);
  const all: OnDisk = { outputs: [], links: [], indirect: [] };
  const add = (
    name: string,
    listed: string,
    kind: Output["kind"],
    hash: string,
    stat?: Stat,
  ): void => {
    const stamp = stat ? stampOf(stat, listedAt) : "";
    all.outputs.push(new LazyOutput({ name, path: real(listed), kind, hash, stamp }, places));
  };

  const behind = new Map(
    [...listing.links.values()].map(({ path }): [string, Stat[]] => [path, []]),
  );
  /** The outermost link that a listed path goes through, or is. */
  const linkOver = (path: string): string | undefined => {
    if (behind.size === 0 || path === "") return undefined;
    return linkOver(parentOf(path)) ?? (behind.has(path) ? path : undefined);
  };
  const hashes = hashesByName(snapshot);
  for (const [name, file] of listing.files) {
    const link = linkOver(file.path);
    if (!link) add(name, file.path, "file", hashes.get(name)!, file);
    else behind.get(link)!.push(file);
    if (link && link !== file.path) all.indirect.push(name);
  }
  for (const [name, link] of listing.links) {
    const isOutermost = linkOver(link.path) === link.path;
    if (isOutermost) {
      all.links.push({ name, path: real(link.path), link, behind: behind.get(link.path)! });
    }
    if (isOutermost && link.matched) add(name, link.path, "link", hashText(link.target), link);
    else all.indirect.push(name);
  }
  for (const [name, path] of listing.emptyFolders) {
    const link = linkOver(path);
    if (!link) add(name, path, "folder", EMPTY_FOLDER);
    else if (link !== path) all.indirect.push(name);
  }
  return all;
}

/** Most runs never need to start git, so an output asks it only on demand. */
class LazyOutput implements Output {
  readonly name: string;
  readonly path: string;
  readonly kind: Output["kind"];
  readonly hash: string;
  readonly stamp: string;
  readonly #places: Places;

  constructor(known: Omit<Output, "place" | "git">, places: Places) {
    this.name = known.name;
    this.path = known.path;
    this.kind = known.kind;
    this.hash = known.hash;
    this.stamp = known.stamp;
    this.#places = places;
  }

  get git(): GitStatus {
    return this.#places.git.statusOf(this.path, this.kind === "folder");
  }

  get place(): Place {
    return this.#places.of(this);
  }
}

class Places {
  readonly #matcher: GlobMatcher;
  readonly #gitNow: () => Git;
  readonly #isBuildFolder = new Map<string, boolean>();
  #git?: Git;

  constructor(matcher: GlobMatcher, gitNow: () => Git) {
    this.#matcher = matcher;
    this.#gitNow = gitNow;
  }

  get git(): Git {
    return this.#git ??= this.#gitNow();
  }

  of(output: Output): Place {
    const { path, kind } = output;
    if (kind === "file" && isNotes(path) && output.git.ignored) return "notes";
    if (this.#liesInBuildFolder(path) && output.git.ignored) return "build folder";
    return this.#matcher.names(partsOf(path)) ? "named" : "shared";
  }

  #liesInBuildFolder(path: string): boolean {
    return path !== "" && getOrMake(this.#isBuildFolder, parentOf(path), (folder) => {
      const isOutermost = this.#isWhole(folder) && !this.#isWhole(parentOf(folder));
      return isOutermost ? this.git.ignoresContents(folder) : this.#liesInBuildFolder(folder);
    });
  }

  /** Whether any new file in a folder would be an output. `data/*.db` may stand beside precious files. */
  #isWhole(folder: string): boolean {
    return this.#matcher.includes([...partsOf(folder), "a name that no glob spells out"]);
  }
}

/** More than one step of the clock that a file system takes its times from. */
const CLOCK_STEP_MS = 10;

/**
 * Gives a test of whether an output may be a file from before a run, under a new name. A script that
 * moves a file into its outputs has not made it, and there is no other copy.
 */
export function olderThanRun(
  { outputs, made }: Before,
  { listing, listedAt }: Pick<ListedOutputs, "listing" | "listedAt">,
): (output: Output) => boolean {
  const madeInodes = new Set([...made].map((name) => listing.files.get(name)?.inode));
  return ({ name, path, kind, stamp }) => {
    const before = outputs.get(name);
    if (!before && listing.unreadable) return true;
    // macOS and Windows can give a new file an old birth time, so there it proves nothing.
    if (kind !== "file" || Deno.build.os !== "linux") return false;
    if (before && !wasWritten(before.stamp, stamp)) return false;
    const info = linkStat(path);
    const born = info?.birthtime?.getTime() || Infinity;
    return born < listedAt - CLOCK_STEP_MS && !(info!.nlink! > 1) &&
      !madeInodes.has(info!.ino ?? -1) &&
      info!.ino !== listing.files.get(name)?.inode;
  };
}
