import { resolve } from "../../src/system/path.ts";

/** A file itself, or every file beneath a folder. */
export function filesUnder(path: string): string[] {
  if (!Deno.statSync(path).isDirectory) return [path];
  return [...Deno.readDirSync(path)].flatMap(({ name }) => filesUnder(resolve(path, name)));
}
