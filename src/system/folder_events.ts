// Linux's inotify, through the C library. The kernel queues an event before the write that causes it
// returns, so once a command has ended, all of its writes can be read here without waiting.
// `Deno.watchFs` gives no such promise.

const SYMBOLS = {
  inotify_init1: { parameters: ["i32"], result: "i32" },
  inotify_add_watch: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  read: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
} as const;

type Library = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

const NONBLOCK_CLOEXEC = 0o2004000;
/** Modify, attrib, close-write, both moves, create, delete, and the folder's own move or deletion. */
const CHANGES = 0xfce;
const QUEUE_OVERFLOW = 0x4000;
const HEADER_BYTES = 16;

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

  /** Nothing on another system, or past the user's limit. */
  static open<T>(): FolderEvents<T> | undefined {
    if (Deno.build.os !== "linux") return undefined;
    try {
      const libc = Deno.dlopen("libc.so.6", SYMBOLS).symbols;
      const handle = libc.inotify_init1(NONBLOCK_CLOEXEC);
      return handle < 0 ? undefined : new FolderEvents(libc, handle);
    } catch {
      return undefined;
    }
  }

  /** Listens to a folder, or to one name in it. Says whether that was so already, or has failed. */
  listen(listener: T, folder: string, name = ""): "known" | "added" | "failed" {
    const path = new TextEncoder().encode(`${folder}\0`);
    const watch = this.#libc.inotify_add_watch(this.#handle, path, CHANGES);
    if (watch < 0) return "failed";
    const byName: Listeners<T> = this.#listeners.get(watch) ?? new Map();
    const listeners = byName.get(name) ?? new Set();
    if (listeners.has(listener)) return "known";
    this.#listeners.set(watch, byName.set(name, listeners.add(listener)));
    return "added";
  }

  /** The listeners with an event since the last call. Nothing, if events were lost. */
  take(): Set<T> | undefined {
    const changed = new Set<T>();
    const view = new DataView(this.#buffer.buffer);
    const decoder = new TextDecoder();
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
}
