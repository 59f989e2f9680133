// What only git can say of a repository: the files that it tracks, and where its other ignore files are.
import type { StatCache } from "../../decide/record.ts";
import { getEnv } from "../../system/environment.ts";
import { isFolder } from "../../system/files.ts";
import { gitOutput, tryGit } from "../../system/git.ts";
import { checksumOf, hashText } from "../../system/hash.ts";
import { resolve, slashed } from "../../system/path.ts";
import { namesIn } from "../../system/stat.ts";
import { holds, Reader } from "../stat_cache.ts";

/** What git has said. Starting git takes longer than all else here, so this is kept between runs. */
export interface Answers {
  /** Covers git's index and configuration files, on which the rest depends. */
  statCache: StatCache;
  /** It is false if git is not installed, or refuses the repository. */
  answers: boolean;
  /** git's reason, if it refuses. */
  refusal?: string;
  /** `core.ignorecase` */
  ignoresCase: boolean;
  /** The user's own ignore file, and `info/exclude`. */
  excludeFiles: string[];
  /** By folder, a checksum of the names that git tracks beneath it, or 0 if there are none. */
  checksums: Record<string, number>;
}

/** These can change git's settings, or whether it answers. Those of a hook or a trace cannot. */
const VARIABLES =
  /^(?:HOME$|XDG_CONFIG_HOME$|SUDO_UID$|GIT_(?!TRACE|DIR|WORK_TREE|INDEX|PREFIX|AUTHOR|EDITOR))/;

/** One repository while its index and its settings stay the same. Paths are absolute, with `/`. */
export class Repository {
  readonly top: string;
  readonly known: Answers;
  readonly #onLearned: () => void;
  /** From the top, in order. It is null if git does not answer. */
  #names?: string[] | null;

  /** `saved` is used if it still holds. `onLearned` is told when {@link known} is worth saving. */
  constructor(top: string, saved: Answers | undefined, onLearned: () => void) {
    this.top = top;
    this.#onLearned = onLearned;
    this.known = saved?.answers && holds(saved.statCache, top, keyOf(top)) ? saved : this.#ask();
  }

  /** Whether git would still say the same. */
  isCurrent(): boolean {
    return holds(this.known.statCache, this.top, this.known.statCache.key);
  }

  /** Whether git answers now. Unlike `known.answers`, this never comes from an earlier run. */
  answersNow(): boolean {
    return this.#trackedNames() !== null;
  }

  /** Whether git tracks the file at a path, or something beneath it. */
  tracks(path: string): boolean {
    const name = this.#nameOf(path);
    const names = this.#trackedNames() ?? [];
    return names[firstFrom(names, name)] === name ||
      Boolean(names[firstFrom(names, `${name}/`)]?.startsWith(`${name}/`));
  }

  /** A checksum of the names that git tracks beneath a folder, or 0 if there are none. */
  checksumBeneath(folder: string): number {
    const name = this.#nameOf(folder);
    const { checksums } = this.known;
    if (checksums[`/${name}`] === undefined) {
      const names = this.#trackedNames() ?? [];
      // "0" is the character after the slash.
      const beneath = name
        ? names.slice(firstFrom(names, `${name}/`), firstFrom(names, `${name}0`))
        : names;
      checksums[`/${name}`] = beneath.length > 0 ? checksumOf(beneath.join("\0")) : 0;
      if (this.known.answers && this.answersNow()) this.#onLearned();
    }
    return checksums[`/${name}`];
  }

  #nameOf(path: string): string {
    return folded(path.slice(this.top.length).replace(/^\//, ""), this.known.ignoresCase);
  }

  #trackedNames(): string[] | null {
    if (this.#names === undefined) this.#listNames(this.known.ignoresCase);
    return this.#names!;
  }

  /** Returns git's error, if there is one. */
  #listNames(ignoresCase: boolean): string | undefined {
    const { out, error } = tryGit(this.top, "ls-files", "-z");
    this.#names = out?.split("\0").slice(0, -1).map((it) => folded(it, ignoresCase)).sort() ?? null;
    return error;
  }

  #ask(): Answers {
    const { top } = this;
    const reader = new Reader();
    const { files, userExcludeFile, ignoresCase } = readSettings(top);
    const error = this.#listNames(ignoresCase);
    const inFull = (path: string): string => slashed(resolve(top, path));
    const [index, infoExclude] = findIndexAndExcludeFile(top, reader).map(inFull);
    for (const path of [index, ...files.map(inFull)]) reader.tryToFollow(path);
    // Some sandboxes make an empty `.git`, which is no repository.
    const isEmpty = error && isFolder(`${top}/.git`) && namesIn(`${top}/.git`).length === 0;
    return {
      statCache: reader.statCache(top, keyOf(top)),
      answers: this.#names !== null,
      refusal: isEmpty ? undefined : error,
      ignoresCase,
      excludeFiles: [...userExcludeFile ? [inFull(userExcludeFile)] : [], infoExclude],
      checksums: {},
    };
  }
}

/** macOS and Windows take names that differ only in case or in Unicode form for one file. */
function folded(name: string, ignoresCase: boolean): string {
  return Deno.build.os === "linux" && !ignoresCase ? name : name.normalize().toLowerCase();
}

let variables: [string, string][] | undefined;

function keyOf(top: string): string {
  variables ??= Object.entries(Deno.env.toObject()).filter(([name]) => VARIABLES.test(name)).sort();
  return hashText(JSON.stringify([top, Deno.uid(), variables]));
}

/** The place of the first name that is not before `name`. */
function firstFrom(names: readonly string[], name: string): number {
  let [low, high] = [0, names.length];
  while (low < high) {
    const middle = low + high >> 1;
    if (names[middle] < name) low = middle + 1;
    else high = middle;
  }
  return low;
}

function findIndexAndExcludeFile(top: string, reader: Reader): string[] {
  const usual = [".git/index", ".git/info/exclude"];
  // In a linked worktree or a submodule, `.git` is a file that says where the rest is.
  if (reader.text(`${top}/.git`) === undefined) return usual;
  const args = ["rev-parse", "--git-path", "index", "--git-path", "info/exclude"];
  return gitOutput(top, ...args)?.split(/\r?\n/) ?? usual;
}

/** The settings that bear on what git ignores, and the files that could change them. */
function readSettings(
  top: string,
): { userExcludeFile?: string; ignoresCase: boolean; files: string[] } {
  const home = getEnv("HOME") ?? getEnv("USERPROFILE");
  const folder = getEnv("XDG_CONFIG_HOME") || (home && `${home}/.config`);
  const files = [home && `${home}/.gitconfig`, folder && `${folder}/git/config`];
  let userExcludeFile = folder && `${folder}/git/ignore`;
  let ignoresCase = false;
  const fields = gitOutput(top, "config", "--list", "--show-origin", "-z")?.split("\0") ?? [];
  for (let at = 0; at + 1 < fields.length; at += 2) {
    if (fields[at].startsWith("file:")) files.push(fields[at].slice("file:".length));
    // A key with no value is true.
    const [key, value = "true"] = fields[at + 1].split("\n");
    if (key === "core.ignorecase") ignoresCase = !/^(?:false|no|off|0|)$/i.test(value);
    if (key === "core.excludesfile") userExcludeFile = value.replace(/^~(?=\/)/, () => home ?? "~");
  }
  return { userExcludeFile, ignoresCase, files: files.flatMap((it) => it || []) };
}
