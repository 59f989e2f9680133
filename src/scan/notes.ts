// An incremental compiler keeps *notes* of what it has built. While they say that an output is up to
// date it does not write that output again, whatever has become of the file.
import { isNotes } from "../decide/removal.ts";
import { isFolder } from "../system/files.ts";
import { namesIn } from "../system/stat.ts";

/** Where tsc is usually told to keep its notes, if not beside its settings. */
const CACHES = [".cache", "node_modules/.cache", "node_modules/.tmp"];

/** How many folders deep the search goes in those. */
const DEPTH = 2;

/** The paths of the notes at the top of a folder and in its caches. */
export function findNotes(folder: string): string[] {
  const top = namesIn(folder);
  const caches = CACHES.filter((it) =>
    top.includes(`${it.split("/")[0]}/`) || top.includes(it.split("/")[0])
  )
    .map((it) => `${folder}/${it}`).filter(isFolder);
  return [
    ...notesAmong(top, folder, 0),
    ...caches.flatMap((it) => notesAmong(namesIn(it), it, DEPTH)),
  ];
}

function notesAmong(labels: string[], folder: string, depth: number): string[] {
  return labels.flatMap((label) => {
    if (!label.endsWith("/")) return isNotes(label) ? `${folder}/${label}` : [];
    const inner = `${folder}/${label.slice(0, -1)}`;
    return depth > 0 ? notesAmong(namesIn(inner), inner, depth - 1) : [];
  });
}
