import { collect } from "../../cache/collect.ts";
import { cacheRootOf, keyLines, keyOf } from "../../cache/key.ts";
import { FORMAT, type Item } from "../../cache/manifest.ts";
import { Cache, type Hit } from "../../cache/mod.ts";
import { onDisk } from "../../cache/on_disk.ts";
import { applyRestore, planRestore } from "../../cache/restore.ts";
import type { FreshnessCheck, Restoration } from "../../fresh/check.ts";
import { GlobMatcher, partsOf } from "../../fresh/glob_matcher.ts";
import type { Matches } from "../../fresh/file_set.ts";
import { type Diagnostic, warning } from "../../model/diagnostic.ts";
import type { Filled } from "../../plan/filled.ts";
import { reasonOf } from "../../system/files.ts";
import type { Emit } from "../events.ts";
import { halted, type JobRun } from "../job_run.ts";
import type { Snippets } from "../snippets.ts";
import type { OutputConflicts } from "./output_conflicts.ts";

interface Context {
  snippets: Snippets;
  emit: Emit;
  isStopped(): boolean;
}

/** A job's outputs are back. */
export interface Restored {
  from: Hit["from"];
  /** How long the script took when it ran. */
  saved: number;
  /** Its record is complete. */
  recordable: boolean;
}

/** Restores and stores the outputs of jobs. The job's lock must be held. */
export class Caching {
  readonly #context: Context;
  readonly #rivals: OutputConflicts;
  readonly #cache: Cache;

  constructor(context: Context, rivals: OutputConflicts) {
    const { emit, isStopped } = this.#context = context;
    this.#rivals = rivals;
    this.#cache = new Cache({
      warn: (diagnostic) => this.#warn(diagnostic),
      note: (text) => emit({ kind: "note", text }),
      isStopped,
    });
  }

  /** Restores a job if there is an entry for it. Gives a reason when one is there but cannot be used. */
  async restore(
    run: JobRun,
    check: FreshnessCheck,
    stagingDir: string,
    unfinished: boolean,
  ): Promise<Restored | string | undefined> {
    const { script } = run.job;
    const root = cacheRootOf(script.file);
    const matcher = new GlobMatcher(check.inputs.outputs);
    const settle = (filled: Filled): Promise<Filled> =>
      this.#context.snippets.resolveEarly(filled, run);
    const snippets = await check.hashSnippets(settle);
    if (!snippets || check.outputs.unreadable || leavesRoot(matcher, root)) return undefined;
    const key = await keyOf(keyLines(check, snippets));
    const top = partsOf(root);
    const isOutput = (path: string): boolean => matcher.includes([...top, ...path.split("/")]);
    let moved = false;
    try {
      const hit = await this.#cache.fetch(script.name, { key, stagingDir, allowed: isOutput });
      if (!hit || halted(run)) return undefined;
      const { items, milliseconds } = hit.manifest;
      const removals = await planRestore(hit.manifest, {
        root,
        outputs: check.outputs,
        last: check.last,
        unfinished,
      });
      if (typeof removals === "string") return removals;
      applyRestore(items, removals, { root, stagingDir, isOutput });
      moved = true;
      const byPath = new Map<string | undefined, Item>(items.map((it) => [it.path, it]));
      const sort = (outputs: Matches): Restoration => {
        const { files, links } = onDisk(outputs, root);
        const hashes = new Map<string, string>();
        for (const { name, path } of files) {
          const item = byPath.get(path);
          if (item?.kind === "file") hashes.set(name, item.hash);
        }
        return {
          hashes,
          foreign: [...files, ...links].filter(({ path }) => !byPath.has(path)).map(({ name }) =>
            name
          ),
        };
      };
      return {
        from: hit.from,
        saved: milliseconds,
        recordable: await check.complete(sort, settle),
      };
    } catch (thrown) {
      this.#warn(warning(`Cannot restore "${script.name}": ${reasonOf(thrown)}`));
    } finally {
      if (!moved) removeFolder(stagingDir);
    }
  }

  /** Stores the outputs of a run that has just been recorded, if an entry could bring them back. */
  async store(
    run: JobRun,
    check: FreshnessCheck,
    before: Matches,
    startedAt: number,
  ): Promise<void> {
    const { script, outputs } = run.job;
    const milliseconds = Date.now() - startedAt;
    if (run.onSignal.stopped) return;
    const root = cacheRootOf(script.file);
    const { record } = check;
    const changed = check.writtenSource;
    const contents = changed !== undefined
      ? `${changed} changed while it ran`
      : leavesRoot(new GlobMatcher(check.inputs.outputs), root)
      ? "its outputs lie outside the root"
      : collect({ before, after: check.outputs, record, startedAt }, root);
    if (typeof contents === "string") {
      const span = changed === undefined ? outputs?.[0]?.span : undefined;
      return this.#warn(warning(`"${script.name}" is not cached: ${contents}`, span));
    }
    const files = [...contents.items, ...contents.found].map(({ path }) => `${root}/${path}`);
    const overlap = await this.#rivals.warningFor(
      check,
      `so "${script.name}" is not cached`,
      files,
    );
    if (overlap) return this.#warn(overlap);
    const key = await keyOf(keyLines(check, record.parts.snippets));
    await this.#cache.store(script.name, { format: FORMAT, key, milliseconds, ...contents }, root);
  }

  /** Waits for the uploads. */
  close(): Promise<void> {
    return this.#cache.close();
  }

  #warn(diagnostic: Diagnostic): void {
    this.#context.emit({ kind: "diagnostic", diagnostic });
  }
}

function leavesRoot(matcher: GlobMatcher, root: string): boolean {
  const top = partsOf(root);
  return matcher.stems().some((stem) => top.some((name, at) => stem[at] !== name));
}

function removeFolder(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch {
    // It is not there, or its next use will say why it cannot be emptied.
  }
}
