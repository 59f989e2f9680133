import manifest from "../../deno.json" with { type: "json" };
import { reasonOf, writeAll } from "../system/files.ts";
import { release } from "../system/memory.ts";
import { BadEntry } from "./manifest.ts";
import type { ServerSettings } from "./settings.ts";
import { Interrupted, type Observer, Transfer } from "./transfer.ts";

const MAX_REDIRECTS = 5;
const CHUNK = 256 * 1024;

/** The server did not do what was asked. The message never holds the token. */
export class ServerError extends Error {
  readonly status?: number;

  constructor(message: string, status?: number) {
    super(message);
    this.status = status;
  }
}

/** A client for Turborepo's remote cache API. */
export class Server {
  /** Set once it is no longer asked. Requests that are under way end too. */
  givenUp = false;
  readonly #settings: ServerSettings;

  constructor(settings: ServerSettings) {
    this.#settings = settings;
  }

  /** Downloads an entry, and says whether the server had it. */
  async get(key: string, to: Deno.FsFile, maxBytes: number, observer: Observer): Promise<boolean> {
    let diskError: unknown;
    const found = await this.#watched(observer, async (transfer) => {
      const response = await this.#request(key, "GET", {}, transfer);
      if (response.status !== 200) return await expect(response, response.status === 404) ?? false;
      transfer.total = Number(response.headers.get("content-length")) || undefined;
      let size = 0;
      for await (const chunk of response.body ?? []) {
        transfer.reach(size += chunk.length);
        if (Math.max(size, transfer.total ?? 0) > maxBytes) {
          throw new BadEntry("is larger than XEQ_CACHE_MAX");
        }
        try {
          writeAll(to, chunk);
          release(chunk);
        } catch (thrown) {
          diskError = thrown;
          break;
        }
      }
      return true;
    });
    if (diskError) throw diskError;
    return found;
  }

  /** Uploads an entry. `milliseconds` is how long its script took. */
  async put(
    key: string,
    from: Deno.FsFile,
    milliseconds: number,
    observer: Observer,
  ): Promise<void> {
    await this.#watched(observer, async (transfer) => {
      const size = transfer.total = from.statSync().size;
      const headers = {
        "content-type": "application/octet-stream",
        "x-artifact-duration": String(Math.round(milliseconds)),
      };
      const response = await this.#request(
        key,
        "PUT",
        headers,
        transfer,
        () => new FileBody(from, size, transfer),
      );
      await expect(response, response.ok);
    });
  }

  async #watched<T>(observer: Observer, action: (transfer: Transfer) => Promise<T>): Promise<T> {
    const transfer = new Transfer(observer, () => this.givenUp);
    try {
      return await action(transfer);
    } catch (caught) {
      const thrown = transfer.signal.aborted ? transfer.signal.reason : caught;
      if ([Interrupted, BadEntry, ServerError].some((it) => thrown instanceof it)) throw thrown;
      // Deno's message starts with the whole address, and ends with the cause.
      const reason = reasonOf((thrown as Error).cause ?? thrown).replace(/^.*\): /s, "");
      const { token } = this.#settings;
      throw new ServerError(token ? reason.replaceAll(token, "…") : reason);
    } finally {
      transfer.end();
    }
  }

  /** Follows redirects by itself, since a body can be sent only once and the token must stay home. */
  async #request(
    key: string,
    method: string,
    more: Record<string, string>,
    { signal }: Transfer,
    body?: () => Blob,
  ): Promise<Response> {
    const { url: home, team, token } = this.#settings;
    let url = new URL(`${home.pathname.replace(/\/*$/, "")}/v8/artifacts/${key}`, home.origin);
    url.searchParams.set(team.startsWith("team_") ? "teamId" : "slug", team);
    for (let count = 0, away = false; count <= MAX_REDIRECTS; count++) {
      away ||= url.origin !== home.origin;
      const headers = {
        ...more,
        "user-agent": `xeq/${manifest.version}`,
        "accept-encoding": "identity",
        ...token && !away && { authorization: `Bearer ${token}` },
      };
      const response = await fetch(url, {
        method,
        headers,
        signal,
        body: body?.(),
        redirect: "manual",
      });
      const next = [301, 302, 303, 307, 308].includes(response.status) &&
        response.headers.get("location");
      if (!next) return response;
      await response.body?.cancel();
      url = new URL(next, url);
      if (url.protocol !== "https:" && url.protocol !== home.protocol) {
        throw new ServerError(`it redirects to a ${url.protocol} address`);
      }
    }
    throw new ServerError("it redirects again and again");
  }
}

/** Drops the body, which may echo the token, and throws unless the answer is a `good` one. */
async function expect(response: Response, good: boolean): Promise<undefined> {
  await response.body?.cancel();
  if (!good) throw new ServerError(`it answered with status ${response.status}`, response.status);
}

/**
 * Some servers need a Content-Length. Deno's `fetch` drops that header for a stream, and sends it
 * for a blob, which it reads through `stream`. So this is a blob that stays on the disk.
 */
class FileBody extends Blob {
  readonly #file: Deno.FsFile;
  readonly #size: number;
  readonly #transfer: Transfer;

  constructor(file: Deno.FsFile, size: number, transfer: Transfer) {
    super();
    [this.#file, this.#size, this.#transfer] = [file, size, transfer];
  }

  override get size(): number {
    return this.#size;
  }

  override stream(): ReadableStream<Uint8Array<ArrayBuffer>> {
    let at = 0;
    let last: Uint8Array | undefined;
    return new ReadableStream({
      pull: (stream): void => {
        // With no queue, the next piece is asked for only when the last has been taken.
        if (last) release(last);
        const chunk = last = new Uint8Array(Math.min(CHUNK, this.#size - at));
        this.#file.seekSync(at, Deno.SeekMode.Start);
        const count = this.#file.readSync(chunk) ?? 0;
        this.#transfer.reach(at += count);
        if (count > 0) stream.enqueue(chunk.subarray(0, count));
        if (count === 0 || at === this.#size) stream.close();
      },
    }, { highWaterMark: 0 });
  }
}
