// Turns the cells of an emulated screen back into text with colours.
import type { IBufferCell, Terminal } from "@xterm/headless";

type Lines = Terminal["buffer"]["active"];

const RESET = "\x1b[0m";

/** One row of a screen, cut to a width, without its trailing blanks. */
export function rowText(lines: Lines, row: number, columns: number, styled = true): string {
  const line = lines.getLine(row);
  if (!line) return "";
  const cell = lines.getNullCell();
  let text = "";
  let blanks = "";
  let current = "";
  for (let column = 0; column < columns && line.getCell(column, cell); column++) {
    // The second half of a wide character has no width.
    if (cell.getWidth() === 0) continue;
    if (column + cell.getWidth() > columns) break;
    const style = styled ? styleOf(cell) : "";
    if (style !== current) text += `${blanks}\x1b[0${style}m`;
    if (style !== current) blanks = "";
    current = style;
    if (cell.getChars() === "" && style === "") blanks += " ";
    else {
      text += blanks + (cell.getChars() || " ");
      blanks = "";
    }
  }
  return current === "" ? text : text + RESET;
}

/** All that a screen holds. Rows that it had to wrap are one line again. */
export function allText(screen: Terminal, styled: boolean): string {
  const lines = screen.buffer.active;
  let text = "";
  for (let row = 0; row < lines.length; row++) {
    if (row > 0 && !lines.getLine(row)?.isWrapped) text += "\n";
    text += rowText(lines, row, screen.cols, styled);
  }
  return text.trimEnd();
}

/** The parameters of the SGR sequence that gives a cell its look, each behind a semicolon. */
function styleOf(cell: IBufferCell): string {
  if (cell.isAttributeDefault()) return "";
  let style = "";
  if (cell.isBold()) style += ";1";
  if (cell.isDim()) style += ";2";
  if (cell.isItalic()) style += ";3";
  if (cell.isUnderline()) style += ";4";
  if (cell.isInverse()) style += ";7";
  if (cell.isInvisible()) style += ";8";
  if (cell.isStrikethrough()) style += ";9";
  if (!cell.isFgDefault()) style += colourOf(30, cell.getFgColor(), cell.isFgRGB());
  if (!cell.isBgDefault()) style += colourOf(40, cell.getBgColor(), cell.isBgRGB());
  return style;
}

function colourOf(base: 30 | 40, colour: number, isRgb: boolean): string {
  if (isRgb) return `;${base + 8};2;${colour >> 16};${(colour >> 8) & 255};${colour & 255}`;
  if (colour < 8) return `;${base + colour}`;
  if (colour < 16) return `;${base + 60 + colour - 8}`;
  return `;${base + 8};5;${colour}`;
}
