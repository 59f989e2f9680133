import { skip, textOf } from "./filled.ts";
import type { Job, Pattern } from "./job.ts";

/** Whether xeq follows what a job reads, and so may skip it or restore it. */
export function hasSources(job: Job): boolean {
  return job.sources !== undefined;
}

/** `$NAME` or `$PREFIX_*` among the sources, or `:auto` with the names that the file takes from it. */
export type VariableRule = { pattern: string; exclude: boolean } | { autoExcept: string[] };

/** What a result holds only for, unless a `!` before the word lifts that. */
export type Liftable = ":git" | ":path" | ":system";

/** A script's `sources`, sorted by what each stands for. */
export interface Sources {
  /** All but the words. A variable is here too, since it also matches a file of that name. */
  globs: Pattern[];
  /** Set if it has `:auto`. The `excluded` globs take from it, and are without their `!`. */
  auto?: { excluded: Pattern[] };
  /** In their order, since the last that matches a name decides. */
  variables: VariableRule[];
  /** It has `:lock`. */
  lock?: boolean;
  /** True for a word that is listed, and false for one that is lifted. */
  words: Partial<Record<Liftable, boolean>>;
}

const AUTO = ":auto";
const LOCK = ":lock";
const WORD = /^(!?)(:(?:auto|lock|git|path|system))$/;
const VARIABLE = /^(!?)\$([A-Za-z_*][\w*]*)$/;

/** Sorts the patterns of `sources`. Those from the top of a file come first, so a script's own win. */
export function sortSources(patterns: readonly Pattern[]): Sources {
  const sources: Sources = { globs: [], variables: [], words: {} };
  const fileWide = { excluded: [] as Pattern[], autoExcept: [] as string[] };
  let excluded: Pattern[] | undefined;
  for (const pattern of patterns) {
    const text = textOf(pattern.text);
    const [, sign, word] = WORD.exec(text) ?? [];
    const variable = VARIABLE.exec(text)?.[2];
    const exclude = text[0] === "!";
    const withoutSign = (): Pattern => ({ ...pattern, text: skip(pattern.text, 1) });
    if (word === AUTO) {
      excluded = [];
      sources.variables.push({ autoExcept: fileWide.autoExcept });
    } else if (word === LOCK) sources.lock = true;
    else if (word) sources.words[word as Liftable] = !sign;
    else if (exclude && pattern.isInherited) {
      if (variable) fileWide.autoExcept.push(variable);
      else fileWide.excluded.push(withoutSign());
    } else {
      sources.globs.push(pattern);
      if (variable) sources.variables.push({ pattern: variable, exclude });
      else if (exclude) excluded?.push(withoutSign());
    }
  }
  if (excluded) sources.auto = { excluded: [...fileWide.excluded, ...excluded] };
  return sources;
}

/** Whether some `sources` have `:auto`. */
export function hasAuto(patterns: readonly Pattern[] | undefined): boolean {
  return patterns?.some(({ text }) => textOf(text) === AUTO) ?? false;
}

/** Whether a pattern adds something that is no file: a variable, the commit or locked packages. */
export function addsNoFile({ text }: Pattern): boolean {
  return /^:(?:git|lock)$/.test(textOf(text)) || VARIABLE.exec(textOf(text))?.[1] === "";
}

/** Whether a glob is a wildcard or an env file, which beside `:auto` may match nothing. */
export function mayBeEmptyBesideAuto(glob: string): boolean {
  return /\*|(?:^|\/)\.env[^/]*$/.test(glob);
}

/** The patterns that should match a file. */
export function expectedToMatch(patterns: readonly Pattern[]): Pattern[] {
  const auto = hasAuto(patterns);
  return patterns.filter((pattern) => {
    const text = textOf(pattern.text);
    return text[0] !== "!" && !WORD.test(text) && !VARIABLE.test(text) &&
      !(auto && mayBeEmptyBesideAuto(text));
  });
}

const NEAR_MISSES: [RegExp, string][] = [
  [/^(?:auto[^/]*|atuo|uato|aut)$/i, AUTO],
  [/^lock[^/]*$/i, LOCK],
  [/^(?:git|commit)$/i, ":git"],
  [/^paths?$/i, ":path"],
  [/^(?:systems?|os|platform)$/i, ":system"],
];

/** What is wrong with a pattern that is one of the words such as `:auto`, or nearly so, and the fix. */
export function wordProblem(
  key: "sources" | "outputs" | "watch",
  text: string,
): [string, string] | undefined {
  const [, sign, word] = WORD.exec(text) ?? [];
  if (word && key === "outputs") {
    return [`"${text}" cannot stand for outputs`, "List the folders that the script writes."];
  }
  if (sign && (word === AUTO || word === LOCK)) {
    return [`"${word}" cannot be excluded`, `Leave it out of ${key}.`];
  }
  const [, lead, name] = !word && key !== "outputs" && /^(!?):(.*)/.exec(text) || [];
  const meant = name && NEAR_MISSES.find(([pattern]) => pattern.test(name))?.[1];
  if (meant) return [`"${text}" is not a source`, `Did you mean "${lead}${meant}"?`];
}
