import type { Diagnostic } from "../model/diagnostic.ts";
import type { Offer } from "./workspace/mod.ts";

/** The text of a new xeq.toml, and what could not be carried over. */
export interface Converted {
  text: string;
  /** The names of the scripts in the old file. */
  names: string[];
  warnings: Diagnostic[];
  /** The workspace of the current folder, and whether the text has its globs. */
  workspace?: { offer: Offer; taken: boolean };
}
