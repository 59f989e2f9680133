import { textOf } from "../plan/filled.ts";
import { surveyFolders } from "../system/survey_folders.ts";
import type { Listing } from "../system/walk.ts";
import type { FileSet } from "./file_set.ts";
import { hash, hashText } from "./hash.ts";

/**
 * Shows cheaply that a walk would find what it found before: the folders that it listed and the
 * paths that it tried, from the base folder, with one stamp for all that they hold.
 */
export interface StatCache {
  /** A hash of the globs that led the walk. */
  globs: string;
  folders: string[];
  paths: string[];
  stamp: string;
  /** Some of the sources are outputs too, and only a walk tells which. */
  overlaps?: boolean;
}

/** Whether a stat cache is for these sets, and nothing that it covers has changed. */
export async function holds(
  cache: StatCache | undefined,
  base: string,
  sets: FileSet[],
): Promise<boolean> {
  if (!cache || cache.globs !== globsOf(base, sets)) return false;
  const survey = surveyFolders(base, cache.folders, cache.paths);
  return survey !== undefined && await hash(survey.bytes) === cache.stamp;
}

/** Stamps all that a walk looked at. There is no stat cache while a file is too new for its times to tell. */
export async function makeStatCache(
  { looked }: Listing,
  base: string,
  sets: FileSet[],
): Promise<StatCache | undefined> {
  const inside = [...looked.folders, ...looked.paths].every((it) =>
    it === base || it.startsWith(`${base}/`)
  );
  // A record holds no value from the environment, not even as a part of a path.
  const secret = sets.some(({ patterns }) =>
    patterns.some(({ text }) => text.some((it) => it.shown))
  );
  if (!inside || secret) return undefined;
  const folders = looked.folders.map((it) => it.slice(base.length));
  const paths = looked.paths.map((it) => it.slice(base.length));
  const startedAt = Date.now();
  const survey = surveyFolders(base, folders, paths);
  if (!survey || survey.settledAt >= startedAt) return undefined;
  return { globs: globsOf(base, sets), folders, paths, stamp: await hash(survey.bytes) };
}

function globsOf(base: string, sets: FileSet[]): string {
  // The root is a folder above the base, or is given in full.
  const from = (folder: string): string | number =>
    base.startsWith(folder) ? base.length - folder.length : folder;
  return hashText(
    JSON.stringify(sets.map((it) => [
      from(it.folder),
      from(it.root),
      it.patterns.map(({ text }) => textOf(text)),
    ])),
  );
}

/** Whether a value that was read from a record has the shape of a stat cache. */
export function isStatCache({ folders, paths }: StatCache): boolean {
  return [folders, paths].every((all) =>
    Array.isArray(all) && all.every((it) => typeof it === "string")
  );
}
