import { Auto } from "../../fresh/auto/mod.ts";
import { type FinishedDep, gatherInputs, type RunFacts } from "../../fresh/inputs.ts";
import { type Baseline, baselineForRun, takeBaseline } from "../../fresh/record/baseline.ts";
import { RecordFile } from "../../fresh/record/file.ts";
import { resultOfRun } from "../../fresh/record/next.ts";
import { hashSnippets, readState } from "../../fresh/state.ts";
import { startFolder } from "../../plan/folder.ts";
import { callsOf, type Job, runKey } from "../../plan/job.ts";
import { isTracked } from "../../plan/sources.ts";
import { NO_VALUES, type Values } from "../../plan/values.ts";
import { StopSwitch } from "../../process/stop.ts";
import { Supervisor } from "../../process/supervisor.ts";
import { Snippets } from "../snippets.ts";
import { resultAsDep } from "./recording.ts";

/** How a job would stand when its turn came. */
export interface Preview extends FinishedDep {
  baseline: Baseline;
  /** The hash of what its snippets print, unless one fails. */
  snippets?: string;
  /** The files that its `:auto` stands for, by their absolute paths, with their hashes. */
  autoFiles(): Promise<Map<string, string>>;
}

/**
 * Looks at a job as a run would if the outputs of its deps were as they are now. It runs only
 * snippets. A script that stands for several gives a preview for each of those that has `sources`.
 */
export async function lookAhead(root: Job, values: Values): Promise<Preview[]> {
  const supervisor = new Supervisor();
  const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
  const snippets = new Snippets(supervisor);
  const previews = new Map<string, Preview | undefined>();
  const facts: RunFacts = {
    resolve: (filled) => snippets.resolve(filled, stops),
    finished: (call) => previews.get(runKey(call.job!, call.own ?? NO_VALUES)),
  };
  const auto = new Auto(false);
  const wanted: Preview[] = [];
  const visit = async (job: Job, own: Values, asked: boolean): Promise<void> => {
    const key = runKey(job, own);
    if (!previews.has(key)) {
      // Waiting here keeps a long chain of deps off the stack.
      await Promise.resolve();
      previews.set(key, undefined);
      for (const call of callsOf(job)) {
        if (call.dep && call.job) {
          await visit(call.job, call.own ?? NO_VALUES, asked && Boolean(job.script.standsFor));
        }
      }
      if (isTracked(job) && !job.ready) previews.set(key, await previewOf(job, own, facts, auto));
    }
    const preview = previews.get(key);
    if (asked && preview) wanted.push(preview);
  };
  await visit(root, values, true);
  return wanted;
}

async function previewOf(job: Job, own: Values, facts: RunFacts, auto: Auto): Promise<Preview> {
  const folder = startFolder(job, job.dir && await facts.resolve(job.dir));
  const inputs = await gatherInputs(job, own, folder, facts);
  const reading = { resolve: facts.resolve, auto };
  const last = new RecordFile(inputs).read();
  const state = await readState(inputs, reading, last);
  const baseline = await baselineForRun(await takeBaseline(inputs, state, last, auto));
  const result = await resultOfRun(baseline, reading);
  const snippets = await hashSnippets(inputs, facts.resolve);
  return {
    baseline,
    snippets,
    autoFiles: () => auto.files(inputs),
    ...resultAsDep(result),
  };
}
