import { assert, assertEquals, assertMatch } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines, sorted } from "../support/text.ts";

// `one` writes half a line, lets `two` run to its end, and then fails in the middle of a line.
const INTERLEAVED = `
top.deps = ["one", "two"]
one.run = "printf 'a1\\\\na'; : > first; cat second; printf '2\\\\nlast'; echo oops >&2; exit 3"
two.run = "cat first; echo b1; echo b2; : > second"`;

test("each output mode keeps lines whole and loses nothing on failure", INTERLEAVED, async (p) => {
  await p.pipes("first", "second");
  const run = (flags: string, env = {}) => p.run(`xeq top -q ${flags}`.trim(), { env });
  assertEquals(sorted((await run("")).out), ["a1", "a2", "b1", "b2", "last"]);
  assertEquals((await run("--output raw")).out, "a1\nab1\nb2\n2\nlast");
  assertMatch((await run("--output group")).out, /^(?:b1\nb2\n)?a1\na2\nlast\n(?:b1\nb2\n)?$/);
  for (const { code, out, err } of [await run("--output prefix"), await run("", { CI: "1" })]) {
    assertEquals([code, sorted(out)], [3, [
      "one | a1",
      "one | a2",
      "one | last",
      "two | b1",
      "two | b2",
    ]]);
    assertHas(err, "one | oops\n");
  }
});

test(
  "a command that runs alone is never labelled",
  `a = { deps = ["b"], run = "printf a" }\nb.run = "echo b"`,
  async (p) => {
    assertEquals(await p.out("xeq a --output prefix"), "b\na");
  },
);

test(
  "long lines, many lines and any bytes pass through whole",
  `
[a]
parallel_threads = 2
run = ["head -c 3000000 /dev/zero | LC_ALL=C tr '\\\\0' '\\\\377'; echo", "seq 200000"]`,
  async (p) => {
    for (const mode of ["lines", "group", "prefix"]) {
      await p.out(["sh", "-c", `xeq a --output ${mode} > out`]);
      const all = new TextDecoder("latin1").decode(Deno.readFileSync(p.path("out"))).split("\n");
      const texts = mode === "prefix"
        ? all.map((line) =>
          line.replace(/^a\[[12]\] \| |^.+/, (it) => it.endsWith("| ") ? "" : "unlabelled")
        )
        : all;
      assertEquals(texts.filter((line) => line[0] === "ÿ").map((line) => line.length), [3_000_000]);
      assert(texts.filter((line) => /^\d/.test(line)).every((line, at) => line === `${at + 1}`));
      assertEquals(texts.length, 200_002);
    }
    assertEquals([...Deno.readDirSync(p.env.TMPDIR)], []);
  },
);

test(
  "a closed pipe stops concurrent commands quietly",
  `a = { parallel_threads = 2, run = ["yes", "yes"] }`,
  async (p) => {
    assertEquals(await p.sh("(xeq a -q; echo $? > status) | head -1"), {
      code: 0,
      out: "y\n",
      err: "",
    });
    assertEquals(p.read("status"), "141\n");
  },
);

test(
  "a terminal shows what is running, within its width, and is left clean",
  `
top.deps = ["the-first-long-name", "the-second-long-name"]
the-first-long-name.run = "cat one; echo first"
the-second-long-name.run = "cat two"`,
  async (p) => {
    await p.pipes("one", "two");
    const running = p.start("xeq top", { terminal: 40 });
    await running.until("2 running: the-first-long-name ");
    await p.release("one");
    await running.until("1 running: the-second-long-name ");
    await p.release("two");
    const { out } = await running.result();
    for (const [, status] of out.matchAll(/\r(. \d running[^\x1b]*)/g)) {
      assert(
        status.length < 40,
        status,
      );
    }
    const screen = out.split("\r\n").map((line) =>
      line.split("\r").at(-1)!.replaceAll("\x1b[K", "")
    ).join("\n");
    assertHas(screen, lines("the-first-long-name  | first"));
    assertLacks(screen, "running:");
  },
  { programs: ["python3"] },
);
