import type { Script } from "../model/task_file.ts";
import { linkStat, stat, writeAtomically } from "../system/files.ts";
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
  /** The links among the outputs, with a hash of each one's target. */
  links?: [name: string, target: string][];
  /** The empty folders among them. */
  folders?: string[];
  /** Those of them that were there before and that the script did not make. */
  foreign?: string[];
}

/** One script's lock and record under `.xeq/`. */
export class Store {
  readonly #folder: string;
  readonly #name: string;
  readonly #path: string;
  #lock?: Deno.FsFile;
  #text?: string;

  private constructor(folder: string, name: string, path: string) {
    this.#folder = folder;
    this.#name = name;
    this.#path = path;
  }

  /** Runs of a script that write different outputs keep separate records, but share the lock. */
  static async of({ file, localName }: Script, outputs: string): Promise<Store> {
    const folder = `${file.base}/.xeq`;
    const tag = async (text: string): Promise<string> =>
      (await hash(text)).replace(/[+/]/g, "_").slice(0, 16).toLowerCase();
    const name = `${localName.replace(/[^\w-]/g, "_").slice(0, 40)}-${await tag(localName)}`;
    return new Store(folder, name, `${folder}/${name}-${await tag(outputs)}`);
  }

  /** A folder that only the holder of the lock uses. It is on the same disk as the project. */
  get scratchFolder(): string {
    return `${this.#folder}/${this.#name}.restore`;
  }

  /** The system holds the lock for the open file, so a crash releases it. */
  tryLock(): boolean {
    if (!this.#lock) {
      const ignore = `${this.#folder}/.gitignore`;
      if (!stat(ignore)) writeAtomically(ignore, "*\n");
      this.#lock = Deno.openSync(`${this.#folder}/${this.#name}.lock`, {
        create: true,
        write: true,
      });
    }
    return this.#lock.tryLockSync(true);
  }

  /** Releases the lock. */
  close(): void {
    this.#lock?.close();
    this.#lock = undefined;
  }

  /** The record, unless it is missing, damaged or of an unknown format. It needs no lock. */
  read(): RunRecord | undefined {
    return parse(this.#text = textOf(`${this.#path}.json`));
  }

  /** Whether another run has written or removed the record since it was read. */
  hasChanged(): boolean {
    return textOf(`${this.#path}.json`) !== this.#text;
  }

  /**
   * Takes the record away before the outputs change. Until the next is written, it stays under
   * another name, which says that a run did not finish and what the one before it left.
   */
  retire(markEvenWithoutRecord: boolean): void {
    const [path, retired] = [`${this.#path}.json`, `${this.#path}.unfinished`];
    const info = linkStat(path);
    if (info?.isDirectory) Deno.removeSync(path, { recursive: true });
    if (info && !info.isDirectory) Deno.renameSync(path, retired);
    else if (markEvenWithoutRecord) Deno.writeTextFileSync(retired, "", { append: true });
  }

  /** If the last run did not finish, the record from before it, as far as there is one. */
  unfinished(): { record?: RunRecord } | undefined {
    const text = textOf(`${this.#path}.unfinished`);
    return text === undefined ? undefined : { record: parse(text) };
  }

  /** Writes the record. Only the holder of the lock may. */
  write(record: RunRecord): void {
    // The retired record is the draft, so that one rename both ends the run and records it.
    const draft = `${this.#path}.unfinished`;
    Deno.writeTextFileSync(draft, JSON.stringify({ version: VERSION, ...record }));
    Deno.renameSync(draft, `${this.#path}.json`);
  }
}

function textOf(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch {
    return undefined;
  }
}

function parse(text: string | undefined): RunRecord | undefined {
  try {
    const { version, parts, sources, outputs, links, folders, foreign } = JSON.parse(text!);
    const whole = version === VERSION && parts && isSnapshot(sources) && isSnapshot(outputs) &&
      [links, folders, foreign, ...links ?? []].every((it) =>
        it === undefined || Array.isArray(it)
      );
    return whole ? { parts, sources, outputs, links, folders, foreign } : undefined;
  } catch {
    return undefined;
  }
}

function isSnapshot({ names, hashes, stamps }: Snapshot): boolean {
  return [names, hashes, stamps].every((list) =>
    Array.isArray(list) && list.length === names.length
  );
}
