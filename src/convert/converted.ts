import type { Diagnostic } from "../model/diagnostic.ts";

/** The text of a new xeq.toml, and what could not be carried over. */
export interface Converted {
  text: string;
  /** The names of the scripts in the old file. */
  names: string[];
  warnings: Diagnostic[];
}
