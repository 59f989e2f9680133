import { FreshnessCheck } from "../fresh/check.ts";
import { gatherRecipe, type Kitchen } from "../fresh/recipe.ts";
import { Store } from "../fresh/store.ts";
import { Fault, fault, warning } from "../model/diagnostic.ts";
import { textOf } from "../plan/filled.ts";
import { NO_VALUES, type Values } from "../plan/values.ts";
import { reasonOf } from "../system/files.ts";
import { relative } from "../system/path.ts";
import { delay } from "../system/time.ts";
import type { Deps } from "./deps.ts";
import { type Frame, halted } from "./frame.ts";
import { OK, type Outcome } from "./outcome.ts";

/** Runs `work` for a job that has `sources`, unless the job is up to date. */
export async function unlessFresh(
  frame: Frame,
  own: Values,
  folder: string,
  deps: Deps,
  work: () => Promise<Outcome>,
): Promise<Outcome> {
  const { job, run } = frame;
  const { script } = job;
  // A script that calls itself already holds its lock.
  for (let at = frame.parent; at; at = at.parent) if (at.job.script === script) return await work();

  const kitchen: Kitchen = {
    settle: (filled) => run.snippets.settle(filled, frame),
    fingerprintOf: async (call) =>
      await deps.find(call.job!, call.own ?? NO_VALUES)?.fingerprint?.(),
  };
  const recipe = await gatherRecipe(job, own, folder, kitchen);
  const outputs = recipe.outputs.map((set) => [
    relative(script.file.base, set.folder).replaceAll("\\", "/"),
    set.patterns.map(({ text }) => textOf(text)),
  ]);
  const cannotRecord = (thrown: unknown): void => {
    if (thrown instanceof Fault) throw thrown;
    const message = `Cannot record the run of "${script.name}" in .xeq: ${reasonOf(thrown)}`;
    run.emit({ kind: "diagnostic", diagnostic: warning(message) });
  };
  const store = await Store.open(script, JSON.stringify(outputs)).catch(cannotRecord);
  if (!store) return await work();

  const check = new FreshnessCheck(job, recipe, store, kitchen);
  const warn = (): void =>
    check.warnings.splice(0).forEach((diagnostic) => run.emit({ kind: "diagnostic", diagnostic }));
  try {
    const stopped = await lock(store, frame);
    if (stopped) return stopped;
    const reason = await check.reasonToRun(run.force).catch((thrown) => {
      if (thrown instanceof Fault) throw thrown;
      // Were the old record left in place, a failure of this run could be skipped next time.
      const message = `Cannot update the record of "${script.name}" in .xeq: ${reasonOf(thrown)}`;
      throw fault(message, undefined, "Make the folder writable, or remove it.");
    });
    warn();
    run.emit(
      reason ? { kind: "note", job, text: `runs because ${reason}` } : { kind: "fresh", job },
    );
    const outcome = reason ? await work() : OK;
    if (reason && outcome.kind === "ok") await check.save().catch(cannotRecord);
    warn();
    if (frame.dep && frame.parent?.dep !== frame.dep) {
      frame.dep.fingerprint = () => check.fingerprint();
    }
    return outcome;
  } finally {
    store.close();
  }
}

/** Polls, because a wait inside the system could not be stopped by Ctrl-C. */
async function lock(store: Store, frame: Frame): Promise<Outcome | undefined> {
  if (store.tryLock()) return undefined;
  frame.run.emit({ kind: "note", job: frame.job, text: "waits for another run of it to end" });
  await frame.run.pool.lend(async () => {
    while (!halted(frame) && !store.tryLock()) await delay(25);
  });
  return halted(frame);
}
