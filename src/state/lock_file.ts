import { textAt } from "../system/files.ts";
import { parentOf } from "../system/path.ts";
import { tryStatAt } from "../system/stat.ts";
import { makeStateFolder } from "./folder.ts";

/** A command that the holder of a lock has started. */
export interface HeldCommand {
  mark: string;
  pid?: number;
}

/**
 * One script's lock. The system holds it for the open file, so a crash releases it. The file lists
 * the holder's commands, since those outlive a holder that is killed.
 */
export class LockFile {
  readonly #path: string;
  #file?: Deno.FsFile;
  #hasCommands = false;

  constructor(path: string) {
    this.#path = path;
  }

  tryLock(): boolean {
    if (!this.#file) {
      makeStateFolder(parentOf(this.#path));
      this.#file = Deno.openSync(this.#path, { create: true, write: true });
    }
    return this.#file.tryLockSync(true);
  }

  /** The commands of an earlier holder that was killed. */
  leftCommands(): HeldCommand[] {
    const text = tryStatAt(this.#path)?.size ? textAt(this.#path) ?? "" : "";
    const pids = new Map([...text.matchAll(/^(\S+) (\d*)$/gm)].map(([, mark, pid]) => [mark, pid]));
    return [...pids].map(([mark, pid]) => ({ mark, pid: pid ? Number(pid) : undefined }));
  }

  /** Notes a command, once before it starts and again with its `pid`. */
  noteCommand({ mark, pid }: HeldCommand): void {
    try {
      this.#file?.writeSync(new TextEncoder().encode(`${mark} ${pid ?? ""}\n`));
      this.#hasCommands = true;
    } catch {
      // A full disk shows when the record is written.
    }
  }

  /** Empties the list of commands. */
  forgetCommands(): void {
    this.#file?.truncateSync();
  }

  release(): void {
    if (this.#hasCommands) this.forgetCommands();
    this.#file?.close();
    this.#file = undefined;
  }
}
