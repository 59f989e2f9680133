// Lays out one picture: a title, the list beside the chosen screen, and the keys.
import type { Size } from "../../process/terminal/mod.ts";
import type { Palette } from "../terminal.ts";
import { pad, truncate, widest, widthOf } from "../text.ts";

const STATES = {
  "waiting": ["·", "dim"],
  "running": ["▶", "cyan"],
  "ready": ["●", "green"],
  "up to date": ["✓", "green"],
  "passed": ["✓", "green"],
  "failed": ["✗", "red"],
  "stopped": ["■", "yellow"],
  "skipped": ["-", "dim"],
} as const;

export type State = keyof typeof STATES;

/** A row of the list. xeq's own log has no state. */
export interface Item {
  label: string;
  state?: State;
}

/** How a window is divided. */
export interface Layout {
  window: Size;
  /** The width of the list, with the line beside it. A narrow window has no list. */
  left: number;
  /** Whether the list has room for the names of the states, beside their marks. */
  stateNames: boolean;
  /** The height of the title. A low window has none. */
  top: number;
  screen: Size;
}

/** What a picture shows. */
export interface View {
  items: Item[];
  chosen: number;
  /** The rows of the chosen screen. */
  rows: string[];
  /** xeq's latest word on the run as a whole. */
  message?: { text: string; isError: boolean };
  /** Each key with what it does, the most needed first. */
  keys: [key: string, action: string][];
}

const STATE_WIDTH = widest(Object.keys(STATES));

/** The columns of the list that are not for a label: the mark, three gaps and the line. */
const MARGINS = 6;

export function layoutFor(window: Size, labels: string[]): Layout {
  const { columns, rows } = window;
  const stateNames = columns >= 60;
  const fixed = MARGINS + (stateNames ? STATE_WIDTH + 1 : 0);
  const left = columns < 36 ? 0 : Math.min(fixed + widest(labels), Math.floor(columns * 0.4));
  const top = rows >= 3 ? 1 : 0;
  const bottom = rows >= 2 ? 1 : 0;
  const screen = { columns: Math.max(2, columns - left), rows: rows - top - bottom };
  return { window, left, stateNames, top, screen };
}

/** The rows of the window, from the top. */
export function frameOf(view: View, layout: Layout, paint: Palette): string[] {
  const { window, left, top, screen } = layout;
  // The list turns a page at a time, so that it does not move under each press of a key.
  const first = view.chosen - view.chosen % screen.rows;
  const body = Array.from({ length: screen.rows }, (_, row) => {
    const text = view.rows[row] ?? "";
    if (left === 0) return text;
    const item = view.items[first + row];
    const listed = item
      ? itemText(item, first + row === view.chosen, layout, paint)
      : " ".repeat(left - 2);
    return `${listed}${paint.dim("│")} ${text}`;
  });
  const title = top > 0 ? [titleOf(view, layout, paint)] : [];
  return [...title, ...body, keysText(view.keys, window.columns, paint)].slice(0, window.rows);
}

function itemText({ label, state }: Item, chosen: boolean, layout: Layout, paint: Palette): string {
  const [mark, colour] = state ? STATES[state] : [" ", "dim"] as const;
  const stateName = layout.stateNames ? `${pad(state ?? "", STATE_WIDTH)} ` : "";
  const room = layout.left - MARGINS - stateName.length;
  const name = pad(shortened(label, room), room);
  if (chosen) return `\x1b[7m›${mark} ${name} ${stateName}\x1b[27m`;
  return ` ${paint[colour](mark)} ${state ? name : paint.dim(name)} ${paint[colour](stateName)}`;
}

/** Cuts a label in the middle, since `@shop/web:build` and `@shop/web:test` differ at the end. */
function shortened(label: string, columns: number): string {
  if (widthOf(label) <= columns) return label;
  const end = [...truncate([...label].reverse().join(""), Math.ceil(columns * 0.6))].reverse()
    .join("");
  return truncate(label, columns - widthOf(end) + 1).slice(0, -1) + end;
}

function titleOf({ items, chosen, message }: View, layout: Layout, paint: Palette): string {
  const { window, left, screen } = layout;
  const { label, state } = items[chosen];
  const scripts = items.filter((it) => it.state);
  const failed = scripts.filter((it) => it.state === "failed").length;
  const counts = [
    ...items.length > screen.rows && state ? [`${chosen + 1} of ${scripts.length}`] : [],
    ...failed > 0 ? [`${failed} failed`] : [],
  ].join(", ");
  const room = window.columns - left;
  const name = truncate(left === 0 && state ? `${label}: ${state}` : label, room);
  const rest = room - widthOf(name) - 2;
  const text = message && rest > 0 ? `  ${truncate(message.text, rest)}` : "";
  const title = paint.bold(name) + paint[message?.isError ? "red" : "dim"](text);
  if (left === 0) return title;
  const summary = pad(truncate(` ${counts}`, left - 2), left - 2);
  return `${paint[failed > 0 ? "red" : "dim"](summary)}${paint.dim("│")} ${title}`;
}

function keysText(keys: View["keys"], columns: number, paint: Palette): string {
  let text = "";
  let width = 0;
  for (const [key, action] of keys) {
    width += widthOf(` ${key} ${action} `);
    if (width > columns + 1) break;
    text += ` ${paint.bold(key)} ${paint.dim(action)} `;
  }
  return text.trimEnd();
}
