import { Tree } from "../fresh/auto/files/tree.ts";
import type { Layout } from "../fresh/auto/layout.ts";
import { Scope } from "../fresh/auto/scope.ts";
import type { FileSet } from "../fresh/file_set.ts";
import { GlobMatcher, partsOf } from "../fresh/glob_matcher.ts";
import type { AutoSource } from "../fresh/inputs.ts";
import type { Difference } from "../fresh/reason.ts";
import type { Member } from "../model/task_file.ts";
import { displayPath } from "../system/path.ts";

/** Notices changes among the files that some scripts' `:auto` stands for. */
export class AutoWatch {
  readonly #scopes: Map<Layout, Scope[]>;
  readonly #trees: Tree[];
  readonly #outputs: GlobMatcher;
  /** By path, the hash that each file had at the first look and the one that it has now. */
  readonly #changes = new Map<string, { first?: string; now?: string }>();

  /** No change among the `outputs` counts, whichever script's they are. */
  constructor(sources: readonly AutoSource[], outputs: readonly FileSet[]) {
    const scopes = sources.map(({ job, folder, excluded }) =>
      new Scope(job.script, folder, excluded, [])
    );
    this.#scopes = Map.groupBy(scopes, ({ layout }) => layout);
    this.#trees = [...this.#scopes.keys()].map((layout) => new Tree(layout, false));
    this.#outputs = new GlobMatcher(outputs);
  }

  /** Says whether a file differs from the look before. */
  async look(): Promise<boolean> {
    let changed = false;
    for (const tree of this.#trees) {
      const scopes = this.#scopes.get(tree.layout)!;
      const members: Set<Member> = tree.layout.graph.closureOf(scopes.map(({ member }) => member));
      tree.suspectAll();
      await tree.update(() => members);
      // Only a group that has been read in full can later say which of its files has changed.
      for (const owner of [undefined, ...members]) await (await tree.group(owner)).body();
      for (const { name: path, before, after } of tree.writes.splice(0)) {
        if (before === after || this.#outputs.includes(partsOf(path))) continue;
        if (!scopes.some((scope) => scope.lockFileAt(path) || scope.concerns(path))) continue;
        this.#changes.set(path, { first: before, ...this.#changes.get(path), now: after });
        changed = true;
      }
    }
    return changed;
  }

  /** How the files differ from the first look, if they do. */
  difference(): Difference | undefined {
    const changes = [...this.#changes].filter(([, { first, now }]) => first !== now);
    if (changes.length === 0) return undefined;
    const [[path, { first, now }]] = changes;
    const difference: Difference = {
      name: displayPath(path),
      change: "changed",
      more: changes.length - 1,
    };
    if (first === undefined) return { ...difference, change: "added" };
    return now === undefined ? { ...difference, change: "removed" } : difference;
  }

  close(): void {
    for (const tree of this.#trees) tree.close();
  }
}
