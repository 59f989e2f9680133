// `.env` and `.env.*`, which count even where git ignores them.
import type { Snapshot } from "../../decide/snapshot.ts";
import { namesIn, type Stat } from "../../system/stat.ts";
import { takeSnapshot } from "../contents.ts";
import { Reader } from "../stat_cache.ts";
import { isEnvFile } from "./file_kinds.ts";
import type { MentionScanner } from "./mentions.ts";

/** The names of the env files in a folder, ignored or not. */
export function envFilesIn(folder: string): string[] {
  return namesIn(folder).filter(isEnvFile).sort();
}

/** A snapshot by absolute paths. Env files are few and small, so they are read each time. */
export function readEnvFiles(
  paths: string[],
  scanner: MentionScanner,
  onMentions: (names: string[]) => void,
): Promise<Snapshot> {
  const reader = new Reader();
  const files = new Map<string, Stat>();
  for (const path of paths) {
    const stat = reader.tryToFollow(path);
    // A folder of that name is a Python environment. A link to /dev/null switches the file off.
    if (stat && stat.kind !== "folder" && stat.path !== "/dev/null") files.set(path, stat);
  }
  // A named pipe may give other text at each read.
  return takeSnapshot(
    files,
    reader.startedAt,
    undefined,
    (file, name) => file.kind === "file" ? scanner.readFile(name, file, onMentions) : "",
  );
}
