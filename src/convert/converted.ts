import type { Diagnostic } from "../model/diagnostic.ts";
import type { Conversion } from "./description.ts";
import { writeTaskFile } from "./writer.ts";

/** The text of a new xeq.toml, and what could not be carried over. */
export interface Converted {
  text: string;
  /** The names of its scripts. */
  names: string[];
  aliases?: string[];
  warnings: Diagnostic[];
  /** The scripts that are written so that they fail. */
  notConverted?: { name: string; reason: string }[];
}

/** Writes what a converter has described. */
export function written({ description, warnings }: Conversion): Converted {
  const { scripts } = description;
  return {
    text: writeTaskFile(description),
    names: scripts.map(({ name }) => name),
    aliases: scripts.flatMap(({ aliases = [] }) => aliases),
    warnings,
    notConverted: scripts.flatMap(({ name, notConverted }) =>
      notConverted === undefined ? [] : { name, reason: notConverted }
    ),
  };
}
