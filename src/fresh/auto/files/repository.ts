// What git adds to the ignore files: the files that it tracks, and the rules from outside the root.
import { getEnv } from "../../../system/environment.ts";
import { linkStat, stat } from "../../../system/files.ts";
import { gitBytes } from "../../../system/git.ts";
import { dirname, resolve, slashed } from "../../../system/path.ts";
import { hash, hashText } from "../../hash.ts";
import { textAt } from "../../record/state_folder.ts";

/** The repository around a root, at one moment. All paths have `/` between their folders. */
export interface Repository {
  /** Its top folder. Outside a repository, that is the root. */
  top: string;
  /** Whether git answered. If not, `tracked` is empty. */
  hasGit: boolean;
  /** The names of the tracked files from `top`, each followed by a NUL. */
  tracked: Uint8Array;
  /** The texts of the user's own ignore file and of `info/exclude`. */
  excludes: string[];
  /** It differs if any of this does, or an ignore file above the root. */
  digest: string;
}

interface Places {
  index: string;
  excludeFiles: string[];
}

type Tracked = Pick<Repository, "tracked" | "hasGit" | "digest">;

const NO_GIT: Tracked = { tracked: new Uint8Array(0), hasGit: false, digest: "" };

/** What stands for the repository of a root that has none. */
export function withoutRepository(root: string): Repository {
  return { top: root, ...NO_GIT, excludes: [] };
}

/** Reads the repository around a root. It asks git again only after the index has changed. */
export class RepositoryReader {
  readonly #root: string;
  readonly #top?: string;
  #places?: Promise<Places>;
  #tracked?: Promise<Tracked>;
  #indexStamp?: string;

  constructor(root: string) {
    this.#root = root;
    this.#top = foldersUp(root).find((folder) => linkStat(`${folder}/.git`));
  }

  async read(): Promise<Repository> {
    const top = this.#top;
    if (top === undefined) return withoutRepository(this.#root);
    // The first time, git works on both questions at once.
    this.#tracked ??= readTracked(top);
    this.#places ??= findPlaces(top);
    const { index, excludeFiles } = await this.#places;
    const info = stat(index);
    const indexStamp = `${info?.ino} ${info?.size} ${info?.mtime?.getTime()}`;
    if (this.#indexStamp && this.#indexStamp !== indexStamp) this.#tracked = readTracked(top);
    this.#indexStamp = indexStamp;

    const tracked = await this.#tracked;
    const excludes = excludeFiles.map((path) => textAt(path) ?? "");
    const above = foldersUp(this.#root).slice(1).filter((it) => it.length >= top.length);
    const outerRules = above.map((folder) => textAt(`${folder}/.gitignore`));
    const digest = hashText(JSON.stringify([tracked.digest, excludes, outerRules]));
    return { top, ...tracked, excludes, digest };
  }
}

async function readTracked(top: string): Promise<Tracked> {
  const tracked = await gitBytes(top, "ls-files", "-z", "--cached", "--recurse-submodules");
  return tracked ? { tracked, hasGit: true, digest: await hash(tracked) } : NO_GIT;
}

async function findPlaces(top: string): Promise<Places> {
  const linesOf = async (...args: string[]): Promise<string[]> =>
    new TextDecoder().decode(await gitBytes(top, ...args)).split(/\r?\n/).filter(Boolean);
  // A linked worktree or a submodule has a file there, which says where the rest is.
  const asked = stat(`${top}/.git`)?.isDirectory
    ? []
    : linesOf("rev-parse", "--git-path", "index", "--git-path", "info/exclude");
  const [own = defaultExcludeFile()] = await linesOf("config", "--path", "core.excludesFile");
  const [index = ".git/index", exclude = ".git/info/exclude"] = await asked;
  const excludeFiles = [own, exclude].flatMap((path) => path ? resolve(top, path) : []);
  return { index: resolve(top, index), excludeFiles };
}

function defaultExcludeFile(): string | undefined {
  const home = getEnv("HOME") ?? getEnv("USERPROFILE");
  const settings = getEnv("XDG_CONFIG_HOME") || (home && `${home}/.config`);
  return settings && `${settings}/git/ignore`;
}

/** A folder and those above it, nearest first. */
export function foldersUp(folder: string): string[] {
  const parent = slashed(dirname(folder));
  return parent === folder ? [folder] : [folder, ...foldersUp(parent)];
}
