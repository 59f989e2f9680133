/** One step of a glob: a name, a pattern for names, or any number of folders. */
export type Segment = { name: string } | { matches: (name: string) => boolean } | "**";

/** A glob with its `{a,b}` groups expanded. A match of a folder takes all that is beneath it. */
export interface Glob {
  exclude: boolean;
  alternatives: Segment[][];
}

const MAX_ALTERNATIVES = 1024;

/** Parses a pattern of `sources` or `outputs`. Returns what is wrong with a bad one. */
export function parseGlob(pattern: string): Glob | string {
  const exclude = pattern.startsWith("!");
  const text = pattern.slice(exclude ? 1 : 0).replaceAll("\\", "/");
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
    // `a/**` and `a` both mean everything beneath a.
    if (segments.at(-1) === "**") segments.pop();
    alternatives.push(segments);
  }
  return { exclude, alternatives };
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
  try {
    const pattern = new RegExp(`^${runs[0]}${middle}${last}$`, "su");
    // Web frameworks name folders like `[id]`, which would otherwise match only `i` and `d`.
    return { matches: (name) => pattern.test(name) || name === text };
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
