import type { Script } from "../model/task_file.ts";
import { linkStat, removeIfThere, stat, writeAtomically } from "../system/files.ts";
import { basename } from "../system/path.ts";
import { hash } from "./hash.ts";
import { isProof, type Proof } from "./proof.ts";
import type { Snapshot } from "./snapshot.ts";

/** The format of a record. A release that changes it must still read the earlier ones. */
const VERSION = 1;

const HEAD_STEP = 4096;
const decoder = new TextDecoder();
let headBytes = new Uint8Array(HEAD_STEP * 2);

/** The first line of a record, which can show by itself that a script is up to date. */
export interface RecordHead {
  /** A hash for each thing besides files that decides the result. */
  parts: Record<string, string>;
  /** Each stands for the snapshot of its name. */
  proofs?: { sources?: Proof; outputs?: Proof };
  fingerprint?: string;
}

/** What was true when a script last succeeded. It holds hashes and file names, and no values. */
export interface RunRecord extends RecordHead {
  sources: Snapshot;
  outputs: Snapshot;
  /** The links among the outputs, with a hash of each one's target. */
  links?: [name: string, target: string][];
  /** The empty folders among them. */
  folders?: string[];
  /** Those of them that were there before and that the script did not make. */
  foreign?: string[];
  /** The outputs that its `sources` match too were made by it, and are no input. */
  generated?: boolean;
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
    const shared = file.neighbours?.some(({ scripts }) =>
      scripts.has(localName.replace(/\[.*=.*\]$/, ""))
    );
    const unique = shared ? `${basename(file.path)}\0${localName}` : localName;
    const name = `${localName.replace(/[^\w-]/g, "_").slice(0, 40)}-${await tag(unique)}`;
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

  /** The head of the record, if it has one that may spare reading the rest. */
  readHead(): RecordHead | undefined {
    try {
      using file = Deno.openSync(`${this.#path}.json`);
      let length = 0;
      for (let count; (count = file.readSync(headBytes.subarray(length, length + HEAD_STEP)));) {
        const end = headBytes.subarray(0, length += count).indexOf(10, length - count);
        if (end >= 0) {
          return headOf(JSON.parse(`${decoder.decode(headBytes.subarray(0, end - 1))}}`));
        }
        if (length + HEAD_STEP > headBytes.length) {
          headBytes = new Uint8Array(headBytes.buffer.transfer(length * 4));
        }
      }
    } catch {
      // Reading it whole will find the same error.
    }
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
    const draft = `${this.#path}.draft`;
    const { parts, proofs, fingerprint, ...rest } = record;
    const head = JSON.stringify({ version: VERSION, parts, proofs, fingerprint });
    Deno.writeTextFileSync(draft, `${head.slice(0, -1)},\n${JSON.stringify(rest).slice(1)}`);
    Deno.renameSync(draft, `${this.#path}.json`);
    removeIfThere(`${this.#path}.unfinished`);
  }
}

function textOf(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch {
    return undefined;
  }
}

function headOf(
  { version, parts, proofs, fingerprint }: RecordHead & { version: number },
): RecordHead | undefined {
  const whole = version === VERSION && parts && Object.values(proofs ?? {}).every(isProof);
  return whole ? { parts, proofs, fingerprint } : undefined;
}

function parse(text: string | undefined): RunRecord | undefined {
  if (text === undefined) return undefined;
  try {
    const json = JSON.parse(text);
    const { sources, outputs, links, folders, foreign, generated } = json;
    const head = headOf(json);
    const whole = head && isSnapshot(sources) && isSnapshot(outputs) &&
      [links, folders, foreign, ...links ?? []].every((it) =>
        it === undefined || Array.isArray(it)
      );
    return whole ? { ...head, sources, outputs, links, folders, foreign, generated } : undefined;
  } catch {
    return undefined;
  }
}

function isSnapshot({ names, hashes, stamps }: Snapshot): boolean {
  return [names, hashes, stamps].every((list) =>
    Array.isArray(list) && list.length === names.length
  );
}
