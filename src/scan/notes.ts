// An incremental compiler keeps *notes* of what it has built. While they say that an output is up to
// date it does not write that output again, whatever has become of the file.
import { isNotes } from "../decide/removal.ts";
import { namesIn } from "../system/stat.ts";

/** The paths of the notes at the top of a folder and in its caches. */
export function findNotes(folder: string): string[] {
  return [
    ...notesBeneath(folder, 0),
    ...notesBeneath(`${folder}/.cache`),
    ...notesInCaches(folder),
  ];
}

/** The paths of the notes where tsc is usually told to keep them in a folder's node_modules. */
export function notesInCaches(folder: string): string[] {
  return [".cache", ".tmp"].flatMap((name) => notesBeneath(`${folder}/node_modules/${name}`));
}

/** Caches can be large, so the search goes only a few folders deep. */
export function notesBeneath(folder: string, depth = 2): string[] {
  return namesIn(folder).flatMap((label) => {
    if (!label.endsWith("/")) return isNotes(label) ? `${folder}/${label}` : [];
    return depth > 0 ? notesBeneath(`${folder}/${label.slice(0, -1)}`, depth - 1) : [];
  });
}
