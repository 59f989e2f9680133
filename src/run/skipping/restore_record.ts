// The record of a script whose outputs have just been restored.
import { ownersAfterRestore } from "../../decide/ownership.ts";
import { nextRecord, type OutputScan, type Owners, type RunRecord } from "../../decide/record.ts";
import { isNotes, type Wanted } from "../../decide/removal.ts";
import { unreadableIn } from "../../decide/snapshot.ts";
import { textOf } from "../../plan/filled.ts";
import { contentOf } from "../../scan/contents.ts";
import { secretsOf } from "../../scan/file_set.ts";
import type { Inputs } from "../../scan/inputs.ts";
import { scanOutputs } from "../../scan/job_files.ts";
import { onDisk, realPaths } from "../../scan/outputs.ts";
import { Reader } from "../../scan/stat_cache.ts";
import { realPath } from "../../system/files.ts";
import { slashed } from "../../system/path.ts";
import { preciseTime } from "../../system/time.ts";
import type { Baseline } from "./baseline.ts";
import type { SkippableRun } from "./context.ts";
import { leftNoOutputs } from "./traces.ts";

interface Entry {
  items: Wanted[];
  madeOnly: boolean;
}

/** `startedAt` is from before the items were put in place, so that a later write shows in their stamps. */
export async function recordAfterRestore(
  it: SkippableRun,
  baseline: Baseline,
  { items, madeOnly, bound, output }: Entry & Pick<RunRecord, "bound" | "output">,
  startedAt: number,
): Promise<RunRecord> {
  const { scan, last } = baseline;
  const [after, owners] = await fromItems(it.inputs, baseline, items) ??
    await fromScan(it, baseline, { items, madeOnly }, startedAt);
  const failed = Boolean(after.unreadableOutput) || leftNoOutputs(it.inputs, after) || undefined;
  // Notes that come with the outputs match them.
  const notes = items.map(({ path }) => path).filter(isNotes);
  const now = { ...scan, ...after, statCaches: { sources: scan.statCaches?.sources } };
  return nextRecord(
    now,
    {
      ...owners,
      bound,
      output,
      undeclared: last?.undeclared,
      notes: notes.length > 0 ? notes : undefined,
      failed,
    },
    last,
    preciseTime(),
  );
}

/** Where nothing was before and the globs are plain, a scan would find just the entry's items. */
async function fromItems(
  { base, outputs }: Inputs,
  { disk }: Baseline,
  items: Wanted[],
): Promise<[OutputScan, Owners] | undefined> {
  const isPlain = outputs.every((set) =>
    set.folder === base && secretsOf(set).length === 0 &&
    set.patterns.every(({ text }) => !/\.\.|:|^!?[/\\]/.test(textOf(text)))
  );
  if (!isPlain || disk.outputs.length + disk.links.length > 0) return undefined;
  const start = slashed(realPath(base)).length + 1;
  const hashes = new Map<string, string>();
  const links: [string, string][] = [];
  const emptyFolders: string[] = [];
  for (const { path, kind, hash } of items) {
    const name = path.slice(start);
    if (kind === "file") hashes.set(name, hash);
    else if (kind === "folder") emptyFolders.push(name);
    else {
      links.push([name, hash]);
      // A walk follows a link, and lists the file behind it under the link's name.
      const target = new Reader().tryToFollow(path);
      if (target && target.kind !== "file") return undefined;
      if (target) hashes.set(name, await contentOf(target));
    }
  }
  const names = [...hashes.keys()].sort();
  // The files are too new for their stamps to count.
  const snapshot = {
    names,
    hashes: names.map((it) => hashes.get(it)!),
    stamps: names.map(() => ""),
  };
  return [{ outputs: snapshot, links, emptyFolders, unreadableOutput: unreadableIn(snapshot) }, {
    found: [],
    edited: [],
  }];
}

async function fromScan(
  { inputs, scanner }: SkippableRun,
  baseline: Baseline,
  { items, madeOnly }: Entry,
  startedAt: number,
): Promise<[OutputScan, Owners]> {
  const byPath = new Map(items.map((item) => [item.path, item]));
  const real = realPaths();
  const after = await scanOutputs(inputs, baseline.scan.outputs, new Reader(startedAt), (file) => {
    const item = byPath.get(real(file.path));
    return item?.kind === "file" && file.modified <= startedAt ? item.hash : contentOf(file);
  });
  const { outputs, indirect } = onDisk(after, baseline.matcher, () => scanner.gitFor(inputs), real);
  const owners = ownersAfterRestore(
    baseline,
    outputs,
    new Set(byPath.keys()),
    madeOnly,
  );
  return [after, { ...owners, found: [...owners.found, ...indirect] }];
}
