// Readers for the keys of a script that need more than a check of their shape.
import { error } from "../../model/diagnostic.ts";
import { POOL_KEYS, READY_KEYS } from "../../model/keys.ts";
import { MAX_COMBINATIONS } from "../../model/limits.ts";
import { type Duration, type Platform, PLATFORMS, type Script } from "../../model/task_file.ts";
import { isVariableName, type Template } from "../../model/template.ts";
import { oneOf, readFields, type Reading, valuesOf } from "../fields.ts";
import type { List, Scalar, Table } from "../node.ts";

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Reads a `timeout`. */
export function readDuration(node: Scalar, reading: Reading): Duration | undefined {
  const written = /^[\d.]+$/.test(node.text) ? `${node.text}s` : node.text;
  let milliseconds = 0;
  const rest = written.replace(/(\d{1,12}(?:\.\d+)?) ?(ms|s|m|h|d) ?/gy, (_, count, unit) => {
    milliseconds += Number(count) * UNITS[unit];
    return "";
  });
  // Timers count to 2^31 milliseconds, a little under 25 days.
  if (rest === "" && milliseconds > 0 && milliseconds <= 24 * UNITS.d) {
    return { written, milliseconds };
  }
  const hint = 'Write a time above zero and up to 24 days, such as "500ms", "90s" or "1h30m".';
  reading.diagnostics.push(error(`"${node.text}" is not a duration`, node, hint));
}

const OTHER_PLATFORM_NAMES = new Map([
  ["darwin", '"macos"'],
  ["mac", '"macos"'],
  ["osx", '"macos"'],
  ["win32", '"windows"'],
  ["unix", '"linux", "macos"'],
]);

/** Reads `platforms`. */
export function readPlatforms(node: Scalar | List, reading: Reading): Platform[] {
  const nodes = node.kind === "array" ? node.items as Scalar[] : [node];
  if (nodes.length === 0) {
    const hint = "Name at least one, or remove the key.";
    reading.diagnostics.push(error("With no platform, the script could never run", node, hint));
  }
  return nodes.flatMap((it) => {
    const word = it.text.toLowerCase();
    const ours = OTHER_PLATFORM_NAMES.get(word);
    if (!ours) return oneOf(word, it, "platform", PLATFORMS, reading) ?? [];
    reading.diagnostics.push(error(`Unknown platform "${it.text}"`, it, `Write ${ours}.`));
    return [];
  });
}

/** Reads `matrix`. Returns nothing for one that has an error. */
export function readMatrix(table: Table, { diagnostics }: Reading): Script["matrix"] {
  const before = diagnostics.length;
  const fail = (...args: Parameters<typeof error>): void => {
    diagnostics.push(error(...args));
  };
  const matrix = new Map<string, string[]>();
  let size = 1;
  for (const [name, { key, value }] of table.members) {
    const values = new Set<string>();
    if (!isVariableName(name)) {
      fail(`"${name}" cannot be a variable's name`, key, "Use letters, digits, _ and -.");
    }
    for (const item of (value as List).items as Scalar[]) {
      if (values.has(item.text)) fail(`"${item.text}" is listed twice`, item, "Keep one of them.");
      values.add(item.text);
    }
    if (values.size === 0) {
      fail(`"${name}" has no values`, value, "List at least one, or remove it.");
    }
    matrix.set(name, [...values]);
    size *= values.size;
  }
  if (matrix.size === 0) {
    fail("The matrix is empty", table, "Give it a list of values, or remove it.");
  }
  if (size > MAX_COMBINATIONS) {
    const message = `The matrix has ${size} combinations, and the limit is 1,000`;
    fail(message, table, "List fewer values, or split the script.");
  }
  return diagnostics.length > before ? undefined : matrix;
}

/** Reads `ready`. */
export function readReady(
  node: Scalar | Table,
  template: (node: Scalar) => Template,
  reading: Reading,
): Script["ready"] {
  const timeout = { written: "60s", milliseconds: 60_000 };
  if (node.kind !== "table") return isTrue(node) ? { span: node, timeout } : undefined;
  const fields = readFields(node, READY_KEYS, 'in "ready"', reading);
  const [port, http, log, run] = [fields.port, fields.http, fields.log, fields.run]
    .map((it) => valuesOf(it).map(template).at(0));
  // A misspelt check would otherwise count as passed.
  if (!["port", "http", "log", "run"].some((key) => node.members.has(key))) {
    const hint = "Give port, http, log or run. For a service that is ready at once, write true.";
    reading.diagnostics.push(error('"ready" has nothing to check', node, hint));
  }
  const given = fields.timeout && readDuration(fields.timeout, reading);
  return { span: node, port, http, log, run, timeout: given ?? timeout };
}

/** Reads `pool`. */
export function readPool(node: Scalar | Table, reading: Reading): Script["pool"] {
  const { name, size } = node.kind === "table"
    ? readFields(node, POOL_KEYS, 'in "pool"', reading)
    : { name: node, size: undefined };
  if (size && Number(size.text) < 1) {
    reading.diagnostics.push(error("A pool's size must be 1 or more", size));
  } else if (name?.text.includes("{{")) {
    reading.diagnostics.push(error("A pool's name cannot hold a placeholder", name));
  } else if (name?.text.trim()) {
    return { name: name.text, size: Number(size?.text ?? 1), span: node };
  } else if (name || (node.kind === "table" && !node.members.has("name"))) {
    const hint = 'For example: pool = { name = "heavy", size = 2 }';
    reading.diagnostics.push(error("The pool has no name", node, hint));
  }
}

/** Reads a boolean key, which is absent if the file does not have it. */
export function isTrue(node: Scalar | undefined): boolean | undefined {
  return node && node.text.toLowerCase() === "true";
}
