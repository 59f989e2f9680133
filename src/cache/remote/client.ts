import { VERSION } from "../../model/version.ts";
import { trustSystemCertificates } from "../../system/certificates.ts";
import { reasonOf, writeAll } from "../../system/files.ts";
import { release } from "../../system/memory.ts";
import { delay } from "../../system/time.ts";
import { Interrupted } from "../logger.ts";
import { BadEntry } from "../manifest.ts";
import { type ServerSettings, teamIdOf } from "../settings.ts";
import { ServerError } from "./errors.ts";
import { FileBody } from "./file_body.ts";
import { retryPause } from "./policy.ts";
import { type Observer, Transfer } from "./transfer.ts";

const MAX_REDIRECTS = 5;
const DOWNLOAD_PATIENCE_SECONDS = 10;

/** A server may be silent while it stores an entry, and no script waits for an upload. */
const UPLOAD_PATIENCE_SECONDS = 60;

const PAUSE_STEP_MS = 100;
const TAG = "x-artifact-tag";

/** The answer to a download. `tag` is the entry's signature. */
export type Download =
  | { found: true; tag?: string }
  | { found: false; wantsSignatures: boolean };

/** An entry to send. */
export interface Upload {
  file: Deno.FsFile;
  /** How long its script took. */
  milliseconds: number;
  tag?: string;
}

interface Request {
  method: "GET" | "PUT";
  headers?: Record<string, string>;
  /** A body can be sent only once, so each redirect needs a new one. */
  body?: () => Blob;
}

/** Carries an error of xeq's own disk past the code that blames the connection. */
class DiskError extends Error {}

/** A client for Turborepo's remote cache API. A request that may well succeed is tried twice. */
export class Client {
  readonly #settings: ServerSettings;

  constructor(settings: ServerSettings) {
    this.#settings = settings;
    trustSystemCertificates();
  }

  /** Downloads an entry into a file. */
  get(key: string, to: Deno.FsFile, maxBytes: number, observer: Observer): Promise<Download> {
    return this.#withRetry(observer, DOWNLOAD_PATIENCE_SECONDS, async (transfer) => {
      const { response, tag } = await this.#send(key, { method: "GET" }, transfer);
      if (response.status === 404) {
        return { found: false, wantsSignatures: await saysTagIsMissing(response) };
      }
      if (response.status !== 200) throw await refusal(response);
      await save(response, to, maxBytes, transfer);
      return { found: true, tag };
    });
  }

  put(key: string, { file, milliseconds, tag }: Upload, observer: Observer): Promise<void> {
    const size = file.statSync().size;
    const headers = {
      "content-type": "application/octet-stream",
      "x-artifact-duration": String(Math.round(milliseconds)),
      ...tag && { [TAG]: tag },
    };
    return this.#withRetry(observer, UPLOAD_PATIENCE_SECONDS, async (transfer) => {
      transfer.total = size;
      const body = (): Blob => new FileBody(file, size, transfer);
      const { response } = await this.#send(key, { method: "PUT", headers, body }, transfer);
      if (!response.ok) throw await refusal(response);
      await response.body?.cancel();
    });
  }

  async #withRetry<T>(
    observer: Observer,
    patienceSeconds: number,
    action: (transfer: Transfer) => Promise<T>,
  ): Promise<T> {
    try {
      return await this.#attempt(new Transfer(observer, patienceSeconds), action);
    } catch (thrown) {
      if (!(thrown instanceof ServerError)) throw thrown;
      const milliseconds = retryPause(thrown.failure, Date.now());
      if (milliseconds === undefined) throw thrown;
      await pause(milliseconds, observer);
      return await this.#attempt(new Transfer(observer, patienceSeconds), action);
    }
  }

  async #attempt<T>(transfer: Transfer, action: (transfer: Transfer) => Promise<T>): Promise<T> {
    try {
      return await action(transfer);
    } catch (thrown) {
      if (transfer.signal.aborted) throw transfer.signal.reason;
      if (thrown instanceof DiskError) throw thrown.cause;
      if (thrown instanceof BadEntry || thrown instanceof ServerError) throw thrown;
      // Deno's message starts with the whole address, and ends with the cause.
      const reason = reasonOf((thrown as Error).cause ?? thrown).replace(/^.*\): /s, "");
      const { token } = this.#settings;
      throw new ServerError(token ? reason.replaceAll(token, "…") : reason, { kind: "connection" });
    } finally {
      transfer.end();
    }
  }

  /** Follows redirects by itself, so that the token goes to no other origin. */
  async #send(
    key: string,
    request: Request,
    { signal }: Transfer,
  ): Promise<{ response: Response; tag?: string }> {
    const { url: home, team, token } = this.#settings;
    let url = new URL(`${home.pathname.replace(/\/*$/, "")}/v8/artifacts/${key}`, home.origin);
    url.searchParams.set(teamIdOf(team) ? "teamId" : "slug", team);
    let hasLeftHome = false;
    let tag: string | undefined;
    for (let count = 0; count <= MAX_REDIRECTS; count++) {
      hasLeftHome ||= url.origin !== home.origin;
      const response = await fetch(url, {
        method: request.method,
        headers: {
          ...request.headers,
          "user-agent": `xeq/${VERSION}`,
          "accept-encoding": "identity",
          ...token && !hasLeftHome && { authorization: `Bearer ${token}` },
        },
        signal,
        body: request.body?.(),
        redirect: "manual",
      });
      // A server that redirects to plain storage gives the signature with the redirect.
      tag = response.headers.get(TAG) || tag;
      const next = [301, 302, 303, 307, 308].includes(response.status) &&
        response.headers.get("location");
      if (!next) return { response, tag };
      await response.body?.cancel();
      url = new URL(next, url);
      if (url.protocol !== "https:" && url.protocol !== home.protocol) {
        throw new ServerError(`it redirects to a ${url.protocol} address`, { kind: "redirect" });
      }
    }
    throw new ServerError("it redirects again and again", { kind: "redirect" });
  }
}

/** Writes a body to a file, in place of what an earlier try left there. */
async function save(
  response: Response,
  to: Deno.FsFile,
  maxBytes: number,
  transfer: Transfer,
): Promise<void> {
  transfer.total = Number(response.headers.get("content-length")) || undefined;
  onDisk(() => {
    to.truncateSync();
    to.seekSync(0, Deno.SeekMode.Start);
  });
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    transfer.reach(size);
    if (Math.max(size, transfer.total ?? 0) > maxBytes) {
      throw new BadEntry("is larger than XEQ_CACHE_MAX");
    }
    onDisk(() => writeAll(to, chunk));
    release(chunk);
  }
}

function onDisk(action: () => void): void {
  try {
    action();
  } catch (cause) {
    throw new DiskError("", { cause });
  }
}

/** The error for an unwanted status. It drops the body, which may echo the token. */
async function refusal({ body, status, headers }: Response): Promise<ServerError> {
  await body?.cancel();
  const retryAfter = headers.get("retry-after") ?? undefined;
  return new ServerError(`it answered with status ${status}`, {
    kind: "status",
    status,
    retryAfter,
  });
}

/** With signing on, turborepo-remote-cache gives this reason for every miss. */
async function saysTagIsMissing(response: Response): Promise<boolean> {
  const size = Number(response.headers.get("content-length"));
  if (size > 0 && size < 1024) return (await response.text()).includes("Artifact tag not found");
  await response.body?.cancel();
  return false;
}

/** Waits in steps, so that Ctrl-C need not wait for the end. */
async function pause(milliseconds: number, observer: Observer): Promise<void> {
  for (let left = milliseconds; left > 0; left -= PAUSE_STEP_MS) {
    await delay(Math.min(left, PAUSE_STEP_MS));
    if (observer.isStopped()) throw new Interrupted();
  }
}
