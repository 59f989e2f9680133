/** How long a transfer may make no progress. */
const PATIENCE_MS = 10_000;

/** Less than this is no progress, or a server could drip for ever. */
const STEP_BYTES = 4096;

const REPORT_MS = 2000;
const TICK_MS = 100;

/** What a transfer tells and asks. */
export interface Observer {
  /** Called every few seconds during a long transfer. */
  progress(done: number, total?: number): void;
  /** The run was interrupted. */
  isStopped(): boolean;
}

/** The run was interrupted, which is no error of the cache. */
export class Interrupted extends Error {}

/** Watches one request, and aborts it when it stalls or the run is interrupted. */
export class Transfer {
  total?: number;
  readonly #aborter = new AbortController();
  readonly #timer: ReturnType<typeof setInterval>;
  #done = 0;
  #counted = 0;
  #quietTicks = 0;

  constructor(observer: Observer, givenUp: () => boolean) {
    let ticks = 0;
    // Ticks are counted, not time, so that xeq's own long work is not held against the server.
    this.#timer = setInterval(() => {
      if (observer.isStopped() || givenUp()) this.#aborter.abort(new Interrupted());
      else if (++this.#quietTicks * TICK_MS >= PATIENCE_MS) {
        this.#aborter.abort(new Error("it made no progress for 10 seconds"));
      } else if (++ticks * TICK_MS % REPORT_MS === 0 && this.#done > 0) {
        observer.progress(this.#done, this.total);
      }
    }, TICK_MS);
  }

  get signal(): AbortSignal {
    return this.#aborter.signal;
  }

  /** Notes how many bytes have been moved in all. */
  reach(bytes: number): void {
    this.#done = bytes;
    if (Math.abs(bytes - this.#counted) >= STEP_BYTES) {
      [this.#counted, this.#quietTicks] = [bytes, 0];
    }
  }

  end(): void {
    clearInterval(this.#timer);
  }
}
