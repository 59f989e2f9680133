import { removeIfThere, stat } from "../system/files.ts";

const ENTRY = /^[\da-f]{64}\.tar\.gz$/;
const DRAFT = /^[\da-f]{64}\.[\w-]+\.draft$/;

/** A draft this old was left by a run that was killed. */
const ABANDONED_MS = 60 * 60 * 1000;

/** An entry in the store. */
export interface Stored {
  path: string;
  size: number;
  usedAt: number;
}

/**
 * The entries on this machine. Each is one file that appears by a rename, and a reader keeps the
 * file that it opened, so any number of runs can share the store without a lock.
 */
export class LocalStore {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = `${folder}/entries`;
  }

  pathOf(key: string): string {
    return `${this.#folder}/${key}.tar.gz`;
  }

  /** Opens an entry, if there is one, and notes that it was used. */
  open(key: string): Deno.FsFile | undefined {
    let file: Deno.FsFile | undefined;
    try {
      file = Deno.openSync(this.pathOf(key));
      file.utimeSync(new Date(), new Date());
    } catch {
      // A store that may only be read still serves. Any other error shows when it is written.
    }
    return file;
  }

  /** Lets `fill` write an entry, which appears only if that gives a result. */
  async add<T>(
    key: string,
    fill: (draft: Deno.FsFile) => Promise<T | undefined>,
  ): Promise<T | undefined> {
    Deno.mkdirSync(this.#folder, { recursive: true });
    const path = `${this.#folder}/${key}.${crypto.randomUUID()}.draft`;
    const draft = Deno.openSync(path, { read: true, write: true, createNew: true });
    try {
      const result = await fill(draft).finally(() => draft.close());
      if (result !== undefined) Deno.renameSync(path, this.pathOf(key));
      return result;
    } finally {
      removeIfThere(path);
    }
  }

  entries(): Stored[] {
    return this.#list(ENTRY);
  }

  /** Removes the entries that were used least recently, until the rest fit. Returns those removed. */
  evict(maxBytes: number): Stored[] {
    for (const { path, usedAt } of this.#list(DRAFT)) {
      if (usedAt < Date.now() - ABANDONED_MS) removeIfThere(path);
    }
    let total = 0;
    const removed = this.entries().sort((a, b) => b.usedAt - a.usedAt).filter((it) =>
      (total += it.size) > maxBytes
    );
    for (const { path } of removed) removeIfThere(path);
    return removed;
  }

  #list(pattern: RegExp): Stored[] {
    if (!stat(this.#folder)) return [];
    return [...Deno.readDirSync(this.#folder)].flatMap(({ name, isFile }) => {
      const path = `${this.#folder}/${name}`;
      const info = isFile && pattern.test(name) && stat(path);
      return info ? { path, size: info.size, usedAt: info.mtime?.getTime() ?? 0 } : [];
    });
  }
}
