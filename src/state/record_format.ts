// The text of a record, as docs/architecture.md describes it. Some stored names differ from those
// in the code, because records of every earlier release must still be read.
import type { Inferred } from "../decide/fingerprint.ts";
import { isKeptOutput } from "../decide/kept_output.ts";
import type { RecordHead, RunRecord, StatCache } from "../decide/record.ts";
import type { Snapshot } from "../decide/snapshot.ts";
import type { Undeclared } from "../decide/undeclared.ts";
import { realPath } from "../system/files.ts";
import { relative, resolve, slashed } from "../system/path.ts";

const VERSION = 1;

interface StoredHead {
  version: number;
  parts: RecordHead["parts"];
  /** Earlier releases kept another kind under `proofs`, which is passed over. */
  statCaches?: RecordHead["statCaches"];
  fingerprint?: string;
  bound?: RecordHead["bound"];
  outputRemovedAt?: number;
  output?: RecordHead["output"];
  inferred?: [kind: Inferred["kind"], name: string, hash: string][];
}

/** One JSON object on two lines, so that the head can be parsed without the rest. Paths start at `base`. */
export function recordText(record: RunRecord, base: string): string {
  const { sources, outputs, links, observedAt, stale, failed, disturbed } = record;
  const short = (path: string): string => slashed(relative(realPath(base), path));
  const head: StoredHead = {
    version: VERSION,
    parts: record.parts,
    statCaches: record.statCaches,
    fingerprint: record.digest,
    bound: record.bound,
    outputRemovedAt: record.outputRemovedAt,
    output: record.output,
    inferred: record.inferred?.map(({ kind, name, hash }) => [kind, name, hash]),
  };
  const rest = {
    sources,
    outputs,
    links,
    folders: record.emptyFolders,
    foreign: record.found,
    edited: record.edited,
    borrowed: record.borrowed,
    generated: record.generated,
    stale: stale?.length ? stale : undefined,
    undeclared: record.undeclared?.map((it) => ({ ...it, path: short(it.path) })),
    notes: record.notes?.map(short),
    observedAt,
    failed,
    disturbed,
  };
  return `${JSON.stringify(head).slice(0, -1)},\n${JSON.stringify(rest).slice(1)}`;
}

/** The head of the record in a text. Returns undefined if it is damaged or of an unknown version. */
export function parseHead(text: string): RecordHead | undefined {
  try {
    return headOf(JSON.parse(`${text.slice(0, text.indexOf(",\n"))}}`));
  } catch {
    return undefined;
  }
}

/** The record in a text. Returns undefined if it is damaged or of an unknown version. */
export function parseRecord(text: string, base: string): RunRecord | undefined {
  try {
    const stored = JSON.parse(text);
    const { sources, outputs, links = [], folders = [], foreign = [], edited, borrowed, stale } =
      stored;
    const head = headOf(stored);
    if (!head || !isSnapshot(sources) || !isSnapshot(outputs)) return undefined;
    const lists = [folders, foreign, edited ?? [], borrowed ?? [], stale ?? [], ...links];
    if (!lists.every(isTexts)) return undefined;
    const inFull = (name: string): string => slashed(resolve(realPath(base), name));
    return {
      ...head,
      sources,
      outputs,
      links,
      emptyFolders: folders,
      found: foreign,
      edited,
      borrowed,
      generated: stored.generated,
      stale,
      undeclared: stored.undeclared?.map((it: Undeclared) => ({
        ...it,
        path: inFull(it.path),
        stamp: `${it.stamp}`,
      })),
      notes: stored.notes?.map(inFull),
      observedAt: stored.observedAt,
      failed: stored.failed,
      disturbed: stored.disturbed,
    };
  } catch {
    return undefined;
  }
}

/**
 * Earlier releases left a `.forgotten` file in place of the record of a run with undeclared
 * outputs. Its names start at the script's `folder`.
 */
export function parseForgotten(text: string, base: string, folder: string): RunRecord | undefined {
  try {
    const stored: { record: string; files: ({ name: string } & Omit<Undeclared, "path">)[] } = JSON
      .parse(text);
    const record = parseRecord(stored.record, base);
    const undeclared = stored.files.map(({ name, stamp, isNew }) => ({
      path: slashed(resolve(realPath(folder), name)),
      stamp,
      isNew,
    }));
    return record && { ...record, undeclared, failed: true };
  } catch {
    return undefined;
  }
}

function headOf(stored: StoredHead): RecordHead | undefined {
  const { version, parts, statCaches, fingerprint, bound, outputRemovedAt, output } = stored;
  if (version !== VERSION || !parts || !Object.values(statCaches ?? {}).every(isStatCache)) {
    return undefined;
  }
  if (output !== undefined && !isKeptOutput(output)) return undefined;
  const inferred = stored.inferred?.map(([kind, name, hash]) => ({ kind, name, hash }));
  return { parts, statCaches, digest: fingerprint, bound, inferred, outputRemovedAt, output };
}

function isStatCache({ key, folders, paths, skipped }: StatCache): boolean {
  return typeof key === "string" &&
    [folders, paths, ...Object.values(skipped ?? {})].every(isTexts);
}

function isSnapshot({ names, hashes, stamps }: Snapshot): boolean {
  return [names, hashes, stamps].every((it) => isTexts(it) && it.length === names.length);
}

function isTexts(value: unknown): boolean {
  return Array.isArray(value) && value.every((it) => typeof it === "string");
}
