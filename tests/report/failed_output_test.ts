import { assertEquals, assertMatch } from "@std/assert";
import { Masks, startsCommand } from "../../src/report/live/github.ts";
import { Relay } from "../../src/report/live/relay.ts";
import { Tail } from "../../src/report/live/tail.ts";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

const bytes = (text: string) => new TextEncoder().encode(text);
const CI = { env: { CI: "true" } };
const GITHUB = { env: { CI: "true", GITHUB_ACTIONS: "true" } };

const BURIED = `
bad.run = "seq 100; printf 'no such module' >&2; : > go; exit 3"
loud.run = "cat go; until grep -q 'failed with' log; do sleep 0.05; done; seq 1000 1200"
quick.run = "true"
slow = { timeout = "2s", run = "xeq://stuck" }
stuck.run = "echo stuck; sleep 100"`;

test("a buried failure's last 40 lines end the run, on standard error", BURIED, async (p) => {
  await p.pipes("go");
  const last = Array.from({ length: 39 }, (_, at) => `${at + 62}`);
  const ending = lines("", "Last output of bad [1/1]:", ...last, "no such module");
  for (const mode of ["prefix", "group"]) {
    const { code } = await p.sh(`xeq bad,loud --output ${mode} > log 2>&1`, CI);
    assertEquals([code, p.read("log").slice(-ending.length)], [3, ending]);
  }
  assertLacks((await p.sh("xeq bad,loud 2> log", CI)).out, "Last output");
  assertHas(p.read("log"), "Last output of bad");
  await p.sh("xeq bad,loud > log 2>&1");
  assertLacks(p.read("log"), "Last output");
  assertMatch((await p.run("xeq slow,quick", CI)).err, /Last output of stuck \[1\/1\]:\nstuck\n$/);
});

test(
  "a failure that is the last thing shown is not repeated",
  `
all.deps = ["bad", "quick"]
quick.run = "true"
bad = { deps = ["quick"], run = "echo oops; exit 1" }
service = { ready.log = "never", run = "echo oops; exit 1" }`,
  async (p) => {
    for (const words of ["all", "all --output group", "service"]) {
      assertLacks((await p.run(`xeq ${words}`, CI)).err, "Last output of");
    }
    assertMatch(
      (await p.run("xeq all --summary", CI)).err,
      /total[^]*Last output of bad.*\noops\n$/,
    );
  },
);

Deno.test("a tail holds lines as the screen showed them, in bounded memory", () => {
  const cases: [pieces: string[], expected: string[]][] = [
    [["a\nb", "c\n"], ["a", "bc"]],
    [["10%\r50%\r", "done\r\n"], ["done"]],
    [["\x1b[2J\x1b[H\x1b]0;title\x07\x1b[31mred\n"], ["\x1b[31mred\x1b[0m"]],
    [["x".repeat(300_000), "secret\nlast\n"], ["(a very long line)", "last"]],
  ];
  for (const [pieces, expected] of cases) {
    const tail = new Tail();
    for (const piece of pieces) tail.add("stdout", bytes(piece));
    assertEquals(tail.lines(true), expected);
  }
});

Deno.test("a workflow command gets no label, however its line arrives", () => {
  const commands = ["::error::a", " \t::add-mask::b", "\u00a0\u0085::debug::c", "\r::notice::d"];
  const others = ["", ":a", " : :", "a ::error::b", "é::"];
  const input = bytes(lines(...commands, ...others));
  for (const size of [1, 2, 7, input.length]) {
    const written: number[] = [];
    const screen = { write: (_: string, piece: Uint8Array) => written.push(...piece) };
    const relay = new Relay(screen, "prefix", () => bytes("a | "), startsCommand);
    for (let at = 0; at < input.length; at += size) relay.add("stderr", input.slice(at, at + size));
    assertEquals(
      new TextDecoder().decode(Uint8Array.from(written)),
      lines(...commands, ...others.map((it) => `a | ${it}`)),
    );
  }
});

Deno.test("lines that are shown again hold no workflow command and nothing masked", () => {
  const masks = new Masks();
  const command = {};
  for (
    const piece of ["::add-m", "ask::one%0Atwo%25\r\n", "x ##[add-mask]three\n ::ADD-MASK::onerous"]
  ) {
    masks.read(command, "stdout", bytes(piece));
  }
  masks.end(command);
  assertEquals(
    masks.clean(["one two% three onerous", " ::error::a", "b ##[error]c", "std::vector"]),
    ["*** *** *** ***", "std::vector"],
  );
  assertEquals(masks.cleanCut(["cut thre"]), ["cut ***"]);
});

test(
  "on GitHub, each workflow command is given once, by a script or a service",
  {
    "xeq.toml": `a.run = "sh talk"\nb.run = "true"\ns = { ready.log = "never", run = "sh talk" }`,
    talk: "echo ::add-mask::hush; echo '  ::error::bad' >&2; echo the word is hush; exit 1",
  },
  async (p) => {
    for (const words of ["a,b -k --summary", "s --summary"]) {
      const { out, err } = await p.run(`xeq ${words}`, GITHUB);
      assertMatch(out, /^::add-mask::hush\n\w \| the word is hush\n$/);
      assertEquals(err.match(/.*:error.*/g), ["  ::error::bad"]);
      assertHas(err, "\nthe word is ***\n");
      assertLacks(err, "hush");
    }
    assertHas((await p.run("xeq a,b", CI)).out, "a | ::add-mask::hush");
  },
);
