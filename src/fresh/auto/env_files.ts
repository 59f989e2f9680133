import { stat } from "../../system/files.ts";
import { foundAt } from "../../system/walk.ts";
import { readFile } from "./files/contents.ts";
import type { MentionScanner } from "./mentions.ts";

/** Whether a file's name is `.env` or `.env.*`. */
export function isEnvFile(name: string): boolean {
  return name === ".env" || name.startsWith(".env.");
}

/** One env file. Its hash is "" if it cannot be read. */
interface EnvFile {
  path: string;
  hash: string;
  variables: string[];
}

/** The names of the env files in a folder, ignored or not. */
export function envFilesIn(folder: string): string[] {
  try {
    return Array.from(Deno.readDirSync(folder), ({ name }) => name).filter(isEnvFile).sort();
  } catch {
    // One that cannot be read shows among the files.
    return [];
  }
}

/** They are few and small, so they are read each time. */
export async function readEnvFiles(paths: string[], scanner: MentionScanner): Promise<EnvFile[]> {
  const files: EnvFile[] = [];
  for (const path of paths) {
    const info = stat(path);
    // A folder of that name is a Python environment. A named pipe may give other text at each read.
    if (info?.isFile) files.push({ path, ...await readFile(path, foundAt(path, info), scanner) });
    else if (info?.isFifo) files.push({ path, hash: "", variables: [] });
  }
  return files;
}
