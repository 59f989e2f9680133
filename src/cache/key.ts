import type { Fingerprint } from "../fresh/fingerprint.ts";
import { hash } from "../fresh/hash.ts";
import type { Snapshot } from "../fresh/snapshot.ts";
import type { Script, TaskFile } from "../model/task_file.ts";
import { realPath } from "../system/files.ts";
import { relative, slashed, WINDOWS } from "../system/path.ts";
import { FORMAT } from "./manifest.ts";

const roots = new WeakMap<TaskFile, string>();

/** The root that a file's entries start at, with no links in it. */
export function cacheRootOf(file: TaskFile): string {
  const holder = file.workspace ? file : file.member?.workspace.root ?? file;
  if (!roots.has(holder)) roots.set(holder, realPath(file.rootFolder));
  return roots.get(holder)!;
}

/** All that a key is made of, one thing a line. `reworked` has the outputs that are input too. */
export function keyLines(
  { localName, file }: Script,
  { parts, sources, inferred = [] }: Fingerprint,
  reworked: Snapshot,
): string[] {
  const folder = slashed(
    relative(cacheRootOf(file), file.member && !WINDOWS ? file.base : realPath(file.base)),
  ) || ".";
  // Quoted, no name can pass for a line of its own.
  const quoted = (name: string): string => /^[^\s"]+$/.test(name) ? name : JSON.stringify(name);
  return [
    `format ${FORMAT}`,
    `system ${Deno.build.os} ${Deno.build.arch}`,
    `script ${quoted(localName)}`,
    `folder ${quoted(folder)}`,
    ...Object.entries(parts).map(([name, it]) => `${name} ${it}`),
    ...inferred.map(({ kind, name, hash }) => `${kind} ${quoted(name)} ${quoted(hash)}`),
    ...sources.names.map((name, at) => `source ${quoted(name)} ${sources.hashes[at]}`),
    ...reworked.names.map((name, at) => `reworked ${quoted(name)} ${reworked.hashes[at]}`),
  ];
}

/** The key for some lines. It is in hexadecimal, which every server takes as a name. */
export async function keyOf(lines: string[]): Promise<string> {
  return Uint8Array.fromBase64(await hash(lines.join("\n"))).toHex();
}
