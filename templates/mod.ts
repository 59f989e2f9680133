import starter from "./starter.toml" with { type: "text" };

/** The files of `xeq init`, by name. They are imported so that a binary or JSR carries them. */
export const TEMPLATES: ReadonlyMap<string, string> = new Map([
  ["starter", starter],
]);
