import { assert, assertEquals } from "@std/assert";
import { quoted } from "../../src/cli/quoted.ts";
import { widthOf } from "../../src/report/text.ts";
import { has, type Needs, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const TERMINAL: Needs = { programs: ["python3"] };
const DOWN = "\x1b[B";
const LEFT = "\x1b[D";

const FILE = `
hidden = { private = true, run = "true" }
elsewhere = { platforms = ["windows"], run = "true" }
first = { description = "Comes first", run = "read line; show $line > got" }
[list]
group = "Release"
description = "Ship it"
deps = ["prepare"]
args.to = { choices = ["staging", "production"] }
args.count = "number"
args.tags = { type = "text", multi = true }
args.mode = { type = "text", default = "fast" }
run = "show {{@to}} {{@count}} {{@tags}} {{@mode}} {{1}} >> got"
[prepare]
run = "show {{@who}} > got"`;

test(
  "the picker asks for what is missing, and prints a line that does the same",
  FILE,
  async (p) => {
    const running = p.start("xeq --pick -q", { terminal: 80 });
    await running.until("Enter chooses");
    assertHas(running.out, "Comes first", "\nRelease\r", "Ship it");
    assertLacks(running.out, "hidden", "elsewhere");
    await running.type(`ship\r${DOWN}\rx\r`);
    await running.until("not a decimal number");
    await running.type(`\x7f-5\r--force\t$(touch x) 'é\\\r\x1b[200~a\rb\x1b[201~\r-${LEFT}=\r`);
    const { code, out } = await running.result();
    const expected = "<a\nb>\n<production><-5><--force><$(touch x) 'é\\><fast><=->\n";
    assertEquals([code, p.read("got"), p.exists("x")], [0, expected, false]);

    const line = out.slice(out.lastIndexOf("xeq run ")).replaceAll("\r", "");
    for (const shell of ["sh", "zsh", "fish"].filter(has)) {
      Deno.removeSync(p.path("got"));
      await p.out([shell, "-c", line]);
      assertEquals(p.read("got"), expected, shell);
    }
  },
  TERMINAL,
);

test("any word survives its quoting", {}, async (p) => {
  const words = ["", "a=", "=ls", "~", "a\tb\x1b", "*", "!!", "%1", "#", "{a,b}", "--x=\\'"];
  for (const shell of ["sh", "zsh", "fish"].filter(has)) {
    const line = `show ${words.map((it) => quoted(it, false)).join(" ")}`;
    assertEquals(await p.out([shell, "-c", line]), `<${words.join("><")}>\n`, shell);
  }
  assertEquals(quoted("a,b's", true), "'a,b''s'");
});

test("however the picker ends, the terminal is as it was", FILE, async (p) => {
  const script = `stty -g > before; for n in 1 2 3 4; do
    sh -c 'echo $$ > pid; exec xeq --pick'; echo "status $?"; stty -g | cmp - before; done`;
  const running = p.start(["sh", "-c", script], { terminal: 80 });
  const endings = [
    () => running.type("\x1b"),
    () => running.type("\x03"),
    () => Deno.kill(Number(p.read("pid")), "SIGTERM"),
    () => running.type("\rahead\n"),
  ];
  for (const [at, end] of endings.entries()) {
    await running.until("Enter chooses", at + 1);
    await end();
  }
  const { code, out } = await running.result();
  assertEquals(out.match(/(?<=status )\d+/g), ["130", "130", "143", "0"]);
  assertLacks(out, "differ");
  assertEquals([code, p.read("got"), out.split("\x1b[?2004l").length], [0, "<ahead>\n", 5]);
  assertHas(await p.refused("xeq --pick"), "needs a terminal");
}, TERMINAL);

test("a long list fits a narrow terminal, and typing finds a member's script", {
  "xeq.toml": `workspace = ["p/*"]\n"*:build".run = "echo built {{@member}}"\n` +
    Array.from(
      { length: 500 },
      (_, n) => `"構築${n}" = { description = "${"説明".repeat(20)}", run = "true" }`,
    )
      .join("\n"),
  "p/web/package.json": "{}",
  "p/core/package.json": "{}",
}, async (p) => {
  const running = p.start("xeq --pick", { terminal: 24 });
  await running.until("1/501");
  const rows = running.out.replace(/\x1b\[[?\d]*\w/g, "").split(/\r+\n?/);
  assert(rows.length < 26 && rows.every((it) => widthOf(it) < 24), running.out);
  await running.type("web b\r");
  const { out } = await running.result();
  assertHas(out, "xeq web:build\r\n", "built web");
  assertLacks(out, "built core");
}, TERMINAL);
