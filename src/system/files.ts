import { dirname, WINDOWS } from "./path.ts";

/** What is at a path, following links; nothing if it cannot be seen. */
export function stat(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** As {@link stat}, but a link stands for itself. */
export function linkStat(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.lstatSync(path);
  } catch {
    return undefined;
  }
}

/** Whether there is a folder at a path. */
export function isFolder(path: string): boolean {
  return stat(path)?.isDirectory ?? false;
}

/** A path with its links followed, or the path itself when it leads nowhere. */
export function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return path;
  }
}

/** The text of a file, unless it cannot be read. */
export function textAt(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch {
    return undefined;
  }
}

/** Removes a file that may be gone already. */
export function removeIfThere(path: string): void {
  try {
    Deno.removeSync(path);
  } catch (thrown) {
    if (!(thrown instanceof Deno.errors.NotFound)) throw thrown;
  }
}

/** Writes a file so that a reader, or a crash, sees all of the old text or all of the new. */
export function writeAtomically(path: string, text: string): void {
  Deno.mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${Deno.pid}.tmp`;
  try {
    Deno.writeTextFileSync(draft, text);
    Deno.renameSync(draft, path);
  } catch (thrown) {
    removeIfThere(draft);
    throw thrown;
  }
}

/** Writes every byte, waiting where another process has made the stream non-blocking. */
export function writeAll(to: { writeSync(bytes: Uint8Array): number }, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) {
    try {
      at += to.writeSync(at === 0 ? bytes : bytes.subarray(at));
    } catch (thrown) {
      if (!(thrown instanceof Deno.errors.WouldBlock)) throw thrown;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** Why the system refused, without the paths that Deno adds, which may hold a secret. */
export function reasonOf(thrown: unknown): string {
  const message = thrown instanceof Error ? thrown.message : String(thrown);
  return /([^:]+) \(os error \d+\)/.exec(message)?.[1].trim() ?? message;
}

/**
 * A folder as the system reports it to a process that is in it. On Windows that keeps its links, and
 * following them would turn a mapped drive into a UNC path, in which cmd cannot run.
 */
export function workingPath(folder: string): string {
  return WINDOWS ? folder : realPath(folder);
}
