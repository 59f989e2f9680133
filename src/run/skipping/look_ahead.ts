import { FreshnessCheck } from "../../fresh/check.ts";
import { gatherInputs, type RunFacts } from "../../fresh/inputs.ts";
import { startFolder } from "../../plan/folder.ts";
import { callsOf, type Job, runKey } from "../../plan/job.ts";
import { NO_VALUES, type Values } from "../../plan/values.ts";
import { StopSwitch } from "../../process/stop.ts";
import { Supervisor } from "../../process/supervisor.ts";
import { Snippets } from "../snippets.ts";
import { storeOf } from "./mod.ts";

/**
 * Checks a job as a run would if the outputs of its deps were as they are now. It runs only snippets.
 * A script that stands for several gives a check for each of those that has `sources`.
 */
export async function lookAhead(root: Job, values: Values): Promise<FreshnessCheck[]> {
  const supervisor = new Supervisor();
  const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
  const snippets = new Snippets(supervisor);
  const checks = new Map<string, FreshnessCheck | undefined>();
  const facts: RunFacts = {
    settle: (filled) => snippets.resolve(filled, stops),
    finished: (call) => checks.get(runKey(call.job!, call.own ?? NO_VALUES)),
  };
  const wanted: FreshnessCheck[] = [];
  const visit = async (job: Job, own: Values, asked: boolean): Promise<void> => {
    const key = runKey(job, own);
    if (!checks.has(key)) {
      // Waiting here keeps a long chain of deps off the stack.
      await checks.set(key, undefined);
      for (const call of callsOf(job)) {
        if (call.dep && call.job) {
          await visit(call.job, call.own ?? NO_VALUES, asked && Boolean(job.script.standsFor));
        }
      }
      if (!job.sources || job.ready) return;
      const folder = startFolder(job, job.dir && await facts.settle(job.dir));
      const check = new FreshnessCheck(job, await gatherInputs(job, own, folder, facts), facts);
      await check.reasonToRun((await storeOf(check)).read(), true);
      await check.noteReworked();
      await check.noteSources();
      await check.complete();
      checks.set(key, check);
    }
    if (asked && checks.get(key)) wanted.push(checks.get(key)!);
  };
  await visit(root, values, true);
  return wanted;
}
