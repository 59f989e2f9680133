import { realPath, stat, textAt } from "../../system/files.ts";
import { slashed } from "../../system/path.ts";
import { namesIn, tryStatAt } from "../../system/stat.ts";

/** How lock readers read other files, so that their caller can tell when to ask again. */
export interface Disk {
  text(path: string): string | undefined;
  /** The names in a folder. Those of folders end in a slash. */
  names(folder: string): string[];
  /** The path, or for a link the real path behind it, if anything is there. */
  find(path: string): string | undefined;
}

/** The disk itself, with no note taken. */
export const DISK: Disk = {
  text: textAt,
  names: namesIn,
  find(path) {
    const kind = tryStatAt(path)?.kind;
    return kind === "link" ? stat(path) && slashed(realPath(path)) : kind && slashed(path);
  },
};
