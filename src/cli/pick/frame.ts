import { paletteFor, writeText } from "../../report/terminal.ts";
import { truncate, widthOf } from "../../report/text.ts";
import { type Field, inOneRow } from "./field.ts";

/** The room that a prompt has. The last column stays empty, since a terminal may wrap at it. */
export function screenSize(): { columns: number; rows: number } {
  try {
    const { columns, rows } = Deno.consoleSize();
    return { columns: Math.max(4, (columns || 80) - 1), rows: rows || 24 };
  } catch {
    return { columns: 79, rows: 24 };
  }
}

/**
 * Draws a question, with `lines` that fit the screen beneath it. The cursor rests on the first row,
 * so the next picture can erase this one however the window has been resized.
 */
export function drawFrame(question: string, field: Field, lines: readonly string[]): void {
  const { columns, rows } = screenSize();
  const { bold, cyan } = paletteFor("stderr");
  const label = truncate(inOneRow(question), Math.max(1, (columns >> 1) - 3));
  const room = Math.max(2, columns - widthOf(label) - 3);
  const [before, after] = field.view(room);
  const head = `${bold(label)} ${cyan("›")} ${before}`;
  const below = lines.slice(0, rows - 1);
  writeText(
    "stderr",
    `\r\x1b[J${head}${truncate(after, room - widthOf(before))}` +
      below.map((it) => `\r\n${it}`).join("") +
      // Writing the head again finds the column, whatever width the terminal gives its characters.
      `${below.length > 0 ? `\x1b[${below.length}A` : ""}\r${head}`,
  );
}
