// An entry's files are unpacked into a staging folder, and moved into place once all are checked.
// They lie there as they will among the outputs, so that a whole folder can be moved in one step.
import { linkStat, removeIfThere } from "../system/files.ts";
import type { Item } from "./manifest.ts";

/** The staging folder of one entry. No link is ever made in it. */
export class Staging {
  readonly #folder: string;
  /** The deepest folder, from the root, that holds all the files. The staging folder stands for it. */
  readonly #top: string;
  /** The names in each folder, by its path from the top. A folder's name ends in a slash. */
  readonly #contents = new Map<string, string[]>();

  /** `folder` must be absent. The items' paths must have passed `parseManifest`. */
  constructor(folder: string, items: readonly Item[]) {
    this.#folder = folder;
    const paths = items.filter(({ kind }) => kind === "file").map(({ path }) => path);
    let top = folderOf(paths[0] ?? "");
    for (const path of paths) while (!path.startsWith(top)) top = folderOf(top.slice(0, -1));
    this.#top = top;
  }

  /** Makes the folders for a file, and returns where to write it. */
  placeFor(path: string): string {
    const name = path.slice(this.#top.length);
    const folder = folderOf(name);
    this.#make(folder).push(name.slice(folder.length));
    return `${this.#folder}/${name}`;
  }

  /** Moves the files beneath `root`. The caller has seen that no link or file is in the way. */
  moveInto(root: string): void {
    if (this.#contents.size === 0) return;
    makeFolders(root, folderOf(this.#top.slice(0, -1)));
    this.#moveFolder("", `${root}/${this.#top}`);
  }

  #make(folder: string): string[] {
    let names = this.#contents.get(folder);
    if (names) return names;
    const parent = folderOf(folder.slice(0, -1));
    if (folder !== "") this.#make(parent).push(folder.slice(parent.length));
    Deno.mkdirSync(`${this.#folder}/${folder}`);
    names = [];
    this.#contents.set(folder, names);
    return names;
  }

  /** Both paths end in a slash, unless empty. */
  #moveFolder(folder: string, to: string): void {
    const from = `${this.#folder}/${folder}`;
    if (!linkStat(to.slice(0, -1)) && tryRename(from.slice(0, -1), to.slice(0, -1))) return;
    makeFolder(to.slice(0, -1));
    for (const name of this.#contents.get(folder)!) {
      if (name.endsWith("/")) this.#moveFolder(folder + name, to + name);
      else if (!tryRename(from + name, to + name)) {
        // An empty folder is in the way, or the output lies on another disk. A copy follows links.
        removeIfThere(to + name);
        Deno.copyFileSync(from + name, to + name);
      }
    }
  }
}

/** Removes a staging folder with all that is left in it. */
export function clearStaging(folder: string): void {
  if (linkStat(folder)) Deno.removeSync(folder, { recursive: true });
}

/** Makes a folder beneath `root` and those above it. Each is looked at, in case a link has appeared. */
export function makeFolders(root: string, folder: string): void {
  let path = root;
  for (const name of folder.split("/").filter(Boolean)) {
    path += `/${name}`;
    makeFolder(path);
  }
}

/** Another script may be making the same folder above its own outputs. */
function makeFolder(path: string): void {
  if (linkStat(path)?.isDirectory) return;
  try {
    Deno.mkdirSync(path);
  } catch (thrown) {
    if (!linkStat(path)?.isDirectory) throw thrown;
  }
}

/** With a slash at its end, unless it is empty. */
function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}

function tryRename(from: string, to: string): boolean {
  try {
    Deno.renameSync(from, to);
    return true;
  } catch {
    return false;
  }
}
