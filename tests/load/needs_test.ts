import { assert, assertEquals, assertThrows } from "@std/assert";
import { load } from "../../src/load/mod.ts";
import { cargo } from "../../src/load/managers/cargo.ts";
import { npm } from "../../src/load/managers/npm.ts";
import { python } from "../../src/load/managers/python.ts";
import { connectedGroups, weakestEdges } from "../../src/load/workspace/cycles.ts";
import { UserError } from "../../src/model/diagnostic.ts";
import { placeOf } from "../../src/model/position.ts";
import { scriptsNamed } from "../../src/plan/names/mod.ts";
import { longNames } from "../../src/plan/names/long_names.ts";
import { type Files, type Project, test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { assertHas, lines } from "../support/text.ts";

const ROOT = 'workspace = ["m/*"]\n"*:build" = { deps = ["^build"], run = "echo {{@member}}" }\n';

async function open(p: Project) {
  const { project } = await load({ path: p.path("xeq.toml"), base: p.path(".") });
  return project!.root.workspace!;
}

/** Each link as `from>to`, or as `from~to` where a cycle is broken. */
async function links(p: Project): Promise<string> {
  return [...(await open(p)).members.values()].flatMap((from) =>
    from.allNeeds().map((to) => `${from.name}${from.needs().includes(to) ? ">" : "~"}${to.name}`)
  ).sort().join(" ");
}

const js = (name: string, fields = {}): Files => ({
  [`m/${name}/package.json`]: JSON.stringify({ name, version: "2.0.0", ...fields }, null, 2),
});
const crate = (name: string, ...rest: string[]): Files => ({
  [`m/${name}/Cargo.toml`]: lines(`package.name = "${name}"`, ...rest),
});
const py = (name: string, ...rest: string[]): Files => ({
  [`m/${name}/pyproject.toml`]: lines("[project]", `name = "${name}"`, ...rest),
});
const go = (name: string, ...rest: string[]): Files => ({
  [`m/${name}/go.mod`]: lines(`module x.test/${name}`, ...rest),
});

const GRAPHS: [title: string, expected: string, ...files: Files[]][] = [
  [
    "package.json links by path, and into a member's folder",
    "a>b a>c a>d a>e a>f",
    js("a", {
      dependencies: { v: "workspace:../b", w: "file:../c/", x: "link:../d/dist", y: "../e" },
      devDependencies: { z: "portal:../f", far: "file:../../elsewhere", own: "file:./vendor" },
    }),
    ...["b", "c", "d", "e", "f"].map((it) => js(it)),
  ],
  [
    "a path tells apart two packages of one name",
    "a>b",
    js("a", { dependencies: { same: "link:../b" } }),
    js("b", { name: "same" }),
    js("c", { name: "same" }),
  ],
  [
    "needs pass through the root's package and a crate that is no member",
    "a>b c>d",
    { "package.json": '{ "name": "lib", "dependencies": { "b": "*" } }' },
    js("a", { dependencies: { lib: "workspace:*" } }),
    js("b"),
    crate("c", 'dependencies.v.path = "../../vendor"'),
    { "vendor/Cargo.toml": 'package.name = "v"\ndependencies.d.path = "../m/d"' },
    crate("d"),
  ],
  [
    "a link through the root's package does not displace a direct one",
    "a>b b~a",
    { "package.json": '{ "name": "lib", "devDependencies": { "a": "*", "b": "*" } }' },
    js("a", { dependencies: { lib: "*" }, devDependencies: { b: "*" } }),
    js("b", { dependencies: { lib: "*" } }),
  ],
  [
    "Python's tables, with names normalised",
    "a>Big_One a>c a>d a>e a>f a>g a>h",
    py(
      "a",
      `dependencies = ["big.one[x] (>=1) ; os_name == 'nt'", "z @ {root:uri}/../h", "y"]`,
      'optional-dependencies.more = ["C~=1.0"]',
      '[dependency-groups]\ndev = ["d", { include-group = "i" }]',
      '[build-system]\nrequires = ["e"]',
      '[tool.uv]\ndev-dependencies = ["f"]\nsources.Y = [{ path = "../g", editable = true }]',
    ),
    ...["Big_One", "c", "d", "e", "f", "g", "h", "i"].map((it) => py(it)),
  ],
  [
    "Poetry's tables, and those of a Hatch plugin",
    "a>b a>c a>d e>b",
    {
      "m/a/pyproject.toml": lines(
        '[tool.poetry]\nname = "a"',
        'dependencies = { python = "^3", x = { path = "../b" } }',
        'dev-dependencies.C = "*"',
        'group.test.dependencies.d = [{ version = "1" }, { version = "2" }]',
      ),
    },
    ...["b", "c", "d", "python"].map((it) => py(it)),
    py("e", '[tool.hatch.metadata.hooks.v]\ndependencies = ["b=={{ version }}"]'),
  ],
  [
    "go.mod's require and replace",
    "a>b a>c a>d a>e",
    go(
      "a",
      "// require x.test/f v1.0.0",
      'require "x.test/b" v0.0.0 // see (there)',
      "require(\n\tx.test/c v1.0.0 // indirect\n)",
      "replace (\n\tother.test/lib v1.0.0 => ../d\n\tother.test/fork=>x.test/e v1.0.0\n)",
      "exclude x.test/f v1.0.0",
      "replace x.test/f => ./FORBIDDEN",
      "retract [v1.0.0, v1.1.0]",
    ),
    ...["b", "c", "d", "e", "f"].map((it) => go(it)),
  ],
  [
    "languages do not mix",
    "",
    js("a", { dependencies: { b: "*", c: "*" } }),
    crate("b"),
    py("c"),
  ],
  [
    "`needs` takes names, packages, paths and patterns",
    "a>b a>c a>d a>ui1 a>ui2",
    { "m/a/xeq.toml": 'needs = ["b", "see", "m/d", "@ui/*"]' },
    js("b"),
    js("c", { name: "see" }),
    js("d"),
    js("ui1", { name: "@ui/one" }),
    js("ui2", { name: "@ui/two" }),
  ],
  [
    "weak links outside a cycle stay",
    "a>b a>c a>d",
    js("a", {
      dependencies: { b: "1.0.0" },
      peerDependencies: { c: "*" },
      devDependencies: { d: "*" },
    }),
    ...["b", "c", "d"].map((it) => js(it)),
  ],
  [
    "another version gives way before a peer",
    "a~b b>a",
    js("a", { dependencies: { b: "^1" } }),
    js("b", { peerDependencies: { a: "^2" } }),
  ],
  [
    "a peer gives way before a dev dependency, and the firmer of two lines counts",
    "a~b b>a",
    js("a", { peerDependencies: { b: "*" } }),
    js("b", { peerDependencies: { a: "*" }, devDependencies: { a: "workspace:^1" } }),
  ],
  [
    "each of two cycles is broken at its own weakest link",
    "a>b b>c b~a c~b",
    js("a", { devDependencies: { b: "*" } }),
    js("b", { peerDependencies: { a: "*" }, dependencies: { c: "*" } }),
    js("c", { optionalDependencies: { b: "*" } }),
  ],
  [
    "a dev dependency gives way before an optional one",
    "lib>macros macros~lib",
    crate("lib", 'dependencies.macros = { path = "../macros", optional = true }'),
    crate("macros", 'dev-dependencies.lib.path = "../lib"'),
  ],
  [
    "a cycle that is broken already costs no second link",
    "core>tool core>util helper>core tool>util util~helper",
    js("core", { dependencies: { util: "*" }, devDependencies: { tool: "*" } }),
    js("helper", { dependencies: { core: "*" } }),
    js("tool", { dependencies: { util: "*" } }),
    js("util", { devDependencies: { helper: "*" } }),
  ],
  [
    "links that tie are all broken",
    "a~b b~a",
    js("a", { devDependencies: { b: "*" } }),
    js("b", { devDependencies: { a: "*" } }),
  ],
  [
    "a task file's `needs` is firm",
    "a>b b~a",
    js("a"),
    { "m/a/xeq.toml": 'needs = ["b"]' },
    js("b", { devDependencies: { a: "*" } }),
  ],
  [
    "a crate inherits its version and its dependencies",
    "a>b b~a",
    {
      "Cargo.toml": lines(
        '[workspace]\npackage.version = "2.0.0"',
        'dependencies = { old = { package = "a", version = "1.4" }, b.path = "m/b" }',
      ),
    },
    crate("a", "package.version.workspace = true", "dev-dependencies.b.workspace = true"),
    crate("b", "dependencies.old.workspace = true"),
  ],
  [
    "cycles in Go and Python are always broken",
    "a>b b~a c~d d~c e>f f~e",
    go("a", "require x.test/b v0.0.0"),
    go("b", "replace x.test/a => ../a"),
    go("c", "require x.test/d v0.0.0"),
    go("d", "require x.test/c v0.0.0"),
    py("e", 'dependencies = ["f"]'),
    py("f", 'optional-dependencies.x = ["e"]'),
  ],
];

for (const [title, expected, ...files] of GRAPHS) {
  test(title, Object.assign({ "xeq.toml": ROOT }, ...files), async (p) => {
    assertEquals(await links(p), expected);
  });
}

Deno.test("which versions a range allows", () => {
  const cases = [
    [
      npm,
      "2.1.0",
      ["^2", "~2.1", ">= 2.0.0 <3", "1 || 2.x", "2.0 - 2.1", "latest", "catalog:", ""],
      [
        "^1",
        "2.0.0",
        ">2.1",
        "owner/repo#main",
        "https://x.test/a.tgz",
      ],
    ],
    [npm, "2.0.0-rc.1", ["*", "^2.0.0-rc.0"], ["^1", "^2"]],
    [cargo, "0.3.2", ["0.3", "0.3.1", "0", ">= 0.2, < 0.4", "0.*", "=0.3.2"], [
      "0.2",
      "1",
      "=0.3.1",
    ]],
    [python, "1.4", ["", ">=1,<2", "==1.4.0", "==1.*", "~=1.2", "^1", "!=1.3", ">1"], [
      "==1",
      "<1.4",
      "~=1.2.0",
      "==2.*",
    ]],
    [python, "1.4.dev0", ["==1"], []],
  ] as const;
  for (const [manager, version, allowing, others] of cases) {
    const allowed = [...allowing, ...others].filter((it) => manager.allowsVersion!(it, version));
    assertEquals(allowed, [...allowing]);
  }
});

Deno.test("in random graphs, each cycle is broken, and only at a weakest link", () => {
  const random = new Random(20);
  for (let round = 0; round < 500; round++) {
    const edges = Array.from({ length: random.below(16) }, () => ({
      from: random.below(7),
      to: random.below(7),
      strength: random.pick([0, 1, 2, Infinity]),
    }));
    const closesCycle = ({ from, to }, others: typeof edges) => {
      const reached = new Set([to]);
      for (const node of reached) {
        for (const it of others) if (it.from === node) reached.add(it.to);
      }
      return reached.has(from);
    };
    const broken = new Set(weakestEdges(edges, (it) => it.strength));
    const kept = edges.filter((it) => !broken.has(it));
    for (const edge of kept) assert(edge.strength === Infinity || !closesCycle(edge, kept));
    for (const edge of broken) {
      const stronger = kept.filter((it) => it.strength > edge.strength);
      const tied = edges.filter((it) =>
        it.strength === edge.strength && !closesCycle(it, stronger)
      );
      assert(edge.strength !== Infinity && closesCycle(edge, [...stronger, ...tied]));
    }
    assertEquals(new Set(weakestEdges(edges.toReversed(), (it) => it.strength)), broken);
  }
});

Deno.test("a cycle of 20,000 members takes one look at each", () => {
  let looks = 0;
  const groups = connectedGroups([0], (node) => {
    looks++;
    return [(node + 1) % 20_000];
  });
  assertEquals([groups.length, groups[0].length, looks], [1, 20_000, 20_000]);
});

test("whose needs are known", {
  "xeq.toml": ROOT,
  ...js("js"),
  ...go("go"),
  ...py("py"),
  ...py("dynamic", 'dynamic = ["dependencies"]'),
  "m/settings/pyproject.toml": "[tool.ruff]",
  "m/bare/xeq.toml": "",
  "m/empty/xeq.toml": "needs = []",
  "m/yaml/rxe.yaml": "needs: []",
  "m/deno/deno.json": "{}",
  "m/both/deno.json": "{}",
  ...js("both"),
}, async (p) => {
  const unknown = [...(await open(p)).members.values()].filter((it) => !it.needsAreKnown());
  assertEquals(unknown.map((it) => it.name), ["bare", "deno", "dynamic", "settings"]);
});

test("a broken manifest gives its line, and only to those who ask for its member", {
  "xeq.toml": ROOT,
  "m/a/package.json": '{\n  "name": "a"\n  "version": "1"\n}',
  "m/b/package.json": "",
  ...crate("c", "[dependencies"),
  ...py("d", 'dependencies = ["x"'),
  ...go("e", "require (", "x.test/a v1.0.0"),
  ...go("f", "", "require x.test/a"),
  ...go("g", "<<<<<<< HEAD"),
  ...js("user", { devDependencies: { a: "*" } }),
}, async (p) => {
  const { members } = await open(p);
  const places = [..."abcdefg"].map((name) => {
    const { diagnostics } = assertThrows(() => members.get(name)!.needs(), UserError);
    return placeOf(diagnostics[0].span!).replace(/.*[/\\]/, "");
  });
  assertEquals(places, [
    "package.json:3:3",
    "package.json:1:1",
    "Cargo.toml:2:14",
    "pyproject.toml:3:16",
    "go.mod:2:1",
    "go.mod:3:1",
    "go.mod:2:1",
  ]);
  assertEquals(members.get("user")!.needs().map((it) => it.name), ["a"]);
});

test("a member is named by its path and its package, also in patterns", {
  "xeq.toml": `workspace = ["m/*", "apps/*"]\n"*:b".run = "true"\n"*:test:b".run = "true"`,
  "apps/web/package.json": '{ "name": "@shop/web" }',
  "apps/api/deno.jsonc": '{ "name": "@shop/api", /* why */ }',
  ...go("go"),
  ...js("named", { name: "test" }),
  ...js("x", { name: "twin" }),
  ...js("y", { name: "twin" }),
  "m/py/pyproject.toml": 'project.name = "Shop_Core"',
}, async (p) => {
  const { root, members } = await open(p);
  const named = (name: string, file = root) =>
    scriptsNamed(name, { file }).map((it) => it.name).join(" ");
  const expected = {
    "@shop/web:b": "web:b",
    "apps/web:b": "web:b",
    "./apps/web/:b": "web:b",
    "x.test/go:b": "go:b",
    "Shop_Core:b,shop-core:b": "py:b",
    "shop-core:*": "py:b",
    "apps/*:b": "api:b web:b",
    "@shop/*:b": "api:b web:b",
    "@shop/web:test:*": "web:test:b",
  };
  for (const [name, scripts] of Object.entries(expected)) {
    assertEquals(named(name), scripts, name);
    assertEquals(named(name, members.get("x")!.open().file), scripts, name);
  }
  assertEquals(named("test:b").split(" ").length, members.size);
  const hint = (name: string) => assertThrows(() => named(name), UserError).diagnostics[0].hint;
  assertEquals(hint("twin:b"), 'Write "x:b" or "y:b".');
  assertEquals(hint("@shop/wbe:b"), 'Did you mean "@shop/web:b"?');
  assertThrows(() => named("Shop*:b"), UserError, "No script matches");
  assertEquals(longNames(root, "@shop/w").map(([it]) => it), ["@shop/web:b", "@shop/web:test:b"]);
});

test("a script's own name wins over the name of a package", {
  "xeq.toml": `workspace = ["m/*"]\n"*:b".run = "true"\n"docs:b".run = "true"`,
  ...js("site", { name: "docs" }),
  ...js("checks", { name: "lint" }),
  "m/a/xeq.toml": '"lint:b".run = "true"',
}, async (p) => {
  const { root, members } = await open(p);
  const named = (name: string, file) => scriptsNamed(name, { file }).map((it) => it.name);
  const inMember = members.get("a")!.open().file;
  assertEquals(named("docs:b", inMember), ["docs:b"]);
  assertEquals(named("docs:*", inMember), ["docs:b"]);
  assertEquals(named("lint:b", root), ["a:lint:b"]);
});

test("a cycle that cannot be broken is refused with the lines that make it", {
  "xeq.toml": 'workspace = ["m/*"]',
  ...js("a", { dependencies: { mid: "^2" } }),
  ...js("mid", { dependencies: { b: "workspace:*" } }),
  "m/a/xeq.toml": 'b = { deps = "^b", run = "true" }',
  ...js("b"),
  "m/b/xeq.toml": 'b = { deps = "^b", run = "true" }\nneeds = ["a"]',
}, async (p) => {
  assertHas(
    await p.refused("xeq a:b"),
    "a:b -> b:b -> a:b",
    "a needs mid (m/a/package.json:5:12), mid needs b (m/mid/package.json:5:10), " +
      "b needs a (m/b/xeq.toml:2:10)",
  );
});

test("a script of the root that takes a member's place may wait for what that member needs", {
  "xeq.toml": `${ROOT}"a:build" = { deps = ["^build"], run = "echo own" }`,
  ...js("a", { dependencies: { b: "*" } }),
  ...js("b"),
}, async (p) => {
  assertEquals(await p.out("xeq m/a:build"), lines("b", "own"));
});
