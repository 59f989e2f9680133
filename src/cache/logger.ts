import { type Diagnostic, warning } from "../model/diagnostic.ts";
import { addNew } from "../model/sets.ts";

/** How the cache speaks to the user, and learns of an interrupt. */
export interface Logger {
  warn(diagnostic: Diagnostic): void;
  note(text: string): void;
  isStopped(): boolean;
}

/** The run was interrupted, which is no error of the cache. */
export class Interrupted extends Error {}

/** Gives one warning of each kind, so that a fault is not repeated for every script. */
export class Warnings {
  readonly #logger: Logger;
  readonly #given = new Set<string>();

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  once(kind: string, message: string, hint?: string): void {
    if (addNew(this.#given, kind)) this.#logger.warn(warning(message, undefined, hint));
  }
}
