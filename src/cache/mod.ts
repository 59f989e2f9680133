import { type Diagnostic, warning } from "../model/diagnostic.ts";
import { addNew } from "../model/sets.ts";
import { linkStat, reasonOf, removeIfThere } from "../system/files.ts";
import { delay } from "../system/time.ts";
import { LocalStore } from "./local.ts";
import { BadEntry, type Manifest } from "./manifest.ts";
import type { Server } from "./server.ts";
import { type CacheSettings, readSettings, sizeText } from "./settings.ts";
import { Interrupted, type Observer } from "./transfer.ts";
import { unpack, type Unpacking } from "./unpack.ts";

/** How the cache speaks to the user, and learns of an interrupt. */
export interface Logger {
  warn(diagnostic: Diagnostic): void;
  note(text: string): void;
  isStopped(): boolean;
}

/** An entry that has been unpacked aside and checked. */
export interface Hit {
  manifest: Manifest;
  from: "local" | "server";
}

const UPLOADS_AT_ONCE = 4;
const LONGEST_STRETCH_MS = 50;

/** The local store and the server behind one face. No error of theirs is thrown: each is said once. */
export class Cache {
  readonly #logger: Logger;
  readonly #settings: CacheSettings = readSettings();
  readonly #local?: LocalStore;
  #server?: Server;
  readonly #uploads: Promise<void>[] = [];
  readonly #said = new Set<string>();
  #writable = true;
  #mayUpload: boolean;
  #grown = false;
  #pausedAt = Date.now();

  constructor(logger: Logger) {
    this.#logger = logger;
    const { folder, server, warnings } = this.#settings;
    warnings.forEach((it) => logger.warn(it));
    this.#local = folder === undefined ? undefined : new LocalStore(folder);
    this.#mayUpload = server?.readOnly === false;
  }

  /** Looks for an entry, here and then on the server, and unpacks it. `name` is its script's. */
  async fetch(name: string, wanted: Omit<Unpacking, "tick">): Promise<Hit | undefined> {
    const { key, stagingDir } = wanted;
    const read = (file: Deno.FsFile): Promise<Manifest> => {
      emptyFolder(stagingDir);
      file.seekSync(0, Deno.SeekMode.Start);
      return unpack(file, { ...wanted, tick: () => this.#tick() });
    };
    const bad = (where: string, { message }: BadEntry): void =>
      this.#once(where, `The entry for "${name}" ${where} ${message}, so it is not used`);
    try {
      using file = this.#local?.open(key);
      if (file) return { manifest: await read(file), from: "local" };
    } catch (thrown) {
      if (thrown instanceof Interrupted) return undefined;
      if (!(thrown instanceof BadEntry)) {
        return void this.#once(
          "unpack",
          `Cannot unpack the entry for "${name}": ${reasonOf(thrown)}`,
        );
      }
      bad("in the local cache", thrown);
      await this.#onDisk(() => removeIfThere(this.#local!.pathOf(key)));
    }
    const manifest = await this.#withServer(async (server) => {
      const observer = this.#observer(`Downloading "${name}"`);
      try {
        return await this.#local!.add(
          key,
          async (draft) =>
            await server.get(key, draft, this.#settings.maxBytes, observer)
              ? await read(draft)
              : undefined,
        );
      } catch (thrown) {
        if (!(thrown instanceof BadEntry)) throw thrown;
        bad("on the cache server", thrown);
      }
    });
    this.#grown ||= manifest !== undefined;
    return manifest && { manifest, from: "server" };
  }

  /** Keeps the outputs that a manifest lists, and starts to upload them. */
  async store(name: string, manifest: Manifest, root: string): Promise<void> {
    const { key, milliseconds } = manifest;
    const { maxBytes } = this.#settings;
    const { pack } = await import("./pack.ts");
    const tooLarge = new Error();
    const stored = await this.#onDisk(() =>
      this.#local!.add(key, async (draft) => {
        try {
          await pack(manifest, root, draft, async (size) => {
            await this.#tick();
            if (size > maxBytes) throw tooLarge;
          });
          return true;
        } catch (thrown) {
          if (thrown !== tooLarge) throw thrown;
          this.#once("size", `"${name}" is not cached: its entry is larger than XEQ_CACHE_MAX`);
        }
      })
    );
    this.#grown ||= stored === true;
    if (!stored || !this.#mayUpload) return;
    const lane = this.#uploads.at(-UPLOADS_AT_ONCE);
    this.#uploads.push(
      Promise.resolve(lane).then(() =>
        this.#withServer(async (server) => {
          using file = this.#mayUpload && !this.#logger.isStopped()
            ? this.#local!.open(key)
            : undefined;
          if (file) {
            await server.put(key, file, milliseconds, this.#observer(`Uploading "${name}"`));
          }
        }, name)
      ),
    );
  }

  /** Waits for the uploads, and brings the store back to its size. */
  async close(): Promise<void> {
    await Promise.all(this.#uploads);
    if (this.#grown) await this.#onDisk(() => this.#local!.evict(this.#settings.maxBytes));
  }

  /** Packing and unpacking never wait for anything, so they must make way for signals and other scripts. */
  async #tick(): Promise<void> {
    if (Date.now() - this.#pausedAt > LONGEST_STRETCH_MS) {
      await delay(0);
      this.#pausedAt = Date.now();
    }
    if (this.#logger.isStopped()) throw new Interrupted();
  }

  #observer(what: string): Observer {
    return {
      isStopped: () => this.#logger.isStopped(),
      progress: (done, total) =>
        this.#logger.note(`${what}: ${sizeText(done)}${total ? ` of ${sizeText(total)}` : ""}`),
    };
  }

  async #onDisk<T>(action: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return this.#local && this.#writable ? await action() : undefined;
    } catch (thrown) {
      if (thrown instanceof Interrupted) return undefined;
      this.#writable = false;
      const message = `Cannot write to the cache in ${this.#settings.folder}: ${reasonOf(thrown)}`;
      this.#once("disk", message, "Make room there, or set XEQ_CACHE_DIR to another folder.");
    }
  }

  /** All that goes to or from the server passes through the local store. */
  async #withServer<T>(
    action: (server: Server) => Promise<T>,
    uploading?: string,
  ): Promise<T | undefined> {
    const settings = this.#settings.server;
    if (!settings) return undefined;
    const { Server, ServerError } = await import("./server.ts");
    const server = this.#server ??= new Server(settings);
    return await this.#onDisk(async () => {
      try {
        return server.givenUp ? undefined : await action(server);
      } catch (thrown) {
        if (!(thrown instanceof ServerError)) throw thrown;
        const { status, message } = thrown;
        const denied = status === 401 || status === 403;
        // A token that may only read, or one entry that is too large, is no reason to stop reading.
        if (uploading && denied) this.#mayUpload = false;
        else if (!uploading || status !== 413) server.givenUp = true;
        const what = server.givenUp ? "Going on without" : `Cannot upload "${uploading}" to`;
        const hint = !denied
          ? undefined
          : uploading
          ? "If the token may only read, set XEQ_CACHE_MODE=read."
          : "Check XEQ_CACHE_TOKEN and XEQ_CACHE_TEAM.";
        this.#once(
          "on the cache server",
          `${what} the cache server at ${settings.url.host}: ${message}`,
          hint,
        );
      }
    });
  }

  #once(kind: string, message: string, hint?: string): void {
    if (addNew(this.#said, kind)) {
      this.#logger.warn(warning(message, undefined, hint));
    }
  }
}

/** Empties a folder of xeq's own, and makes it if it is not there. It stays, as that is quicker. */
function emptyFolder(path: string): void {
  if (!linkStat(path)?.isDirectory) {
    removeIfThere(path);
    return Deno.mkdirSync(path);
  }
  for (const { name } of Deno.readDirSync(path)) {
    Deno.removeSync(`${path}/${name}`, { recursive: true });
  }
}
