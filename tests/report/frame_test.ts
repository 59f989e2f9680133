import { assert, assertEquals } from "@std/assert";
import { stripAnsiCode } from "@std/fmt/colors";
import { rowText } from "../../src/report/panes/cells.ts";
import { frameOf, layoutFor } from "../../src/report/panes/frame.ts";
import { KeyReader } from "../../src/report/panes/keys.ts";
import { newScreen } from "../../src/report/panes/xterm.ts";
import { paletteFor } from "../../src/report/terminal.ts";
import { widthOf } from "../../src/report/text.ts";

Deno.test("a picture fits any window, and shows which of 1,000 scripts is chosen", () => {
  const items = Array.from(
    { length: 1000 },
    (_, at) => ({ label: `@日本語/a-long-name-of-a-member:t${at}`, state: "up to date" }),
  );
  const message = { text: "x".repeat(300), isError: false };
  const view = { items, chosen: 777, rows: [], message, keys: [["q", "quit"], ["r", "restart"]] };
  for (const rows of [1, 2, 3, 24]) {
    for (let columns = 1; columns < 130; columns++) {
      const layout = layoutFor({ columns, rows }, items.map(({ label }) => label));
      const frame = frameOf(view, layout, paletteFor("stdout")).map(stripAnsiCode);
      const where = `${columns} by ${rows}:\n${frame.join("\n")}`;
      assertEquals(frame.length, rows, where);
      assert(frame.every((row) => widthOf(row) <= columns), where);
      const lines = frame.filter((row) => row.includes("│")).map((row) =>
        widthOf(row.split("│")[0])
      );
      assert(lines.every((column) => column === layout.left - 2), where);
      if (columns >= 36) assert(frame.some((row) => /^›.*777 /.test(row)), where);
    }
  }
});

Deno.test("a row of a screen keeps its colours, its gaps and its wide characters", async () => {
  const cases = [
    ["a\x1b[5Cb", "a     b"],
    ["\x1b[1;91;44ma\x1b[0mb", "\x1b[0;1;91;44ma\x1b[0mb"],
    ["\x1b[38;5;200;48;2;1;2;3ma", "\x1b[0;38;5;200;48;2;1;2;3ma\x1b[0m"],
    ["🚀日e\u0301\x1b[7Gx", "🚀日e\u0301 x"],
    ["123456789日", "123456789"],
  ];
  for (const [input, expected] of cases) {
    const screen = newScreen(10, 3, 0);
    await new Promise<void>((resolve) => screen.write(input, resolve));
    assertEquals(rowText(screen.buffer.active, 0, 10), expected);
  }
});

Deno.test("keys are read from bytes, and neither a paste nor an unknown sequence is one", () => {
  const cases = {
    "\x1b[A\x1bOB\x1b[5~\x1b[6~": ["up", "down", "pageUp", "pageDown"],
    "\x1b[200~rq\r\x1b[201~r": ["restart"],
    "\x1b[1;5q\x1b[C": [],
    "\x1bq\x1b[\x03": ["stop", "stop"],
  };
  for (const [input, expected] of Object.entries(cases)) {
    const reader = new KeyReader();
    assertEquals([...input].flatMap((it) => reader.add(it.charCodeAt(0)) ?? []), expected);
  }
});
