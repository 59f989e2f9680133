import { stat } from "../../system/files.ts";
import { foundAt } from "../../system/walk.ts";
import { readFile } from "./files/contents.ts";
import type { MentionScanner } from "./mentions.ts";

/** Whether a file's name is `.env` or `.env.*`. */
export function isEnvFile(name: string): boolean {
  return name === ".env" || name.startsWith(".env.");
}

/** One env file. Its hash is "" if it cannot be read. */
export interface EnvFile {
  path: string;
  hash: string;
  variables: string[];
}

/** The env files of a folder, ignored or not. They are few and small, so they are read each time. */
export async function readEnvFiles(folder: string, scanner: MentionScanner): Promise<EnvFile[]> {
  const names: string[] = [];
  try {
    for (const { name } of Deno.readDirSync(folder)) if (isEnvFile(name)) names.push(name);
  } catch {
    // A dep may be about to make the folder. One that cannot be read shows among the files.
  }
  const files: EnvFile[] = [];
  for (const name of names.sort()) {
    const path = `${folder}/${name}`;
    const info = stat(path);
    // A folder of that name is a Python environment. A named pipe may give other text at each read.
    if (info?.isFile) files.push({ path, ...await readFile(name, foundAt(path, info), scanner) });
    else if (info?.isFifo) files.push({ path, hash: "", variables: [] });
  }
  return files;
}
