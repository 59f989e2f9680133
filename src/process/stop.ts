/** Why no new command may start. */
export interface Stop {
  status: number;
  /** Set when running processes are being ended too. Settles once they are gone. */
  ended?: Promise<void>;
  /** When they were told to end. */
  at?: number;
}

/** Each is called when any switch is thrown. */
const listeners = new Set<() => void>();

/** Stops a part of a run as one, with every part inside it. */
export class StopSwitch {
  readonly #parent?: StopSwitch;
  #stop?: Stop;

  constructor(parent?: StopSwitch) {
    this.#parent = parent;
  }

  /** This switch's own stop, as opposed to one that it inherits. */
  get stop(): Stop | undefined {
    return this.#stop;
  }

  set stop(stop: Stop) {
    this.#stop = stop;
    for (const listener of listeners) listener();
  }

  /** The stop of this switch or of one around it. One that ends processes comes first. */
  get stopped(): Stop | undefined {
    let { stop } = this;
    for (let at = this.#parent; at; at = at.#parent) {
      if (at.stop && (!stop || at.stop.ended)) stop = at.stop;
    }
    return stop;
  }

  /** Whether this is `other` or lies inside it. */
  isWithin(other: StopSwitch): boolean {
    for (let at = this.#parent; at; at = at.#parent) if (at === other) return true;
    return this === other;
  }
}

/** The two switches that can stop a command. */
export interface Stops {
  /** Thrown by a signal or a timeout. */
  onSignal: StopSwitch;
  /** Thrown by a failure. Handlers, and steps that may fail, have one of their own. */
  onFailure: StopSwitch;
}

/** Why nothing may start, if anything is in the way. */
export function stopOf({ onSignal, onFailure }: Stops): Stop | undefined {
  return onSignal.stopped ?? onFailure.stopped;
}

/** Waits for a promise, and gives nothing if a switch is thrown first. */
export async function unlessStopped<T>(stops: Stops, promise: Promise<T>): Promise<T | undefined> {
  const stopped = Promise.withResolvers<undefined>();
  const listener = (): void => stopOf(stops) && stopped.resolve(undefined);
  listeners.add(listener);
  listener();
  return await Promise.race([promise, stopped.promise]).finally(() => listeners.delete(listener));
}
