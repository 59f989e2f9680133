// `sources = [":auto"]`. scope.ts says which paths it stands for, files/ lists and hashes them, and
// observer.ts adds the lock files, toolchains and variables. This file is what the rest of xeq asks.
import { realPath } from "../../system/files.ts";
import { dirname, slashed } from "../../system/path.ts";
import type { Found } from "../../system/walk.ts";
import type { AutoSource, Inputs } from "../inputs.ts";
import type { Difference } from "../reason.ts";
import type { Tree } from "./files/tree.ts";
import type { Layout } from "./layout.ts";
import { type Observed, Observer } from "./observer.ts";
import { Scope } from "./scope.ts";

/** How many writes each root had seen at some moment. */
export type WriteMark = ReadonlyMap<Layout, number>;

/** What `:auto` comes to in the scripts of one run. It takes one question at a time. */
export class Auto {
  readonly #writable: boolean;
  readonly #commandsEnded: () => number;
  readonly #observers = new Map<Layout, Observer>();
  readonly #scopes = new WeakMap<AutoSource, Scope>();
  #lastEnded = 0;
  #queue: Promise<unknown> = Promise.resolve();

  /** `commandsEnded` grows whenever files may have been written. Indexes are saved if `writable`. */
  constructor(writable: boolean, commandsEnded: () => number = () => 0) {
    this.#writable = writable;
    this.#commandsEnded = commandsEnded;
  }

  /** What each `:auto` among a job's inputs comes to now. */
  observe(inputs: Inputs): Promise<{ observed: Map<AutoSource, Observed>; mark: WriteMark }> {
    return this.#inTurn(async () => {
      if (this.#lastEnded !== this.#commandsEnded()) this.suspectAll();
      this.#lastEnded = this.#commandsEnded();
      const observed = new Map<AutoSource, Observed>();
      const mark = new Map<Layout, number>();
      for (const { source, scope, observer } of this.#each(inputs)) {
        observed.set(source, await observer.observe(source, scope, inputs.base));
        mark.set(scope.layout, observer.tree.writes.length);
      }
      return { observed, mark };
    });
  }

  /** Says that anything may have been written, as by another invocation. */
  suspectAll(): void {
    for (const observer of this.#observers.values()) observer.suspectAll();
  }

  /** Says that xeq itself has written or removed some files, by their real paths. */
  noteRestored(paths: readonly string[]): void {
    for (const { tree } of this.#observers.values()) tree.noteRestored(paths.map(slashed));
  }

  /** A source that has been seen written since a mark, be it with the same content. */
  writtenSince(inputs: Inputs, mark: WriteMark): string | undefined {
    for (const { scope, observer } of this.#each(inputs)) {
      const writes = observer.tree.writes.slice(mark.get(scope.layout));
      const write = writes.find(({ name }) => scope.concerns(name));
      if (write) return scope.shownName(write.name, inputs.base);
    }
  }

  /** The files that differ from an earlier time, nearest first. `complete` is false if more may. */
  changesSince(
    inputs: Inputs,
    time: number,
  ): Promise<{ changes: Omit<Difference, "more">[]; complete: boolean }> {
    return this.#inTurn(async () => {
      const changes = new Map<string, Difference["change"]>();
      let complete = true;
      for (const { scope, observer } of this.#each(inputs)) {
        for (const owner of scope.owners) {
          const group = await observer.tree.group(owner);
          const all = await group.changesSince(time);
          if (!all) complete = false;
          if (!all?.length) continue;
          const filter = scope.filterFor(owner);
          for (const { name, change } of all.filter((it) => filter.keeps(it.name))) {
            changes.set(scope.shownName(`${group.folder}/${name}`, inputs.base), change);
          }
        }
      }
      return { changes: [...changes].map(([name, change]) => ({ name, change })), complete };
    });
  }

  /** A package of a lock file that differs from an earlier time, if one can be named. */
  async packageSince(inputs: Inputs, name: string, time: number): Promise<Difference | undefined> {
    for (const { scope, observer } of this.#each(inputs)) {
      const difference = await observer.lock(name)?.differenceSince(time, scope.closure);
      if (difference) return difference;
    }
  }

  /** Those of some files that git tracks or does not ignore, as of the last look. */
  notIgnored(inputs: Inputs, files: Map<string, Found>): Promise<Map<string, Found>> {
    return this.#inTurn(async () => {
      const listed = new Map<string, Found>();
      const realPathOf = realPaths();
      for (const tree of new Set(this.scopesOf(inputs).map(({ tree }) => tree))) {
        for (const [name, found] of files) {
          if (await tree.lists(realPathOf(found.path))) listed.set(name, found);
        }
      }
      return listed;
    });
  }

  /** Every file that the job's `:auto` stands for, by its absolute path, with its hash. */
  files(inputs: Inputs): Promise<Map<string, string>> {
    return this.#inTurn(async () => {
      const files = new Map<string, string>();
      for (const { scope, observer } of this.#each(inputs)) {
        for (const owner of scope.owners) {
          const group = await observer.tree.group(owner);
          const { names, hashes } = (await group.body()).snapshot;
          const filter = scope.filterFor(owner);
          names.forEach((name, at) => {
            if (filter.keeps(name)) files.set(`${group.folder}/${name}`, hashes[at]);
          });
        }
      }
      return files;
    });
  }

  /** The scope of each `:auto` among a job's inputs, with the tree that it lies in. */
  scopesOf(inputs: Inputs): { scope: Scope; tree: Tree }[] {
    return this.#each(inputs).map(({ scope, observer }) => ({ scope, tree: observer.tree }));
  }

  close(): void {
    for (const { tree } of this.#observers.values()) tree.close();
  }

  #each(inputs: Inputs): { source: AutoSource; scope: Scope; observer: Observer }[] {
    return inputs.auto.map((source) => {
      const scope = this.#scopes.get(source) ??
        new Scope(source.job.script, source.folder, source.excluded, source.outputs);
      this.#scopes.set(source, scope);
      const { layout } = scope;
      const observer = this.#observers.get(layout) ?? new Observer(layout, this.#writable);
      this.#observers.set(layout, observer);
      return { source, scope, observer };
    });
  }

  #inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(action);
    this.#queue = result.catch(() => {});
    return result;
  }
}

/** Follows the links in all but the last name of a path, asking once for each folder. */
function realPaths(): (path: string) => string {
  const folders = new Map<string, string>();
  return (path) => {
    const folder = dirname(path);
    if (!folders.has(folder)) folders.set(folder, slashed(realPath(folder)));
    return folders.get(folder)! + path.slice(folder.length);
  };
}
