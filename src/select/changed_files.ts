import { GlobMatcher, partsOf } from "../scan/glob_matcher.ts";
import { type FileSet, matchFiles } from "../scan/file_set.ts";
import { realPath } from "../system/files.ts";
import { dirname, displayPath, isWithin, resolve, slashed } from "../system/path.ts";
import type { Change, Repository } from "./changes.ts";

/** What git says has changed, by folder, so that a script is held against only what lies near it. */
export class ChangedFiles {
  readonly all: readonly Change[];
  readonly #top: string;
  readonly #beneath = new Map<string, Change[]>();
  readonly #opaque: Change[];
  readonly #links: () => string[];
  #changedLinks?: { path: string; reason: string }[];

  constructor({ changes, top, links }: Repository) {
    this.#links = links;
    this.all = changes;
    this.#top = top;
    this.#opaque = changes.filter(({ opaque }) => opaque);
    for (const change of changes) {
      const parts = partsOf(change.path);
      for (let length = 0; length <= parts.length; length++) {
        const key = parts.slice(0, length).join("/");
        if (!this.#beneath.get(key)?.push(change)) this.#beneath.set(key, [change]);
      }
    }
  }

  /** Says that a file, or something in a folder, has changed. A link counts with its target. */
  at(path: string): string | undefined {
    if (this.all.length === 0) return undefined;
    for (
      const it of [
        resolve(realPath(dirname(path)), path.slice(dirname(path).length + 1)),
        realPath(path),
      ]
    ) {
      const change = this.#beneath.get(partsOf(it).join("/"))?.[0] ??
        this.#opaque.find((outer) => isWithin(it, outer.path));
      if (change) return describe(change);
    }
  }

  /** Says that something in a folder has changed, or something behind a link in it. */
  within(folder: string): string | undefined {
    const real = realPath(folder);
    return this.at(folder) ??
      this.#linksToChanges().find(({ path }) => isWithin(path, real))?.reason;
  }

  /** Says that a link or a submodule which holds a folder has changed. */
  above(folder: string): string | undefined {
    const change = this.#opaque.find(({ path }) => isWithin(folder, slashed(path)));
    return change && describe(change);
  }

  /** The changed paths, and the links behind which something has changed. */
  withLinks(): { path: string; reason: string }[] {
    const changes = this.all.map((change) => ({ path: change.path, reason: describe(change) }));
    return [...changes, ...this.#linksToChanges()];
  }

  /** Says that a folder is one which git knows nothing about. */
  outside(folder: string): string | undefined {
    if (!isWithin(realPath(folder), this.#top)) {
      return `${displayPath(folder)} is outside the repository`;
    }
  }

  /** Says that a file which some sets match, or matched before it was removed, has changed. */
  among(sets: FileSet[], trackedOnly = false): string | undefined {
    if (this.all.length === 0 || sets.length === 0) return undefined;
    const matcher = new GlobMatcher(sets);
    for (const stem of matcher.stems()) {
      const change = this.#beneath.get(stem.join("/"))
        ?.find((it) => (it.tracked || !trackedOnly) && matcher.includes(partsOf(it.path)));
      if (change) return describe(change);
    }
    if (trackedOnly) return undefined;
    const outer = this.#opaque.find(({ path }) => matcher.reaches(partsOf(path)));
    if (outer) return describe(outer);
    // git names a file by where it is, and a script may read it through a link.
    for (const { path } of matchFiles(sets[0].folder, sets).links.values()) {
      const reason = this.#behind(path);
      if (reason) return reason;
    }
  }

  #linksToChanges(): { path: string; reason: string }[] {
    this.#changedLinks ??= this.#links().flatMap((path) => {
      const reason = this.#behind(path);
      return reason ? [{ path, reason }] : [];
    });
    return this.#changedLinks;
  }

  /** Follows a link step by step, since its target may be gone, or be a link that has changed. */
  #behind(link: string): string | undefined {
    try {
      for (let steps = 0; steps < 40; steps++) {
        link = resolve(realPath(dirname(link)), Deno.readLinkSync(link));
        const reason = this.at(link);
        if (reason) return reason;
      }
    } catch {
      // The chain of links has ended.
    }
  }
}

function describe({ path }: Change): string {
  return `${displayPath(path)} changed`;
}
