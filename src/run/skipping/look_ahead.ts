import { digestOf, withSnippets } from "../../decide/fingerprint.ts";
import type { AlwaysRuns } from "../../decide/reason.ts";
import { startFolder } from "../../plan/folder.ts";
import { callsOf, type Job, runKey } from "../../plan/job.ts";
import { hasSources } from "../../plan/sources.ts";
import { NO_VALUES, type Values } from "../../plan/values.ts";
import { StopSwitch } from "../../process/stop.ts";
import { Supervisor } from "../../process/supervisor.ts";
import {
  type FinishedDep,
  type Inputs,
  type ResolveSnippets,
  standsForNothing,
} from "../../scan/inputs.ts";
import { type Mention, mentionsOf } from "../../scan/mentioned_by.ts";
import { scanFiles } from "../../scan/job_files.ts";
import { Scanner } from "../../scan/mod.ts";
import { hashSnippets } from "../../scan/settings.ts";
import { IndexFiles } from "../../state/indexes.ts";
import { RecordFile } from "../../state/record_file.ts";
import { Snippets } from "../snippets.ts";
import { keyLinesFor, takeBaseline } from "./baseline.ts";
import { FinishedDeps } from "./finished_deps.ts";
import { leftNoOutputs } from "./traces.ts";

/** How a job would stand when its turn came. */
export interface Preview extends FinishedDep {
  /** What its cache key is made of, unless one of its snippets fails. */
  keyLines?: string[];
  alwaysRuns?: AlwaysRuns;
  /** The files that its `:auto` stands for, by their absolute paths, with their hashes. */
  autoFiles(): Promise<Map<string, string>>;
  /** For each variable in its key that `:auto` found, one thing that mentions it. */
  mentions(): Promise<Map<string, Mention>>;
}

/**
 * Scans a job as a run would if the outputs of its deps were as they are now. It runs only
 * snippets. A script that stands for several gives a preview for each of those that has `sources`.
 */
export async function lookAhead(root: Job, values: Values): Promise<Preview[]> {
  const supervisor = new Supervisor();
  const stops = { onSignal: supervisor.root, onFailure: new StopSwitch() };
  const snippets = new Snippets(supervisor);
  const previews = new Map<string, Preview | undefined>();
  const resolve: ResolveSnippets = (filled) => snippets.resolve(filled, stops);
  const scanner = new Scanner(new IndexFiles());
  const finished = new FinishedDeps(scanner);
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
      if (hasSources(job) && !job.ready && !job.absent) {
        const folder = startFolder(job, job.dir && await resolve(job.dir));
        const inputs = await finished.inputsOf(job, own, folder, resolve);
        const preview = await previewOf(inputs, resolve, scanner);
        previews.set(key, preview);
        if (!standsForNothing(job, preview.alwaysRuns)) finished.set(job, own, preview);
      }
    }
    const preview = previews.get(key);
    if (asked && preview) wanted.push(preview);
  };
  await visit(root, values, true);
  return wanted;
}

async function previewOf(
  inputs: Inputs,
  resolve: ResolveSnippets,
  scanner: Scanner,
): Promise<Preview> {
  const file = new RecordFile(inputs);
  const last = file.read().whole();
  const settings = await scanner.settings(inputs);
  const scan = await scanFiles(inputs, settings, last);
  const { reworked, alwaysRuns } = takeBaseline({ inputs, scanner }, scan, file.history(last));
  const snippets = await hashSnippets(inputs, resolve);
  const fingerprint = snippets ? withSnippets(scan, snippets) : undefined;
  const isKnown = fingerprint && !alwaysRuns && !scan.unreadableOutput &&
    !leftNoOutputs(inputs, scan);
  return {
    job: inputs.job,
    deps: inputs.deps,
    digest: isKnown ? digestOf(fingerprint, scan.outputs) : undefined,
    keyLines: fingerprint && keyLinesFor(inputs, fingerprint, reworked),
    alwaysRuns,
    autoFiles: () => scanner.hashesRead(inputs),
    mentions: () => mentionsOf(inputs, settings, scanner),
  };
}
