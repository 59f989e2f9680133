// One script's files under `.xeq/`. A record is named `.record` only while the outputs are as a
// success left them. From the start of a run or a restore until the next success it is `.unfinished`.
import type { RecordHead, RunRecord } from "../decide/record.ts";
import { getOrMake } from "../model/sets.ts";
import { textOf } from "../plan/filled.ts";
import { folderFrom } from "../scan/file_set.ts";
import type { Inputs } from "../scan/inputs.ts";
import { removeIfThere } from "../system/files.ts";
import { basename, lastNameOf, parentOf } from "../system/path.ts";
import { namesIn, tryStatAt } from "../system/stat.ts";
import { fileTag, readState, writeState } from "./folder.ts";
import { LockFile } from "./lock_file.ts";
import { parseForgotten, parseHead, parseRecord, recordText } from "./record_format.ts";

/** No formatter or linter takes up a file with this ending, as they do the old one. */
const FINISHED = ".record";
const OLD_FINISHED = ".json";
const UNFINISHED = ".unfinished";
const TRACE = ".trace";
const OLD_FORGOTTEN = ".forgotten";

/** What the records say of a script's earlier runs, whether or not those succeeded. */
export interface History {
  /** Of the last run with the same `outputs`. */
  own?: RunRecord;
  /** That run began and never ended, so the record is from before it. */
  wasKilled: boolean;
  /** Of the runs with other `outputs`, the newest first. */
  others(): RunRecord[];
}

const listings = new Map<string, Set<string>>();

/**
 * The names in a `.xeq/`, which thousands of scripts may share, so it is listed only once. A record
 * that another invocation adds later is missed, and the files that it claims are then left alone.
 */
function namesOnceIn(folder: string): Set<string> {
  return getOrMake(listings, folder, () => new Set(namesIn(folder)));
}

export class RecordFile {
  /** Runs of a script that write different outputs keep separate records, but share the lock. */
  readonly lock: LockFile;
  readonly #base: string;
  readonly #startFolder: string;
  /** What the paths of all the script's files start with. */
  readonly #stem: string;
  /** Of the record, without its ending. */
  readonly #path: string;
  #ending = FINISHED;

  constructor({ job, base, folder, outputs }: Inputs) {
    const { file, localName } = job.script;
    const withoutMatrix = localName.replace(/\[.*=.*\]$/, "");
    const hasNamesake = file.neighbours?.some(({ scripts }) => scripts.has(withoutMatrix));
    const unique = hasNamesake ? `${basename(file.path)}\0${localName}` : localName;
    const globs = outputs.map(({ folder, patterns }) => [
      folderFrom(base, folder),
      patterns.map(({ text }) => textOf(text)),
    ]);
    this.#base = base;
    this.#startFolder = folder;
    this.#stem = `${base}/.xeq/${localName.replace(/[^\w-]/g, "_").slice(0, 40)}-${
      fileTag(unique)
    }`;
    this.#path = `${this.#stem}-${fileTag(JSON.stringify(globs))}`;
    this.lock = new LockFile(`${this.#stem}.lock`);
  }

  /** A folder for the holder of the lock to unpack a cache entry in. It is on the project's disk. */
  get stagingDir(): string {
    return `${this.#stem}.restore`;
  }

  /** Makes an empty file for git's trace of a run, and returns its path. Only the holder of the lock may. */
  beginGitTrace(): string {
    Deno.writeFileSync(this.#stem + TRACE, new Uint8Array(), { mode: 0o600 });
    return this.#stem + TRACE;
  }

  /** Reads that trace and removes it. There is none if a command has removed it. */
  takeGitTrace(): string | undefined {
    const text = readState(this.#stem + TRACE);
    removeIfThere(this.#stem + TRACE);
    return text;
  }

  /** The record of the last run if that succeeded. Reading it needs no lock. */
  read(): SavedRecord {
    const text = readState(this.#path + this.#ending) ?? this.#migrate();
    return new SavedRecord(text, this.#base);
  }

  /** `success` is what {@link read} has given. */
  history(success: RunRecord | undefined): History {
    const text = success ? undefined : readState(this.#path + UNFINISHED);
    const own = text === undefined ? success : parseRecord(text, this.#base);
    let others: RunRecord[] | undefined;
    return {
      own,
      wasKilled: text !== undefined && !own?.failed,
      others: () => others ??= this.#readOthers(),
    };
  }

  /** Says that the outputs are about to change. Only the holder of the lock may. */
  begin({ own }: Pick<History, "own">): void {
    if (this.withdraw()) return;
    const text = own ? recordText({ ...own, failed: undefined }, this.#base) : "";
    writeState(this.#path + UNFINISHED, text);
  }

  /** Takes the record of a success away, and says whether there was one. */
  withdraw(): boolean {
    const path = this.#path + this.#ending;
    const kind = tryStatAt(path)?.kind;
    if (kind === "folder") Deno.removeSync(path, { recursive: true });
    else if (kind) Deno.renameSync(path, this.#path + UNFINISHED);
    return kind !== undefined && kind !== "folder";
  }

  /** Only the holder of the lock may write. */
  write(record: RunRecord): void {
    writeState(this.#path + UNFINISHED, recordText(record, this.#base));
    namesOnceIn(parentOf(this.#path)).add(lastNameOf(this.#path + FINISHED));
    if (!record.failed) Deno.renameSync(this.#path + UNFINISHED, this.#path + FINISHED);
    if (tryStatAt(this.#stem + OLD_FORGOTTEN)) removeIfThere(this.#stem + OLD_FORGOTTEN);
  }

  /** Gives the folder's records from earlier releases their present ending, and reads this one. */
  #migrate(): string | undefined {
    const folder = `${this.#base}/.xeq`;
    const old = [...namesOnceIn(folder)].filter((name) => name.endsWith(OLD_FINISHED));
    try {
      for (const name of old) {
        const stem = `${folder}/${name.slice(0, -OLD_FINISHED.length)}`;
        Deno.renameSync(stem + OLD_FINISHED, stem + FINISHED);
        namesOnceIn(folder).add(lastNameOf(stem + FINISHED)).delete(name);
      }
    } catch {
      // The folder may only be read.
      if (tryStatAt(this.#path + OLD_FINISHED)) this.#ending = OLD_FINISHED;
    }
    return old.length > 0 ? readState(this.#path + this.#ending) : undefined;
  }

  #readOthers(): RunRecord[] {
    const folder = `${this.#base}/.xeq`;
    const timeOf = (path: string): number => tryStatAt(path)?.modified ?? 0;
    const [stem, own] = [this.#stem, this.#path].map(lastNameOf);
    const stems = [...namesOnceIn(folder)].filter((it) =>
      it.startsWith(stem) && !it.startsWith(own)
    )
      .map((it) => `${folder}/${it.replace(/\.\w+$/, "")}`);
    return [...new Set(stems)].flatMap((it) =>
      [FINISHED, UNFINISHED, OLD_FORGOTTEN].map((ending) => it + ending)
    )
      .filter(tryStatAt)
      .sort((a, b) => timeOf(b) - timeOf(a))
      .flatMap((path) => {
        const text = readState(path) ?? "";
        const isNote = path.endsWith(OLD_FORGOTTEN);
        return (isNote
          ? parseForgotten(text, this.#base, this.#startFolder)
          : parseRecord(text, this.#base)) ?? [];
      });
  }
}

/** The text of a record, which is parsed only as far as it is needed. */
export class SavedRecord {
  readonly text?: string;
  readonly #base: string;

  constructor(text: string | undefined, base: string) {
    this.text = text;
    this.#base = base;
  }

  head(): RecordHead | undefined {
    return this.text === undefined ? undefined : parseHead(this.text);
  }

  whole(): RunRecord | undefined {
    return this.text === undefined ? undefined : parseRecord(this.text, this.#base);
  }
}
