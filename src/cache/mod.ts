import { reasonOf, removeIfThere } from "../system/files.ts";
import { pauseIfDue } from "../system/time.ts";
import { LocalStore } from "./local.ts";
import { Interrupted, type Logger, Warnings } from "./logger.ts";
import { BadEntry, type Manifest } from "./manifest.ts";
import type { RemoteCache } from "./remote/mod.ts";
import { type CacheSettings, readSettings } from "./settings.ts";
import { unpack, type Unpacked, type Unpacking } from "./archive/unpack.ts";

/** An entry that has been unpacked into a staging folder and checked. */
export interface Hit extends Unpacked {
  from: "local" | "server";
}

/**
 * The local store and the server behind one interface. No error of theirs is thrown: each gets one
 * warning. All that goes to or from the server passes through the local store.
 */
export class Cache {
  readonly #logger: Logger;
  readonly #warnings: Warnings;
  readonly #settings: CacheSettings = readSettings();
  readonly #local?: LocalStore;
  #remote?: RemoteCache;
  #writable = true;
  #grown = false;

  constructor(logger: Logger) {
    this.#logger = logger;
    this.#warnings = new Warnings(logger);
    const { folder, warnings } = this.#settings;
    warnings.forEach((it) => logger.warn(it));
    this.#local = folder === undefined ? undefined : new LocalStore(folder);
  }

  /** Looks for an entry, here and then on the server, and unpacks it. `name` is its script's. */
  async fetch(name: string, wanted: Omit<Unpacking, "tick">): Promise<Hit | undefined> {
    const { key } = wanted;
    const read = (file: Deno.FsFile): Promise<Unpacked> => {
      file.seekSync(0, Deno.SeekMode.Start);
      return unpack(file, { ...wanted, tick: () => this.#tick() });
    };
    try {
      using file = this.#local?.open(key);
      if (file) return { ...await read(file), from: "local" };
    } catch (thrown) {
      if (thrown instanceof Interrupted) return undefined;
      if (!(thrown instanceof BadEntry)) {
        this.#warnings.once(
          "unpack",
          `Cannot unpack the cache entry for "${name}": ${reasonOf(thrown)}`,
        );
        return undefined;
      }
      this.#warnings.once(
        "bad entry",
        `The entry for "${name}" in the local cache ${thrown.message}, so it is not used`,
      );
      await this.#onDisk((local) => removeIfThere(local.pathOf(key)));
    }
    const remote = await this.#openRemote();
    if (!remote) return undefined;
    const { maxBytes } = this.#settings;
    const unpacked = await this.#onDisk((local) =>
      local.add(key, (draft) => remote.download({ name, key }, draft, maxBytes, read))
    );
    this.#grown ||= unpacked !== undefined;
    return unpacked && { ...unpacked, from: "server" };
  }

  /** Keeps the outputs that a manifest lists, and starts to upload them. */
  async store(name: string, manifest: Manifest, root: string): Promise<void> {
    const { key, milliseconds } = manifest;
    const { maxBytes } = this.#settings;
    const { pack } = await import("./archive/pack.ts");
    const tooLarge = new Error();
    const stored = await this.#onDisk((local) =>
      local.add(key, async (draft) => {
        try {
          await pack(manifest, root, draft, async (size) => {
            await this.#tick();
            if (size > maxBytes) throw tooLarge;
          });
          return true;
        } catch (thrown) {
          if (thrown !== tooLarge) throw thrown;
          const message = `"${name}" is not cached: its entry is larger than XEQ_CACHE_MAX`;
          this.#warnings.once("size", message);
        }
      })
    );
    if (!stored) return;
    this.#grown = true;
    const remote = await this.#openRemote();
    remote?.upload({ name, key, milliseconds, open: () => this.#local?.open(key) });
  }

  /** Waits for the uploads, and brings the store back to its size. */
  async close(): Promise<void> {
    await this.#remote?.close();
    if (this.#grown) await this.#onDisk((local) => local.evict(this.#settings.maxBytes));
  }

  /** Packing and unpacking never wait for anything, so they must make way for signals and other scripts. */
  async #tick(): Promise<void> {
    await pauseIfDue();
    if (this.#logger.isStopped()) throw new Interrupted();
  }

  /** Writes to the local store, unless that has failed before. */
  async #onDisk<T>(action: (local: LocalStore) => T | Promise<T>): Promise<T | undefined> {
    try {
      return this.#local && this.#writable ? await action(this.#local) : undefined;
    } catch (thrown) {
      if (thrown instanceof Interrupted) return undefined;
      this.#writable = false;
      this.#warnings.once(
        "disk",
        `Cannot write to the cache in ${this.#settings.folder}: ${reasonOf(thrown)}`,
        "Make room there, or set XEQ_CACHE_DIR to another folder.",
      );
    }
  }

  /** The server's code is loaded only where a server is set. */
  async #openRemote(): Promise<RemoteCache | undefined> {
    const { server } = this.#settings;
    if (!server) return undefined;
    const { RemoteCache } = await import("./remote/mod.ts");
    this.#remote ??= new RemoteCache(server, this.#logger);
    return this.#remote;
  }
}
