import type { Difference } from "../decide/reason.ts";
import {
  type Change,
  difference,
  differences,
  firstOf,
  NO_FILES,
  type Snapshot,
} from "../decide/snapshot.ts";
import type { FileGroup } from "../scan/auto/group.ts";
import type { Auto } from "../scan/auto/mod.ts";
import { pathIn } from "../scan/auto/outside.ts";
import type { Scope } from "../scan/auto/scope.ts";
import { GlobMatcher, partsOf } from "../scan/glob_matcher.ts";
import type { AutoSource, Inputs } from "../scan/inputs.ts";
import type { Layout } from "../scan/layout.ts";
import { Scanner } from "../scan/mod.ts";
import { IndexFiles } from "../state/indexes.ts";
import { hashText } from "../system/hash.ts";
import { displayPath } from "../system/path.ts";

/** Notices changes among the files and packages that some scripts' `:auto` or `:lock` stands for. */
export class AutoWatch {
  /** Its indexes are never saved. */
  readonly #scanner = new Scanner(new IndexFiles());
  readonly #autos: Auto[];
  readonly #scopes: Map<Layout, Scope[]>;
  readonly #outputs: GlobMatcher;
  readonly #snapshots = new Map<FileGroup, { first: Snapshot; last: Snapshot }>();
  #packages?: { first: Snapshot; last: Snapshot };

  /** No change among the `outputs` counts, whichever script's they are. */
  constructor({ auto, locks, outputs }: Pick<Inputs, "auto" | "locks" | "outputs">) {
    const autosOf = (sources: AutoSource[]): Auto[] =>
      this.#scanner.autosOf({ auto: sources.map((it) => ({ ...it, outputs: [] })) });
    const autos = autosOf(auto);
    this.#autos = [...autos, ...autosOf(locks)];
    this.#scopes = Map.groupBy(autos.map(({ scope }) => scope), ({ layout }) => layout);
    this.#outputs = new GlobMatcher(outputs);
    // A watch must work where no events arrive, as watcher.ts explains.
    this.#scanner.monitor.close();
  }

  /** Says whether something differs from the scan before. */
  scan(): Promise<boolean> {
    this.#scanner.monitor.markDirty();
    return this.#scanner.monitor.inTurn(async () => {
      let hasChanged = await this.#scanPackages();
      for (const [layout, scopes] of this.#scopes) {
        const tree = this.#scanner.treeOf(layout);
        const owners = [
          undefined,
          ...tree.packages.graph.closureOf(scopes.map(({ member }) => member)),
        ];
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

  /** How they differ from the first scan, if they do. */
  difference(): Difference | undefined {
    const files = [...this.#snapshots].flatMap(([group, { first, last }]) =>
      this.#changes(group, first, last)
    );
    const { first = NO_FILES, last = NO_FILES } = this.#packages ?? {};
    return firstOf(files) ?? difference(first, last);
  }

  /** Each lock file is held like a file whose hash is made of all the scripts' digests of it. */
  async #scanPackages(): Promise<boolean> {
    const digests = new Map<string, string>();
    for (const { source, scope, tree } of this.#autos) {
      for (
        const { name, hash } of (await tree.observeLock(source, scope, scope.layout.root)).inferred
      ) {
        digests.set(name, hashText((digests.get(name) ?? "") + hash));
      }
    }
    const snapshot = { names: [...digests.keys()], hashes: [...digests.values()], stamps: [] };
    const { first = snapshot, last = snapshot } = this.#packages ?? {};
    this.#packages = { first, last: snapshot };
    return difference(last, snapshot) !== undefined;
  }

  #changes({ folder, member, layout }: FileGroup, before: Snapshot, after: Snapshot): Change[] {
    const scopes = this.#scopes.get(layout)!;
    return differences(before, after).flatMap(({ name, change }) => {
      const path = pathIn(folder, name);
      const counts = !this.#outputs.includes(partsOf(path)) &&
        scopes.some((it) => it.counts(member, name));
      return counts ? { name: displayPath(path), change } : [];
    });
  }
}
