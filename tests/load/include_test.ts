import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

test("a script that several includes lead to runs once, under its shortest name", {
  "xeq.toml": `include = { a = "a", b = "b", longer = "lib" }\nall.deps = ["a:build", "b:build"]`,
  "a/xeq.toml": `include.l = "../lib"\nbuild.deps = ["l:build"]`,
  "b/xeq.toml": `include.l = "../link/xeq.toml"\nbuild.deps = ["l:build"]`,
  "lib/xeq.toml": `build.run = "echo lib"`,
}, async (p) => {
  Deno.symlinkSync("lib", p.path("link"));
  assertEquals(await p.out("xeq all"), "lib\n");
  assertHas((await p.run("xeq b:l:build")).err, "▶ longer:build [1/1]");
  const names = JSON.parse(await p.out("xeq list --json")).map(({ name }) => name);
  assertEquals(names, ["all", "a:build", "b:build", "longer:build"]);
});

test("files that all include each other are each listed once", {}, async (p) => {
  const names = Array.from({ length: 40 }, (_, at) => `p${at}`);
  const includes = (lead: string) => names.map((it) => `include.${it} = "${lead}${it}"`);
  p.write({ "xeq.toml": lines(...includes(""), 'gen.run = "echo gen"') });
  for (const name of names) {
    const build = 'b = { deps = ["root:gen"], run = "folder" }';
    p.write({ [`${name}/xeq.toml`]: lines(...includes("../"), 'include.root = ".."', build) });
  }
  assertEquals(JSON.parse(await p.out("xeq list --json")).length, 41);
  assertEquals(await p.out("xeq p1:p2:root:p3:b"), lines("gen", "p3"));
  assertEquals(await p.out("xeq b", { cwd: "p7" }), lines("gen", "p7"));
});

test("an include that is missing or broken stops only what needs it", {
  "xeq.toml": lines(
    'include = { gone = "gone", bad = "bad" }',
    'fetch.run = "echo fetched"',
    'build = { deps = ["fetch", "gone:build"] }',
  ),
  "bad/xeq.toml": 'ok.run = "echo ok"\nb.run = 1',
}, async (p) => {
  for (const command of ["xeq fetch", "xeq list"]) {
    const { code, out, err } = await p.run(command);
    assertEquals([code, out.includes("fetched")], [0, true]);
    assertHas(err, 'warning: Cannot include "gone"', "xeq.toml:1:20", "bad/xeq.toml:2:9");
    assertLacks(err, "error");
  }
  assertHas(await p.refused("xeq build"), 'error: Cannot include "gone": it does not exist');
  assertHas(await p.refused("xeq bad:ok"), 'error: "run" must be');
  assertHas(await p.refused("xeq *:ok"), "error: Cannot include");
  assertHas(await p.refused("xeq validate"), "2 errors");
});

test("a name that a file and its include both give is refused", {
  "xeq.toml": `include.web = "web"\n"web:build".run = "true"`,
  "web/xeq.toml": 'build.run = "true"',
}, async (p) => {
  assertHas(await p.refused("xeq web:build"), 'This include brings "web:build"', "xeq.toml:1:9");
});
