import { assertEquals } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const BUILD = `
[b]
sources = ["src", "!src/**/*.md", "*.{c,h}"]
outputs = ["out/*"]
run = ["mkdir -p out; touch out/1 out/2; echo {{@m | ran}}; test ! -e fail"]
`;
const FILES = { "xeq.toml": BUILD, "src/deep/a": "1", "x.c": "" };

/** Why a script ran, or "skipped". */
async function why(p: Project, words = "b", cwd?: string): Promise<string> {
  const { err } = await p.run(`xeq ${words}`, { cwd });
  const name = words.split(" ")[0];
  return err.includes(`✓ ${name} is up to date`)
    ? "skipped"
    : new RegExp(`• ${name} runs because (.*)`).exec(err)?.[1] ?? err;
}

test(
  "a script is skipped until its files change, and the log says why it runs",
  FILES,
  async (p) => {
    const steps = [
      ["true", "no earlier success is on record"],
      ["touch src/deep/a out/1; echo > src/deep/notes.md; mkdir src/empty", "skipped"],
      [
        "cp -p src/deep/a old; printf 2 > src/deep/a; touch -r old src/deep/a",
        "src/deep/a changed",
      ],
      ["touch src/.hidden", "src/.hidden was added"],
      ["mv x.c x.h", "x.h was added (and 1 more)"],
      ["rm out/2", "the output out/2 was removed"],
      ["echo edit > out/1", "the output out/1 changed"],
      ["ln -s .. src/deep/loop; ln -s nowhere src/dangling", "skipped"],
    ];
    for (const [change, reason] of steps) {
      await p.sh(change);
      assertEquals(await why(p), reason, change);
    }
    assertEquals(await why(p, "b --force"), "--force was given");
    assertEquals(p.read(".xeq/.gitignore"), "*\n");
  },
);

test("a change of values, commands, environment or shell reruns it", FILES, async (p) => {
  await why(p);
  assertEquals([await why(p, "b m=x"), await why(p, "b m=x"), await why(p)], [
    "its values changed",
    "skipped",
    "its values changed",
  ]);
  const steps: [Record<string, string>, string][] = [
    [{ "xeq.toml": `${BUILD}description = "no matter"` }, "skipped"],
    [{ "xeq.toml": `vars.m = "y"${BUILD}` }, "its commands changed"],
    [{ "xeq.toml": `vars.m = "y"${BUILD}env.E = 1` }, "its environment changed"],
    [{ ".env": "F=1" }, "its environment changed"],
    [{ "xeq.toml": `vars.m = "y"${BUILD}env.E = 1\nshell = "bash"` }, "its shell changed"],
  ];
  for (const [files, reason] of steps) {
    p.write(files);
    assertEquals(await why(p), reason);
  }
}, { programs: ["bash"] });

test("only a real success is recorded", FILES, async (p) => {
  const none = "no earlier success is on record";
  for (const words of ["b -d", "list", "validate", "graph"]) await p.out(`xeq ${words}`);
  assertEquals(await why(p), none);
  for (const flags of ["--force", "--force -C"]) {
    p.write({ fail: "" });
    await p.run(`xeq b ${flags}`);
    Deno.removeSync(p.path("fail"));
    assertEquals([await why(p), await why(p)], [none, "skipped"]);
  }
});

test("damaged or unknown state means run again", FILES, async (p) => {
  await why(p);
  for (const damage of ["head -c 40 $f", "echo null", `sed 's/"version":1/"version":99/' $f`]) {
    await p.sh(`for f in .xeq/*.record; do ${damage} > new; mv new $f; done`);
    assertEquals(await why(p), "no earlier success is on record");
  }
});

test("a record stays valid when the project moves", FILES, async (p) => {
  await why(p);
  await p.sh("cp -R . ../moved");
  assertEquals(await why(p, "b", "../moved"), "skipped");
  assertLacks((await p.sh("cat .xeq/*.record")).out, p.outer);
});

test("a dep's change, a callee's change and a snippet's output rerun a script", {
  "xeq.toml": `
snippets.s = "cat version"
b = { deps = ["lib", "plain"], sources = ["b.in"], run = ["echo {{snippets.s}}", "xeq://callee"] }
lib = { sources = ["lib.in"], run = "true" }
plain.run = "true"
callee.run = "echo one"`,
  "b.in": "",
  "lib.in": "",
  version: "1",
}, async (p) => {
  await why(p);
  assertEquals(await why(p), "skipped");
  p.write({ "lib.in": "new" });
  await p.out("xeq lib");
  assertEquals(await why(p), "one of its deps changed");
  p.write({ version: "2" });
  assertEquals(await why(p), "a snippet's output changed");
  p.write({ "xeq.toml": p.read("xeq.toml").replace("echo one", "echo two") });
  assertEquals([await why(p), await why(p)], ["its commands changed", "skipped"]);
});

test("an edit during a run is not missed, and doubt means run", {
  "xeq.toml": `
b = { sources = ["in"], run = "echo x >> in" }
none = { sources = ["nothing/**"], run = "true" }
lazy = { sources = ["in"], outputs = ["never"], run = "true" }`,
  in: "",
}, async (p) => {
  for (const name of ["b", "none", "lazy"]) await why(p, name);
  assertHas(
    (await p.run("xeq b")).err,
    "no earlier success",
    '"b" will run again: in changed while it ran',
  );
  assertHas((await p.run("xeq none")).err, '"nothing/**" matches no file', "none runs because");
  assertHas((await p.run("xeq lazy")).err, "left none of its outputs", "lazy runs because");
});

const SLOW = { "xeq.toml": 'b = { sources = ["in"], run = "echo began; cat go" }', in: "" };

test("a second invocation waits for the first, and then has nothing to do", SLOW, async (p) => {
  await p.pipes("go");
  const first = p.start("xeq b");
  await first.until("began\n");
  const second = p.start("xeq b");
  await second.until("waits for another run");
  await p.release("go");
  assertEquals((await first.result()).code, 0);
  assertHas((await second.result()).err, "up to date");
});

test(
  "after a kill there is no record, and the next run waits for the command that lives on",
  SLOW,
  async (p) => {
    p.write({ go: "" });
    await why(p);
    Deno.removeSync(p.path("go"));
    await p.pipes("go");
    const killed = p.start("xeq b --force -q");
    await killed.until("began");
    killed.signal("SIGKILL");
    await killed.exited();
    const next = p.start("xeq b");
    await next.until("a command of a run that was killed");
    assertLacks(next.err, "runs because");
    await p.release("go");
    await next.until("no earlier success");
  },
);

test("a run whose output was cut off is not recorded, whatever its status", {
  "xeq.toml": 'b = { sources = ["in"], run = "echo began; test ! -p go || cat go" }',
  in: "",
}, async (p) => {
  await p.pipes("go");
  await p.sh("xeq b | { read line; exec <&-; : > go; }; rm go");
  assertEquals([await why(p), await why(p)], ["no earlier success is on record", "skipped"]);
}, { on: ["linux"] });
