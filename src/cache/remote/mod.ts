import { reasonOf } from "../../system/files.ts";
import { Interrupted, type Logger, Warnings } from "../logger.ts";
import { BadEntry } from "../manifest.ts";
import { type ServerSettings, sizeText, teamIdOf } from "../settings.ts";
import { Client } from "./client.ts";
import { ServerError } from "./errors.ts";
import { concernsOneEntry, endsUploads, isDenied } from "./policy.ts";
import { sign, type Signed, verify } from "./signature.ts";
import type { Observer } from "./transfer.ts";

const UPLOADS_AT_ONCE = 4;

/** Which entry is meant. `name` is its script's, for messages. */
export interface EntryName {
  name: string;
  key: string;
}

/** An entry of the local store that the server should have too. */
export interface QueuedUpload extends EntryName {
  /** How long its script took. */
  milliseconds: number;
  /** Opens the entry when its turn has come, if it is still there. */
  open(): Deno.FsFile | undefined;
}

/**
 * The cache server as one run uses it. Whatever the server does wrong costs one warning, and is
 * never thrown. A failed download ends all use of the server; a failed upload ends uploads at most.
 */
export class RemoteCache {
  readonly #settings: ServerSettings;
  readonly #logger: Logger;
  readonly #warnings: Warnings;
  readonly #client: Client;
  readonly #uploads: Promise<void>[] = [];
  #use: "read-write" | "read" | "none";
  #failedUploadsInARow = 0;

  constructor(settings: ServerSettings, logger: Logger) {
    this.#settings = settings;
    this.#logger = logger;
    this.#warnings = new Warnings(logger);
    this.#client = new Client(settings);
    this.#use = settings.readOnly ? "read" : "read-write";
  }

  /**
   * Downloads an entry into `draft`, checks its signature, and returns what `read` makes of it.
   * Returns nothing for a miss, a fault of the server, or a {@link BadEntry} that `read` throws.
   * Errors of the disk and {@link Interrupted} are thrown.
   */
  async download<T>(
    { name, key }: EntryName,
    draft: Deno.FsFile,
    maxBytes: number,
    read: (draft: Deno.FsFile) => Promise<T>,
  ): Promise<T | undefined> {
    if (this.#use === "none") return undefined;
    try {
      const observer = this.#observer(`Downloading "${name}"`);
      const answer = await this.#client.get(key, draft, maxBytes, observer);
      if (!answer.found) {
        if (answer.wantsSignatures) this.#warnIfUnsigned();
        return undefined;
      }
      if (await this.#isAuthentic({ name, key }, draft, answer.tag)) return await read(draft);
    } catch (thrown) {
      if (thrown instanceof BadEntry) this.#drop(name, thrown.message);
      else if (thrown instanceof ServerError) this.#giveUp(thrown);
      else throw thrown;
    }
  }

  /** Starts an upload, which runs beside later scripts. */
  upload(entry: QueuedUpload): void {
    const before = this.#uploads.at(-UPLOADS_AT_ONCE) ?? Promise.resolve();
    this.#uploads.push(before.then(() => this.#upload(entry)));
  }

  /** Waits for the uploads. */
  async close(): Promise<void> {
    await Promise.all(this.#uploads);
  }

  async #upload({ name, key, milliseconds, open }: QueuedUpload): Promise<void> {
    if (this.#use !== "read-write" || this.#logger.isStopped()) return;
    try {
      using file = open();
      if (!file) return;
      const signed = this.#signed(key);
      const tag = signed && await sign(file, signed);
      await this.#client.put(
        key,
        { file, milliseconds, tag },
        this.#observer(`Uploading "${name}"`),
      );
      this.#failedUploadsInARow = 0;
    } catch (thrown) {
      if (!(thrown instanceof Interrupted)) this.#uploadFailed(name, thrown);
    }
  }

  #uploadFailed(name: string, thrown: unknown): void {
    const failure = thrown instanceof ServerError ? thrown.failure : undefined;
    if (failure && !concernsOneEntry(failure)) {
      this.#failedUploadsInARow++;
      if (this.#use === "read-write" && endsUploads(failure, this.#failedUploadsInARow)) {
        this.#use = "read";
      }
    }
    const reason = thrown instanceof ServerError ? thrown.message : reasonOf(thrown);
    const hint = failure && isDenied(failure)
      ? "If the token may only read, set XEQ_CACHE_MODE=read."
      : undefined;
    this.#warn(`Cannot upload "${name}" to ${this.#server}: ${reason}`, hint);
  }

  #giveUp({ message, failure }: ServerError): void {
    this.#use = "none";
    const hint = isDenied(failure) ? "Check XEQ_CACHE_TOKEN and XEQ_CACHE_TEAM." : undefined;
    this.#warn(`Going on without ${this.#server}: ${message}`, hint);
  }

  /** With no signing key, every entry passes. */
  async #isAuthentic({ name, key }: EntryName, file: Deno.FsFile, tag?: string): Promise<boolean> {
    const signed = this.#signed(key);
    if (!signed) return true;
    if (tag === undefined) {
      const hint =
        "Set XEQ_CACHE_SIGNING_KEY wherever xeq uploads, and turn on signing on the server.";
      this.#drop(name, "is not signed", hint);
      return false;
    }
    if (await verify(file, signed, tag)) return true;
    const hint = "Check that XEQ_CACHE_SIGNING_KEY is the same on every machine.";
    this.#drop(name, "has a wrong signature", hint);
    return false;
  }

  #signed(key: string): Signed | undefined {
    const { signingKey, team } = this.#settings;
    return signingKey === undefined ? undefined : { signingKey, key, teamId: teamIdOf(team) };
  }

  #warnIfUnsigned(): void {
    if (this.#settings.signingKey !== undefined) return;
    this.#warn(
      `Only signed entries are served by ${this.#server}, and xeq has no key to sign with`,
      "Set XEQ_CACHE_SIGNING_KEY to the same secret on every machine.",
    );
  }

  #drop(name: string, problem: string, hint?: string): void {
    this.#warn(`The entry for "${name}" on the cache server ${problem}, so it is not used`, hint);
  }

  #warn(message: string, hint?: string): void {
    this.#warnings.once("server", message, hint);
  }

  get #server(): string {
    return `the cache server at ${this.#settings.url.host}`;
  }

  #observer(what: string): Observer {
    return {
      isStopped: () => this.#use === "none" || this.#logger.isStopped(),
      progress: (done, total) =>
        this.#logger.note(`${what}: ${sizeText(done)}${total ? ` of ${sizeText(total)}` : ""}`),
    };
  }
}
