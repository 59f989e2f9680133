/** Spells out control characters, so that a value cannot move the cursor or forge a log line. */
export function visible(text: string): string {
  return text.replace(
    /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** The first line of a command that says anything, marked if there is more. */
export function oneLine(text: string): string {
  const trimmed = text.trim();
  const end = trimmed.indexOf("\n");
  return visible(end < 0 ? trimmed : `${trimmed.slice(0, end)} …`);
}

/** The first line of a description, which is all that a list shows. */
export function firstLine(text: string): string {
  return visible(text.trim().split("\n", 1)[0].trimEnd());
}

function charWidth(char: string): number {
  if (char < "\u0300") return 1;
  if (/[\p{Mn}\p{Me}\p{Cf}]/u.test(char)) return 0;
  const wide =
    /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\u{20000}-\u{3ffff}\p{Emoji_Presentation}]/u;
  return wide.test(char) ? 2 : 1;
}

/** How many columns text takes on a terminal. */
export function widthOf(text: string): number {
  let width = 0;
  for (const char of text) width += charWidth(char);
  return width;
}

/** Cuts text to a number of columns. */
export function truncate(text: string, columns: number): string {
  let width = 0;
  let end = 0;
  let fits = 0;
  for (const char of text) {
    width += charWidth(char);
    if (width > columns) return `${text.slice(0, fits)}…`;
    end += char.length;
    if (width < columns) fits = end;
  }
  return text;
}

/** Adds spaces up to a number of columns. */
export function pad(text: string, columns: number): string {
  return text + " ".repeat(Math.max(0, columns - widthOf(text)));
}

/** The width of the widest of some texts. */
export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

/** The columns that help keeps within. */
const HELP_WIDTH = 80;

/** Fills lines of help with words. The first line already has `indent` columns before it. */
export function wrap(words: readonly string[], indent: number): string {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last === undefined || indent + widthOf(`${last} ${word}`) > HELP_WIDTH) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines.join(`\n${" ".repeat(indent)}`);
}

/** Lines up rows of a term and its help, which wraps in its column. `style` colours the terms. */
export function twoColumns(rows: [string, string][], style: (text: string) => string): string {
  const width = Math.min(34, widest(rows.map(([term]) => term)));
  return rows.map(([term, help]) => {
    if (help === "") return `  ${style(term)}`;
    const gap = widthOf(term) > width
      ? `\n${" ".repeat(width + 2)}`
      : pad("", width - widthOf(term));
    return `  ${style(term)}${gap}  ${wrap(help.trim().split(/[ \n]/), width + 4)}`;
  }).join("\n");
}

/** Writes a time as `0.42s` or `3m 05s`. */
export function duration(milliseconds: number): string {
  if (milliseconds < 60_000) return `${(Math.max(0, milliseconds) / 1000).toFixed(2)}s`;
  const seconds = Math.round(milliseconds / 1000);
  return `${Math.floor(seconds / 60)}m ${String(seconds % 60).padStart(2, "0")}s`;
}

/** Writes a count with its noun: `1 error`, `2 errors`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Such as "a, b and 2 more". */
export function someOf(names: readonly string[], most: number): string {
  const shown = names.slice(0, most).join(", ");
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}
