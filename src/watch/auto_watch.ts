import type { Difference } from "../decide/reason.ts";
import { type Change, differences, firstOf, type Snapshot } from "../decide/snapshot.ts";
import type { FileGroup } from "../scan/auto/group.ts";
import type { Scope } from "../scan/auto/scope.ts";
import type { FileSet } from "../scan/file_set.ts";
import { GlobMatcher, partsOf } from "../scan/glob_matcher.ts";
import type { AutoSource } from "../scan/inputs.ts";
import type { Layout } from "../scan/layout.ts";
import { Scanner } from "../scan/mod.ts";
import { IndexFiles } from "../state/indexes.ts";
import { displayPath } from "../system/path.ts";

/** Notices changes among the files that some scripts' `:auto` stands for. */
export class AutoWatch {
  /** Its indexes are never saved. */
  readonly #scanner = new Scanner(new IndexFiles());
  readonly #scopes: Map<Layout, Scope[]>;
  readonly #outputs: GlobMatcher;
  readonly #snapshots = new Map<FileGroup, { first: Snapshot; last: Snapshot }>();

  /** No change among the `outputs` counts, whichever script's they are. */
  constructor(sources: readonly AutoSource[], outputs: readonly FileSet[]) {
    const autos = this.#scanner.autosOf({ auto: sources.map((it) => ({ ...it, outputs: [] })) });
    this.#scopes = Map.groupBy(autos.map(({ scope }) => scope), ({ layout }) => layout);
    this.#outputs = new GlobMatcher(outputs);
    // A watch must work where no events arrive, as watcher.ts explains.
    this.#scanner.monitor.close();
  }

  /** Says whether a file differs from the scan before. */
  scan(): Promise<boolean> {
    this.#scanner.monitor.markDirty();
    return this.#scanner.monitor.inTurn(async () => {
      let hasChanged = false;
      for (const [layout, scopes] of this.#scopes) {
        const tree = this.#scanner.treeOf(layout);
        const owners = [undefined, ...layout.graph.closureOf(scopes.map(({ member }) => member))];
        await tree.update(() => owners);
        for (const owner of owners) {
          const group = await tree.group(owner);
          const { snapshot } = await group.body();
          const { first = snapshot, last = snapshot } = this.#snapshots.get(group) ?? {};
          hasChanged ||= this.#changes(group, last, snapshot).length > 0;
          this.#snapshots.set(group, { first, last: snapshot });
        }
      }
      return hasChanged;
    });
  }

  /** How the files differ from the first scan, if they do. */
  difference(): Difference | undefined {
    return firstOf(
      [...this.#snapshots].flatMap(([group, { first, last }]) => this.#changes(group, first, last)),
    );
  }

  #changes({ folder }: FileGroup, before: Snapshot, after: Snapshot): Change[] {
    const scopes = [...this.#scopes.values()];
    return differences(before, after).flatMap(({ name, change }) => {
      const path = `${folder}/${name}`;
      const counts = !this.#outputs.includes(partsOf(path)) &&
        scopes.flat().some((scope) => scope.lockFileAt(path) || scope.concerns(path));
      return counts ? { name: displayPath(path), change } : [];
    });
  }
}
