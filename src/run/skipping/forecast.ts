// What `bringUpToDate` would do with one job. Nothing here changes a record or a file of the project.
import { digestOf, withSnippets } from "../../decide/fingerprint.ts";
import type { AlwaysRuns, Reason, RestoreRefusal } from "../../decide/reason.ts";
import { hashesByName, type Snapshot } from "../../decide/snapshot.ts";
import { hashSnippets } from "../../scan/settings.ts";
import { check } from "./check.ts";
import type { SkippableRun } from "./context.ts";
import { findChanges } from "./changes.ts";
import { takeBaseline } from "./baseline.ts";
import { nameFrom } from "./notes.ts";
import { type Entry, findEntry } from "./restore.ts";

/**
 * `digest` is what the job would then stand for among the inputs of its dependants, and `paths` what
 * the restore would change.
 */
export type Forecast =
  | { kind: "fresh"; digest?: string }
  | { kind: "cached"; digest?: string; from: "local" | "server"; paths: string[] }
  | { kind: "run"; digest?: string; reason: Reason | RestoreRefusal; alwaysRuns?: AlwaysRuns };

export async function forecast(it: SkippableRun): Promise<Forecast> {
  const verdict = await check(it);
  if (verdict.kind === "fresh") {
    const { last, scan } = verdict;
    return { kind: "fresh", digest: last.digest ?? (scan && digestOf(verdict.last, scan.outputs)) };
  }
  const { scan } = verdict;
  const history = it.file.history(verdict.last);
  const entry = await findEntry(it, scan, history);
  if (entry.kind === "found") {
    const outputs = outputsAfter(it, entry);
    const digest = outputs && digestOf(entry.baseline.scan, outputs);
    return {
      kind: "cached",
      digest,
      from: entry.hit.from,
      paths: [
        ...entry.items.filter(({ path }) => !entry.plan.keep.has(path)),
        ...entry.plan.remove,
      ].map((it) => it.path),
    };
  }
  const baseline = takeBaseline(it, scan, history);
  const { reason } = await findChanges(it, baseline, verdict.reason);
  const { alwaysRuns } = baseline;
  const snippets = await hashSnippets(it.inputs, it.resolve);
  return {
    kind: "run",
    reason: reason.kind === "bound" ? reason : entry.refusal ?? reason,
    alwaysRuns,
    // This holds only for a job that has no commands to change its outputs.
    digest: alwaysRuns ? undefined : digestOf(withSnippets(scan, snippets ?? ""), scan.outputs),
  };
}

/** What a scan would find after a restore. Only the disk could say what lies behind a link. */
function outputsAfter(
  { inputs }: SkippableRun,
  { baseline, items, plan }: Entry,
): Snapshot | undefined {
  if (items.some(({ kind }) => kind === "link")) return undefined;
  const hashes = hashesByName(baseline.scan.outputs);
  for (const { name } of plan.remove) hashes.delete(name);
  for (const { kind, path, hash } of items) {
    if (kind === "file") hashes.set(nameFrom(inputs, path), hash);
  }
  const names = [...hashes.keys()].sort();
  return { names, hashes: names.map((it) => hashes.get(it)!), stamps: [] };
}
