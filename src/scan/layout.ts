import { memberOf } from "../model/lookup.ts";
import type { Member, Script, TaskFile, Workspace } from "../model/task_file.ts";
import { realPath } from "../system/files.ts";
import { getEnv } from "../system/environment.ts";
import { checksumOf } from "../system/hash.ts";
import { isWithin, parentOf, relative, resolve, slashed, WINDOWS } from "../system/path.ts";

const layouts = new WeakMap<TaskFile, Layout>();

/** How the files beneath a root are divided among its members. Paths are real, and have `/`. */
export class Layout {
  readonly root: string;
  /** The root as the loader spells it. */
  readonly nativeRoot: string;
  readonly members: readonly Member[];
  /** The root's task file and those that it includes, by their names from the root. */
  readonly taskFiles: readonly string[];
  /** Of the members' paths. */
  readonly membersDigest: string;
  /** CI often keeps the cache inside the checkout, where each run would change it. */
  readonly cacheEntries?: string;
  readonly #byFolder = new Map<string, Member>();
  readonly #aboveMembers = new Set<string>();

  private constructor(file: TaskFile, workspace?: Workspace) {
    this.nativeRoot = workspace?.folder ?? file.base;
    this.root = slashed(realPath(this.nativeRoot));
    this.members = [...workspace?.members.values() ?? []];
    this.taskFiles = includedPaths(file).map((it) => slashed(relative(this.root, it)));
    this.membersDigest = `${checksumOf(this.members.map(({ path }) => path).join("\0"))}`;
    const cache = getEnv("XEQ_CACHE_DIR");
    if (cache) this.cacheEntries = `${slashed(realPath(resolve(Deno.cwd(), cache)))}/entries`;
    for (const member of this.members) {
      let folder = this.folderOf(member);
      this.#byFolder.set(folder, member);
      while (folder.includes("/")) {
        folder = parentOf(folder);
        if (this.#aboveMembers.has(folder)) break;
        this.#aboveMembers.add(folder);
      }
    }
  }

  /** The layout of a file's workspace, or else of its base folder. */
  static of(file: TaskFile): Layout {
    const layout = layouts.get(file) ?? new Layout(file, file.workspace);
    layouts.set(file, layout);
    return layout;
  }

  /** The folder of a member, or without one the root. */
  folderOf(member: Member | undefined): string {
    if (!member) return this.root;
    return WINDOWS ? slashed(realPath(member.folder)) : member.folder;
  }

  memberAt(folder: string): Member | undefined {
    return this.#byFolder.get(folder);
  }

  /** The innermost member that holds a path. All else is the root's. */
  ownerOf(path: string): Member | undefined {
    for (let folder = path; folder.includes("/"); folder = parentOf(folder)) {
      const member = this.#byFolder.get(folder);
      if (member) return member;
    }
  }

  /** Whether some member lies beneath a folder. */
  holdsMembers(folder: string): boolean {
    return this.#aboveMembers.has(folder);
  }
}

/** The real paths of a task file and of all that it includes. */
export function includedPaths(start: TaskFile): string[] {
  const files = new Set([start]);
  for (const file of files) {
    for (const link of file.includes.values()) {
      const included = link.open().file;
      if (included) files.add(included);
    }
  }
  return [...files].map(({ path }) => slashed(realPath(path)));
}

/** The root that a script's files lie beneath, and the member whose script it is. */
export function placeOf(script: Script, folder: string): { layout: Layout; member?: Member } {
  let top = script.file;
  let outermost: TaskFile | undefined;
  for (let file: TaskFile | undefined = top; file; file = outerOf(file)) {
    if (file.workspace) outermost = file;
  }
  const member = memberOf(script);
  if (outermost && (member || isWithin(realPath(top.base), realPath(outermost.rootFolder)))) {
    top = outermost;
  }
  const layout = Layout.of(top);
  if (member?.workspace !== top.workspace) return { layout };
  // A script that works in another member's folder may read anything.
  const owner = folder === member?.folder ? member : layout.ownerOf(slashed(realPath(folder)));
  return { layout, member: !owner || owner === member ? member : undefined };
}

function outerOf(file: TaskFile): TaskFile | undefined {
  return file.member?.workspace.root ?? file.includedBy;
}
