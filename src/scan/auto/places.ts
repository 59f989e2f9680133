// Where a script's commands run, and so which tools and which installed packages they use.
import type { BuildTool, Folder } from "../../load/managers/build_tool.ts";
import { DISK } from "../../load/managers/disk.ts";
import { BUILD_TOOLS } from "../../load/managers/mod.ts";
import { getOrMake } from "../../model/sets.ts";
import type { Member } from "../../model/task_file.ts";
import { isFolder, realPath } from "../../system/files.ts";
import { isWithin, lastNameOf, parentOf, resolve, slashed } from "../../system/path.ts";
import { namesIn, tryStatAt } from "../../system/stat.ts";
import type { Git } from "../git/mod.ts";
import type { AutoSource } from "../inputs.ts";
import type { Layout } from "../layout.ts";
import { namedIn } from "./commands.ts";
import { filesAbove, foldersAbove } from "./outside.ts";
import type { Scope } from "./scope.ts";

/** A folder of the project, or one above it. */
export interface ProjectFolder extends Folder {
  /** The member whose own folder it is. */
  member?: Member;
  /** Those that its files call for. */
  tools: BuildTool[];
}

/** A folder in which commands may run, then those above it. */
export type Chain = readonly ProjectFolder[];

/** A folder in which a script works, and the tools that it may use there. */
export interface ToolUse {
  chain: Chain;
  tools: BuildTool[];
}

/** The folders beneath one root, as they were when they were first asked for since {@link forget}. */
export class Places {
  readonly #layout: Layout;
  readonly #git: Git;
  readonly #chains = new Map<string, Chain>();
  #mayHaveChanged = false;

  constructor(layout: Layout, git: Git) {
    this.#layout = layout;
    this.#git = git;
  }

  /** Says that files may have been written. */
  forget(): void {
    this.#chains.clear();
    this.#mayHaveChanged = true;
  }

  /** The real folders in which a script works: where it starts, its member's, and those that its commands name. */
  startsOf({ folder, commands }: AutoSource, scope: Scope): string[] {
    const { member, layout } = scope;
    const own = layout.folderOf(member);
    const start = folder === (member?.folder ?? own) ? own : slashed(realPath(folder));
    const moves: string[] = [];
    for (const written of namedIn(commands).folders) {
      // A `cd` may or may not last until the next one.
      const paths = [start, ...moves.slice(-1)].map((from) => this.pathFrom(from, written));
      moves.push(...paths.filter((it) => isWithin(it, layout.root) && isFolder(it)));
    }
    // What a build makes must not count as the tools that it was made with.
    const isSource = (it: string): boolean =>
      !scope.excludesOrMakes(it) && !this.#git.ignoresFolder(it);
    return [...new Set([start, ...moves.filter(isSource), own])];
  }

  /** The real path of a folder that a command names. */
  pathFrom(from: string, written: string): string {
    return slashed(
      realPath(resolve(from, written.replace(/^\$XEQ_ROOT/, () => this.#layout.root))),
    );
  }

  /** From a folder up to the root, and on through a larger workspace that the root belongs to. */
  chainFrom(path: string): Chain {
    return getOrMake(this.#chains, path, () => {
      const layout = this.#layout;
      if (path === layout.root) return [this.#folderAt(path), ...this.#outerFolders()];
      const above = parentOf(path);
      const goesOn = isWithin(above, layout.root) || layout.ownerOf(above);
      return [this.#folderAt(path), ...this.chainFrom(goesOn ? above || "/" : layout.root)];
    });
  }

  /** A script of the root, which has no `member`, may use the tools of every member too. */
  toolsUsed(starts: string[], commands: string, member: Member | undefined): ToolUse[] {
    const own = starts.map((start) => {
      const chain = this.chainFrom(start);
      return {
        chain,
        tools: [...new Set([...chain.flatMap((it) => it.tools), ...namedIn(commands).tools])],
      };
    });
    const others = this.#membersFolders(member).map((it) => this.chainFrom(it));
    return [...own, ...others.map((chain) => ({ chain, tools: chain[0].tools }))];
  }

  /** The folders whose packages a script may use. */
  packageFolders(starts: string[], member: Member | undefined): Set<ProjectFolder> {
    return new Set([
      ...starts.flatMap((it) => this.chainFrom(it)),
      ...this.#membersFolders(member).map((it) => this.chainFrom(it)[0]),
    ]);
  }

  /** The folders whose env files count for a script, and `withAbove` those above them. */
  envFolders(starts: string[], member: Member | undefined, withAbove: boolean): string[] {
    const above = withAbove
      ? [
        ...starts.flatMap((it) => this.chainFrom(it)).map(({ path }) => path),
        ...foldersAbove(this.#layout.root, this.#top()),
      ]
      : [];
    return [...new Set([...starts, ...this.#membersFolders(member), ...above])];
  }

  #membersFolders(member: Member | undefined): string[] {
    return member ? [] : this.#layout.members.map((it) => this.#layout.folderOf(it));
  }

  #top(): string | undefined {
    return this.#git.folderAt(this.#layout.root).repository?.top;
  }

  #outerFolders(): ProjectFolder[] {
    const files = filesAbove(this.#layout.root, this.#top(), DISK);
    return [...Map.groupBy(files, parentOf)].map(([path, paths]) =>
      folderWith(path, (name) => paths.map(lastNameOf).includes(name))
    );
  }

  #folderAt(path: string): ProjectFolder {
    const member = this.#layout.memberAt(path);
    if (member) {
      // The loader has listed it, but a command may have added a file since.
      const names = this.#mayHaveChanged ? namesIn(path) : undefined;
      return {
        ...folderWith(path, (name) => names?.includes(name) ?? !member.lacks(name)),
        member,
      };
    }
    const known = new Map<string, boolean>();
    const isFile = (name: string): boolean =>
      (tryStatAt(`${path}/${name}`)?.kind ?? "folder") !== "folder";
    return folderWith(path, (name) => getOrMake(known, name, isFile));
  }
}

function folderWith(path: string, has: Folder["has"]): ProjectFolder {
  return { path, has, tools: BUILD_TOOLS.filter(({ markers }) => markers.some((it) => has(it))) };
}
