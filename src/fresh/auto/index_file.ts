// An index lists the files of one member, or the packages of one lock file, for all scripts to share.
// A record holds only digests of those, so the index also has a journal that can name what changed.
import { writeAtomically } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";
import { preciseTime } from "../../system/time.ts";
import type { Difference } from "../reason.ts";
import { isSnapshot } from "../record/format.ts";
import { fileTag, firstLineOf, makeStateFolder, textAt } from "../record/state_folder.ts";
import { differences, hashesByName, type Snapshot } from "../snapshot.ts";

/** An index of another version is made anew, which only takes time. */
const VERSION = 2;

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
  /** For each file that mentions variables, their names. */
  mentions?: [file: string, variables: string[]][];
}

/** The journal for a snapshot that takes the place of an earlier one. */
export function nextJournal(before: IndexBody | undefined, now: Snapshot): Journal {
  const time = preciseTime();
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
): Omit<Difference, "more">[] | undefined {
  if (journal.since > time) return undefined;
  const then = new Map<string, string | null>();
  for (const [at, name, before] of journal.entries) {
    if (at > time && !then.has(name)) then.set(name, before);
  }
  const now = hashesByName(snapshot);
  return [...then].flatMap(([name, before]): Omit<Difference, "more">[] => {
    if (before === (now.get(name) ?? null)) return [];
    if (before === null) return [{ name, change: "added" }];
    return [{ name, change: now.has(name) ? "changed" : "removed" }];
  });
}

/** When an index last changed, or began. */
export function lastChangeOf({ since, entries }: Journal): number {
  return entries.at(-1)?.[0] ?? since;
}

/** One index under the root's `.xeq/`. Its first line is enough while nothing has changed. */
export class IndexFile<Head> {
  readonly #path: string;
  readonly #writable: boolean;
  #headLine?: string;

  constructor(root: string, name: string, writable: boolean) {
    const readable = name.replace(/[^\w-]/g, "_").slice(-40);
    this.#path = `${root}/.xeq/inputs/${readable}-${fileTag(name)}.index`;
    this.#writable = writable;
  }

  /** Nothing if the index is missing or damaged. */
  readHead(): Head | undefined {
    this.#headLine = firstLineOf(this.#path);
    return unsealed<Head>(this.#headLine);
  }

  /** Nothing if it is damaged, or another run has replaced it since the head was read. */
  readBody(): IndexBody | undefined {
    const [headLine, bodyLine] = textAt(this.#path)?.split("\n") ?? [];
    const body = headLine === this.#headLine ? unsealed<IndexBody>(bodyLine) : undefined;
    return body && isSnapshot(body.snapshot) ? body : undefined;
  }

  write(head: Head, body?: IndexBody): void {
    if (!this.#writable) return;
    try {
      makeStateFolder(dirname(dirname(this.#path)));
      writeAtomically(this.#path, `${sealed(head)}\n${body ? sealed(body) : ""}`);
    } catch {
      // The next run works it out again.
    }
  }
}

/** A line starts with the version and a checksum, so that damage cannot pass for the truth. */
function sealed(value: unknown): string {
  const text = JSON.stringify(value);
  return `${VERSION} ${checksum(text)} ${text}`;
}

function unsealed<T>(line: string | undefined): T | undefined {
  const lead = /^(\d+) (\d+) /.exec(line ?? "");
  const text = lead ? line!.slice(lead[0].length) : "";
  const isWhole = lead && Number(lead[1]) === VERSION && Number(lead[2]) === checksum(text);
  return isWhole ? JSON.parse(text) : undefined;
}

/** FNV-1a. */
function checksum(text: string): number {
  let sum = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193);
  return sum >>> 0;
}
