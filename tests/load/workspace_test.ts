import { assertEquals, assertMatch } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks, lines, sorted } from "../support/text.ts";
import { packages } from "../support/workspace.ts";

const ROOT = `workspace = ["packages/*"]
"*:build" = { deps = ["^build"], sources = ["src", ":/lock"], run = "echo {{@member}}" }
gen.run = "echo gen in $(folder)"
`;

async function edges(p: Project, name: string): Promise<string[]> {
  const graph = JSON.parse(await p.out(`xeq graph ${name} --json`));
  return graph.edges.map(({ from, to }) => `${from} ${to}`).sort();
}

test("members build in order, and a change reruns only those that it reaches", {
  "xeq.toml": ROOT,
  lock: "1",
  ...packages("app:ui,core", "ui:core", "core", "other"),
}, async (p) => {
  assertEquals(await p.out("xeq build -j1"), lines("core", "ui", "app", "other"));
  p.write({ "packages/ui/src/a": "edit" });
  assertEquals(await p.out("xeq build"), lines("ui", "app"));
  p.write({ "packages/other/package.json": '{ "name": "renamed" }' });
  assertEquals(await p.out("xeq build"), "other\n");
  p.write({ lock: "2" });
  assertEquals(await p.out("xeq build", { cwd: "packages/ui/src" }), lines("core", "ui"));
  assertEquals(await p.out("xeq gen", { cwd: "packages/ui" }), "gen in project\n");
});

test("which folders are members, and what they are called", {
  "xeq.toml":
    `workspace = ["apps/*", "libs/**", "!apps/old", "none/*"]\n"*:w".run = "show {{@member}}"`,
  "apps/web/deno.json": "",
  "apps/core/go.mod": "",
  "apps/old/package.json": "{}",
  "apps/plain/notes.txt": "",
  "apps/.hidden/package.json": "{}",
  "apps/-a b;$(touch ran),*/pyproject.toml": "",
  "libs/deep/core/rxe.yaml": "needs: [web]",
  "libs/node_modules/x/package.json": "{}",
}, async (p) => {
  const out = await p.out("xeq w");
  assertEquals(sorted(out), ["<-a b;$(touch ran),*>", "<apps/core>", "<libs/deep/core>", "<web>"]);
  assertHas((await p.run("xeq validate")).err, '"none/*" matches no member', "xeq.toml:1:48");
  assertEquals(await p.out("xeq apps/core:w"), "<apps/core>\n");
});

test("needs come from every dependency table, and pass through a member without the script", {
  "xeq.toml": 'workspace = ["m/*"]',
  "Cargo.toml": '[workspace.dependencies]\nshort = { package = "x-far", path = "m/far" }',
  "m/cli/Cargo.toml": lines(
    'package.name = "cli"',
    "dependencies = { short.workspace = true, js = '1' }",
    "[target.'cfg(unix)'.build-dependencies]",
    'other = { package = "x-mid" }',
  ),
  "m/far/Cargo.toml": 'package.name = "x-far"',
  "m/mid/Cargo.toml": 'package.name = "x-mid"\ndev-dependencies.leaf = "1"',
  "m/leaf/Cargo.toml": 'package.name = "leaf"',
  "m/js/package.json":
    '{ "name": "js", "peerDependencies": { "as": "workspace:@x/y@*", "js": "*" } }',
  "m/y/package.json": '\ufeff{ "name": "@x/y" }',
  ...Object.fromEntries(
    ["cli", "far", "leaf", "js", "y"].map((
      it,
    ) => [`m/${it}/xeq.toml`, 'b = { deps = "^b", run = "true" }']),
  ),
}, async (p) => {
  assertEquals(await edges(p, "b"), ["cli:b far:b", "cli:b leaf:b", "js:b y:b"]);
});

test("a shared script has the root's settings beneath the member's, and the member's own has not", {
  "xeq.toml": `workspace = ["m"]
path = ["bin"]
vars = { a = "root", b = "root" }
env = { E = "root", F = "root" }
snippets.s = "folder"
"*:w".run = "tool {{@a}} {{@b}} $E $F $G $H {{snippets.s}} $(folder)"
gen.run = "echo gen"`,
  ".env": "G=root\nH=root",
  "m/.env": "H=own",
  "m/xeq.toml":
    `vars.b = "own"\nenv.F = "{{$F|}}+own"\nown = { deps = ":gen", run = "echo {{@a|none}} $E. {{@member}}" }`,
}, async (p) => {
  await p.sh("mkdir bin; ln -s $(command -v show) bin/tool");
  assertEquals(await p.out("xeq w"), "<root><own><root><root+own><root><own><project><m>\n");
  assertEquals(await p.out("xeq own"), lines("gen", "none . m"));
});

test("a member is one script, whether it is reached as a member or by an include", {
  "xeq.toml":
    `workspace = ["m/*"]\ninclude.alias = "m/a"\n"*:b".run = "folder"\nall.deps = ["alias:b", "a:b", "z:x"]`,
  "m/a/xeq.toml": "",
  "m/z/xeq.toml": 'include.sibling = "../a"\nx.deps = ["sibling:b", "a:b"]',
}, async (p) => {
  assertEquals(await p.out("xeq all"), "a\n");
});

test("a parent that does not claim a folder has no effect there, even when it is broken", {
  "xeq.toml": 'workspace = ["m/*"]\n[broken',
  "m/a/xeq.toml": 'b.run = "echo a"',
  "m/a/example/xeq.toml": 'b.run = "echo example"',
  "other/xeq.toml": 'b.run = "echo other"',
}, async (p) => {
  assertEquals(await p.run("xeq b -q", { cwd: "other" }), { code: 0, out: "other\n", err: "" });
  assertEquals(await p.out("xeq b", { cwd: "m/a/example" }), "example\n");
  assertHas(await p.refused("xeq b", 1, { cwd: "m/a" }), "xeq.toml:2:");
  await p.pipes(".env");
  assertEquals(await p.out("xeq b", { cwd: "other" }), "other\n");
});

test("a cycle, a broken manifest and an unknown need stop only the runs that meet them", {
  "xeq.toml": ROOT,
  lock: "",
  ...packages("left:right", "right:left", "solo", "user:bad", "typo"),
  "packages/bad/package.json": '{\n  "name": "@x/bad",\n  "private": yes\n}',
  "packages/typo/xeq.toml": 'needs = ["slo"]',
}, async (p) => {
  assertEquals(await p.out("xeq solo:build"), "solo\n");
  assertHas(await p.refused("xeq left:build"), "left:build -> right:build -> left:build");
  assertHas(
    await p.refused("xeq user:build"),
    "error: This is not valid JSON",
    "bad/package.json:3:14",
  );
  assertHas(await p.refused("xeq typo:build"), "typo/xeq.toml:1:10", 'Did you mean "solo"?');
  assertHas(await p.refused("xeq validate"), "3 errors");
});

test("a member with nothing to build does not make those that need it run again", {
  "xeq.toml": `workspace = ["packages/*"]
"*:b" = { deps = "^b", sources = "src", outputs = "dist", run = "test ! -d src || mkdir -p dist; folder" }`,
  ...packages("app:config"),
  "packages/config/package.json": '{ "name": "@x/config" }',
}, async (p) => {
  assertEquals(await p.out("xeq b"), lines("config", "app"));
  assertEquals(await p.out("xeq b"), lines("config"));
});

test("a large workspace takes a few lines to list, complete and skip", {
  "xeq.toml": ROOT,
  lock: "",
  ...packages(...Array.from({ length: 42 }, (_, at) => at ? `m${at}:m0` : "m0")),
}, async (p) => {
  await p.out("xeq build");
  assertMatch(
    (await p.run("xeq build")).err,
    /^✓ 0 ran, 0 restored, 42 up to date, 0 failed .*\n$/,
  );
  assertHas(await p.out("xeq graph build"), "m0:build\nm1:build → m0:build\n");
  const list = await p.out("xeq list");
  assertHas(list, "build (in 42 members)", "gen");
  assertLacks(list, "m1:");
  assertEquals(JSON.parse(await p.out("xeq list --json"))[1].member, "m0");
  assertLacks(await p.out("xeq __complete xeq :"), "m1:");
  assertEquals(await p.out("xeq __complete xeq :gen,m11"), "gen,m11:build\t\n");
});

test("the new keys' names are still scripts as tables, and rxe.yaml has the keys", {
  "xeq.toml":
    `workspace.run = "echo w"\ncache.run = "echo c"\nneeds.run = "echo n"\n"*:x".run = "echo x"`,
  "y/rxe.yaml":
    'workspace: ["m/*"]\ncmd:\n  "*:b":\n    matrix: { v: [3.10] }\n    run: echo {member} {v}',
  "y/m/a/go.mod": "",
}, async (p) => {
  assertEquals(await p.out("xeq workspace,needs,*:x -j1"), lines("w", "n", "x"));
  assertEquals(await p.out("xeq cache"), "c\n");
  assertEquals(await p.out("rxe b", { cwd: "y" }), "a 3.10\n");
});

test("watch sees a member's source and a new member", {
  "xeq.toml": ROOT,
  lock: "",
  ...packages("a"),
}, async (p) => {
  const running = p.start("xeq build -w");
  await running.until("Waiting for changes");
  p.write({ "packages/a/src/a": "edit" });
  await running.until("Waiting for changes", 2);
  p.write({ "packages/b/package.json": "{}" });
  await running.until("Waiting for changes", 3);
  assertEquals(running.out, lines("a", "a", "b"));
});
