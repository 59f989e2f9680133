import { textOf } from "../../plan/filled.ts";
import { linkStat, removeIfThere } from "../../system/files.ts";
import { isSurelyAbsent } from "../../system/libc.ts";
import { basename } from "../../system/path.ts";
import { folderFrom } from "../file_set.ts";
import type { Inputs } from "../inputs.ts";
import { type ForgottenNote, noteText, parseNote } from "./forgotten.ts";
import { parseHead, parseRecord, recordText } from "./format.ts";
import type { RecordHead, RunRecord } from "./mod.ts";
import { fileTag, firstLineOf, makeStateFolder, textAt } from "./state_folder.ts";

/** No formatter or linter takes up a file with this ending, as they do the old one. */
const ENDING = ".record";
const OLD_ENDING = ".json";

/** One script's lock and record under `.xeq/`. */
export class RecordFile {
  readonly #folder: string;
  /** Of the lock. */
  readonly #name: string;
  /** Of the record, without its ending. */
  readonly #path: string;
  #ending = ENDING;
  #lock?: Deno.FsFile;
  #textRead?: string;

  /** Runs of a script that write different outputs keep separate records, but share the lock. */
  constructor({ job, base, outputs }: Inputs) {
    const { file, localName } = job.script;
    const withoutMatrix = localName.replace(/\[.*=.*\]$/, "");
    const hasNamesake = file.neighbours?.some(({ scripts }) => scripts.has(withoutMatrix));
    const unique = hasNamesake ? `${basename(file.path)}\0${localName}` : localName;
    const globs = outputs.map(({ folder, patterns }) => [
      folderFrom(base, folder),
      patterns.map(({ text }) => textOf(text)),
    ]);
    this.#folder = `${base}/.xeq`;
    this.#name = `${localName.replace(/[^\w-]/g, "_").slice(0, 40)}-${fileTag(unique)}`;
    this.#path = `${this.#folder}/${this.#name}-${fileTag(JSON.stringify(globs))}`;
  }

  /** A folder that only the holder of the lock uses. It is on the same disk as the project. */
  get stagingDir(): string {
    return `${this.#folder}/${this.#name}.restore`;
  }

  /** The system holds the lock for the open file, so a crash releases it. */
  tryLock(): boolean {
    if (!this.#lock) {
      makeStateFolder(this.#folder);
      const path = `${this.#folder}/${this.#name}.lock`;
      this.#lock = Deno.openSync(path, { create: true, write: true });
    }
    return this.#lock.tryLockSync(true);
  }

  /** Releases the lock. */
  close(): void {
    this.#lock?.close();
    this.#lock = undefined;
  }

  /** Gives the records that earlier releases left in the folder their present ending. */
  migrate(): void {
    if (isSurelyAbsent(this.#folder)) return;
    try {
      for (const { name } of Deno.readDirSync(this.#folder)) {
        if (!name.endsWith(OLD_ENDING)) continue;
        const stem = `${this.#folder}/${name.slice(0, -OLD_ENDING.length)}`;
        Deno.renameSync(stem + OLD_ENDING, stem + ENDING);
      }
    } catch {
      // There is no folder, or one that may only be read.
      if (linkStat(this.#path + OLD_ENDING)) this.#ending = OLD_ENDING;
    }
  }

  /** The record, unless it is missing, damaged or of an unknown format. It needs no lock. */
  read(): RunRecord | undefined {
    this.#textRead = textAt(this.#path + this.#ending);
    return this.#textRead === undefined ? undefined : parseRecord(this.#textRead);
  }

  /** The head of the record, which may make it needless to read the rest. */
  readHead(): RecordHead | undefined {
    const line = firstLineOf(this.#path + this.#ending);
    return line === undefined ? undefined : parseHead(line);
  }

  /** Whether another run has written or removed the record since it was read. */
  hasChanged(): boolean {
    return textAt(this.#path + this.#ending) !== this.#textRead;
  }

  /**
   * Takes the record away before the outputs change. Until the next is written, it stays under
   * another name, which says that a run did not finish and what the one before it left.
   */
  invalidate(markEvenWithoutRecord: boolean): void {
    const path = this.#path + this.#ending;
    const unfinished = `${this.#path}.unfinished`;
    const info = linkStat(path);
    if (info?.isDirectory) Deno.removeSync(path, { recursive: true });
    if (info && !info.isDirectory) Deno.renameSync(path, unfinished);
    else if (markEvenWithoutRecord) Deno.writeTextFileSync(unfinished, "", { append: true });
  }

  /** If the last run did not finish, the record from before it, as far as there is one. */
  unfinished(): { record?: RunRecord } | undefined {
    const text = textAt(`${this.#path}.unfinished`);
    return text === undefined ? undefined : { record: parseRecord(text) };
  }

  /** The note of a run that forgot some outputs. It is found whatever the globs are now. */
  readNote(): ForgottenNote | undefined {
    const text = textAt(`${this.#folder}/${this.#name}.forgotten`);
    return text === undefined ? undefined : parseNote(text);
  }

  /** Writes that note, or without one removes it. Only the holder of the lock may. */
  writeNote(note: ForgottenNote | undefined): void {
    const path = `${this.#folder}/${this.#name}.forgotten`;
    if (note) Deno.writeTextFileSync(path, noteText(note));
    else removeIfThere(path);
  }

  /** Writes the record. Only the holder of the lock may. */
  write(record: RunRecord): void {
    // Until the rename, what is there says rightly that the run has not finished.
    const draft = `${this.#path}.unfinished`;
    Deno.writeTextFileSync(draft, recordText(record));
    this.#ending = ENDING;
    Deno.renameSync(draft, this.#path + ENDING);
  }
}
