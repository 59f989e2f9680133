/** A value to write. An absent one is left out with its key. */
export type Value = string | number | boolean | undefined | Value[] | { [key: string]: Value };

/** Writes a key, in quotes if it needs them. */
export function keyText(key: string): string {
  return /^[\w-]+$/.test(key) ? key : basicString(key);
}

function basicString(text: string): string {
  return JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}

/** Picks the kind of string that needs no escapes, since people will edit the result. */
function stringText(text: string): string {
  if (/[\0-\x08\x0b-\x1f\x7f]|'''/.test(text)) return basicString(text);
  if (text.includes("\n")) return `'''\n${text}'''`;
  if (!/["\\]/.test(text)) return basicString(text);
  if (!text.includes("'")) return `'${text}'`;
  // Four quotes in a row are valid, but hard to read.
  return /^'|'$/.test(text) ? basicString(text) : `'''${text}'''`;
}

function valueText(value: Value): string {
  if (typeof value === "string") return stringText(value);
  if (Array.isArray(value)) {
    const line = `[${value.map(valueText).join(", ")}]`;
    return line.length < 80 || value.length < 2 ? line : listText(value);
  }
  return typeof value === "object" ? `{ ${pairs(value).join(", ")} }` : String(value);
}

/** Writes an array with one item to a line. */
export function listText(items: Value[]): string {
  return `[\n  ${items.map(valueText).join(",\n  ")},\n]`;
}

/** Writes `key = value` for each member that has a value. */
export function pairs(table: Record<string, Value>, prefix = ""): string[] {
  return Object.entries(table).filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${prefix}${keyText(key)} = ${valueText(value)}`);
}

/** Writes blocks of lines, with an empty line between them. */
export function fileText(blocks: string[][]): string {
  return `${blocks.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

/** Makes text stand for itself in xeq.toml. */
export function escapeBraces(text: string): string {
  return text.replaceAll("{{", "{{{{");
}
