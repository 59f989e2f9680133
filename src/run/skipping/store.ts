import { collect } from "../../cache/collect.ts";
import { FORMAT } from "../../cache/manifest.ts";
import { boundLines, keyOf, sharedBindingsOf } from "../../decide/key.ts";
import type { RestoreRefusal, StoreRefusal } from "../../decide/reason.ts";
import { cacheRootOf, keyLinesFor, leavesRoot } from "./baseline.ts";
import { type SkippableRun, usesCache, warn } from "./context.ts";
import { nameFrom } from "./notes.ts";
import type { End, Start } from "./rerun.ts";

/** Stores the outputs of a run that has just been recorded, if an entry could bring them back. */
export async function store(
  it: SkippableRun,
  start: Start,
  end: End,
  blocked?: RestoreRefusal,
): Promise<void> {
  const { run, inputs, context } = it;
  const { job } = run;
  if (!usesCache(it) || run.onSignal.stopped) return;
  const { name, file } = job.script;
  const { baseline } = start;
  const { record, after, disk, milliseconds } = end;
  const root = cacheRootOf(file);
  const contents = refusalOf(it, start, end, root) ??
    collect({
      before: baseline.disk,
      after: disk,
      listing: after.listing,
      record,
      startedAt: start.time,
    }, root);
  if (contents.kind !== "collected") {
    return context.emit({ kind: "not-stored", job, refusal: contents });
  }

  const { items, found } = contents;
  // A local file blocked the restore. Keep the old entry: the new one would work only here.
  if (blocked && blocked.kind !== "entry-bound" && found.length > 0) return;
  const paths = [...items, ...found].map(({ path }) => `${root}/${path}`);
  const overlap = await it.others.overlapWarning(inputs, `so "${name}" is not cached`, paths);
  if (overlap) return warn(context, overlap);
  const lines = keyLinesFor(inputs, record, baseline.reworked);
  const entry = { format: FORMAT, milliseconds, items, madeOnly: true, found };
  const cache = it.openCache();
  await cache.store(name, {
    ...entry,
    key: keyOf(boundLines(lines, record.bound!)),
    output: record.output,
  }, root);
  const boundTo = sharedBindingsOf(record.bound);
  if (boundTo.length > 0) {
    await cache.store(name, { ...entry, key: keyOf(lines), items: [], found: [], boundTo }, root);
  }
}

function refusalOf(
  { inputs }: SkippableRun,
  { baseline }: Start,
  { record, disk, undeclaredGlobs: globs, stuckNotes }: End,
  root: string,
): StoreRefusal | undefined {
  if (leavesRoot(baseline.matcher, root)) return { kind: "outside-root" };
  if (globs.length > 0) return { kind: "undeclared", globs };
  if (stuckNotes) return { kind: "stuck-notes", name: stuckNotes };
  const names = new Set(record.edited);
  const edited = disk.outputs.filter(({ name }) => names.has(name));
  const ignored = edited.find(({ git }) => git.ignored);
  if (edited.length > 0) {
    return { kind: "edited", name: (ignored ?? edited[0]).name, isIgnored: Boolean(ignored) };
  }
  return record.undeclared &&
    { kind: "maybe-undeclared", name: nameFrom(inputs, record.undeclared[0].path) };
}
