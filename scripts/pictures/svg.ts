// Draws the cells of a terminal as SVG.
import type { IBufferCell, Terminal } from "@xterm/headless";

const CELL = { width: 8.4, height: 18 };
const MARGIN = 12;
const BACKGROUND = "#16181d";
const FOREGROUND = "#d8dce3";
const COLOURS = [
  "#16181d",
  "#f2777a",
  "#8fd18a",
  "#f0c674",
  "#7fb2f0",
  "#c9a0e8",
  "#6cd0d6",
  "#d8dce3",
];
const GREY = "#8b929e";
const FONTS = "'DejaVu Sans Mono', Menlo, Consolas, monospace";

/** Cells side by side that look alike. */
interface Run {
  row: number;
  column: number;
  text: string;
  attributes: string;
  background?: string;
}

export interface Snapshot {
  columns: number;
  rows: number;
  runs: Run[];
}

function colourOf(index: number): string {
  return index === 8 ? GREY : COLOURS[index % 8];
}

function lookOf(cell: IBufferCell): Pick<Run, "attributes" | "background"> {
  const foreground = cell.isFgPalette() ? colourOf(cell.getFgColor()) : FOREGROUND;
  const background = cell.isBgPalette() ? colourOf(cell.getBgColor()) : undefined;
  const fill = cell.isInverse() ? background ?? BACKGROUND : foreground;
  const bold = cell.isBold() ? ' font-weight="bold"' : "";
  const dim = cell.isDim() ? ' opacity=".6"' : "";
  return {
    attributes: `fill="${fill}"${bold}${dim}`,
    background: cell.isInverse() ? foreground : background,
  };
}

/** What a screen shows now. It must hold no wide character. */
export function snapshot({ buffer, cols, rows }: Terminal): Snapshot {
  const runs: Run[] = [];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < cols; column++) {
      const cell = buffer.active.getLine(row)!.getCell(column)!;
      const text = cell.getChars() || " ";
      const look = lookOf(cell);
      const last = runs.at(-1);
      // Any character but ASCII may come from a font of another width, so it is placed by itself.
      const joins = last?.row === row && last.attributes === look.attributes &&
        last.background === look.background && /^[ -~]+$/.test(last.text + text);
      if (joins) last.text += text;
      else runs.push({ row, column, text, ...look });
    }
  }
  return { columns: cols, rows, runs };
}

function drawRun({ row, column, text, attributes, background }: Run): string[] {
  const x = (at: number): string => (MARGIN + at * CELL.width).toFixed(1);
  const width = (length: number): string => (length * CELL.width).toFixed(1);
  const top = MARGIN + row * CELL.height;
  const shapes: string[] = [];
  if (background) {
    const size = `width="${width(text.length)}" height="${CELL.height}"`;
    shapes.push(
      `<rect x="${
        x(column)
      }" y="${top}" ${size} fill="${background}" shape-rendering="crispEdges"/>`,
    );
  }
  // Fonts leave gaps between these, or lack them.
  const line = {
    "│": `M${x(column + 0.5)} ${top}v${CELL.height}`,
    "⎯": `M${x(column)} ${top + CELL.height / 2}h${CELL.width}`,
  }[text];
  if (line) return [...shapes, `<path d="${line}" ${attributes.replace("fill", "stroke")}/>`];
  const words = text.trim();
  if (words === "") return shapes;
  const place = `x="${x(column + text.indexOf(words))}" y="${top + 14}"`;
  const length = words.length > 1 ? ` textLength="${width(words.length)}"` : "";
  const escaped = words.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(" ", "\u00a0");
  return [...shapes, `<text ${place}${length} ${attributes}>${escaped}</text>`];
}

/** Some windows of one width, one above the other. */
export function drawWindows(windows: Snapshot[]): string {
  const width = windows[0].columns * CELL.width + 2 * MARGIN;
  const shapes: string[] = [];
  let top = 0;
  for (const { rows, runs } of windows) {
    const height = rows * CELL.height + 2 * MARGIN;
    shapes.push(
      `<g transform="translate(0 ${top})">`,
      `<rect width="${width}" height="${height}" rx="8" fill="${BACKGROUND}"/>`,
      ...runs.flatMap(drawRun),
      "</g>",
    );
    top += height + MARGIN;
  }
  const size = `width="${width}" height="${top - MARGIN}" viewBox="0 0 ${width} ${top - MARGIN}"`;
  const font = `font-family="${FONTS}" font-size="14"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${font}>\n${shapes.join("\n")}\n</svg>\n`;
}
