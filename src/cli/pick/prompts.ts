// @clack/prompts is not used because it imports six `node:` modules. The bundler hoists those out of
// a dynamic import, which doubles the start-up time of every run, with `--pick` or without.
import type { Checked } from "../../model/argument_value.ts";
import { paletteFor } from "../../report/terminal.ts";
import { oneLine, pad, truncate, widest } from "../../report/text.ts";
import { Field, inOneRow } from "./field.ts";
import { drawFrame, screenSize } from "./frame.ts";
import type { Keyboard } from "./keyboard.ts";
import { type Item, narrow } from "./narrow.ts";

/** What is asked. */
export interface Prompt {
  label: string;
  help?: string;
  /** There may be more than one answer. */
  multi?: boolean;
}

const MAX_ROWS = 20;

/** Asks for items of a list, which narrows as the user types. */
export async function askChoice(
  keyboard: Keyboard,
  prompt: Prompt & { typed?: string; first?: string },
  items: readonly Item[],
): Promise<string[]> {
  const field = new Field(prompt.typed);
  const marked = new Set<string>();
  let found = narrow(items, field.text);
  let at = Math.max(0, found.findIndex(({ name }) => name === prompt.first));
  let top = 0;
  while (true) {
    const { columns, rows } = screenSize();
    const height = Math.max(1, Math.min(MAX_ROWS, rows - 2));
    // The best matches come first, whatever their groups.
    const lines = field.text.trim() === "" ? withHeadings(found) : found;
    const row = lines.indexOf(found[at]);
    const heading = typeof lines[row - 1] === "string" ? 1 : 0;
    top = Math.max(0, row - height + 1, Math.min(top, row - heading));
    const notes = [
      found.length > 0 ? `${at + 1}/${found.length}` : "Nothing matches",
      prompt.help,
      `↑↓ move, ${prompt.multi ? "Tab marks, " : ""}Enter chooses, Esc cancels`,
    ];
    drawFrame(prompt.label, field, [
      ...drawList(lines.slice(top, top + height), found, found[at], marked, columns),
      footer(notes, columns),
    ]);

    const key = await keyboard.next();
    if (key === "enter" && marked.size > 0) return [...marked];
    if (key === "enter" && found[at]) return [found[at].name];
    if (key === "tab" && prompt.multi) {
      if (found[at] && !marked.delete(found[at].name)) marked.add(found[at].name);
    } else if (key === "up") at = (at || found.length || 1) - 1;
    else if (key === "down" || key === "tab") at = at + 1 < found.length ? at + 1 : 0;
    else if (key === "pageUp") at = Math.max(0, at - height);
    else if (key === "pageDown") at = Math.max(0, Math.min(found.length - 1, at + height));
    const before = field.text;
    field.press(key);
    if (field.text !== before) {
      found = narrow(items, field.text);
      at = 0;
    }
  }
}

/** Asks for text until `check` takes it. */
export async function askText(
  keyboard: Keyboard,
  { label, help, multi }: Prompt,
  check: (text: string) => Checked,
): Promise<string[]> {
  const answers: string[] = [];
  let field = new Field();
  let problem: string | undefined;
  while (true) {
    const { columns } = screenSize();
    const keys = `${multi ? "Tab adds another, " : ""}Enter accepts, Esc cancels`;
    drawFrame(label, field, [
      problem
        ? paletteFor("stderr").red(truncate(`That ${problem}`, columns))
        : footer([answers.join(", "), help, keys], columns),
    ]);
    const key = await keyboard.next();
    problem = undefined;
    field.press(key);
    if (key !== "enter" && !(key === "tab" && multi)) continue;
    if (key === "enter" && field.text === "" && answers.length > 0) return answers;
    const checked = check(field.text);
    if ("problem" in checked) problem = checked.problem;
    else if (key === "enter") return [...answers, field.text];
    else {
      answers.push(field.text);
      field = new Field();
    }
  }
}

function withHeadings(items: readonly Item[]): (Item | string)[] {
  return items.flatMap((item, at) =>
    item.group !== undefined && item.group !== items[at - 1]?.group ? [item.group, item] : [item]
  );
}

function drawList(
  lines: readonly (Item | string)[],
  all: readonly Item[],
  current: Item | undefined,
  marked: ReadonlySet<string>,
  columns: number,
): string[] {
  const { bold, cyan, dim } = paletteFor("stderr");
  const room = columns - 2;
  const nameWidth = Math.min(room >> 1, widest(all.map(({ name }) => name)));
  return lines.map((line) => {
    if (typeof line === "string") return bold(truncate(inOneRow(line), columns));
    // A long name pushes its description aside, since the name is what must be told apart.
    const name = truncate(inOneRow(line.name), room);
    const left = room - Math.max(nameWidth, widest([name])) - 2;
    const about = line.description && left > 3
      ? `${pad("", nameWidth - widest([name]))}  ${
        dim(truncate(inOneRow(oneLine(line.description)), left))
      }`
      : "";
    const mark = marked.has(line.name) ? "+" : " ";
    return (line === current ? cyan(bold(`>${mark}${name}`)) : ` ${mark}${name}`) + about;
  });
}

function footer(notes: (string | undefined)[], columns: number): string {
  return paletteFor("stderr").dim(truncate(inOneRow(notes.filter(Boolean).join(" · ")), columns));
}
