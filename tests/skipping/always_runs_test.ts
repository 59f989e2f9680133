import { assertEquals } from "@std/assert";
import { sha256 } from "../../src/system/sha256.ts";
import { ROOT, test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

// Other systems refuse a file name that is not UTF-8.
const LINUX = { on: ["linux" as const] };
const LATIN = "$(printf 'men\\372')";

test("a name that is not UTF-8 means run, wherever a glob could match it", {
  "xeq.toml": `
file = { sources = "src", run = "echo file" }
folder = { sources = "lib/**/*.c", run = "echo folder" }
output = { sources = "lib/x.c", outputs = "src", run = "echo output" }
unmatched = { sources = "src/*.c", run = "echo unmatched" }`,
  "src/x.c": "",
  "lib/x.c": "",
}, async (p) => {
  const all = "xeq file,folder,output,unmatched -j1";
  await p.out(all);
  await p.sh(`touch src/${LATIN}; mkdir lib/${LATIN}`);
  for (const _ of [1, 2]) assertEquals(await p.out(all), lines("file", "folder", "output"));
  // A file that really has U+FFFD in its name must not stand in for the other.
  p.write({ "src/men\ufffd": "" });
  assertHas((await p.run("xeq file")).err, "cannot be read");
  await p.sh(`rm src/${LATIN}; xeq file`);
  assertEquals(await p.out("xeq file"), "");
  await p.sh(`rm -r lib`);
}, LINUX);

test(
  "watch sees an edit of a file whose name is not UTF-8",
  'b = { sources = "src", run = "true" }',
  async (p) => {
    await p.sh(`mkdir src; echo 1 > src/${LATIN}`);
    const running = p.start("xeq b -w");
    await running.until("Waiting for changes");
    await p.sh(`echo 2 > src/${LATIN}`);
    await running.until("because a file in src changed");
    await p.sh("rm -r src");
  },
  LINUX,
);

test(
  "a named pipe among the sources means run",
  'b = { sources = ["xeq.toml", "pipe"], run = "echo ran" }',
  async (p) => {
    await p.pipes("pipe");
    assertEquals([await p.out("xeq b"), await p.out("xeq b")], ["ran\n", "ran\n"]);
  },
);

test("a variable that is not UTF-8 reaches the command, and means run", {
  "xeq.toml":
    `b = { sources = ".env", run = "printenv T | od -An -tx1 | xargs" }\nv.run = "echo {{$T}}"`,
  ".env": "T=fallback\nU=$T",
}, async (p) => {
  const { out, err } = await p.sh("export T=$(printf 'n\\351'); xeq b; xeq b; xeq run v");
  assertEquals(out, lines("6e e9 0a", "6e e9 0a"));
  assertHas(
    err,
    "b runs because the value of T is not UTF-8",
    "error: The value of T is not UTF-8",
    ".env:2:1",
  );
});

test("outputs that overlap are named by validate and by the run that they cause", {
  "xeq.toml": `
js = { sources = "in", outputs = "dist", run = "mkdir -p dist; touch dist/a.js" }
css = { sources = "in", outputs = "dist/*.css", run = "touch dist/a.css" }
maps = { sources = "in", outputs = ["gen/**/*.map", "dist-maps"], run = "true" }
rest = { sources = "in", outputs = ["gen", "!gen/**/*.map"], run = "true" }
outer = { sources = "in", outputs = "site", run = "xeq://inner" }
inner = { sources = "in", outputs = "site/part", run = "true" }
each = { matrix.n = [1, 2], sources = "in", outputs = "each/{{@n}}", run = "true" }`,
  in: "",
}, async (p) => {
  const { code, err } = await p.run("xeq validate");
  assertEquals(code, 0);
  assertHas(err, 'The outputs of "js" and "css" overlap', "1 warning");
  assertLacks((await p.sh("xeq js; xeq css")).err, "overlap");
  assertHas(
    (await p.run("xeq js")).err,
    '"js" and "css" overlap, so each makes the other run again',
  );
});

test("a call after a cd, an edit undone after the run, and any mention of a variable all rerun", {
  "xeq.toml": `
moves = { sources = "in", run = ["cd sub", "xeq://inner"] }
inner = { sources = "in", run = "cat in" }
edits = { sources = "in", run = "test -e once || { touch once; echo during > in; }; cat in" }
sums = { sources = "in", run = "echo $((A + 1)) \${#B}", finally = "echo $C" }`,
  in: "before\n",
  "sub/in": "1\n",
}, async (p) => {
  assertEquals((await p.sh("xeq moves; echo 2 > sub/in; xeq moves")).out, lines("1", "2"));
  assertEquals(
    (await p.sh("xeq edits; echo before > in; xeq edits; xeq edits")).out,
    lines("during", "before"),
  );
  const { out } = await p.sh(
    "xeq sums; for it in A=1 B=x C=c; do export $it; xeq sums; done; xeq sums",
  );
  assertEquals(out, lines("1 0", "", "2 0", "", "2 1", "", "2 1", "c"));
});

test("two files in one folder keep their records and locks apart", {
  "xeq.toml":
    'include.ci = "ci.toml"\nt = { sources = "ci.toml", run = ["echo own", "xeq://ci:t"] }',
  "ci.toml": 't = { sources = "ci.toml", run = "echo ci" }',
}, async (p) => {
  assertEquals([await p.out("xeq t"), await p.out("xeq t,ci:t")], [lines("own", "ci"), ""]);
});

test("records of version 1, as the first release wrote them, still hold", {
  "xeq.toml": lines(
    'snippets.s = "echo v1"',
    'lib = { sources = ["src"], outputs = ["out"], run = "mkdir -p out; cp src/a out; echo lib" }',
    'app = { deps = ["lib"], sources = ["src/*"], env.E = "{{snippets.s}}", run = "echo app {{@m}}" }',
  ),
  ".env": "A=1",
  "src/a": "one\n",
  "out/a": "one\n",
}, async (p) => {
  const folder = `${ROOT}/tests/state/records_v1`;
  for (const { name } of Deno.readDirSync(folder)) {
    p.write({ [`.xeq/${name.replace(".txt", "")}`]: Deno.readFileSync(`${folder}/${name}`) });
  }
  assertEquals(await p.out("xeq lib"), "");
  assertEquals(await p.out("find .xeq -name *.json"), "");
  assertEquals(await p.out("xeq app m=x"), "");
  p.write({ "src/a": "two\n" });
  assertEquals(await p.out("xeq app m=x"), lines("lib", "app x"));
});

Deno.test("the synchronous SHA-256 agrees with Web Crypto at every length of padding", async () => {
  for (let length = 0; length < 300; length++) {
    const bytes = Uint8Array.from({ length }, (_, at) => at * 167 + length);
    assertEquals(
      sha256(bytes).toHex(),
      new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex(),
    );
  }
});
