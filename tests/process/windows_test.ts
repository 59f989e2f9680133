import { assertEquals } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

const ON_WINDOWS = { on: ["windows" as const] };

/** A quoted program that prints its arguments as JSON. */
const SHOW = `"${Deno.execPath()}" run -q --no-config show.js`;
const files = (toml: string) => ({
  "xeq.toml": toml,
  "show.js": "console.log(JSON.stringify(Deno.args))",
  "a b/c/keep": "",
});
const out = async (p: Project, words: string | string[]) =>
  (await p.out(words)).trimEnd().split(/ *\r?\n/);

test(
  "cmd runs run_windows, several lines, and gives the status",
  files(`
a = { run = "echo other", run_windows = ["echo one", "echo two\\necho three", "exit /b 7", "echo never"] }
lines.run = "echo x\\nexit /b 5"
missing.run = "no-such-program"`),
  async (p) => {
    const result = await p.run("xeq a");
    assertEquals([result.code, result.out], [7, "one\r\ntwo\r\nthree\r\n"]);
    assertEquals((await p.run("xeq lines")).code, 5);
    assertEquals((await p.run("xeq missing")).code > 0, true);
  },
  ON_WINDOWS,
);

test(
  "cmd passes values to a quoted program as they are",
  files(`a.run = ['${SHOW} {{*}}', '${SHOW} "<{{1}}>"']`),
  async (p) => {
    const values = [
      "a b & echo pwned",
      "",
      "!x! ^ (y) | <z>",
      "C:\\a b\\",
      "é日",
      "a;b,c=d",
      "a%20b",
    ];
    const results = (await out(p, ["xeq", "a", "--", ...values])).map((line) => JSON.parse(line));
    assertEquals(results, [values, [`<${values[0]}>`]]);
    assertHas(await p.refused(["xeq", "a", 'a" & echo pwned']), "cannot be passed safely");
  },
  ON_WINDOWS,
);

test("cmd echoes a value without quotes", files(`a.run = "echo {{1}}"`), async (p) => {
  for (const value of ["a & b > c", "100%", "v2", "off"]) {
    assertEquals(await out(p, ["xeq", "a", value]), [value]);
  }
}, ON_WINDOWS);

test(
  "cd moves the script under cmd",
  files(`
a.run = ['cd "a b"', "cd", "cd c && echo moved", "cd", "cd /d {{1}}", "cd"]
bad.run = ["cd nowhere", "echo next"]
status.run = 'cd "a b" && cmd /c exit 9'`),
  async (p) => {
    assertEquals(await out(p, ["xeq", "a", p.path("a b")]), [
      p.path("a b"),
      "moved",
      p.path("a b/c"),
      p.path("a b"),
    ]);
    const bad = await p.run("xeq bad");
    assertEquals([bad.code, bad.out.includes("next")], [1, false]);
    await p.refused("xeq status", 9);
  },
  ON_WINDOWS,
);

test("under cmd, the lines after a batch file run", {
  ...files(`
plain.run = "tool 1\\n@tool.cmd 2 && tool 3\\nif exist show.js (tool 4) else tool 0\\necho %KEPT%\\nexit /b 6"
loop.run = "for %%n in (1 2) do tool %%n\\necho end"
moved.run = ["cd \\"a b\\"\\n..\\\\tool 1", "cd"]
values.run = "pass {{*}} >{{@to}}\\ntype {{@to}}"
fails.run = "echo first\\nfail"`),
  "tool.cmd": "@echo tool %1\r\n@set KEPT=kept\r\n",
  "pass.cmd": `@${SHOW} %*\r\n`,
  "fail.cmd": "@exit /b 4\r\n",
}, async (p) => {
  const plain = await p.run("xeq plain");
  assertEquals([plain.code, plain.out.split(/ *\r\n/)], [
    6,
    ["tool 1", "tool 2", "tool 3", "tool 4", "kept", ""],
  ]);
  assertEquals(await out(p, "xeq loop"), ["tool 1", "tool 2", "end"]);
  assertEquals(await out(p, "xeq moved"), ["tool 1", p.path("a b")]);
  const values = ["a & b", "^1.0", "(c)"];
  assertEquals(await out(p, ["xeq", "values", "to=o ut", ...values]), [JSON.stringify(values)]);
  assertEquals((await p.run("xeq fails")).code, 4);
}, ON_WINDOWS);

test(
  "a negative status after cd fails the script",
  files(`
one.run = ['cd "a b" && cmd /c exit -5', "echo next"]
several.run = ["cd .\\ncmd.exe /c exit -5", "echo next"]`),
  async (p) => {
    for (const name of ["one", "several"]) assertHas(await p.refused(`xeq ${name}`, -5), "-5");
  },
  ON_WINDOWS,
);

test(
  "the global path is saved under APPDATA",
  { "all.toml": 'a.run = "echo global"' },
  async (p) => {
    await p.out("xeq config all.toml");
    assertEquals(
      p.read("../home/xeq/config/path.toml"),
      `path = ${JSON.stringify(p.path("all.toml"))}\n`,
    );
    assertEquals(await out(p, "xeq a -g"), ["global"]);
  },
  ON_WINDOWS,
);

test("deps, snippets, .env and skipping work on Windows", {
  "xeq.toml": `
snippets.s = "echo snip"
a = { deps = ["x", "y"], sources = ["src/**"], run = "echo {{snippets.s}} %E%" }
x.run = "echo dep"
y.run = "echo dep"`,
  ".env": "E=env",
  "src/deep/in": "",
}, async (p) => {
  assertEquals(await out(p, "xeq a"), ["dep", "dep", "snip env"]);
  assertEquals(await out(p, "xeq a"), ["dep", "dep"]);
  p.write({ "src/deep/in": "edit" });
  assertHas((await p.run("xeq a")).err, "src/deep/in changed");
}, ON_WINDOWS);

test("a timeout ends the process tree on Windows", {
  "xeq.toml": `a = { timeout = "1s", run = '"${Deno.execPath()}" run -q --no-config slow.js' }`,
  "slow.js": 'setTimeout(() => console.log("survived"), 10_000)',
}, async (p) => {
  assertHas(await p.refused("xeq a", 124), "timed out");
}, ON_WINDOWS);

for (const shell of ["powershell", "pwsh"]) {
  test(
    `${shell} keeps text as text, follows cd and gives the status`,
    files(`
shell = "${shell}"
a.run = ["Write-Output {{1}}", "Write-Output '<{{1}}>'", "cd 'a b'", "Split-Path -Leaf $PWD", "exit 7"]`),
    async (p) => {
      const { code, out } = await p.run(["xeq", "a", "$(x); 'y'"]);
      assertEquals([code, out.trimEnd().split(/\r?\n/)], [7, ["$(x); 'y'", "<$(x); 'y'>", "a b"]]);
    },
    { programs: [shell], on: ["windows", "linux", "darwin"] },
  );
}
