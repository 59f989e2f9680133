// JSR refuses a module that imports text, so a binary or the package carries the .toml files as
// JSON. Edit those files, and `scripts/embed` writes the JSON.
import embedded from "./embedded.json" with { type: "json" };

/** The files of `xeq init`, by name. */
export const TEMPLATES: ReadonlyMap<string, string> = new Map(
  Object.entries(embedded).map(([name, lines]) => [name, lines.join("\n")]),
);
