import { assert, assertEquals } from "@std/assert";
import { CACHED, entriesOf, how, tree } from "../support/cache.ts";
import { test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";
import { packages } from "../support/workspace.ts";

const script = (run: string, outputs = '"out"') => ({
  ...CACHED,
  "xeq.toml":
    `cache = true\n[b]\nsources = "src"\noutputs = ${outputs}\nrun = '''echo ran; ${run}'''`,
});

test("outputs come back after a deletion, a revert and in another checkout", {
  ...CACHED,
  "xeq.toml": CACHED["xeq.toml"].replace(" }", ', finally = "echo tidied" }'),
}, async (p) => {
  await p.sh("cp -R . ../other");
  assertEquals(await how(p), "ran");
  await p.sh("rm -r out; touch -t 200101010000 mark");
  const { out, err } = await p.run("xeq b -s");
  assertEquals(out, "");
  assertHas(err, "✓ b was restored from the local cache, saving 0.", "restored\n");
  assertEquals(await how(p), "fresh");
  p.write({ "src/a": "2" });
  assertEquals(await how(p), "ran");
  p.write({ "src/a": "1" });
  assertEquals([await how(p), p.read("out/a")], ["restored", "1"]);
  assertEquals([await how(p, "", { cwd: "../other" }), p.read("../other/out/a")], [
    "restored",
    "1",
  ]);
  assert(Deno.statSync(p.path("out/a")).mtime! >= Deno.statSync(p.path("src/a")).mtime!);
});

test(
  "--force stores, --no-cache does neither, and a failure or a changed source stores nothing",
  script(
    "mkdir -p out; echo $(cat note) > out/a; test ! -e edit || { cp src/a old; echo x > src/a; mv old src/a; }; test ! -e fail",
  ),
  async (p) => {
    p.write({ note: "1", fail: "" });
    await how(p);
    await p.sh("mv fail edit");
    assertEquals(await how(p), 'ran; "b" will run again: src/a changed while it ran');
    await p.sh("rm -r edit out");
    assertEquals([await how(p, "--no-cache"), entriesOf(p)], ["ran", []]);
    await how(p, "--force");
    p.write({ note: "2" });
    assertEquals(await how(p, "--force"), "ran");
    await p.sh("rm -r out");
    assertEquals([await how(p), p.read("out/a")], ["restored", "2\n"]);
  },
);

test(
  "links, modes, empty folders and long names come back as they were",
  script(
    `mkdir -p out/empty out/é${"x".repeat(120)}; cd out; echo 1 > é*/../x; touch tool; chmod +x tool
ln -s x file; ln -s ../src folder; ln -s gone dangling; ln -s . loop; ln -s out/x ../top`.replace(
      "é*/../",
      "",
    ),
    '["out", "top"]',
  ),
  async (p) => {
    assertEquals(await how(p), "ran");
    const before = tree(p.path("out"));
    await p.sh("rm -r out top");
    assertEquals(await how(p), "restored");
    assertEquals([tree(p.path("out")), Deno.readLinkSync(p.path("top"))], [before, "out/x"]);
    for (const name of ["out/dangling", "out/empty"]) {
      Deno.removeSync(p.path(name));
      assertEquals([await how(p), tree(p.path("out"))], ["restored", before]);
    }
  },
);

test(
  "a large entry comes back whole, or not at all",
  script("mkdir -p out/d; cd out; seq 300 | xargs touch; seq 200000 > d/large; chmod +x 7"),
  async (p) => {
    await how(p);
    await p.sh("mv out before");
    assertEquals(await how(p), "restored");
    assertEquals((await p.sh("diff -r before out && test -x out/7 && rm -r out")).code, 0);
    const [entry] = entriesOf(p);
    Deno.truncateSync(entry, Deno.statSync(entry).size - 100);
    assertHas(await how(p), "ran; ", "cut short");
    assertEquals(await p.out("find .xeq -name *.restore"), "");
  },
);

test(
  "a restore removes only what the last run left and nobody has changed",
  script(
    "for n in $(cat src/a); do mkdir -p out/$n; echo $n > out/$n/f; done",
  ),
  async (p) => {
    await how(p);
    p.write({ "src/a": "1 2 3", "out/before": "mine" });
    await how(p);
    p.write({ "src/a": "1", "out/3/f": "edited", "out/after": "mine" });
    assertEquals(await how(p), "restored");
    const kept = ["1/", "1/f 1", "3/", "3/f edited", "after mine", "before mine"];
    assertEquals(tree(p.path("out")), kept);
    Deno.removeSync(p.path("out/1/f"));
    assertEquals([await how(p), tree(p.path("out"))], ["restored", kept]);
  },
);

test(
  "a restore never writes through a link, nor replaces one of the user's",
  CACHED,
  async (p) => {
    await how(p);
    await p.sh("echo mine > victim; ln -sf ../victim out/a");
    assertHas(
      (await p.run("xeq b")).err,
      "a restore would replace out/a, which is not as the script left it",
    );
    assertEquals(tree(p.path("out")), ["a -> ../victim"]);
    await p.sh("rm -r out; mkdir big; ln -s big out");
    assertHas((await p.run("xeq b")).err, "runs because out is a link");
    assertEquals(Deno.readLinkSync(p.path("out")), "big");
    p.write({ "src/a": "2" });
    assertEquals(await how(p), 'ran; "b" is not cached: it may have written through the link out');
    p.write({ "src/a": "1" });
    Deno.removeSync(p.path("out"));
    assertEquals([await how(p), tree(p.path("out"))], ["restored", ["a 1"]]);
  },
);

test(
  "what a run only found among its outputs is never carried, replaced or removed",
  script("mkdir -p out; cp src/* out"),
  async (p) => {
    const steps = [
      ["touch src/old", "ran", "a 1,old "],
      ["rm src/old", "ran", "a 1,old "],
      ["rm out/a", "restored", "a 1,old "],
      ["echo mine > out/old", "ran", "a 1,old mine"],
      ["rm -r out .xeq", "ran", "a 1"],
      ["echo mine > out/notes; printf 2 > src/a", "ran", "a 2,notes mine"],
      ["rm out/a", "restored", "a 2,notes mine"],
      ["printf 1 > src/a", "restored", "a 1,notes mine"],
    ];
    for (const [change, ...expected] of steps) {
      await p.sh(change);
      assertEquals([await how(p), tree(p.path("out")).join()], expected, change);
    }
  },
);

test("a file that is both a source and an output is an input, unless the script made it", {
  "xeq.toml":
    `cache = true\nb = { sources = ["xeq.toml", "src"], outputs = "src", run = "echo ran; sort -o src/a src/a" }`,
  "src/a": "b\na\n",
  "all/xeq.toml":
    `cache = true\nb = { sources = "**", outputs = "out", run = "echo ran; cp in out" }`,
}, async (p) => {
  await how(p);
  await p.sh("echo 0 >> src/a");
  assertEquals([await how(p), p.read("src/a")], ["ran", lines("0", "a", "b")]);
  p.write({ "src/a": "b\na\n" });
  assertEquals([await how(p), p.read("src/a")], ["ran", lines("a", "b")]);
  for (const [version, expected] of [["1", "ran"], ["2", "ran"], ["1", "restored"]]) {
    p.write({ "all/in": version });
    assertEquals([await how(p, "", { cwd: "all" }), p.read("all/out")], [expected, version]);
  }
});

test("what an entry could not bring back is not stored", {
  ...CACHED,
  "xeq.toml": `cache = true
away = { sources = "src", outputs = "../away", run = "touch ../away" }
js = { sources = "src", outputs = "dist", run = "mkdir -p dist; touch dist/a.js" }
css = { sources = "src", outputs = "dist/*.css", run = "mkdir -p dist; touch dist/a.css" }
full = { sources = "src", outputs = "l", run = "ln -s $PWD/src l" }
behind = { sources = "src", outputs = "m", run = "mkdir n; ln -s n m; sleep 0.02; touch m/x" }
repo = { sources = "src", outputs = "r", run = "mkdir -p r/.git; touch r/x" }
ships = { sources = "src", run = "xeq://off" }
off = { sources = "src", cache = false, run = "true" }`,
}, async (p) => {
  assertHas(
    (await p.run("xeq away,js,css,full,behind,off,repo,ships")).err,
    "its outputs lie outside the root",
    'overlap, so "js" is not cached',
    'overlap, so "css" is not cached',
    "names this checkout by its full path",
    "written through the link m",
    "its outputs hold r/.git",
  );
  assertEquals(entriesOf(p), []);
});

test("members inherit the cache, may write beside their folder, and have one key however reached", {
  "xeq.toml": `workspace = ["packages/*"]\ncache = true
"*:b" = { deps = "^b", sources = "src", outputs = ":/dist/{{@member}}", run = "echo ran; mkdir -p ../../dist; cp src/a ../../dist/{{@member}}" }`,
  ...packages("app:ui", "ui"),
}, async (p) => {
  await p.out("xeq b", { cwd: "packages/app" });
  await p.sh("rm -r dist packages/*/.xeq");
  assertEquals([await p.out("xeq b"), tree(p.path("dist"))], ["", ["app app", "ui ui"]]);
  const key = await p.out("xeq cache key app:b");
  assertEquals(await p.out("xeq cache key b", { cwd: "packages/app" }), key);
  assertHas(key, "folder packages/app\n", "source src/a ");
  assert(entriesOf(p).some((path) => path.includes(key.slice(4, 68))));
});

test("the key covers values, variables and snippets, and an entry holds none of them", {
  ...CACHED,
  "xeq.toml": `cache = true\nsnippets.v = "cat version"
b = { sources = "src", run = ["echo ran; cp new version", "echo {{snippets.v}} {{$T}} {{1|-}} > seen"] }`,
  version: "1",
  new: "2",
}, async (p) => {
  const env = { T: "s3cret" };
  assertEquals([await how(p, "", { env }), p.read("seen")], ["ran", "2 s3cret -\n"]);
  assertEquals([await how(p, "x", { env }), await how(p, "", { env: { T: "other" } })], [
    "ran",
    "ran",
  ]);
  assertEquals(await how(p, "", { env }), "restored");
  assertLacks(await p.out(["gzip", "-dc", ...entriesOf(p)]), "s3cret");
});

test(
  "after any edits, reverts, deletions, kills and checkouts, the outputs are a clean build's",
  {},
  async (p) => {
    const build = `echo ran; rm -rf out; mkdir out
for n in $(cat src/a); do
  case $n in
    1) echo one > out/x ;; 2) mkdir -p out/d/e ;; 3) mkdir -p out/d; echo $n > out/d/f; chmod +x out/d/f ;;
    4) ln -s nowhere out/l ;; 5) mkdir out/x; echo five > out/x/y ;; 6) echo six > out/d ;;
  esac
  test ! -e kill || { kill -KILL $PPID; exit; }
done`;
    const versions = ["1 2", "5 3 4", "4 6", "3 1"];
    const clean = new Map<string, string[]>();
    for (const version of versions) {
      p.write({ "clean/src/a": version });
      await p.sh(build, { cwd: "clean" });
      clean.set(version, tree(p.path("clean/out")));
    }
    const files = script(build);
    for (const cwd of ["one", "two"]) p.write({ [`${cwd}/xeq.toml`]: files["xeq.toml"] });
    const random = new Random(12);
    const seen = new Set<string>();
    const history: string[] = [];
    for (let step = 0; step < 24; step++) {
      const [cwd, version] = [random.pick(["one", "two"]), random.pick(versions)];
      const harm = random.pick([
        "true",
        "true",
        "rm -rf out",
        "rm -rf out/d",
        "test ! -f out/x || rm out/x",
        `echo ${random.pick(versions)} > src/a; touch kill; xeq b --force; rm kill`,
      ]);
      await p.sh(`mkdir -p src; ${harm}`, { cwd });
      p.write({ [`${cwd}/src/a`]: version });
      const result = await how(p, "", { cwd });
      seen.add(result);
      history.push(`${cwd}: ${harm}; ${version}: ${result}`);
      assertEquals(tree(p.path(`${cwd}/out`)), clean.get(version), lines(...history));
    }
    assert(seen.has("ran") && seen.has("restored"));
  },
);
