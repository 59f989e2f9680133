import { readSource } from "../../load/read_source.ts";
import type { Span } from "../../model/diagnostic.ts";
import { type Platform, PLATFORMS } from "../../model/task_file.ts";
import { getEnv } from "../../system/environment.ts";
import { realPath, stat } from "../../system/files.ts";
import { dirname, resolve } from "../../system/path.ts";

/*
 * The dump has no order, comments or text, and nothing that is meant for another system. So a file
 * that just has accepted is also split into its items here. Their meaning is left to just.
 */

export interface Item {
  kind: "recipe" | "variable" | "set" | "alias" | "import" | "mod" | "other";
  name: string;
  /** The lines of its attributes. */
  attributes: string;
  /** Its first line, with those that continue it. */
  head: string;
  body: string;
  /** The comments since the item before it, without their `#`. */
  comments: string[];
  /** The systems that its attributes keep it to, if they name any. */
  platforms?: Platform[];
  file: string;
  /** How many imports lead to its file. */
  depth: number;
  span: Span;
}

export const STRING = /'''[^]*?'''|"""(?:\\[^]|[^\\])*?"""|'[^']*'|"(?:\\[^]|[^"\\])*"/;
const TOKEN = new RegExp(`${STRING.source}|\`\`\`[^]*?\`\`\`|\`[^\`]*\`|#.*|\\\\\\n|[^]`, "y");
const SYSTEM = /\b(?:linux|macos|windows|unix|android|dragonfly|(?:free|net|open)bsd)\b/g;

const KINDS: [Item["kind"], RegExp][] = [
  ["variable", /^(?:(?:export|eager)\s+)*([\w-]+)\s*:=/],
  ["alias", /^alias\s+([\w-]+)\s*:=/],
  ["set", /^set\s+([\w-]+)\s*(?::=|#|$)/],
  ["import", /^import\b\s*\??\s*(x?['"].*)/],
  ["mod", /^mod(?:\s*\?\s*|\s+)([\w-]+)\s*(?:x?['"]|#|$)/],
  ["other", /^(unexport)\s+[\w-]+\s*(?:#|$)/],
  ["other", /^([\w-]+)\s*\([^)]*\)\s*:=/],
  ["recipe", /^@?\s*([\w-]+)/],
];

/** The items of a file in order, with those of its imports in place of each `import`. */
export function outlineOf(file: string, depth = 0, seen = new Set<string>()): Item[] {
  if (seen.has(realPath(file))) return [];
  seen.add(realPath(file));
  return itemsOf(file, depth).flatMap((item) => {
    if (item.kind !== "import") return [item];
    const written = STRING.exec(item.name)![0].slice(1, -1);
    const path = resolve(dirname(file), written.replace(/^~(?=\/)/, getEnv("HOME") ?? "~"));
    return stat(path)?.isFile ? [item, ...outlineOf(path, depth + 1, seen)] : [item];
  });
}

function itemsOf(file: string, depth: number): Item[] {
  const source = readSource(file);
  const { text } = source;
  const items: Item[] = [];
  let comments: string[] = [];
  let attributes = "";
  for (let start = 0; start < text.length;) {
    const { end, comment } = lineEnd(text, start);
    const head = text.slice(start, end).trim();
    const span = { source, start, end };
    start = end + 1;
    if (head === "" || head.startsWith("#")) {
      if (!head.startsWith("#!")) comments.push(head.replace(/^# ?/, ""));
    } else if (head.startsWith("[")) {
      attributes += `${head}\n`;
    } else {
      const [kind, pattern] = KINDS.find(([, it]) => it.test(head)) ?? ["other", /()/];
      const body = kind === "recipe" ? bodyAt(text, start) : "";
      start += body.length;
      if (comment && kind === "variable") comments.push(comment.replace(/^# ?/, ""));
      const name = pattern.exec(head)![1];
      const platforms = platformsOf(attributes);
      items.push({ kind, name, attributes, head, body, comments, platforms, file, depth, span });
      comments = [];
      attributes = "";
    }
  }
  return items;
}

/** A line goes on while a string or a bracket is open, and after a backslash. */
function lineEnd(text: string, start: number): { end: number; comment?: string } {
  let open = 0;
  let comment: string | undefined;
  TOKEN.lastIndex = start;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [token] = match;
    if (token === "\n" && open <= 0) return { end: match.index, comment };
    if (token.startsWith("#")) comment = token;
    else if ("([{".includes(token)) open++;
    else if (")]}".includes(token)) open--;
  }
  return { end: text.length, comment };
}

function bodyAt(text: string, start: number): string {
  const indented = /(?:\n*[ \t].*\n?)*/y;
  indented.lastIndex = start;
  return indented.exec(text)?.[0] ?? "";
}

function platformsOf(attributes: string): Platform[] | undefined {
  const bare = attributes.replace(new RegExp(`${STRING.source}|#.*`, "g"), "");
  const names: string[] | null = bare.match(SYSTEM);
  if (!names) return undefined;
  return PLATFORMS.filter((it) =>
    names.includes(it) || (it !== "windows" && names.includes("unix"))
  );
}

/** An item's attributes, with those that name a system turned into one that does nothing. */
export function attributesForAnySystem({ attributes }: Item): string {
  const pattern = new RegExp(`${STRING.source}|#.*|(${SYSTEM.source})`, "g");
  return attributes.replace(pattern, (text, system) => system ? `metadata("${system}")` : text);
}
