import { assertEquals } from "@std/assert";
import { isLater } from "../../src/load/min_version.ts";
import { VERSION } from "../../src/model/version.ts";
import { test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

const MESSAGE = `needs xeq 99.1 or later, and this is xeq ${VERSION}`;

Deno.test("versions compare by their numbers", () => {
  const later = ["4", "3.10", "3.9.2", "3.9.10", "10.0"];
  for (const it of [...later, "3", "3.9", "3.9.1", "2.99.99", "3.8.7"]) {
    assertEquals(isLater(it, "3.9.1"), later.includes(it), it);
  }
});

test("min_version gives the only error, and only --version and --help still work", {
  "xeq.toml": 'min_version = "99.1"\nnew = 1\n[a]\noptions = ["new"]\nrun = "echo a"',
}, async (p) => {
  const lines = ["a", "a --new", "--new", "list --new", "validate", "graph a b", "cache", "schema"];
  for (const line of ["xeq", ...lines.map((it) => `xeq ${it}`)]) {
    const err = await p.refused(line);
    assertHas(err, MESSAGE, "xeq.toml:1:15");
    assertEquals(err.match(/^(?:error|warning)/gm), ["error"], line);
  }
  const { diagnostics } = JSON.parse((await p.run("xeq validate --json")).out);
  assertEquals(diagnostics.length, 1);
  for (const it of ["--version", "--help", "help", "list --help", "completions bash"]) {
    await p.out(`xeq ${it}`);
  }
});

test("min_version is found in a file whose syntax is too new", {
  "xeq.toml": '# new\nmin_version = "99.1"\n[a]\nrun = <<new',
  "other/rxe.yaml": "cmd: { a: [ }\nmin_version: 99.1\n",
}, async (p) => {
  assertHas(await p.refused("xeq a"), MESSAGE);
  assertHas(await p.refused("rxe a", 1, { cwd: "other" }), MESSAGE);
});

test("the root's min_version holds in a member, and an include's for what needs it", {
  "xeq.toml": 'min_version = "99.1"\nworkspace = ["m"]',
  "m/xeq.toml": 'a.run = "echo a"',
  "other.toml": 'include.all = "xeq.toml"\nb.run = "echo b"',
}, async (p) => {
  assertHas(await p.refused("xeq a", 1, { cwd: "m" }), MESSAGE);
  assertEquals(await p.out("xeq b -f other.toml"), "b\n");
  assertHas(await p.refused("xeq all:m:a -f other.toml"), MESSAGE);
});

test("a version that is met changes nothing, and other text is an error", {}, async (p) => {
  for (const line of [`min_version = "${VERSION}"`, 'min_version = "1"', 'min_version.run = "x"']) {
    p.write({ "xeq.toml": `${line}\na.run = "echo a"` });
    assertEquals(await p.run("xeq a -q"), { code: 0, out: "a\n", err: "" });
  }
  p.write({ "xeq.toml": 'min_version = ">=3"\na.run = "echo a"' });
  assertHas(await p.refused("xeq a"), '">=3" is not a version', "xeq.toml:1:15");
});
