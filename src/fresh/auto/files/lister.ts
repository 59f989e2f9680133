// Lists the files that git tracks or does not ignore. The ignore files are read here, not by git:
// the answer is then the same without git, and one member can be listed again by itself.
import { LOCK_FILES } from "../../../load/managers/lock_names.ts";
import { getEnv } from "../../../system/environment.ts";
import { linkStat, realPath, stat } from "../../../system/files.ts";
import { dirname, isWithin, resolve, slashed } from "../../../system/path.ts";
import { type Found, foundAt, isBadName, PASSED_OVER, plainFileAt } from "../../../system/walk.ts";
import { textAt } from "../../record/state_folder.ts";
import type { Layout } from "../layout.ts";
import { IgnoreRules } from "./ignore_rules.ts";
import { type Repository, withoutRepository } from "./repository.ts";

/** The files of the root or of one member, by names from its folder. */
export interface FileList {
  files: Map<string, Found>;
  /** The links that lead to no file, with their targets. */
  links: Map<string, string>;
  unreadable: string[];
  /** The paths of the outermost files and folders that are ignored. */
  ignored: string[];
  /** The paths of the folders that were listed, and of the files that links lead to. */
  folders: string[];
  linkedFiles: string[];
}

/** With no git to ask, these never count. */
const INSTALLED = ["node_modules", ".venv"];

/** A folder that the walk is in. */
interface Place {
  path: string;
  /** What goes before the names of its files. */
  prefix: string;
  /** The rules of the folder above it. */
  rules: IgnoreRules;
  hasGit: boolean;
  /** The real folders behind the links that led here. */
  links: readonly string[];
}

export class Lister {
  readonly #layout: Layout;
  #repository: Repository;
  /** Each tracked file, and each folder above one, from the top. */
  readonly #tracked = new Set<string>();
  readonly #cacheEntries?: string;
  readonly #rulesByText = new Map<string, IgnoreRules>();
  readonly #rulesByFolder = new Map<string, IgnoreRules>();
  #hasGit: boolean;
  #topRules: IgnoreRules;

  /** `tracked` is what the repository gives. */
  constructor(layout: Layout, repository: Repository, tracked: Uint8Array | undefined) {
    this.#hasGit = tracked !== undefined;
    this.#layout = layout;
    this.#repository = repository;
    this.#topRules = IgnoreRules.startingAt(repository.top, [
      repository.userExcludes,
      repository.excludes,
    ]);
    for (const file of new TextDecoder().decode(tracked).split("\0")) {
      let name = file;
      while (name !== "" && !this.#tracked.has(name)) {
        this.#tracked.add(name);
        name = name.slice(0, Math.max(0, name.lastIndexOf("/")));
      }
    }
    // A project inside an ignored folder is no part of that repository.
    if (!this.#placeOf(layout.root)) {
      this.#repository = withoutRepository(layout.root);
      this.#topRules = IgnoreRules.startingAt(layout.root, []);
      this.#tracked.clear();
      this.#hasGit = false;
    }
    // CI often keeps the cache inside the checkout, where each run would change it.
    const cache = getEnv("XEQ_CACHE_DIR");
    if (cache) this.#cacheEntries = `${slashed(realPath(resolve(Deno.cwd(), cache)))}/entries`;
  }

  /** Says that ignore files may have changed. */
  forgetRules(): void {
    this.#rulesByFolder.clear();
  }

  /** Lists the root's folder or a member's, less the members inside it. */
  list(folder: string): FileList {
    const list: FileList = {
      files: new Map(),
      links: new Map(),
      unreadable: [],
      ignored: [],
      folders: [],
      linkedFiles: [],
    };
    // A member inside an ignored folder has only its own ignore files.
    const place = this.#placeOf(folder) ?? this.#placeOutside(folder);
    this.#visit({ ...place, prefix: "", links: [] }, list);
    return list;
  }

  /** Whether the file or folder at an absolute path is ignored. It need not be there. */
  ignores(path: string, isFolder: boolean): boolean {
    if (!isWithin(path, this.#repository.top)) return false;
    return this.#isIgnored(path, isFolder, this.#rulesAbove(path));
  }

  #placeOutside(path: string): Pick<Place, "path" | "rules" | "hasGit"> {
    return { path, rules: IgnoreRules.startingAt(path, []), hasGit: false };
  }

  /** Nothing for a folder that is ignored. */
  #placeOf(path: string): Pick<Place, "path" | "rules" | "hasGit"> | undefined {
    const { top } = this.#repository;
    if (!isWithin(path, top)) return this.#placeOutside(path);
    const rules = this.#rulesAbove(path);
    return this.#isIgnored(path, true, rules) ? undefined : { path, rules, hasGit: this.#hasGit };
  }

  #rulesAbove(folder: string): IgnoreRules {
    if (folder === this.#repository.top) return this.#topRules;
    const parent = slashed(dirname(folder));
    const known = this.#rulesByFolder.get(parent);
    if (known) return known;
    const text = textAt(`${parent}/.gitignore`);
    const outer = this.#rulesAbove(parent);
    const isRepository = linkStat(`${parent}/.git`) !== undefined;
    // Each new set of rules must be compiled, so one that has not changed is used again.
    const key = JSON.stringify([parent, text, isRepository, outer.id]);
    const rules = this.#rulesByText.get(key) ?? this.#rulesIn(parent, outer, isRepository, text);
    this.#rulesByText.set(key, rules);
    this.#rulesByFolder.set(parent, rules);
    return rules;
  }

  /** The rules of an outer repository do not reach into a submodule. */
  #rulesIn(folder: string, outer: IgnoreRules, isRepository: boolean, text?: string): IgnoreRules {
    const { top, userExcludes } = this.#repository;
    const isInner = isRepository && folder !== top;
    const rules = isInner ? IgnoreRules.startingAt(folder, [userExcludes]) : outer;
    return text ? rules.with(folder, text) : rules;
  }

  #isIgnored(path: string, isFolder: boolean, rules: IgnoreRules): boolean {
    const { top } = this.#repository;
    const isTracked = path.startsWith(top) && this.#tracked.has(path.slice(top.length + 1));
    return !isTracked && rules.ignores(path, isFolder);
  }

  #visit(place: Place, list: FileList): void {
    const { path: folder, prefix } = place;
    const entries = readFolder(folder);
    if (!entries) {
      if (linkStat(folder)) list.unreadable.push(prefix.slice(0, -1) || ".");
      return;
    }
    list.folders.push(folder);
    const has = (name: string): boolean => entries.some((it) => it.name === name);
    const text = has(".gitignore") ? textAt(`${folder}/.gitignore`) : undefined;
    const rules = this.#rulesIn(folder, place.rules, has(".git"), text);

    for (const { name, isDirectory, isSymlink } of entries) {
      const path = `${folder}/${name}`;
      if (PASSED_OVER.includes(name) || path === this.#cacheEntries) continue;
      if (!place.hasGit && INSTALLED.includes(name)) continue;
      if (isDirectory && place.links.length === 0 && this.#layout.memberAt(path)) continue;
      // Some projects ignore their lock file, but it still says what is installed.
      const isLockFile = prefix === "" && LOCK_FILES.includes(name);
      const inner = { ...place, path, prefix: `${prefix}${name}/`, rules };
      if (!isLockFile && this.#isIgnored(path, isDirectory, rules)) list.ignored.push(path);
      else if (name.includes("\ufffd") && isBadName(folder, name, entries)) {
        list.unreadable.push(prefix + name);
      } else if (isDirectory) this.#visit(inner, list);
      else if (isSymlink) this.#visitLink(inner, list);
      else addFile(path, prefix + name, list);
    }
  }

  /** A script can read what lies behind a link, so that counts under the link's name. */
  #visitLink({ path, prefix, links }: Place, list: FileList): void {
    const name = prefix.slice(0, -1);
    const info = stat(path);
    const real = slashed(realPath(path));
    if (info?.isFile) {
      list.files.set(name, foundAt(path, info));
      list.linkedFiles.push(real);
      return;
    }
    list.links.set(name, readLink(path));
    const isLoop = isWithin(path, real) || links.includes(real);
    const place = info?.isDirectory && !isLoop ? this.#placeOf(real) : undefined;
    if (place) this.#visit({ ...place, prefix, links: [...links, real] }, list);
  }
}

function addFile(path: string, name: string, list: FileList): void {
  try {
    const found = plainFileAt(path);
    if (found) list.files.set(name, found);
  } catch (thrown) {
    if (!(thrown instanceof Deno.errors.NotFound)) list.unreadable.push(name);
  }
}

function readFolder(path: string): Deno.DirEntry[] | undefined {
  try {
    return [...Deno.readDirSync(path)];
  } catch {
    return undefined;
  }
}

function readLink(path: string): string {
  try {
    return Deno.readLinkSync(path);
  } catch {
    return "";
  }
}
