// Keeps scans up to date during a run. Any command may write anywhere, so after each one every scan
// is dirty, and is checked again before its next use. In a long chain of members that would take
// quadratic time. So Linux is asked for events on all that a much-used scan consulted, and such a
// scan stays clean until one arrives.
import type { StatCache } from "../decide/record.ts";
import { addNew } from "../model/sets.ts";
import { FolderEvents } from "../system/folder_events.ts";
import { lastNameOf, parentOf } from "../system/path.ts";
import { absolute } from "./stat_cache.ts";

/** A scan that many jobs share. */
export interface Monitored {
  /** Where the paths of its stat caches start. */
  readonly folder: string;
  /** All that its result depends on. */
  consulted(): StatCache[];
  /** Scans again, unless its stat cache holds. */
  update(): Promise<void>;
}

export class Monitor {
  /** It grows each time that anything may have been written. */
  epoch = 0;
  readonly #commandsEnded: () => number;
  readonly #scans = new Set<Monitored>();
  readonly #dirty = new Set<Monitored>();
  /** Those that have been dirty before. */
  readonly #checkedOnce = new Set<Monitored>();
  /** Those that cannot change without an event. */
  readonly #listening = new Set<Monitored>();
  #events?: FolderEvents<Monitored> | false;
  #lastEnded = 0;
  #mayHaveChanged = false;
  #queue: Promise<unknown> = Promise.resolve();

  /** `commandsEnded` grows whenever a command may have written files. */
  constructor(commandsEnded: () => number) {
    this.#commandsEnded = commandsEnded;
  }

  /** Runs an action that uses the scans, once those before it are done. */
  inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => {
      if (this.#mayHaveChanged || this.#lastEnded !== this.#commandsEnded()) this.#findDirty();
      return action();
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  /** Makes a scan for the first time. */
  async add(scan: Monitored): Promise<void> {
    await scan.update();
    this.#scans.add(scan);
  }

  has(scan: Monitored): boolean {
    return this.#scans.has(scan);
  }

  /** Says that one scan may be out of date, or without one that anything may have been written. */
  markDirty(scan?: Monitored): void {
    if (scan) this.#dirty.add(scan);
    else this.#mayHaveChanged = true;
  }

  /** Updates those of some scans that are dirty. */
  async update(wanted: () => Iterable<Monitored | undefined>): Promise<void> {
    for (const scan of this.#dirty.size > 0 ? wanted() : []) {
      if (!scan || !this.#dirty.delete(scan)) continue;
      // Listening costs some milliseconds, which one more check does not earn back. Nor do restores alone.
      const isWorthIt = this.epoch > 0 && !addNew(this.#checkedOnce, scan);
      const listenedTo = isWorthIt ? this.#listenTo(scan) : undefined;
      await scan.update();
      const isHeard = listenedTo?.join("\0") === placesOf(scan).join("\0") &&
        !scan.consulted().some((it) => it.hasHardLinks);
      if (isHeard) this.#listening.add(scan);
      else this.#listening.delete(scan);
    }
  }

  /** Stops listening. Every scan is then checked each time. */
  close(): void {
    if (this.#events) this.#events.close();
    this.#events = false;
    this.#listening.clear();
  }

  #findDirty(): void {
    this.epoch++;
    this.#mayHaveChanged = false;
    this.#lastEnded = this.#commandsEnded();
    const changed = this.#events ? this.#events.take() : undefined;
    for (const scan of this.#scans) {
      if (!changed || changed.has(scan) || !this.#listening.has(scan)) this.#dirty.add(scan);
    }
  }

  /** Returns the places that it listens to, or undefined if a change could go unheard. */
  #listenTo(scan: Monitored): string[] | undefined {
    const events = this.#events ??= FolderEvents.open() ?? false;
    if (!events) return undefined;
    const places = placesOf(scan);
    const heard = new Set<string>();
    for (const place of places) {
      if (place.endsWith("/") && !events.listen(scan, place)) return undefined;
      // Renaming any folder above a path changes what lies there.
      for (
        let path = place.replace(/\/$/, "");
        path && addNew(heard, path);
        path = parentOf(path)
      ) {
        if (!events.listen(scan, `${parentOf(path)}/`, lastNameOf(path))) return undefined;
      }
    }
    return places;
  }
}

/** The absolute paths that a scan consulted. A folder that it listed ends in a slash. */
function placesOf(scan: Monitored): string[] {
  return scan.consulted().flatMap(({ folders, named = [], paths }) =>
    [...[...folders, ...named].map((it) => `${it}/`), ...paths].map((it) =>
      absolute(scan.folder, it)
    )
  );
}
