import { collecting, type Diagnostic, warning } from "../model/diagnostic.ts";
import type { Member, TaskFile } from "../model/task_file.ts";
import { stat } from "../system/files.ts";
import { dirname, displayPath, isWithin } from "../system/path.ts";
import { Loader } from "./loader.ts";
import { isForeign, type Location, taskFileIn } from "./locate.ts";
import { readSource } from "./read_source.ts";

/** A task file with all that it leads to. */
export interface Project {
  root: TaskFile;
  /** The member that xeq was started in, or else the root. Names on the command line start here. */
  here: TaskFile;
  /** The errors of includes and members, which stop only what needs them. It grows as they load. */
  linkedErrors: Diagnostic[];
  /** Every path whose change would make it load differently. It grows too. */
  paths: Set<string>;
}

/** What loading found. There is no project when the text could not be parsed at all. */
export interface Loaded {
  project?: Project;
  /** The errors of the root file, and of the member that xeq was started in. */
  diagnostics: Diagnostic[];
  /** Some text could not be read, so a script that seems to be missing may not be. */
  readonly partial: boolean;
}

/** Loads a task file, or the workspace that it is a member of. */
export async function load(location: Location, readEnvFiles = true): Promise<Loaded> {
  const notes: Diagnostic[] = [];
  const start = location.searchedFrom;
  for (const above of start ? filesAbove(location) : []) {
    const loaded = await loadFrom(above, readEnvFiles);
    const { root, here } = loaded.project ?? {};
    if (!root && loaded.diagnostics[0]?.needsUpgrade && !isForeign(above.path)) return loaded;
    // A task file that lies inside a member, and is not that member's own, stands alone.
    const claimed = root?.workspace && memberAround(root, start!);
    if (!claimed || !isWithin(claimed.folder, location.base) || !here) continue;
    if (!isForeign(above.path)) return loaded;
    const message = `The workspace of ${displayPath(above.path)} belongs to another user`;
    notes.push(warning(`${message}, so it is not used`, undefined, "Name it with --file."));
  }
  const loaded = await loadFrom(location, readEnvFiles);
  loaded.diagnostics.push(...notes);
  return loaded;
}

/** The task files in the folders above a file that may have a `workspace`. */
function* filesAbove({ base, searchedFrom, rxeOnly }: Location): Generator<Location> {
  let folder = base;
  while (folder !== dirname(folder)) {
    folder = dirname(folder);
    // Whatever is wrong with a file that does not claim this folder is no concern here.
    const path = collecting([], () => taskFileIn(folder, rxeOnly));
    const source = path && stat(path)?.isFile && collecting([], () => readSource(path));
    if (source && source.text.includes("workspace")) {
      yield { path, base: folder, searchedFrom, ifItMayClaim: true };
    }
  }
}

async function loadFrom(location: Location, readEnvFiles: boolean): Promise<Loaded> {
  const loader = new Loader(readEnvFiles);
  const { file: root, diagnostics } = await loader.loadRoot(location);
  let here = root;
  const { searchedFrom } = location;
  while (here && searchedFrom) {
    const member = memberAround(here, searchedFrom);
    if (!member) break;
    const { file, errors } = member.open();
    diagnostics.push(...errors);
    here = file ?? here;
    if (!file) break;
  }
  const { problems: linkedErrors, paths } = loader;
  return {
    project: root && here && { root, here, linkedErrors, paths },
    diagnostics,
    get partial(): boolean {
      return loader.partial;
    },
  };
}

/** The innermost member of a file's workspace that holds a folder. */
function memberAround({ workspace }: TaskFile, start: string): Member | undefined {
  for (let folder = start; workspace && folder !== dirname(folder); folder = dirname(folder)) {
    const member = workspace.memberAt(folder);
    if (member) return member;
  }
}
