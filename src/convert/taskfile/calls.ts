// Finds the tasks that a name leads to.
import { Unsupported } from "../unsupported.ts";
import type { FlatTask, FlatTaskfile } from "./flat.ts";
import { alternativesOf, constantOf, defaultOf, type Text } from "./template/text.ts";
import type { TextValue } from "./template/value.ts";

export interface Call {
  /** Its text matters only if that is known only when the script runs. */
  name: Text;
  /** One, or all that the name could turn out to be. */
  targets: FlatTask[];
  isDynamic: boolean;
  /** What stands for the stars in the target's name. */
  matches: string[];
  values: Map<string, TextValue>;
}

function escaped(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
}

/** Gives several calls for a task that has a file for each system. */
export function findTargets(name: Text, file: FlatTaskfile): Omit<Call, "values">[] {
  const constant = constantOf(name);
  if (constant !== undefined) {
    const variants = file.tasks.filter((it) => it.variantOf === constant);
    const found = variants.length > 0
      ? variants.map((task) => ({ task, matches: [] }))
      : [findTask(constant, file)];
    return found.map(({ task, matches }) => ({ name, targets: [task], isDynamic: false, matches }));
  }
  const usual = defaultOf(name);
  if (usual !== undefined && findTask(usual, file).matches.length > 0) {
    throw new Unsupported(`it calls a task with a * by a name that is known only when it runs`);
  }
  const pattern = new RegExp(`^${patternOf(name, 0)}$`, "s");
  const targets = file.tasks.filter((task) =>
    [task.name, ...task.aliases].some((it) => pattern.test(it) && !it.includes("*"))
  );
  if (targets.length === 0) throw new Unsupported("no task has a name like the one that it calls");
  return [{ name, targets, isDynamic: true, matches: [] }];
}

/** Matches all that a name can be. Past a few levels it gives up and matches anything. */
function patternOf(name: Text, depth: number): string {
  return name.map((piece) => {
    if (typeof piece === "string") return escaped(piece);
    const isClosed = piece.kind === "choice" ||
      (piece.kind === "variable" && piece.origin === "local");
    if (piece.kind === "builtin" && piece.name === "XEQ_OS") return "(?:linux|windows)";
    if (!isClosed || depth > 4) return ".*";
    return `(?:${alternativesOf(piece).map((it) => patternOf(it, depth + 1)).join("|")})`;
  }).join("");
}

function findTask(name: string, file: FlatTaskfile): { task: FlatTask; matches: string[] } {
  const task = file.tasks.find((it) => it.name === name) ??
    file.tasks.find((it) => it.aliases.includes(name));
  if (task && !task.name.includes("*")) return { task, matches: [] };
  for (const task of file.tasks.filter((it) => it.name.includes("*"))) {
    for (const pattern of [task.name, ...task.aliases]) {
      const found = new RegExp(`^${pattern.split("*").map(escaped).join("(.*)")}$`).exec(name);
      if (found) return { task, matches: found.slice(1) };
    }
  }
  const isUnread = file.unread.some(({ namespace }) => `${name}:`.startsWith(`${namespace}:`));
  const problem = isUnread ? "whose Taskfile was not read" : "which does not exist";
  throw new Unsupported(`it calls the task "${name}", ${problem}`);
}
