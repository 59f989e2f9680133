// An entry's files are unpacked into a staging folder, and moved into place once all are checked.
// They lie there as they will among the outputs, so that a whole folder can be moved in one step.
import { tryStatAt } from "../system/stat.ts";
import type { Item } from "./manifest.ts";

/** The staging folder of one entry. No link is ever made in it. */
export class Staging {
  readonly folder: string;
  /** The deepest folder, from the root, that holds all the files. The staging folder stands for it. */
  readonly top: string;
  readonly #contents = new Map<string, string[]>();

  /** `folder` must be absent. The items' paths must have passed `parseManifest`. */
  constructor(folder: string, items: readonly Item[]) {
    this.folder = folder;
    const paths = items.filter(({ kind }) => kind === "file").map(({ path }) => path);
    let top = folderOf(paths[0] ?? "");
    for (const path of paths) while (!path.startsWith(top)) top = folderOf(top.slice(0, -1));
    this.top = top;
  }

  /** Makes the folders for a file, and returns where to write it. */
  placeFor(path: string): string {
    const name = path.slice(this.top.length);
    const folder = folderOf(name);
    this.#make(folder).push(name.slice(folder.length));
    return `${this.folder}/${name}`;
  }

  /** The names in a folder, by its path from the top. A folder's name ends in a slash. */
  namesIn(folder: string): readonly string[] | undefined {
    return this.#contents.get(folder);
  }

  #make(folder: string): string[] {
    let names = this.#contents.get(folder);
    if (names) return names;
    const parent = folderOf(folder.slice(0, -1));
    if (folder !== "") this.#make(parent).push(folder.slice(parent.length));
    Deno.mkdirSync(`${this.folder}/${folder}`);
    names = [];
    this.#contents.set(folder, names);
    return names;
  }
}

/** Removes a staging folder with all that is left in it. */
export function clearStaging(folder: string): void {
  try {
    if (tryStatAt(folder)) Deno.removeSync(folder, { recursive: true });
  } catch {
    // The next entry cannot be unpacked there, which gives a warning.
  }
}

/** With a slash at its end, unless it is empty. */
function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}
