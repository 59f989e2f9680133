import { skip, textOf } from "./filled.ts";
import type { Job, Pattern } from "./job.ts";

/** Whether xeq follows what a job reads, and so may skip it or restore it. */
export function hasSources(job: Job): boolean {
  return job.sources !== undefined;
}

/** `$NAME` or `$PREFIX_*` among the sources, or the place of `:auto` between them. */
export type VariableRule = { pattern: string; exclude: boolean } | "auto";

/** A script's `sources`, sorted by what each stands for. */
export interface Sources {
  /** All but `:auto`. A variable is here too, since it also matches a file of that name. */
  globs: Pattern[];
  /** Set if it has `:auto`. The `excluded` globs are those after it, without their `!`. */
  auto?: { excluded: Pattern[] };
  /** In their order, since the last that matches a name decides. */
  variables: VariableRule[];
}

const AUTO = ":auto";
const VARIABLE = /^(!?)\$([A-Za-z_*][\w*]*)$/;

/** Sorts the patterns of `sources`. */
export function sortSources(patterns: readonly Pattern[]): Sources {
  const sources: Sources = { globs: [], variables: [] };
  for (const pattern of patterns) {
    const text = textOf(pattern.text);
    if (text === AUTO) {
      sources.auto = { excluded: [] };
      sources.variables.push("auto");
      continue;
    }
    sources.globs.push(pattern);
    const variable = VARIABLE.exec(text);
    if (variable) sources.variables.push({ pattern: variable[2], exclude: variable[1] === "!" });
    else if (text[0] === "!") {
      sources.auto?.excluded.push({ ...pattern, text: skip(pattern.text, 1) });
    }
  }
  return sources;
}

/** Whether some `sources` have `:auto`. */
export function hasAuto(patterns: readonly Pattern[] | undefined): boolean {
  return patterns?.some(({ text }) => textOf(text) === AUTO) ?? false;
}

/** The patterns that should match a file. Beside `:auto`, a wildcard or an env file may match none. */
export function expectedToMatch(patterns: readonly Pattern[]): Pattern[] {
  const optional = hasAuto(patterns) ? /\*|(?:^|\/)\.env[^/]*$/ : undefined;
  return patterns.filter((pattern) => {
    const text = textOf(pattern.text);
    return text[0] !== "!" && text !== AUTO && !VARIABLE.test(text) && !optional?.test(text);
  });
}

/** What is wrong with a pattern that is a near miss of `:auto`, and the fix. */
export function autoProblem(
  key: "sources" | "outputs",
  text: string,
): [string, string] | undefined {
  if (text === AUTO && key === "outputs") {
    return [`"${AUTO}" cannot stand for outputs`, "List the folders that the script writes."];
  }
  if (text === `!${AUTO}`) return [`"${AUTO}" cannot be excluded`, "Leave it out of sources."];
  if (key === "sources" && text !== AUTO && /^:(?:auto[^/]*|atuo|uato|aut)$/i.test(text)) {
    return [`"${text}" is not a source`, `Did you mean "${AUTO}"?`];
  }
}
