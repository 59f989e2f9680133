// An incremental tool keeps what it made of a source that is gone, and does not make an output again
// while its own notes say that it has. So before such a run, the last run's outputs are removed.
import { realPath } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";
import { GlobMatcher, partsOf } from "../glob_matcher.ts";
import { hashText } from "../hash.ts";
import { hashesByName, takeSnapshot } from "../snapshot.ts";
import type { Baseline } from "./baseline.ts";
import { createdBy } from "./ownership.ts";

/** The outputs that the last recorded run made, as they are now. */
export interface Leftovers {
  /** The paths of those that are unchanged since. */
  unchanged: string[];
  /** Some are missing or have changed. */
  damaged: boolean;
}

export async function findLeftovers({ state, last }: Baseline): Promise<Leftovers> {
  const { files, links, emptyFolders } = state.outputFiles;
  const created = createdBy(last);
  const candidates = new Map([...files].filter(([name]) => created.has(name) && !links.has(name)));
  const now = hashesByName(await takeSnapshot(candidates, state.listedAt, last?.outputs));
  for (const [name, { target }] of links) now.set(name, hashText(target));
  const intact = [...created.keys()].filter((name) => now.get(name) === created.get(name));
  const folders = last?.folders ?? [];
  const intactFolders = folders.filter((name) => emptyFolders.has(name));

  // A link that a glob only leads through, and all behind a link, is not the script's to remove.
  const linkFolders = [...links.keys()].map((name) => `${name}/`);
  const mayRemove = (name: string): boolean =>
    links.get(name)?.matched !== false && !linkFolders.some((it) => name.startsWith(it));
  return {
    unchanged: [
      ...intact.filter(mayRemove).map((name) => (links.get(name) ?? files.get(name)!).path),
      ...intactFolders.filter(mayRemove).map((name) => emptyFolders.get(name)!),
    ],
    damaged: intact.length < created.size || intactFolders.length < folders.length,
  };
}

/** Removes some outputs, and the folders among the outputs that this leaves empty. */
export function removeLeftovers({ inputs }: Baseline, paths: readonly string[]): void {
  const outputs = new GlobMatcher(inputs.outputs);
  for (const path of paths) tryToRemove(path);
  for (let folder of new Set(paths.map(dirname))) {
    while (outputs.includes(partsOf(realPath(folder))) && tryToRemove(folder)) {
      folder = dirname(folder);
    }
  }
}

/** One that stays is found among the outputs after the run, and is not taken for the script's own. */
function tryToRemove(path: string): boolean {
  try {
    Deno.removeSync(path);
    return true;
  } catch {
    return false;
  }
}
