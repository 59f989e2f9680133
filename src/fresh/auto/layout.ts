import type { Member, TaskFile, Workspace } from "../../model/task_file.ts";
import { realPath } from "../../system/files.ts";
import { slashed, WINDOWS } from "../../system/path.ts";
import { NeedsGraph } from "./needs_graph.ts";

const layouts = new WeakMap<TaskFile, Layout>();

/** How the files beneath a root are divided among its members. Paths are real, and have `/`. */
export class Layout {
  readonly root: string;
  /** The root as the loader spells it. */
  readonly nativeRoot: string;
  readonly members: readonly Member[];
  readonly graph: NeedsGraph;
  /** The root's task file and those that it includes. */
  readonly taskFiles: readonly string[];
  readonly #byFolder = new Map<string, Member>();
  readonly #aboveMembers = new Set<string>();

  private constructor(file: TaskFile, workspace?: Workspace) {
    this.nativeRoot = workspace?.folder ?? file.base;
    this.root = slashed(realPath(this.nativeRoot));
    this.members = [...workspace?.members.values() ?? []];
    this.graph = new NeedsGraph(
      this.members,
      (it) => it.needsAreKnown() ? it.allNeeds() : undefined,
    );
    this.taskFiles = includedPaths(file);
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

function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/"));
}

function includedPaths(start: TaskFile): string[] {
  const files = new Set([start]);
  for (const file of files) {
    for (const link of file.includes.values()) {
      const included = link.open().file;
      if (included) files.add(included);
    }
  }
  return [...files].map(({ path }) => slashed(realPath(path)));
}
