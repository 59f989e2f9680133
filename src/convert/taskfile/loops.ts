// Task's `for`. A list that is known is written out, and any other becomes a loop of the shell.
import { childOf, entriesOf, type Node } from "../../load/node.ts";
import { HOLE } from "../../shell/holes.ts";
import { scanPosix } from "../../shell/posix_scan.ts";
import { Unsupported } from "../unsupported.ts";
import type { FlatTask } from "./flat.ts";
import { type Glob, string } from "./read.ts";
import { subshell } from "./shell.ts";
import { fill, resolveReference, type Scope, withVariables } from "./template/evaluate.ts";
import {
  code,
  concat,
  constantOf,
  defaultOf,
  joined,
  placeholdersOf,
  type Text,
} from "./template/text.ts";
import { textValue, type Value, word } from "./template/value.ts";
import { nodeValue } from "./variables.ts";

const MAX_ITEMS = 1000;

export interface Loop {
  /** One for each command to write. */
  scopes: Scope[];
  /** Puts the command in a loop of the shell. */
  wrap?(command: Text): Text;
}

/** A loop of calls must be written out, since a call is no shell command. */
export function readLoop(node: Node, task: FlatTask, scope: Scope, ofCalls: boolean): Loop {
  const name = string(node, "as") ?? "ITEM";
  const each = (items: Value[]): Loop => {
    if (items.length > MAX_ITEMS) throw new Unsupported("it loops over more than 1,000 items");
    return { scopes: items.map((item) => withVariables(scope, new Map([[name, item]]))) };
  };
  const inShell = (header: (variable: string) => Text): Loop => {
    if (ofCalls) {
      throw new Unsupported(
        "it calls a task for each item of a list that is known only when it runs",
      );
    }
    const variable = `task_${name.toLowerCase().replace(/\W/g, "_")}`;
    return {
      ...each([textValue([{ kind: "item", name: variable }])]),
      wrap: (command) => code`${header(variable)}\n${subshell(withItem(command))}\ndone`,
    };
  };
  if (node.kind === "array") return each(node.items.map((item) => nodeValue(item)));
  if (node.kind !== "table") {
    if (node.text !== "sources" && node.text !== "generates") return each([]);
    const globs = task[node.text];
    return inShell((variable) => overFiles(variable, globs, task, scope));
  }
  const matrix = childOf(node, "matrix");
  if (matrix) return each(combinations(matrix, scope));
  const value = scope.variable(string(node, "var") ?? "");
  if (value.kind === "list") return each(value.items);
  if (value.kind === "map") {
    const scopes = [...value.entries].map(([key, item]) =>
      withVariables(scope, new Map([[name, item], ["KEY", textValue(key)]]))
    );
    return { scopes };
  }
  if (value.kind !== "text") throw new Unsupported("it loops over a time");
  const separator = string(node, "split");
  const isOnlyGlobal = placeholdersOf(value.text).every((it) =>
    it.kind === "variable" && (it.origin === "global" || it.origin === "local")
  );
  const known = ofCalls && isOnlyGlobal ? defaultOf(value.text) : constantOf(value.text);
  if (known === undefined) return inShell((variable) => overWords(variable, value.text, separator));
  return each((separator ? known.split(separator) : known.match(/\S+/g) ?? []).map(textValue));
}

function combinations(matrix: Node, scope: Scope): Value[] {
  let rows = [new Map<string, Value>()];
  for (const [key, node] of entriesOf(matrix)) {
    const reference = string(node, "ref");
    const value = reference ? resolveReference(reference, scope) : nodeValue(node);
    if (value.kind !== "list") throw new Unsupported(`${key} in its matrix is not a known list`);
    rows = rows.flatMap((row) => value.items.map((item) => new Map([...row, [key, item]])));
    if (rows.length > MAX_ITEMS) break;
  }
  return rows.map((entries) => ({ kind: "map", entries }));
}

function overWords(variable: string, text: Text, separator?: string): Text {
  if (!separator) return code`items=${word(text)}\nfor ${variable} in $items; do`;
  if ([...separator].length > 1) throw new Unsupported(`it splits a value at "${separator}"`);
  const read = code`while IFS= read -rd ${word([separator])} item; do items+=("$item"); done`;
  const input = word(concat(text, separator));
  return code`items=()\n${read} < <(printf %s ${input})\nfor ${variable} in "\${items[@]}"; do`;
}

function overFiles(variable: string, globs: Glob[], task: FlatTask, scope: Scope): Text {
  const patterns = globs.map(({ pattern }) => fill(pattern.replace(/^\.\//, ""), scope));
  const isPlain = patterns.every((it) => /^[^/~\s&()][^\s&()]*$/.test(defaultOf(it) ?? ""));
  if (!isPlain || task.useGitignore || globs.some(({ exclude }) => exclude)) {
    throw new Unsupported("it loops over files that a plain glob of the shell cannot list");
  }
  const isDeep = globs.some(({ pattern }) => pattern.includes("**"));
  const list = code`printf '%s\\n' ${joined(patterns, " ")} | LC_ALL=C sort -u`;
  return joined([
    code`files=$(${isDeep ? "shopt -s globstar; " : ""}${list})`,
    code`IFS=$'\\n' read -rd '' -a items <<< "$files" || true`,
    code`for ${variable} in "\${items[@]}"; do`,
    code`[ -f "$${variable}" ] || continue`,
  ], "\n");
}

/** Writes each use of the loop's variable for the quotes that it stands in. */
function withItem(command: Text): Text {
  const isItem = (piece: Text[number]): boolean =>
    typeof piece !== "string" && piece.kind === "item";
  const skeleton = command.map((it) => {
    if (typeof it === "string") return it;
    return isItem(it) ? HOLE : "x";
  });
  const { sites, edits } = scanPosix(skeleton.join(""));
  return concat(command.map((piece) => {
    if (typeof piece === "string" || piece.kind !== "item") return piece;
    const quoting = sites.shift()?.quoting;
    if (edits.length > 0 || !quoting || quoting === "literal" || quoting === "ansi") {
      throw new Unsupported("the item of its loop stands where the shell would not fill it in");
    }
    return quoting === "single" ? `'"$${piece.name}"'` : `\${${piece.name}}`;
  }));
}
