// What xeq deletes, replaces and stores, through the real program. tests/decide has the rules as tables.
import { assertEquals } from "@std/assert";
import { entriesOf, how, tree } from "../support/cache.ts";
import { test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

const GIT = { programs: ["git"] };

const project = (outputs: string, run: string, ignored = "dist", sources = '":auto"') => ({
  "xeq.toml": `cache = true\nb = { sources = ${sources}, ${
    outputs && `outputs = ${outputs},`
  } run = "echo ran; ${run}" }`,
  ".gitignore": ignored.replaceAll(" ", "\n"),
  "src/a": "1",
  "src/b": "1",
});
const COPY = project('"dist"', "mkdir -p dist; cp src/* dist");

test("an ignored file that a run edits is never stored, and the warning says what to do", {
  ...project('"dev.db"', "cat src/a >> dev.db", "dev.db", '"src"'),
}, async (p) => {
  await commit(p);
  assertEquals(await how(p), "ran");
  p.write({ "dev.db": "rows" });
  assertHas(
    (await p.run("xeq b")).err,
    "a restore would replace dev.db",
    '"b" is not cached: dev.db changed, and is not a file that it made',
    'delete it once. If not, add "!dev.db" to outputs',
  );
  assertEquals([await how(p), p.read("dev.db"), entriesOf(p).length], ["fresh", "rows1", 1]);
  await p.sh("rm dev.db");
  assertEquals([await how(p), p.read("dev.db")], ["restored", "1"]);
}, GIT);

test("a made file that has been committed is neither removed nor replaced", COPY, async (p) => {
  await commit(p);
  await how(p);
  p.write({ "src/a": "2" });
  await how(p);
  await p.sh("git add -f dist/a dist/b; printf 1 > src/a");
  assertHas((await p.run("xeq b")).err, "a restore would replace dist/a, which git tracks");
  await p.sh("rm src/b");
  assertEquals([await how(p), tree(p.path("dist"))], ["ran", ["a 1", "b 1"]]);
}, GIT);

test("nothing is removed in a repository that git refuses", COPY, async (p) => {
  await commit(p);
  await how(p);
  p.program("git", "echo 'fatal: detected dubious ownership' >&2; exit 128");
  await p.sh("rm src/b");
  assertEquals([await how(p), tree(p.path("dist"))], ["ran", ["a 1", "b 1"]]);
}, GIT);

test(
  "a build folder is stored and restored after .xeq is deleted, and keeps the user's file",
  COPY,
  async (p) => {
    await commit(p);
    const steps = [
      ["true", "ran", "a 1,b 1"],
      ["rm -r .xeq", "restored", "a 1,b 1"],
      ["rm -r .xeq; printf 2 > src/a", "ran", "a 2,b 1"],
      ["echo mine > dist/own; printf 1 > src/a", "restored", "a 1,b 1,own mine"],
      ["rm src/b", "ran", "a 1,own mine"],
      ["git checkout -q src; printf 2 > src/a", "restored", "a 2,b 1,own mine"],
    ];
    for (const [change, ...expected] of steps) {
      await p.sh(change);
      assertEquals([await how(p), tree(p.path("dist")).join()], expected, change);
    }
  },
  GIT,
);

test("a removal is logged, also after outputs was edited", COPY, async (p) => {
  p.write({ "src/c": "", "src/d": "" });
  await commit(p);
  await how(p);
  await p.sh("rm src/b");
  const said = "b removes 4 files, since a source was removed: dist/a, dist/b, dist/c and 1 more";
  assertHas((await p.run("xeq b")).err, said);
  p.write({ "xeq.toml": p.read("xeq.toml").replace('"dist"', '["dist", "types"]') });
  await p.sh("rm src/c");
  assertEquals([await how(p), tree(p.path("dist"))], ["ran", ["a 1", "d "]]);
}, GIT);

test("a record of an earlier release never gets a committed or an edited file removed", {
  ...project(
    '["dist", "docs"]',
    "mkdir -p dist docs; cp src/* dist; test -e docs/x || echo 1 > docs/x",
    "dist",
  ),
}, async (p) => {
  await commit(p);
  await how(p);
  await commit(p);
  const [name] = (await p.out("find .xeq -name *.record")).split("\n");
  const { edited: _, notes: __, ...old } = JSON.parse(p.read(name));
  p.write({ [name]: JSON.stringify({ ...old, borrowed: [] }) });
  await p.sh("rm src/b");
  assertHas(
    (await p.run("xeq b")).err,
    "removes 2 files, since a source was removed: dist/a, dist/b\n",
  );
}, GIT);

test("an install is not stored, however often it finds its work done", {
  ...project(
    "",
    "mkdir -p node_modules/@s/dep node_modules/.vite; touch node_modules/.vite/x a.log",
    "node_modules *.log",
    '"src"',
  ),
}, async (p) => {
  await commit(p);
  assertHas(
    (await p.run("xeq b")).err,
    "it has written node_modules, which its outputs lack",
    "cache = false",
  );
  assertEquals(await how(p), "fresh");
  p.write({ "src/a": "2" });
  assertHas(await how(p), "is not cached");
  assertEquals(entriesOf(p), []);
}, GIT);

test(
  "tools' caches, env files, excluded files and other scripts' outputs do not keep a run from the cache",
  {
    ...project(
      '"!report"',
      "mkdir -p report dist .turbo; touch report/x dist/x .turbo/x .env.local",
      "report dist .turbo .env.local",
      '"src"',
    ),
  },
  async (p) => {
    p.write({
      "xeq.toml": `${
        p.read("xeq.toml")
      }\nother = { sources = "src", outputs = "dist", run = "true" }`,
    });
    await commit(p);
    assertEquals([await how(p), entriesOf(p).length], ["ran", 1]);
  },
  GIT,
);

test(
  "a file that another script may have written keeps a run from the cache, but not from its record",
  {
    ...project('"dist"', "cat ../go; touch dist", "dist report"),
  },
  async (p) => {
    p.write({ "xeq.toml": `${p.read("xeq.toml")}\nother.run = "exec 3> ../go; touch report"` });
    await commit(p);
    await p.pipes("../go");
    const { err } = await p.run("xeq b,other");
    assertHas(err, "b is not cached: it or a script beside it has written report");
    assertLacks(err, "warning");
    assertEquals([await how(p), entriesOf(p)], ["fresh", []]);
  },
  GIT,
);

test("a run is not recorded if an output of a dep of its dep was written and put back", {
  "xeq.toml": `workspace = ["packages/*"]\ncache = true
"*:b" = { deps = "^b", sources = "src", outputs = "dist", run = "sh src/a; echo 1 > dist" }`,
  ...packages("core", "lib:core", "app:lib"),
  "packages/core/src/a": "",
  "packages/lib/src/a": "",
  "packages/app/src/a":
    "echo 2 > ../core/dist; rm ../core/dist; echo 1 > ../core/dist; touch -t 200001010000 ../core/dist",
}, async (p) => {
  assertHas(
    (await p.run("xeq b")).err,
    '"app:b" will run again: ../core/dist, an output of "core:b", changed while it ran',
  );
  assertEquals(entriesOf(p).length, 2);
});

test("one dep may rework the outputs of another", {
  "xeq.toml": `
a = { sources = "in", outputs = "out", run = "cp in out" }
minify = { deps = "a", run = "echo small > out" }
b = { deps = "minify", sources = "in", run = "echo ran" }`,
  in: "large",
}, async (p) => {
  assertEquals([await how(p), await how(p)], ["ran", "fresh"]);
});

test("once the files have settled, a run with nothing to do writes nothing", {
  "xeq.toml": `workspace = ["packages/*"]
"*:b" = { deps = "^b", sources = ":auto", outputs = "dist", run = "mkdir -p dist; cp src/a dist" }`,
  ".gitignore": "dist",
  ...packages("lib", "app:lib"),
}, async (p) => {
  await commit(p);
  const stamps = () => p.out("find . -path */.xeq/* -type f -printf %p_%i_%C@\\n");
  const indexOf = (text: string) => text.match(/inputs\/packages_lib.*/)[0];
  // Files settle a moment after they were written, and the run after that notes it.
  await p.sh(
    `xeq b; touch ../built; until test -n "$(find ../built ! -newermt '-1 seconds')"; do sleep 0.1; done; xeq b`,
  );
  const before = await stamps();
  await p.out("xeq b");
  assertEquals(await stamps(), before);
  // A member's index depends neither on its ignored folders nor on what git tracks elsewhere.
  await p.sh(
    "touch packages/app/new; git add packages/app; rm -r packages/lib/dist; xeq b; rm -r packages/lib/dist",
  );
  const once = indexOf(await stamps());
  await p.sh("git rm -q --cached packages/app/new; xeq b");
  assertEquals(indexOf(await stamps()), once);
}, { programs: ["git"], on: ["linux"] });

test("a wildcard in an ignored folder does not make that a build folder", {
  ...project('["data/dev.db*", "data/*.sql"]', "echo migrated >> data/dev.db", "data"),
  "data/dev.db": "rows\n",
}, async (p) => {
  await commit(p);
  assertHas(await how(p), "is not cached");
  await p.sh("rm src/b; xeq b");
  assertEquals(p.read("data/dev.db"), "rows\nmigrated\nmigrated\n");
}, GIT);

test("a file that a script moves into its outputs is not one that it made", {
  ...project(
    '"dist"',
    "mkdir -p dist; cp -p src/a dist; mv inbox/* dist && touch dist/scan; true",
    "dist inbox",
  ),
  "inbox/scan": "the only copy",
}, async (p) => {
  await commit(p);
  await p.sh("xeq b; rm src/b");
  assertHas((await p.run("xeq b")).err, "removes 1 file, since a source was removed: dist/a\n");
  assertEquals(p.read("dist/scan"), "the only copy");
}, { ...GIT, on: ["linux"] });

test("nothing is removed in a checkout that only GIT_WORK_TREE shows", COPY, async (p) => {
  const env = { GIT_DIR: p.path("../bare"), GIT_WORK_TREE: p.dir };
  await p.sh("git init -q; xeq b; git add -f dist; rm src/b; xeq b", { env });
  assertEquals(tree(p.path("dist")), ["a 1", "b 1"]);
}, GIT);

/** While its notes are there, it builds nothing. */
const compiler = (notes: string) =>
  `test -e ${notes} || { mkdir -p dist $(dirname ${notes}); cp src/* dist; touch ${notes}; }`;

for (
  const [notes, outputs] of [
    ["p/node_modules/.tmp/a.tsbuildinfo", '"dist"'],
    ["dist/a.tsbuildinfo", '["dist", "!dist/*.tsbuildinfo"]'],
    ["meta/deep/a.tsbuildinfo", '["dist", "!meta"]'],
  ]
) {
  test(
    `the notes in ${notes} go with the leftovers`,
    project(outputs, compiler(notes), "dist node_modules meta"),
    async (p) => {
      await commit(p);
      await p.sh("xeq b; rm src/b");
      assertEquals([await how(p), p.exists("dist/a"), p.exists("dist/b")], ["ran", true, false]);
    },
    GIT,
  );
}

test("where the notes must stay, so do the outputs, and the result is not stored", {
  ...project('["dist", "*.tsbuildinfo"]', compiler("a.tsbuildinfo")),
}, async (p) => {
  await commit(p);
  await p.sh("xeq b; rm src/b");
  assertHas(await how(p), "stale notes in a.tsbuildinfo");
  p.write({ "src/a": "2" });
  assertHas(await how(p), "stale notes in a.tsbuildinfo");
  assertEquals([tree(p.path("dist")), entriesOf(p).length], [["a 1", "b 1"], 1]);
}, GIT);

test("a value from the environment in dir or outputs reaches neither the log nor .xeq", {
  "xeq.toml": `cache = true
b = { dir = "d-{{$A}}", sources = "in", outputs = "out/{{$B}}/x", run = "rm -rf out; mkdir -p out/$B; cp in out/$B/x" }`,
  "d-hunter1/in": "1",
}, async (p) => {
  const steps =
    "xeq b; echo 2 > d-*/in; xeq b; rm -r d-*/out/*; touch d-$A/out/$B; xeq b; xeq b; cat .xeq/*";
  const { out, err } = await p.sh(steps.replace("d-*/in", "d-$A/in"), {
    env: { A: "hunter1", B: "hunter2" },
  });
  assertHas(err, "is in the way");
  assertLacks(out + err, "hunter");
});

test("missing outputs that notes keep from coming back are not recorded", {
  ...project('["dist", "*.tsbuildinfo"]', compiler("a.tsbuildinfo")),
}, async (p) => {
  await commit(p);
  await p.sh("xeq b --no-cache; rm dist/b");
  for (const _ of [1, 2]) {
    assertHas(await how(p), "will run again: it may have built on stale notes");
  }
  await p.sh("rm a.tsbuildinfo");
  assertEquals([await how(p), await how(p), p.exists("dist/b")], ["ran", "fresh", true]);
}, GIT);

test("a first run that writes notes which were there, and must stay, is not stored", {
  ...project('"dist"', "mkdir dist; cp src/a dist; echo 2 >> a.tsbuildinfo", "dist", '"src"'),
  "a.tsbuildinfo": "1",
}, async (p) => {
  assertHas(await how(p), "stale notes in a.tsbuildinfo");
  assertEquals(entriesOf(p), []);
});

test("ordinary builds are stored: after restored notes, by hard links, and beside tracked files", {
  ...project(
    '["dist", "*.tsbuildinfo", "public"]',
    "rm -rf dist; mkdir dist; ln src/b dist; cp src/a a.tsbuildinfo; cp src/a public/app.js",
    "dist app.js",
  ),
  "public/vendor.js": "",
}, async (p) => {
  await commit(p);
  for (const [text, expected] of [["1", "ran"], ["2", "ran"], ["1", "restored"], ["3", "ran"]]) {
    p.write({ "src/a": text });
    assertEquals(await how(p), expected);
  }
  assertEquals(entriesOf(p).length, 3);
}, GIT);

test("a dir from the environment that leads nowhere else is no part of any name", {
  "xeq.toml":
    'cache = true\nb = { dir = "{{$D}}", sources = "a.txt", outputs = "o.txt", run = "echo ran; cp a.txt o.txt" }',
  "a.txt": "",
}, async (p) => {
  const options = { env: { D: "." } };
  await p.sh("xeq b; rm o.txt", options);
  assertEquals([await how(p, "", options), await how(p, "", options)], ["restored", "fresh"]);
  assertHas(await p.out("xeq cache key b", options), "source a.txt ");
});
