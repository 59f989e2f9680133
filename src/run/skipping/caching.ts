import { collect } from "../../cache/collect.ts";
import { cacheRootOf, keyLines, keyOf } from "../../cache/key.ts";
import { FORMAT } from "../../cache/manifest.ts";
import { Cache, type Hit } from "../../cache/mod.ts";
import type { RestoreRefusal, StoreRefusal } from "../../cache/refusal.ts";
import { applyRestore, planRestore } from "../../cache/restore.ts";
import { restoredOutputs } from "../../cache/restored.ts";
import { clearStaging } from "../../cache/staging.ts";
import { withSnippets } from "../../fresh/fingerprint.ts";
import { GlobMatcher, partsOf } from "../../fresh/glob_matcher.ts";
import type { Baseline } from "../../fresh/record/baseline.ts";
import { type Recordable, type Result, resultOfRestore } from "../../fresh/record/next.ts";
import { hashSnippets } from "../../fresh/state.ts";
import { warning } from "../../model/diagnostic.ts";
import { reasonOf } from "../../system/files.ts";
import { halted } from "../job_run.ts";
import { type Context, type Tracked, warn } from "./context.ts";
import type { OutputConflicts } from "./output_conflicts.ts";

/** A job's outputs are back. */
export interface Restored {
  kind: "restored";
  from: Hit["from"];
  /** How long the script took when it ran. */
  saved: number;
  result: Result;
}

/** The job must run. There is a `refusal` if a cache entry was found and cannot be restored. */
interface Miss {
  kind: "miss";
  refusal?: RestoreRefusal;
}

/** Is told that a restore is about to write or remove some absolute paths. */
export type OnRestore = (paths: () => string[]) => void;

/** Restores and stores the outputs of jobs. The job's lock must be held. */
export class Caching {
  readonly #context: Context;
  readonly #conflicts: OutputConflicts;
  readonly #cache: Cache;
  readonly #onRestore: OnRestore;

  constructor(
    context: Context,
    conflicts: OutputConflicts,
    onRestore: OnRestore,
  ) {
    this.#onRestore = onRestore;
    this.#context = context;
    this.#conflicts = conflicts;
    this.#cache = new Cache({
      warn: (diagnostic) => warn(context, [diagnostic]),
      note: (text) => context.emit({ kind: "note", text }),
      isStopped: context.isStopped,
    });
  }

  /** Restores a job if there is a cache entry for it. `unfinished` says that its last run did not end. */
  async restore(
    { run, file: { stagingDir } }: Tracked,
    baseline: Baseline,
    unfinished: boolean,
  ): Promise<Restored | Miss> {
    const { inputs, state, last, reworked } = baseline;
    const { script } = run.job;
    const root = cacheRootOf(script.file);
    const matcher = new GlobMatcher(inputs.outputs);
    const snippets = await hashSnippets(
      inputs,
      (filled) => this.#context.snippets.resolveEarly(filled, run),
    );
    if (!snippets || state.outputFiles.unreadable || leavesRoot(matcher, root)) {
      return { kind: "miss" };
    }
    const key = await keyOf(keyLines(script, withSnippets(state, snippets), reworked));
    const top = partsOf(root);
    const isOutput = (path: string): boolean => matcher.includes([...top, ...path.split("/")]);
    try {
      const hit = await this.#cache.fetch(script.name, { key, stagingDir, allowed: isOutput });
      if (!hit || halted(run)) return { kind: "miss" };
      const { items, milliseconds } = hit.manifest;
      const present = { root, outputs: state.outputFiles, last, unfinished };
      const plan = await planRestore(hit.manifest, present);
      if (plan.kind !== "possible") return { kind: "miss", refusal: plan };
      this.#onRestore(() =>
        [...items.map(({ path }) => path), ...plan.removals].map((it) => `${root}/${it}`)
      );
      applyRestore(hit, plan.removals, root, isOutput);
      const outputs = await restoredOutputs(baseline, items, root);
      const result = resultOfRestore(baseline, snippets, outputs);
      return { kind: "restored", from: hit.from, saved: milliseconds, result };
    } catch (thrown) {
      warn(this.#context, [warning(`Cannot restore "${script.name}": ${reasonOf(thrown)}`)]);
      return { kind: "miss" };
    } finally {
      removeFolder(stagingDir);
    }
  }

  /** Stores the outputs of a run that has just been recorded, if an entry could bring them back. */
  async store(
    { run }: Tracked,
    { inputs, state, reworked }: Baseline,
    { record, outputFiles, writtenSource }: Recordable,
    startedAt: number,
  ): Promise<void> {
    const { job } = run;
    const { name, file } = job.script;
    const milliseconds = Date.now() - startedAt;
    const refuse = (refusal: StoreRefusal): void =>
      this.#context.emit({ kind: "not-stored", job, refusal });
    if (run.onSignal.stopped) return;
    if (writtenSource !== undefined) return refuse({ kind: "source-written", name: writtenSource });
    const root = cacheRootOf(file);
    if (leavesRoot(new GlobMatcher(inputs.outputs), root)) return refuse({ kind: "outside-root" });
    const before = state.outputFiles;
    const contents = collect({ before, after: outputFiles!, record, startedAt }, root);
    if (contents.kind !== "collected") return refuse(contents);

    const { items, preexisting } = contents;
    const paths = [...items, ...preexisting].map(({ path }) => `${root}/${path}`);
    const conflict = await this.#conflicts.warningFor(inputs, `so "${name}" is not cached`, paths);
    if (conflict) return warn(this.#context, [conflict]);
    const key = await keyOf(keyLines(job.script, record, reworked));
    await this.#cache.store(name, { format: FORMAT, key, milliseconds, items, preexisting }, root);
  }

  /** Waits for the uploads. */
  close(): Promise<void> {
    return this.#cache.close();
  }
}

function leavesRoot(matcher: GlobMatcher, root: string): boolean {
  const top = partsOf(root);
  return matcher.stems().some((stem) => top.some((name, at) => stem[at] !== name));
}

function removeFolder(path: string): void {
  try {
    clearStaging(path);
  } catch {
    // Its next use will say why it cannot be removed.
  }
}
