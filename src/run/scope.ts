/** Why a scope takes no new commands. */
export interface Stop {
  status: number;
  /** Set when its processes are being ended too. Settles once they are gone. */
  ended?: Promise<void>;
}

/** A part of a run that can be stopped as one, with every part inside it. */
export class Scope {
  readonly #parent?: Scope;
  /** This scope's own stop, as opposed to one that it inherits. */
  stop?: Stop;

  constructor(parent?: Scope) {
    this.#parent = parent;
  }

  /** The stop of this scope or of one around it. One that ends processes comes first. */
  get stopped(): Stop | undefined {
    let { stop } = this;
    for (let at = this.#parent; at; at = at.#parent) {
      if (at.stop && (!stop || at.stop.ended)) stop = at.stop;
    }
    return stop;
  }

  /** Whether this is `other` or lies inside it. */
  isWithin(other: Scope): boolean {
    for (let at = this.#parent; at; at = at.#parent) if (at === other) return true;
    return this === other;
  }
}

/** The two scopes that a command belongs to. */
export interface Place {
  /** Stopped by a signal or a timeout. */
  scope: Scope;
  /** Stopped by a failure. Handlers, and steps that may fail, have a gate of their own. */
  gate: Scope;
}

/** Why nothing may start at a place, if anything is in the way. */
export function stopAt({ scope, gate }: Place): Stop | undefined {
  return scope.stopped ?? gate.stopped;
}
