/** One step of a glob: a name, a pattern for names with one that it matches, or any number of folders. */
export type Segment =
  | { name: string }
  | { matches: (name: string) => boolean; sample: string }
  | "**";

/** A glob with its `{a,b}` groups expanded. A match of a folder takes all that is beneath it. */
export interface Glob {
  exclude: boolean;
  /** It starts with `:/`, at the root. */
  rooted: boolean;
  alternatives: Segment[][];
}

const MAX_ALTERNATIVES = 1024;

/**
 * Parses a pattern, and returns what is wrong with a bad one. One that picks `folders` keeps a last
 * `**`, which for files means the same as leaving it out.
 */
export function parseGlob(pattern: string, folders = false): Glob | string {
  const exclude = pattern.startsWith("!");
  const written = pattern.slice(exclude ? 1 : 0).replaceAll("\\", "/");
  const rooted = written.startsWith(":/");
  const text = rooted ? `.${written.slice(1)}` : written;
  if (text.trim() === "") return "it is empty";
  if (text.length > 4096) return "it is longer than 4,096 characters";
  const expanded = expandBraces(text);
  if (typeof expanded === "string") return expanded;
  const alternatives: Segment[][] = [];
  for (const path of expanded) {
    const segments: Segment[] = path.startsWith("/") ? [{ name: "/" }] : [];
    for (const name of path.split("/")) {
      if (name === "" || name === "." || (name === "**" && segments.at(-1) === "**")) continue;
      const segment = parseSegment(name);
      if (segment === undefined) return `"${name}" has a [...] that is not closed or not in order`;
      segments.push(segment);
    }
    if (!folders && segments.at(-1) === "**") segments.pop();
    alternatives.push(segments);
  }
  return { exclude, rooted, alternatives };
}

/** Whether a glob matches a path or a folder above it. With `partly`, or could match beneath it. */
export function covers(
  { alternatives }: Pick<Glob, "alternatives">,
  path: readonly string[],
  partly = false,
): boolean {
  return alternatives.some((segments) => {
    // Most globs are a folder's plain path.
    if (segments.every(isName)) {
      return (partly || segments.length <= path.length) &&
        segments.every(({ name }, at) => at >= path.length || name === path[at]);
    }
    // The places in the pattern that the names so far can lead to.
    let places = new Set([0]);
    for (let depth = 0; places.size > 0; depth++) {
      for (const at of places) if (segments[at] === "**") places.add(at + 1);
      if (places.has(segments.length)) return true;
      if (depth === path.length) return partly;
      const next = new Set<number>();
      for (const at of places) {
        const segment = segments[at];
        if (segment === "**") next.add(at);
        else if ("name" in segment ? segment.name === path[depth] : segment.matches(path[depth])) {
          next.add(at + 1);
        }
      }
      places = next;
    }
    return false;
  });
}

function isName(segment: Segment): segment is { name: string } {
  return segment !== "**" && "name" in segment;
}

function expandBraces(text: string): string[] | string {
  const done: string[] = [];
  for (const todo = [text]; todo.length > 0;) {
    const next = todo.pop()!;
    const close = next.indexOf("}");
    const open = next.lastIndexOf("{", close < 0 ? Infinity : close);
    if (open < 0 && close < 0) done.push(next);
    else if (open < 0 || close < 0) return "its braces do not match";
    else {
      for (const choice of next.slice(open + 1, close).split(",").reverse()) {
        todo.push(next.slice(0, open) + choice + next.slice(close + 1));
      }
    }
    if (done.length + todo.length > MAX_ALTERNATIVES) return "it has over 1,024 alternatives";
  }
  return [...new Set(done)];
}

function parseSegment(text: string): Segment | undefined {
  if (text === "**") return "**";
  if (!/[*?[]/.test(text)) return { name: text };
  const runs = [""];
  for (const [token] of text.matchAll(/\*+|\[[!^]?\]?[^\]]*\]|[^]/gu)) {
    if (token === "[") return undefined;
    if (token[0] === "*") runs.push("");
    else runs[runs.length - 1] += tokenToRegExp(token);
  }
  // Each run between stars is taken at its first place for good, so `*a*a*a*b` cannot blow up.
  const last = runs.length > 1 ? `.*${runs.pop()}` : "";
  const middle = runs.slice(1).map((run, index) => `(?=(.*?${run}))(?:\\${index + 1})`).join("");
  const sample = text.replace(/\[(.)[^\]]*\]/g, "$1").replace(/[*?]/g, "x");
  try {
    const pattern = new RegExp(`^${runs[0]}${middle}${last}$`, "su");
    // Web frameworks name folders like `[id]`, which would otherwise match only `i` and `d`.
    return { matches: (name) => pattern.test(name) || name === text, sample };
  } catch {
    return undefined;
  }
}

function tokenToRegExp(token: string): string {
  if (token === "?") return ".";
  if (token[0] !== "[") return token.replace(/[$()+.\\\]^{|}]/, "\\$&");
  const negated = token[1] === "!" || token[1] === "^";
  return `[${negated ? "^" : ""}${token.slice(negated ? 2 : 1, -1).replace(/[[\]]/g, "\\$&")}]`;
}

/** A name as a glob that matches it. What a glob cannot spell, `?` stands for. */
export function literal(name: string): string {
  return name.replace(/[*?[]/g, "[$&]").replace(/[{}\\\p{Cc}\p{Cf}\ufffd]|^\s|\s$/gu, "?");
}
