import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";

for (const shell of ["sh", "bash", "zsh", "fish"]) {
  test(`cd moves the script to wherever a ${shell} line ends`, {
    "xeq.toml": `
shell = "${shell.toUpperCase()}"
[a]
run = [
  'cd "a b"', "folder", "cd c && echo moved", "folder", "cd ~", "folder",
  "cd $(dirname $TMPDIR)/project", "cd new || mkdir new", "folder", "cd {{1}}; true", "folder",
]
[bad]
run = ["cd nowhere; echo same line", "echo next"]`,
    "a b/c/keep": "",
  }, async (p) => {
    assertEquals(
      await p.out(["xeq", "a", "a b"]),
      lines("a b", "moved", "c", "home", "project", "a b"),
    );
    const { code, out } = await p.run("xeq bad");
    assertEquals([code > 0, out], [true, ""]);
  }, { programs: [shell] });
}

test("a subshell, a parallel line and a callee move only themselves", {
  "xeq.toml": `
a.run = ["(cd x && true)", "folder", "cd x", "xeq://b", "folder", "cd -", "folder"]
b = { dir = "y", run = ["folder", "cd /"] }
both = { parallel_threads = 2, run = ["cd x && true", "folder"] }`,
  "x/y/keep": "",
}, async (p) => {
  assertEquals(await p.out("xeq a"), lines("project", "y", "x", p.dir, "project"));
  assertEquals(await p.out("xeq both -j 1"), "project\n");
});

test(
  "a failed cd stops the script even when it goes on after failures",
  `
a.run = ["cd nowhere", "echo wrong folder"]`,
  async (p) => {
    for (const flag of ["-C", "-k"]) {
      const { code, out, err } = await p.run(`xeq a ${flag}`);
      assertEquals([code > 0, out], [true, ""]);
      assertHas(err, "nowhere");
    }
  },
);

test("dir takes placeholders, and a missing one is named", {
  "xeq.toml": `a = { dir = "{{1}}", run = "folder" }\nhome = { dir = "~", run = "folder" }`,
  "x y/keep": "",
}, async (p) => {
  assertEquals(await p.out(["xeq", "a", "x y"]), "x y\n");
  assertEquals(await p.out("xeq home"), "home\n");
  assertHas(await p.refused("xeq a gone"), 'The folder "gone" does not exist', "xeq.toml:1:13");
});

test(
  "a callee's missing dir says whose folder it is relative to",
  {
    "xeq.toml": 'outer.run = ["cd sub", "xeq://inner"]\ninner = { dir = "sub", run = "true" }',
    "sub/keep": "",
  },
  async (p) => {
    assertHas(
      await p.refused("xeq outer"),
      '"sub" does not exist',
      'the folder that "outer" is in',
    );
  },
);
