// An incremental tool keeps what it made of a source that is gone, and does not make an output again
// while its own notes say that it has. So before such a run, the script's own outputs are removed.
import { type Glob, parseGlob } from "../../model/glob.ts";
import { realPath } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";
import { type Found, listFiles } from "../../system/walk.ts";
import type { Auto } from "../auto/mod.ts";
import { GlobMatcher, partsOf } from "../glob_matcher.ts";
import type { Baseline } from "./baseline.ts";
import { ownedBy } from "./ownership.ts";

/** Where tsc is usually told to keep its notes. With those there, it would not make the outputs again. */
const BUILD_INFO =
  "{.,.cache,node_modules/.cache,node_modules/.tmp}/{*.tsbuildinfo,tsbuildinfo.json}";

/** Whether some outputs of the last run are missing, or some of the script's own have changed. */
export function outputsAreDamaged({ state, last, intact }: Baseline): boolean {
  const { files, emptyFolders } = state.outputFiles;
  return intact!.size < ownedBy(last).size ||
    Boolean(last?.outputs.names.some((name) => !files.has(name))) ||
    Boolean(last?.folders?.some((name) => !emptyFolders.has(name)));
}

/** Removes the script's own outputs that are unchanged, the paths in `more`, and tsc's notes. */
export async function removeLeftovers(
  baseline: Baseline,
  auto: Auto,
  more: string[],
): Promise<void> {
  const { inputs, state, last, intact } = baseline;
  const { files, links, emptyFolders } = state.outputFiles;
  // A link that a glob only leads through, and all behind a link, is not the script's to remove.
  const linkFolders = [...links.keys()].map((name) => `${name}/`);
  const mayRemove = (name: string): boolean =>
    links.get(name)?.matched !== false && !linkFolders.some((it) => name.startsWith(it));
  const paths = [
    ...[...intact!].filter(mayRemove).map((name) => (links.get(name) ?? files.get(name)!).path),
    ...(last?.folders ?? []).filter(mayRemove).flatMap((name) => emptyFolders.get(name) ?? []),
    ...more,
    ...await ignoredBuildInfo(baseline, auto),
  ];
  for (const path of paths) tryToRemove(path);

  const outputs = new GlobMatcher(inputs.outputs);
  for (let folder of new Set(paths.map(dirname))) {
    while (outputs.includes(partsOf(realPath(folder))) && tryToRemove(folder)) {
      folder = dirname(folder);
    }
  }
}

async function ignoredBuildInfo({ inputs, state }: Baseline, auto: Auto): Promise<string[]> {
  const files = new Map<string, Found>([
    ...listFiles(inputs.auto[0].folder, [parseGlob(BUILD_INFO) as Glob]).files,
    ...[...state.outputFiles.files].filter(([name]) => name.endsWith(".tsbuildinfo")),
  ]);
  const kept = await auto.notIgnored(inputs, files);
  return [...files].filter(([name]) => !kept.has(name)).map(([, { path }]) => path);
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
