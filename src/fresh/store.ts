import type { Script } from "../model/task_file.ts";
import { removeIfThere, stat, writeAtomically } from "../system/files.ts";
import { resolve } from "../system/path.ts";
import { hash } from "./hash.ts";
import type { Snapshot } from "./snapshot.ts";

/** The format of a record. A release that changes it must still read the earlier ones. */
const VERSION = 1;

/** What was true when a script last succeeded. It holds hashes and file names, and no values. */
export interface RunRecord {
  /** A hash for each thing besides files that decides the result. */
  parts: Record<string, string>;
  sources: Snapshot;
  outputs: Snapshot;
}

/** One script's lock and record under `.xeq/`. */
export class Store {
  readonly #lock: Deno.FsFile;
  readonly #path: string;

  private constructor(lock: Deno.FsFile, path: string) {
    this.#lock = lock;
    this.#path = path;
  }

  /** Runs of a script that write different outputs keep separate records, but share the lock. */
  static async open({ file, localName }: Script, outputs: string): Promise<Store> {
    const folder = resolve(file.base, ".xeq");
    const ignore = resolve(folder, ".gitignore");
    if (!stat(ignore)) writeAtomically(ignore, "*\n");
    const tag = async (text: string): Promise<string> =>
      (await hash(text)).replace(/[+/]/g, "_").slice(0, 16).toLowerCase();
    const name = `${localName.replace(/[^\w-]/g, "_").slice(0, 40)}-${await tag(localName)}`;
    const path = resolve(folder, `${name}-${await tag(outputs)}.json`);
    const lock = Deno.openSync(resolve(folder, `${name}.lock`), { create: true, write: true });
    return new Store(lock, path);
  }

  /** The system holds the lock for the open file, so a crash releases it. */
  tryLock(): boolean {
    return this.#lock.tryLockSync(true);
  }

  /** Releases the lock. */
  close(): void {
    this.#lock.close();
  }

  /** The record, unless it is missing, damaged or of an unknown format. */
  read(): RunRecord | undefined {
    try {
      const { version, parts, sources, outputs } = JSON.parse(Deno.readTextFileSync(this.#path));
      const whole = version === VERSION && parts && isSnapshot(sources) && isSnapshot(outputs);
      return whole ? { parts, sources, outputs } : undefined;
    } catch {
      return undefined;
    }
  }

  remove(): void {
    if (stat(this.#path)?.isDirectory) Deno.removeSync(this.#path, { recursive: true });
    removeIfThere(this.#path);
  }

  write(record: RunRecord): void {
    writeAtomically(this.#path, JSON.stringify({ version: VERSION, ...record }));
  }
}

function isSnapshot({ names, hashes, stamps }: Snapshot): boolean {
  return [names, hashes, stamps].every((list) =>
    Array.isArray(list) && list.length === names.length
  );
}
