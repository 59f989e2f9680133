import { assertEquals } from "@std/assert";
import { settingsPaths } from "../../src/load/saved_path.ts";
import { test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

const toml = (word: string) => `a.run = "echo ${word} $(folder) $FROM"\n`;
const yaml = (word: string) => `cmd:\n  a:\n    run: echo ${word} $(folder) $FROM\n`;

test("the file is chosen in the documented order", {
  "xeq.toml": toml("nearest"),
  ".env": "FROM=top",
  "sub/.env": "FROM=sub",
  "other/flag.toml": toml("flag"),
  "other/global.toml": toml("global"),
  "other/variable.toml": toml("variable"),
  "other/rxe.conf": yaml("rxe"),
}, async (p) => {
  await p.out("xeq config other/global.toml");
  const RXE_CONFIG = "../other/rxe.conf";
  const both = { RXE_CONFIG, XEQ_CONFIG: "../other/variable.toml" };
  const run = (words: string, env = {}) => p.out(`xeq ${words}`, { cwd: "sub", env });
  assertEquals(await run("a -g -f ../other/flag.toml", both), "flag sub sub\n");
  assertEquals(await run("-g a", both), "global sub sub\n");
  assertEquals(await run("a", both), "variable sub sub\n");
  assertEquals(await run("a", { RXE_CONFIG }), "rxe sub\n");
  assertEquals(await run("a"), "nearest project top\n");
  const { out, err } = await p.run("xeq a", { cwd: "../home" });
  assertEquals(out, "global home\n");
  assertHas(err, "using the global file");
});

test("within a folder, the names have an order, and rxe reads only its own", {}, async (p) => {
  for (const name of [".rxe.yml", ".rxe.yaml", "rxe.yml", "rxe.yaml", "xeq.toml"]) {
    p.write({ [name]: name === "xeq.toml" ? toml(name) : yaml(name) });
    assertEquals(await p.out("xeq a"), `${name} project\n`);
  }
  assertEquals(await p.out("rxe a"), "rxe.yaml project\n");
});

test("a linked file runs in the link's folder", { "real/file.toml": toml("linked") }, async (p) => {
  Deno.symlinkSync("real/file.toml", p.path("xeq.toml"));
  assertEquals(await p.out("xeq a"), "linked project\n");
});

test("a file that is named but missing is an error", toml("x"), async (p) => {
  assertHas(await p.refused("xeq a -f gone.toml"), "gone.toml does not exist");
  assertHas(await p.refused("xeq a", 1, { env: { XEQ_CONFIG: "gone.toml" } }), "XEQ_CONFIG");
  assertHas(await p.refused("xeq a -g"), "xeq config PATH");
  assertHas(await p.refused("xeq config gone.toml"), "gone.toml does not exist");
  assertHas(await p.refused("xeq a", 1, { cwd: "../home" }), "xeq init");
});

test(
  "another user's file in a parent folder is refused",
  { "xeq.toml": toml("x"), "sub/keep": "" },
  async (p) => {
    Deno.chownSync(p.path("xeq.toml"), 4321, null);
    assertHas(await p.refused("xeq a", 1, { cwd: "sub" }), "belongs to another user");
    assertEquals(await p.out("xeq a"), "x project\n");
  },
  { on: Deno.uid() === 0 ? undefined : [] },
);

test("the global path is read and written where the Rust xeq keeps it", {
  'it\'s "x".toml': toml("saved"),
}, async (p) => {
  const env = { XDG_CONFIG_HOME: p.path("config") };
  await p.out(["xeq", "config", 'it\'s "x".toml'], { env });
  assertEquals(p.read("config/xeq/path.toml"), `path = "${p.dir}/it's \\"x\\".toml"\n`);
  p.write({ "old.toml": toml("old"), "config/xeq/path.toml": `path = '${p.path("old.toml")}'\n` });
  assertEquals(await p.out("xeq a -g", { env }), "old project\n");
});

test(
  "xeq config alone opens the file in VISUAL, else EDITOR",
  { "my file.toml": "" },
  async (p) => {
    await p.out(["xeq", "config", "my file.toml"]);
    const path = p.path("my file.toml");
    assertEquals(
      await p.out("xeq c", { env: { VISUAL: "show -v", EDITOR: "false" } }),
      `<-v><${path}>\n`,
    );
    assertEquals(await p.out("xeq c", { env: { EDITOR: "show" } }), `<${path}>\n`);
    p.program("xdg-open", "exit 3");
    p.program("open", "exit 3");
    assertHas(await p.refused("xeq c"), "Set VISUAL or EDITOR");
  },
);

Deno.test("the settings file has a place on each system", () => {
  const env = (name: string) => ({ HOME: "/h", APPDATA: "C:\\R" })[name];
  assertEquals(settingsPaths("linux", env), ["/h/.config/xeq/path.toml"]);
  assertEquals(settingsPaths("windows", env), ["C:\\R\\xeq\\config\\path.toml"]);
  assertEquals(settingsPaths("darwin", env), [
    "/h/.config/xeq/path.toml",
    "/h/Library/Application Support/rs.xeq/path.toml",
  ]);
});

test(
  "a broken link is an error, and no other file stands in",
  'a.run = "echo outer"',
  async (p) => {
    await p.out(["sh", "-c", "mkdir inner && ln -s gone.toml inner/xeq.toml"]);
    assertHas(await p.refused("xeq a", 1, { cwd: "inner" }), "xeq.toml is a link to a file that");
  },
);

test("rxe refuses a TOML file, even by name", 'a.run = "true"', async (p) => {
  assertHas(await p.refused("rxe -f xeq.toml a"), "not an rxe file");
});

test("without a file, the error names the usual ones and how to get one", {}, async (p) => {
  assertHas(await p.refused("xeq"), "There is no xeq.toml or rxe.yaml in this folder", "xeq init");
});
