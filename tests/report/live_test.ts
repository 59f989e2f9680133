import { assert, assertEquals } from "@std/assert";
import { type Needs, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const TERMINAL: Needs = { programs: ["python3"] };

/** The rows that a terminal is left with, where each is only ever written over whole. */
function screenOf(out: string): string[] {
  return out.split("\r\n").map((row) => row.split("\r").at(-1)!.replaceAll("\x1b[K", ""));
}

const ALTERNATE = "for n in 1 2 3 4 5 6 7 8 9; do echo $W$n; echo $W$n. >&2; done";

test(
  "a command's two streams keep their order where they lead to one place",
  `
all.deps = ["sh", "bash", "direct", "shebang"]
sh = { env.W = "s", run = '${ALTERNATE}' }
bash = { env.W = "b", shell = "bash", run = '${ALTERNATE}' }
direct = { env.W = "d", run = "alternate" }
shebang = { env.W = "h", run = "#!/bin/sh\\n${ALTERNATE}" }`,
  async (p) => {
    p.program("alternate", ALTERNATE);
    for (const mode of ["prefix", "group", "lines", "raw"]) {
      const out = await p.out(["sh", "-c", `xeq all -q --output ${mode} 2>&1`]);
      for (const letter of "sbdh") {
        const expected = [..."123456789"].flatMap((n) => [letter + n, `${letter}${n}.`]);
        assertEquals(out.match(new RegExp(`${letter}\\d\\.?`, "g")), expected, mode);
      }
    }
    assertLacks(await p.out("xeq all -q"), ".");
  },
  { programs: ["bash"] },
);

test(
  "an unfinished line shows on a terminal, and another's line does not run into it",
  `
all.deps = ["bar", "log"]
bar.run = "printf 10%%; cat one; printf '\\\\r50%%'; cat two; echo ' done'"
log.run = "cat three; echo other"`,
  async (p) => {
    await p.pipes("one", "two", "three");
    const running = p.start("xeq all -q", { terminal: 80 });
    for (const [text, pipe] of [["bar | 10%", "one"], ["\rbar | 50%", "three"], ["other", "two"]]) {
      await running.until(text);
      await p.release(pipe);
    }
    const { out } = await running.result();
    assertEquals(screenOf(out), ["bar | 50%", "log | other", "bar |  done", ""]);
  },
  TERMINAL,
);

const ASK = (name: string) =>
  `test -t 0 && test -t 1 && echo ${name}? && read a && echo ${name}=$a`;

test(
  "interactive scripts take turns at the terminal, while the output of others waits",
  `
all.deps = ["one", "two", "noisy"]
one = { interactive = true, run = ["${ASK("one")}", "echo one-over"] }
two = { interactive = true, run = "${ASK("two")}" }
noisy.run = ["cat go; echo noise", "cat heard"]`,
  async (p) => {
    await p.pipes("go", "heard");
    const running = p.start("xeq all -q", { terminal: 80 });
    await running.until("one?");
    await p.release("go");
    await p.release("heard");
    await running.type("a\n");
    await running.until("two?");
    await running.type("b\n");
    const { code, out } = await running.result();
    assertEquals([code, screenOf(out)], [0, [
      ...["one?", "a", "one=a", "one-over", "noisy | noise"],
      ...["two?", "b", "two=b", ""],
    ]]);
  },
  TERMINAL,
);

test(
  "what an interactive script calls has the terminal, with any number of slots",
  `
all.deps = ["outer", "other"]
other.run = "true"
outer = { interactive = true, deps = ["dep"], run = ["xeq://callee", "${ASK("outer")}"] }
callee = { deps = ["inner", "other"], run = "${ASK("callee")}" }
inner = { interactive = true, run = "${ASK("inner")}" }
dep.run = "echo first"`,
  async (p) => {
    for (const jobs of [1, 4]) {
      const out = await p.out(`xeq all -q -j${jobs}`, { terminal: 80, input: "a\nb\nc\n" });
      assertEquals(out.match(/first|\w+=\w/g), ["first", "inner=a", "callee=b", "outer=c"]);
    }
  },
  TERMINAL,
);

test(
  "the commands of a parallel interactive script are shown as they run",
  `a = { interactive = true, parallel_threads = 2, run = ["echo early; cat gate", "true"] }`,
  async (p) => {
    await p.pipes("gate");
    const running = p.start("xeq a -q");
    await running.until("early");
    await p.release("gate");
    assertEquals((await running.result()).code, 0);
  },
);

test(
  "the status line follows services, and keeps off a command that has the terminal",
  `
dev.deps = ["db", "seed"]
db = { ready.log = "up", run = "cat gate; echo up; cat never" }
seed = { deps = ["db"], interactive = true, run = "printf 'name: '; read a" }`,
  async (p) => {
    await p.pipes("gate", "never");
    const running = p.start("xeq dev", { terminal: 60 });
    await running.until("starting: db");
    await p.release("gate");
    await running.until("name: ", 2);
    await running.type("me\n");
    await running.until("seed [1/1] succeeded");
    const before = running.out.slice(0, running.out.indexOf("seed [1/1] succeeded"));
    await running.until("● ready: db", before.split("● ready: db").length);
    await running.type("\x03");
    const { code, out } = await running.result();
    assert(screenOf(out).includes("name: me"), out);
    assertEquals(code, 130);
    assertHas(out, "db is ready");
    assertLacks(screenOf(out).join("\n"), "ready: db", "starting: db");
  },
  TERMINAL,
);
