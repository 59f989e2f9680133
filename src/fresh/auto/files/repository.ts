// What git adds to the ignore files: the files that it tracks, and the rules from outside the root.
import { getEnv } from "../../../system/environment.ts";
import { linkStat, stat } from "../../../system/files.ts";
import { gitBytes } from "../../../system/git.ts";
import { dirname, resolve, slashed } from "../../../system/path.ts";
import { isSettled } from "../../../system/survey_folders.ts";
import { hash, hashText } from "../../hash.ts";
import { textAt } from "../../record/state_folder.ts";
import type { IndexFile } from "../index_file.ts";

/** The repository around a root, at one moment. All paths have `/` between their folders. */
export interface Repository {
  /** Its top folder. Outside a repository, that is the root. */
  top: string;
  /** The names of the tracked files from `top`, each followed by a NUL. None if git does not answer. */
  tracked(): Promise<Uint8Array | undefined>;
  /** The text of the user's own ignore file, which holds in submodules too. */
  userExcludes: string;
  /** The text of `info/exclude`. */
  excludes: string;
  /** It differs if any of this does, or an ignore file above the root. */
  digest: string;
}

/** What git has said. Starting git takes longer than all else here, so this is kept between runs. */
export interface GitAnswers {
  userExcludeFile?: string;
  excludeFile: string;
  trackedDigest: string;
  /** The index and the configuration files, on which the answers rest, and one stamp for them. */
  files: string[];
  stamp: string;
  /** Those files were at rest, and no submodule has an index of its own. */
  reusable: boolean;
}

/** What stands for the repository of a root that has none. */
export function withoutRepository(root: string): Repository {
  const tracked = (): Promise<undefined> => Promise.resolve(undefined);
  return { top: root, tracked, userExcludes: "", excludes: "", digest: "" };
}

/** Reads the repository around a root. It asks git again only after its index or settings have changed. */
export class RepositoryReader {
  readonly #root: string;
  readonly #top?: string;
  readonly #saved?: IndexFile<GitAnswers>;
  #answers?: GitAnswers;
  #tracked?: Promise<Uint8Array<ArrayBuffer> | undefined>;

  constructor(root: string, saved?: IndexFile<GitAnswers>) {
    this.#root = root;
    this.#top = foldersUp(root).find((folder) => linkStat(`${folder}/.git`));
    this.#saved = saved;
    const answers = this.#top === undefined ? undefined : saved?.readHead();
    if (answers?.reusable) this.#answers = answers;
  }

  async read(): Promise<Repository> {
    const top = this.#top;
    if (top === undefined) return withoutRepository(this.#root);
    if (!this.#answers || this.#answers.stamp !== stampOf(top, this.#answers.files)) {
      this.#answers = await this.#ask(top);
      this.#saved?.write(this.#answers);
    }
    const { userExcludeFile, excludeFile, trackedDigest } = this.#answers;
    const userExcludes = (userExcludeFile && textAt(resolve(top, userExcludeFile))) ?? "";
    const excludes = textAt(resolve(top, excludeFile)) ?? "";
    const above = foldersUp(this.#root).slice(1).filter((it) => it.length >= top.length);
    const outerRules = above.map((folder) => textAt(`${folder}/.gitignore`));
    const digest = hashText(JSON.stringify([trackedDigest, userExcludes, excludes, outerRules]));
    return { top, tracked: () => this.#listTracked(top), userExcludes, excludes, digest };
  }

  #listTracked(top: string): Promise<Uint8Array<ArrayBuffer> | undefined> {
    this.#tracked ??= gitBytes(top, "ls-files", "-z", "--cached", "--recurse-submodules");
    return this.#tracked;
  }

  async #ask(top: string): Promise<GitAnswers> {
    const askedAt = Date.now();
    this.#tracked = undefined;
    const [tracked, settings, [index, excludeFile]] = await Promise.all([
      this.#listTracked(top),
      readSettings(top),
      findIndexAndExcludeFile(top),
    ]);
    const files = [...new Set([".git", index, ".gitmodules", ...settings.files])];
    const infos = files.map((path) => stat(resolve(top, path))).filter((it) => it?.isFile);
    const atRest = infos.every((it) => isSettled(it!.mtime, askedAt));
    return {
      userExcludeFile: settings.userExcludeFile,
      excludeFile,
      trackedDigest: tracked ? await hash(tracked) : "",
      files,
      stamp: stampOf(top, files),
      reusable: tracked !== undefined && atRest && !stat(`${top}/.gitmodules`),
    };
  }
}

/** git replaces these files whole, so the inode shows a change too. */
function stampOf(top: string, files: string[]): string {
  const stamps = files.map((path) => {
    const info = stat(resolve(top, path));
    return info?.isFile ? [info.ino, info.size, info.mtime?.getTime()] : info?.ino;
  });
  const variables = ["HOME", "XDG_CONFIG_HOME", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM"];
  return hashText(JSON.stringify([top, stamps, variables.map(getEnv)]));
}

async function findIndexAndExcludeFile(top: string): Promise<string[]> {
  const usual = [".git/index", ".git/info/exclude"];
  if (stat(`${top}/.git`)?.isDirectory) return usual;
  // A linked worktree or a submodule has a file there, which says where the rest is.
  const bytes = await gitBytes(
    top,
    "rev-parse",
    "--git-path",
    "index",
    "--git-path",
    "info/exclude",
  );
  return bytes ? new TextDecoder().decode(bytes).split(/\r?\n/) : usual;
}

/** The user's own ignore file, and the files that could name another. */
async function readSettings(top: string): Promise<{ userExcludeFile?: string; files: string[] }> {
  const home = getEnv("HOME") ?? getEnv("USERPROFILE");
  const folder = getEnv("XDG_CONFIG_HOME") || (home && `${home}/.config`);
  const files = [home && `${home}/.gitconfig`, folder && `${folder}/git/config`];
  let userExcludeFile = folder && `${folder}/git/ignore`;
  const listed = await gitBytes(top, "config", "--list", "--show-origin", "-z");
  const fields = new TextDecoder().decode(listed).split("\0");
  for (let at = 0; at + 1 < fields.length; at += 2) {
    if (fields[at].startsWith("file:")) files.push(fields[at].slice("file:".length));
    const [key, value = ""] = fields[at + 1].split("\n");
    if (key === "core.excludesfile") userExcludeFile = value.replace(/^~(?=\/)/, () => home ?? "~");
  }
  return { userExcludeFile, files: files.flatMap((it) => it || []) };
}

/** A folder and those above it, nearest first. */
export function foldersUp(folder: string): string[] {
  const parent = slashed(dirname(folder));
  return parent === folder ? [folder] : [folder, ...foldersUp(parent)];
}
