import { asWanted } from "../../cache/manifest.ts";
import type { Hit } from "../../cache/mod.ts";
import { clearStaging } from "../../cache/staging.ts";
import { withSnippets } from "../../decide/fingerprint.ts";
import { keyOf } from "../../decide/key.ts";
import { ownersAfterRestore } from "../../decide/ownership.ts";
import type { RestoreRefusal } from "../../decide/reason.ts";
import { nextRecord, type RunRecord } from "../../decide/record.ts";
import { planRestore, protectionOf, type Wanted } from "../../decide/removal.ts";
import { UserError, warning } from "../../model/diagnostic.ts";
import { contentOf } from "../../scan/contents.ts";
import { partsOf } from "../../scan/glob_matcher.ts";
import { type JobScan, outputWrittenSince, scanOutputs } from "../../scan/job_files.ts";
import { onDisk, realPaths } from "../../scan/outputs.ts";
import { hashSnippets } from "../../scan/settings.ts";
import { Reader } from "../../scan/stat_cache.ts";
import type { History } from "../../state/record_file.ts";
import { reasonOf } from "../../system/files.ts";
import { tryStatAt } from "../../system/stat.ts";
import { preciseTime } from "../../system/time.ts";
import { halted } from "../job_run.ts";
import { applyRestore } from "./apply.ts";
import { type Baseline, cacheRootOf, keyLinesFor, leavesRoot, takeBaseline } from "./baseline.ts";
import { type SkippableRun, wantsCache, warn } from "./context.ts";
import { nameFrom, notesBesideOutputs } from "./notes.ts";
import { leftNoOutputs } from "./outputs.ts";
import { saveRecord, updatingRecord } from "./recording.ts";

/** A miss has a `refusal` if a cache entry is there and cannot be restored. */
type Restored = { kind: "done"; record?: RunRecord } | { kind: "miss"; refusal?: RestoreRefusal };

const MISS: Restored = { kind: "miss" };

/** Restores a job if the cache has an entry for it. Its lock must be held. */
export async function restore(
  it: SkippableRun,
  scan: JobScan,
  history: History,
): Promise<Restored> {
  const { run, inputs, context, file: { stagingDir } } = it;
  if (!wantsCache(inputs) || !context.cache || context.force) return MISS;
  const baseline = takeBaseline(it, scan, history);
  const { script } = run.job;
  const root = cacheRootOf(script.file);
  if (baseline.alwaysRuns || scan.unreadableOutput || leavesRoot(baseline.matcher, root)) {
    return MISS;
  }
  const snippets = await hashSnippets(
    inputs,
    (filled) => context.snippets.resolveEarly(filled, run),
  );
  if (!snippets) return MISS;

  const inputScan = withSnippets(scan, snippets);
  const key = keyOf(keyLinesFor(inputs, inputScan, baseline.reworked));
  const top = partsOf(root);
  const allowed = (path: string): boolean =>
    baseline.matcher.includes([...top, ...path.split("/")]);
  try {
    const hit = await it.openCache().fetch(script.name, { key, stagingDir, allowed });
    return hit && !halted(run)
      ? await useEntry(it, { ...baseline, scan: inputScan }, history, hit)
      : MISS;
  } catch (thrown) {
    if (thrown instanceof UserError) throw thrown;
    warn(context, warning(`Cannot restore "${script.name}": ${reasonOf(thrown)}`));
    return MISS;
  } finally {
    clearStaging(stagingDir);
  }
}

async function useEntry(
  it: SkippableRun,
  baseline: Baseline,
  history: History,
  hit: Hit,
): Promise<Restored> {
  const { run: { job }, inputs, context } = it;
  const { scan, last } = baseline;
  const root = cacheRootOf(job.script.file);
  const items = hit.manifest.items.map((item) => asWanted(item, root));
  const notes = items.length > 0 ? await notesBesideOutputs(it, baseline) : [];

  // Nothing waits from here until the files are in place, so no write can slip in between.
  const written = outputWrittenSince(inputs, scan);
  if (written) return { kind: "miss", refusal: { kind: "written-during-fetch", name: written } };
  // The user may have added a file to git during the fetch.
  if (baseline.outputs.size > 0) it.scanner.gitFor(inputs);
  const plan = planRestore(items, hit.manifest.found.map((item) => asWanted(item, root)), {
    ...baseline,
    root,
    wasKilled: history.wasKilled,
    kindAt: (path) => tryStatAt(path)?.kind,
    nameOf: (path) => nameFrom(inputs, path),
  });
  if (plan.kind !== "restore") return { kind: "miss", refusal: plan };
  for (const file of notes) {
    const why = protectionOf("remove", true, file);
    if (!why) plan.remove.push(file);
    else if (last?.notes?.includes(file.path)) {
      return { kind: "miss", refusal: { kind: "would-remove", name: file.name, why } };
    }
  }
  const reader = new Reader();
  updatingRecord(it, () => it.file.begin(history));
  applyRestore(it, baseline.matcher, hit, plan, root);

  const record = await recordAfter(it, baseline, items, reader);
  if (!job.script.sharedBy) warn(context, ...scan.unmatched);
  const isSaved = saveRecord(it, record) && !record.failed;
  context.emit({ kind: "restored", job, from: hit.from, saved: hit.manifest.milliseconds });
  return { kind: "done", record: isSaved ? record : undefined };
}

/** `reader` is from before the files were put in place, so that a later write shows in their stamps. */
async function recordAfter(
  it: SkippableRun,
  baseline: Baseline,
  items: Wanted[],
  reader: Reader,
): Promise<RunRecord> {
  const { inputs, scanner } = it;
  const { scan, last, matcher, reworked } = baseline;
  const byPath = new Map(items.map((item) => [item.path, item]));
  const real = realPaths();
  const after = await scanOutputs(inputs, scan.outputs, reader, (file) => {
    const item = byPath.get(real(file.path));
    return item?.kind === "file" && file.modified <= reader.startedAt ? item.hash : contentOf(file);
  });
  const { outputs, indirect } = onDisk(after, matcher, () => scanner.gitFor(inputs), real);
  const owners = ownersAfterRestore(baseline, outputs, new Set(byPath.keys()), reworked.names);
  const failed = Boolean(after.unreadableOutput) || leftNoOutputs(inputs, after) || undefined;
  const now = { ...scan, ...after, statCaches: { sources: scan.statCaches?.sources } };
  const rest = {
    ...owners,
    found: [...owners.found, ...indirect],
    undeclared: last?.undeclared,
    failed,
  };
  return nextRecord(now, rest, last, preciseTime());
}
