// Linux's inotify, through the C library. The kernel queues an event before the write that causes it
// returns, so once a command has ended, all of its writes can be read here without waiting.
// `Deno.watchFs` gives no such promise.
import { encoded, foundNothing, loadLibc, O_NONBLOCK_CLOEXEC } from "./libc.ts";

const SYMBOLS = {
  inotify_init1: { parameters: ["i32"], result: "i32" },
  inotify_add_watch: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  statfs: { parameters: ["buffer", "buffer"], result: "i32" },
  read: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
} as const;

type Library = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

/** Modify, attrib, close-write, both moves, create, delete, and the folder's own move or deletion. */
const CHANGES = 0xfce;
const QUEUE_OVERFLOW = 0x4000;
const HEADER_BYTES = 16;

/**
 * ext4, XFS, Btrfs, tmpfs, overlayfs, ZFS and F2FS. A network drive, or a folder that a container
 * shares with its host, can change without an event.
 */
const LOCAL_FILE_SYSTEMS = [
  0xef53,
  0x58465342,
  0x9123683e,
  0x1021994,
  0x794c7630,
  0x2fc12fc1,
  0xf2f52010,
];

/** Who listens to a folder, by the name of the entry. Under "" are those that listen to all of it. */
type Listeners<T> = Map<string, Set<T>>;

/** Tells which of some listeners' folders have changed. */
export class FolderEvents<T> {
  readonly #libc: Library;
  readonly #handle: number;
  readonly #listeners = new Map<number, Listeners<T>>();
  readonly #buffer = new Uint8Array(65_536);

  private constructor(libc: Library, handle: number) {
    this.#libc = libc;
    this.#handle = handle;
  }

  /** Returns undefined on another system, or past the user's limit. */
  static open<T>(): FolderEvents<T> | undefined {
    if (!loadLibc()) return undefined;
    const libc = Deno.dlopen("libc.so.6", SYMBOLS).symbols;
    const handle = libc.inotify_init1(O_NONBLOCK_CLOEXEC);
    return handle < 0 ? undefined : new FolderEvents(libc, handle);
  }

  /**
   * Listens to a folder, or to one name in it. Returns false if a change there could go unheard.
   * An absent folder is no failure: the caller listens for its name in the folder above.
   */
  listen(listener: T, folder: string, name = ""): boolean {
    const watch = this.#libc.inotify_add_watch(this.#handle, encoded(folder), CHANGES);
    if (watch < 0) return foundNothing();
    const byName: Listeners<T> | undefined = this.#listeners.get(watch) ??
      (this.#isLocal(folder) ? new Map() : undefined);
    if (!byName) return false;
    this.#listeners.set(watch, byName.set(name, (byName.get(name) ?? new Set<T>()).add(listener)));
    return true;
  }

  /** The listeners with an event since the last call. Returns undefined if events were lost. */
  take(): Set<T> | undefined {
    const changed = new Set<T>();
    const view = new DataView(this.#buffer.buffer);
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    let lost = false;
    while (true) {
      const length = this.#libc.read(this.#handle, this.#buffer, this.#buffer.length);
      if (length <= 0) return lost ? undefined : changed;
      for (let at = 0; at < length;) {
        const byName = this.#listeners.get(view.getInt32(at, true));
        lost ||= (view.getUint32(at + 4, true) & QUEUE_OVERFLOW) !== 0;
        const end = at + HEADER_BYTES + view.getUint32(at + 12, true);
        const name = decoder.decode(this.#buffer.subarray(at + HEADER_BYTES, end)).split("\0")[0];
        // An event with no name is about the folder itself, which concerns all.
        const sets = name === "" ? byName?.values() ?? [] : [byName?.get(""), byName?.get(name)];
        for (const listeners of sets) for (const it of listeners ?? []) changed.add(it);
        at = end;
      }
    }
  }

  close(): void {
    this.#libc.close(this.#handle);
  }

  #isLocal(folder: string): boolean {
    const fields = new Uint32Array(32);
    return this.#libc.statfs(encoded(folder), fields) === 0 &&
      LOCAL_FILE_SYSTEMS.includes(fields[0]);
  }
}
