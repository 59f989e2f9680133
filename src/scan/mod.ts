// Reads the project, and never writes.
import type { Settings } from "../decide/fingerprint.ts";
import type { Indexes } from "../decide/journal.ts";
import type { Snapshot } from "../decide/snapshot.ts";
import { GIT_MARKS } from "../load/managers/mod.ts";
import { getOrMake } from "../model/sets.ts";
import { realPath } from "../system/files.ts";
import { slashed } from "../system/path.ts";
import { type Auto, type FilesRead, filesRead } from "./auto/mod.ts";
import { Scope } from "./auto/scope.ts";
import { type Observed, Tree } from "./auto/tree.ts";
import { Checkout, topOf } from "./git/checkout.ts";
import { Git } from "./git/mod.ts";
import type { AutoSource, Inputs } from "./inputs.ts";
import { type Layout, placeOf } from "./layout.ts";
import { Monitor } from "./monitor.ts";
import { findNotes } from "./notes.ts";
import { hashSettings } from "./settings.ts";

/** A job's settings, with the env files that its `:auto` has read. */
export interface ScannedSettings extends Settings {
  /** By their absolute paths. */
  readonly envFiles: Snapshot[];
  /** The variables that each `:auto` has found. */
  readonly found: Set<string>[];
}

/** The scans that all the jobs of one invocation share. */
export class Scanner {
  readonly monitor: Monitor;
  readonly checkout: Checkout;
  readonly #indexes: Indexes;
  readonly #commandsEnded: () => number;
  #rootNotes?: { key: string; paths: string[] };
  readonly #gits = new Map<Layout, Git>();
  readonly #trees = new Map<Layout, Tree>();
  readonly #autos = new WeakMap<AutoSource, Auto>();

  /** `commandsEnded` grows whenever a command may have written files. */
  constructor(indexes: Indexes, commandsEnded: () => number = () => 0) {
    this.monitor = new Monitor(commandsEnded);
    this.checkout = new Checkout(commandsEnded);
    this.#indexes = indexes;
    this.#commandsEnded = commandsEnded;
  }

  /** All of a job's inputs but the files that its globs match. */
  async settings(inputs: Inputs): Promise<ScannedSettings> {
    const observed = new Map<AutoSource, Observed>();
    if (inputs.auto.length + inputs.locks.length > 0) {
      await this.monitor.inTurn(async () => {
        for (const { source, scope, tree } of this.autosOf(inputs)) {
          observed.set(source, await tree.observe(source, scope, inputs.base));
        }
        for (const { source, scope, tree } of this.autosOf({ auto: inputs.locks })) {
          observed.set(source, await tree.observeLock(source, scope, inputs.base));
        }
      });
    }
    // Other scripts are scanned while the programs answer.
    for (const { inferred, toolchains } of observed.values()) {
      inferred.push(...await toolchains ?? []);
    }
    const repositories = inputs.commits.length > 0 ? this.repositoriesOf(inputs) : undefined;
    const commit = repositories &&
      this.checkout.of(repositories, "commit") + this.checkout.of(repositories, "history");
    return {
      ...hashSettings(inputs, observed, commit),
      remembersGit: observed.values().some(({ variables }) =>
        GIT_MARKS.some((it) => variables.has(it))
      ),
      needsInstall: [...observed.values()].find((it) => it.needsInstall)?.needsInstall,
      envFiles: [...observed.values()].map((it) => it.envFiles),
      found: [...observed.values()].map((it) => it.variables),
      uninstalled: [...observed.values()].flatMap((it) => it.uninstalled),
    };
  }

  /** The files that each `:auto` among a job's inputs stood for at the last {@link settings}. */
  filesRead(inputs: Inputs): Promise<FilesRead[]> {
    return this.monitor.inTurn(async () => {
      const all: FilesRead[][] = [];
      for (const auto of this.autosOf(inputs)) all.push(await filesRead(auto));
      return all.flat();
    });
  }

  /** The same files by their absolute paths, with their hashes. */
  async hashesRead(inputs: Inputs): Promise<Map<string, string>> {
    const hashes = new Map<string, string>();
    for (const { snapshot, pathOf } of await this.filesRead(inputs)) {
      snapshot.names.forEach((name, at) => {
        const path = pathOf(name);
        if (path) hashes.set(path, snapshot.hashes[at]);
      });
    }
    return hashes;
  }

  /** The top folders of the repository that a job works in, and of those whose files it counted last. */
  repositoriesOf(inputs: Inputs): string[] {
    const { job, folder, commits } = inputs;
    const counted = this.autosOf(inputs).flatMap(({ scope, tree }) =>
      scope.owners.flatMap((it) => tree.knownGroup(it)?.head.gitFacts.map(([top]) => top) ?? [])
    );
    const around = [folder, ...commits, placeOf(job.script, folder).layout.root]
      .flatMap((it) => topOf(slashed(realPath(it))) ?? []);
    return [...new Set([...around, ...counted])].sort();
  }

  autosOf({ auto }: Pick<Inputs, "auto">): Auto[] {
    return auto.map((source) =>
      getOrMake(this.#autos, source, () => {
        const scope = new Scope(source, (layout) => this.treeOf(layout).packages.graph);
        return { source, scope, tree: this.treeOf(scope.layout) };
      })
    );
  }

  treeOf(layout: Layout): Tree {
    return getOrMake(
      this.#trees,
      layout,
      () => new Tree(layout, this.#gitOf(layout), this.monitor, this.#indexes),
    );
  }

  /** What git says now of the files around a job. */
  gitFor({ job, folder }: Inputs): Git {
    this.forgetGit();
    return this.#gitOf(placeOf(job.script, folder).layout);
  }

  /** Says that ignore files, or what git tracks, may have changed. */
  forgetGit(): void {
    for (const git of this.#gits.values()) git.forget();
  }

  /** The paths of the compiler's notes in the usual places: in a job's folder, and in the root. */
  notesNear({ job, folder }: Inputs): string[] {
    const { root } = placeOf(job.script, folder).layout;
    const own = slashed(realPath(folder));
    // All members ask for the root's, and only a command can add to them.
    const key = `${this.#commandsEnded()} ${root}`;
    if (own !== root && this.#rootNotes?.key !== key) {
      this.#rootNotes = { key, paths: findNotes(root) };
    }
    return [...findNotes(own), ...own === root ? [] : this.#rootNotes!.paths];
  }

  /** Says that xeq itself has written or removed the files at some absolute paths. */
  noteWritten(paths: () => string[]): void {
    for (const tree of this.#trees.values()) tree.noteWritten(paths());
  }

  close(): void {
    this.monitor.close();
  }

  #gitOf(layout: Layout): Git {
    const isProject = (folder: string): boolean =>
      folder === layout.root || layout.memberAt(folder) !== undefined;
    return getOrMake(
      this.#gits,
      layout,
      () => new Git(isProject, this.#indexes.open(layout.root, ":git")),
    );
  }
}
