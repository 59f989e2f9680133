import { Interrupted } from "../logger.ts";
import { ServerError } from "./errors.ts";

/** Less than this is no progress, or a server could drip for ever. */
const STEP_BYTES = 4096;

const REPORT_MS = 2000;
const TICK_MS = 100;

/** What a transfer tells and asks. */
export interface Observer {
  /** Called every few seconds during a long transfer. */
  progress(done: number, total?: number): void;
  /** The transfer is no longer wanted. */
  isStopped(): boolean;
}

/** Watches one request, and aborts it when it stalls or is no longer wanted. */
export class Transfer {
  total?: number;
  readonly #aborter = new AbortController();
  readonly #timer: ReturnType<typeof setInterval>;
  #done = 0;
  #counted = 0;
  #ticks = 0;
  #quietTicks = 0;

  /** `patienceSeconds` is how long it may make no progress. */
  constructor(observer: Observer, patienceSeconds: number) {
    // Ticks are counted, not time, so that xeq's own long work is not held against the server.
    this.#timer = setInterval(() => this.#tick(observer, patienceSeconds), TICK_MS);
  }

  get signal(): AbortSignal {
    return this.#aborter.signal;
  }

  /** Notes how many bytes have been moved in all. */
  reach(bytes: number): void {
    this.#done = bytes;
    if (Math.abs(bytes - this.#counted) >= STEP_BYTES) {
      this.#counted = bytes;
      this.#quietTicks = 0;
    }
  }

  end(): void {
    clearInterval(this.#timer);
  }

  #tick(observer: Observer, patienceSeconds: number): void {
    this.#ticks++;
    this.#quietTicks++;
    if (observer.isStopped()) {
      this.#aborter.abort(new Interrupted());
    } else if (this.#quietTicks * TICK_MS >= patienceSeconds * 1000) {
      const message = `it made no progress for ${patienceSeconds} seconds`;
      this.#aborter.abort(new ServerError(message, { kind: "stalled" }));
    } else if (this.#ticks * TICK_MS % REPORT_MS === 0 && this.#done > 0) {
      observer.progress(this.#done, this.total);
    }
  }
}
