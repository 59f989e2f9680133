// An index lists the files of one member, or the packages of one lock file, for all scripts to share.
// A record holds only digests of those, so the index also has a journal that can name what changed.
import { type Change, differences, hashesByName, type Snapshot } from "./snapshot.ts";

const MAX_JOURNAL = 1000;

/** What has changed, with the hash that each name had until then. An added one had none. */
interface Journal {
  /** It is complete from this time on. */
  since: number;
  entries: [time: number, name: string, before: string | null][];
}

export interface IndexBody {
  snapshot: Snapshot;
  journal: Journal;
  /** For each file that mentions variables, their names. A binary file is here with none. */
  mentions?: [file: string, variables: string[]][];
}

/** The journal for a snapshot that takes the place of an earlier one. */
export function nextJournal(before: IndexBody | undefined, now: Snapshot, time: number): Journal {
  if (!before) return { since: time, entries: [] };
  const changes = differences(before.snapshot, now);
  if (changes.length === 0) return before.journal;
  const old = hashesByName(before.snapshot);
  const added: Journal["entries"] = changes.map(({ name }) => [time, name, old.get(name) ?? null]);
  const { since, entries } = before.journal;
  const dropped = Math.min(entries.length, entries.length + added.length - MAX_JOURNAL);
  if (dropped <= 0) return { since, entries: [...entries, ...added] };
  return { since: entries[dropped - 1][0], entries: [...entries.slice(dropped), ...added] };
}

/** How an index differs from what it was at some time, if its journal reaches back so far. */
export function changesSince(
  { snapshot, journal }: IndexBody,
  time: number,
): Change[] | undefined {
  if (journal.since > time) return undefined;
  const then = new Map<string, string | null>();
  for (const [at, name, before] of journal.entries) {
    if (at > time && !then.has(name)) then.set(name, before);
  }
  const now = hashesByName(snapshot);
  return [...then].flatMap(([name, before]): Change[] => {
    if (before === (now.get(name) ?? null)) return [];
    if (before === null) return [{ name, change: "added" }];
    return [{ name, change: now.has(name) ? "changed" : "removed" }];
  });
}

/** When an index last changed, or began. */
export function lastChangeOf({ since, entries }: Journal): number {
  return entries.at(-1)?.[0] ?? since;
}

/** One index. Its head is enough while nothing has changed. state/indexes.ts keeps it between runs. */
export interface Index<Head> {
  /** Returns undefined if the index is missing or damaged. */
  readHead(): Head | undefined;
  /** Returns undefined, too, if another run has replaced the index since its head was read. */
  readBody(): IndexBody | undefined;
  /** Hands over new content, which is saved later. */
  update(head: Head, body?: IndexBody): void;
}

/** The indexes of any root. */
export interface Indexes {
  open<Head>(root: string, name: string): Index<Head>;
}
