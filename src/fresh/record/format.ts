// The text of a record, as docs/architecture.md describes it. Some stored names differ from those
// in the code, because records of every earlier release must still be read.
import type { Inferred } from "../fingerprint.ts";
import type { Snapshot } from "../snapshot.ts";
import { isStatCache } from "../stat_cache.ts";
import type { RecordHead, RunRecord } from "./mod.ts";

const VERSION = 1;

interface StoredHead {
  version: number;
  parts: RecordHead["parts"];
  proofs?: RecordHead["statCaches"];
  fingerprint?: string;
  outputRemovedAt?: number;
  inferred?: [kind: Inferred["kind"], name: string, hash: string][];
}

/** One JSON object on two lines, so that the head can be read without the rest. */
export function recordText(record: RunRecord): string {
  const { sources, outputs, links, folders, generated, borrowed, observedAt } = record;
  const head: StoredHead = {
    version: VERSION,
    parts: record.parts,
    proofs: record.statCaches,
    fingerprint: record.digest,
    outputRemovedAt: record.outputRemovedAt,
    inferred: record.inferred?.map(({ kind, name, hash }) => [kind, name, hash]),
  };
  const foreign = record.preexisting;
  const rest = { sources, outputs, links, folders, foreign, generated, borrowed, observedAt };
  return `${JSON.stringify(head).slice(0, -1)},\n${JSON.stringify(rest).slice(1)}`;
}

/** The head in a record's first line, unless it is damaged or of an unknown version. */
export function parseHead(line: string): RecordHead | undefined {
  try {
    return headOf(JSON.parse(`${line.slice(0, -1)}}`));
  } catch {
    return undefined;
  }
}

/** The record in a text, unless it is damaged or of an unknown version. */
export function parseRecord(text: string): RunRecord | undefined {
  try {
    const stored = JSON.parse(text);
    const { sources, outputs, links, folders, foreign, generated, borrowed, observedAt } = stored;
    const head = headOf(stored);
    const lists = [links, folders, foreign, borrowed, ...links ?? []];
    if (!head || !isSnapshot(sources) || !isSnapshot(outputs)) return undefined;
    if (!lists.every((it) => it === undefined || Array.isArray(it))) return undefined;
    const rest = { sources, outputs, links, folders, generated, borrowed, observedAt };
    return { ...head, ...rest, preexisting: foreign };
  } catch {
    return undefined;
  }
}

function headOf(stored: StoredHead): RecordHead | undefined {
  const { version, parts, proofs, fingerprint, outputRemovedAt } = stored;
  const whole = version === VERSION && parts && Object.values(proofs ?? {}).every(isStatCache);
  const inferred = stored.inferred?.map(([kind, name, hash]) => ({ kind, name, hash }));
  return whole
    ? { parts, statCaches: proofs, digest: fingerprint, inferred, outputRemovedAt }
    : undefined;
}

/** Whether a value that was read from a file has the shape of a snapshot. */
export function isSnapshot({ names, hashes, stamps }: Snapshot): boolean {
  return [names, hashes, stamps].every((it) => Array.isArray(it) && it.length === names.length);
}
