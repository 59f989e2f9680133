import { asWanted } from "../../cache/manifest.ts";
import type { Hit } from "../../cache/mod.ts";
import { clearStaging } from "../../cache/staging.ts";
import type { Bound } from "../../decide/bindings.ts";
import { withSnippets } from "../../decide/fingerprint.ts";
import { boundLines, keyOf } from "../../decide/key.ts";
import type { RestoreRefusal } from "../../decide/reason.ts";
import type { RunRecord } from "../../decide/record.ts";
import { planRestore, type RestorePlan, type Wanted } from "../../decide/removal.ts";
import { UserError, warning } from "../../model/diagnostic.ts";
import { replays } from "../../model/lookup.ts";
import { partsOf } from "../../scan/glob_matcher.ts";
import { type JobScan, outputWrittenSince } from "../../scan/job_files.ts";
import { hashSnippets } from "../../scan/settings.ts";
import type { History } from "../../state/record_file.ts";
import { reasonOf } from "../../system/files.ts";
import { tryStatAt } from "../../system/stat.ts";
import { halted } from "../job_run.ts";
import { applyRestore } from "./apply.ts";
import { type Baseline, cacheRootOf, keyLinesFor, leavesRoot, takeBaseline } from "./baseline.ts";
import { boundNow } from "./bindings.ts";
import { type SkippableRun, usesCache, warn } from "./context.ts";
import { nameFrom, type Notes, notesOf } from "./notes.ts";
import { saveRecord, updatingRecord } from "./recording.ts";
import { replay } from "./replay.ts";
import { recordAfterRestore } from "./restore_record.ts";

/** It has a `refusal` if a cache entry is there and cannot be restored. */
type Miss = { kind: "miss"; refusal?: RestoreRefusal };

/** A cache entry that may be restored, and how. */
export interface Entry {
  kind: "found";
  hit: Hit;
  /** Its scan has the hash of the snippets. */
  baseline: Baseline;
  bound: Bound;
  items: Wanted[];
  plan: RestorePlan;
}

const MISS: Miss = { kind: "miss" };

/** Restores a job if the cache has an entry for it. Its lock must be held. */
export async function restore(
  it: SkippableRun,
  scan: JobScan,
  history: History,
): Promise<{ kind: "done"; record?: RunRecord } | Miss> {
  const { run: { job }, context, file: { stagingDir } } = it;
  if (!usesCache(it)) return MISS;
  try {
    return await withEntry(
      it,
      scan,
      history,
      stagingDir,
      (entry) => putInPlace(it, entry, history),
    );
  } catch (thrown) {
    if (thrown instanceof UserError) throw thrown;
    warn(context, warning(`Cannot restore "${job.script.name}": ${reasonOf(thrown)}`));
    return MISS;
  } finally {
    clearStaging(stagingDir);
  }
}

/** Looks for an entry and checks it, but unpacks nothing. */
export function findEntry(
  it: SkippableRun,
  scan: JobScan,
  history: History,
): Promise<Entry | Miss> {
  return withEntry(it, scan, history, undefined, (entry) => entry);
}

async function withEntry<T>(
  it: SkippableRun,
  scan: JobScan,
  history: History,
  stagingDir: string | undefined,
  use: (entry: Entry) => T | Promise<T>,
): Promise<T | Miss> {
  const { run, inputs, context } = it;
  if (!usesCache(it) || context.force || scan.needsInstall) return MISS;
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
  const lines = keyLinesFor(inputs, inputScan, baseline.reworked);
  const top = partsOf(root);
  const allowed = (path: string): boolean =>
    baseline.matcher.includes([...top, ...path.split("/")]);
  const fetch = (lines: string[]): Promise<Hit | undefined> =>
    it.openCache().fetch(script.name, { key: keyOf(lines), stagingDir, allowed });
  let hit = await fetch(lines);
  const bindings = hit?.manifest.boundTo;
  const bound = boundNow(it, scan, bindings ?? []);
  if (bindings) {
    hit = await fetch(boundLines(lines, bound));
    if (!hit) return { kind: "miss", refusal: { kind: "entry-bound", bindings } };
  }
  if (!hit || halted(run)) return MISS;
  const items = hit.manifest.items.map((item) => asWanted(item, root));
  const notes: Notes = items.length > 0
    ? await notesOf(it, baseline, it.scanner.notesNear(inputs))
    : { removable: [], kept: [] };

  // Nothing waits from here until the files are in place, so no write can slip in between.
  const written = outputWrittenSince(inputs, scan);
  if (written) return { kind: "miss", refusal: { kind: "written-during-fetch", name: written } };
  // The user may have added a file to git during the fetch.
  if (baseline.outputs.size > 0) it.scanner.forgetGit();
  const plan = planRestore(items, hit.manifest.found.map((item) => asWanted(item, root)), {
    ...baseline,
    root,
    wasKilled: history.wasKilled,
    kindAt: (path) => tryStatAt(path)?.kind,
    nameOf: (path) => nameFrom(inputs, path),
  });
  if (plan.kind !== "restore") return { kind: "miss", refusal: plan };
  if (notes.stuck) return { kind: "miss", refusal: { kind: "would-remove", ...notes.stuck } };
  plan.remove.push(...notes.removable);
  return await use({
    kind: "found",
    hit,
    baseline: { ...baseline, scan: inputScan },
    bound,
    items,
    plan,
  });
}

async function putInPlace(
  it: SkippableRun,
  { hit, baseline, bound, items, plan }: Entry,
  history: History,
): Promise<{ kind: "done"; record?: RunRecord }> {
  const { run: { job }, context } = it;
  const startedAt = Date.now();
  updatingRecord(it, () => it.file.begin(history));
  applyRestore(it, baseline.matcher, hit, plan, cacheRootOf(job.script.file));

  const output = replays(job.script) ? hit.manifest.output : undefined;
  const record = await recordAfterRestore(
    it,
    baseline,
    { items, madeOnly: hit.manifest.madeOnly!, bound, output },
    startedAt,
  );
  if (!job.script.sharedBy) it.warnOnce(...baseline.scan.unmatched);
  const isSaved = saveRecord(it, record) && !record.failed;
  it.times.note(job.script.name, hit.manifest.milliseconds);
  replay(it, output);
  context.emit({ kind: "restored", job, from: hit.from, saved: hit.manifest.milliseconds });
  return { kind: "done", record: isSaved ? record : undefined };
}
