import { assertEquals } from "@std/assert";
import { type Needs, type Project, test } from "../support/project.ts";
import { assertHas, assertLacks } from "../support/text.ts";

const STRACE: Needs = { programs: ["strace", "python3"], on: ["linux"] };

const listed = (report: string) => [...report.matchAll(/^ {2}- (.*)/gm)].map(([, name]) => name);
const advised = (report: string) => [...report.matchAll(/^ {4}(\w+ = .*)/gm)].map(([, it]) => it);

/** The files that are listed under one script's name. */
const listedFor = (report: string, name: string) =>
  report.split(/^(?=")/m).filter((it) => it.startsWith(`"${name}"`)).flatMap(listed);

/**
 * Audits a script, and pastes the advice into the last script of xeq.toml. The file must then pass
 * the audit, and a run must be followed by one that skips everything. Gives the report.
 */
async function followAdvice(p: Project, name: string): Promise<string> {
  const { code, err: report } = await p.run(`xeq ${name} --audit -q`);
  assertEquals(code, 1, report);
  for (const line of advised(report)) {
    const file = p.read("xeq.toml");
    const start = file.lastIndexOf("\n[");
    const others = file.slice(start).split("\n").filter((it) => !it.startsWith(line.slice(0, 9)));
    p.write({ "xeq.toml": `${file.slice(0, start)}${others.join("\n")}\n${line}` });
  }
  await p.out(`xeq ${name} --audit`);
  assertLacks((await p.run(`xeq ${name}`)).err, "not cached");
  assertLacks((await p.run(`xeq ${name}`)).err, "runs because", "restored", "warning");
  return report;
}

const BUILD = `
cache = true
[build]
sources = ["src"]
outputs = ["out"]
if = "cat checked"
run = '''
mkdir -p out tmp/deep; cat src/a .env node_modules/m .git/HEAD > out/a; ls listed; cat absent
(cd conf && cat one ../conf/two && ./tool); cat 'odd "é" <[1]>{x}' linked
echo x > scratch; cat scratch; rm scratch; echo x > out/draft; mv out/draft moved
echo x > tmp/deep/a; echo x > tmp/deep/b; mv tmp made; ln -s nowhere dangling; ln hard out/hard
for n in 1 2 3 4; do echo x > src/$n.o; done; : 3<> opened; echo x > /dev/stderr
touch touched; echo x >> appended
'''`;

test("an audit names what is read and written, and its lines close the gaps", {
  "xeq.toml": BUILD,
  ".env": "A=1\n",
  "conf/tool": "#!/bin/sh\n",
  ...Object.fromEntries(
    ["src/a", "checked", "node_modules/m", ".git/HEAD", "listed/a", "conf/one", "conf/two"]
      .concat('odd "é" <[1]>{x}', "target", "hard", "opened", "appended").map((name) => [name, ""]),
  ),
}, async (p) => {
  Deno.chmodSync(p.path("conf/tool"), 0o755);
  Deno.symlinkSync("target", p.path("linked"));
  assertEquals((await p.sh("xeq build --audit -q 2>> report")).code, 1);
  const report = p.read("report");
  assertEquals(listed(report), [
    ...["conf/one", "conf/tool", "conf/two", "hard", 'odd "é" <[1]>{x}', "opened", "target"],
    ...["appended", "dangling", "made/deep/a", "made/deep/b", "moved"],
    ...["src/1.o", "src/2.o", "src/3.o", "src/4.o", "touched"],
  ]);
  const [sources, outputs] = advised(report);
  assertEquals(
    outputs,
    'outputs = ["out", "appended", "dangling", "made/deep", "moved", "src/*.o", "touched"]',
  );
  assertHas(sources, '["src", "conf", "hard", ');

  await p.sh("rm -r made dangling out");
  p.write({ "xeq.toml": BUILD.replace(/sources.*\n.*/, `${sources}\n${outputs}`) });
  const second = await p.run("xeq build --audit");
  assertEquals([second.code, listed(second.err)], [0, []]);
  assertEquals([p.exists("../home/.cache/xeq"), [...Deno.readDirSync(p.env.TMPDIR)]], [false, []]);
}, STRACE);

test("an audit follows threads and calls that are relative to a folder's descriptor", {
  "xeq.toml": `a = { sources = ["*.py"], run = "python3 a.py" }`,
  "a.py": `
import os, threading
folder = os.open("data", os.O_RDONLY)
os.close(os.open("in", os.O_RDONLY, dir_fd=folder))
open("draft", "w").close()
os.rename("draft", "at", dst_dir_fd=folder)
thread = threading.Thread(target=os.fchdir, args=[folder])
thread.start()
thread.join()
os.symlink("in", "link")
open(b"bad\\xff\\n", "w").close()`,
  "data/in": "",
}, async (p) => {
  const report = await p.refused("xeq a --audit");
  assertEquals(listed(report), ["data/in", "data/at", "data/bad\ufffd\\n", "data/link"]);
}, STRACE);

test("an audit misses nothing when processes overlap", {
  "xeq.toml": `
[a]
sources = ["xeq.toml"]
run = "for n in $(seq 25); do (cd $n; cat in 'absent) = 3' > draft; mv draft out) & done; wait"`,
  ...Object.fromEntries(Array.from({ length: 25 }, (_, n) => [`${n + 1}/in`, ""])),
}, async (p) => {
  const report = await p.refused("xeq a --audit");
  assertHas(report, "read 25 files", "left 25 files");
  assertEquals(new Set(listed(report).map((it) => it.split("/")[1])), new Set(["in", "out"]));
}, STRACE);

test("members share one line of advice, and each script answers for its own files", {
  "xeq.toml": `
workspace = ["p/*"]
gen = { sources = ["xeq.toml"], outputs = ["made"], run = "touch made" }
helper.run = "cat shared.json key-{{$KEY}}"
["*:build"]
deps = [":gen"]
sources = ["src"]
run = ["cat package.json src/a ../../made", "xeq://:helper", "test ! -f own || cat own"]`,
  "shared.json": "",
  "key-hunter2": "",
  "p/a/package.json": "{}",
  "p/a/src/a": "",
  "p/b/package.json": "{}",
  "p/b/src/a": "",
  "p/b/own": "",
}, async (p) => {
  const { code, err } = await p.run("xeq build --audit", { env: { KEY: "hunter2" } });
  assertEquals([code, listed(err).length], [1, 5]);
  assertEquals(listedFor(err, "a:build"), ["key-{{$KEY}}", "shared.json"]);
  assertEquals(listedFor(err, "b:build"), ["key-{{$KEY}}", "p/b/own", "shared.json"]);
  assertEquals(advised(err).map((it) => JSON.parse(it.slice(10)).sort()), [
    [":/key-{{$KEY}}", ":/shared.json", "own", "src"],
  ]);
  assertHas(err, "gaps in 2 of 3 scripts");
  assertLacks(err, "hunter2");
}, STRACE);

test("in a workspace, the advice names no whole member, and pasting it settles the matter", {
  "xeq.toml": `cache = true
workspace = ["p/*"]
["*:build"]
deps = ["^build"]
sources = ["src", "!src/*.test", "!notes"]
outputs = ["dist", "!cache"]
run = "sh src/build; mkdir -p dist cache ../../out; echo $$ | tee dist/a cache/a info > ../../out/{{@member}}.js"`,
  ...Object.fromEntries(["a", "b", "c"].flatMap((name) => [
    [`p/${name}/package.json`, `{"name": "${name}"}`],
    [`p/${name}/node_modules/m/index.js`, ""],
    [`p/${name}/tsconfig.json`, ""],
    [`p/${name}/src/build`, "cat tsconfig.json"],
  ])),
  "p/a/package.json": '{"name": "a", "dependencies": {"b": "*"}}',
  "p/a/src/build":
    "cat ../*/*.json ../b/info src/a.test notes conf/* data/?.csv ../../tools/*/*.json",
  "p/a/src/a.test": "",
  "p/a/notes": "",
  ...Object.fromEntries(
    ["conf/x", "conf/y", "data/1.csv", "data/2.csv", "data/3.csv", "data/4.csv", "data/readme"]
      .map((name) => [`p/a/${name}`, ""]),
  ),
  // The folder that `a` only reads is one that `c` writes to.
  "p/c/src/build": "mkdir -p conf; echo $$ > conf/made",
  "tools/t/package.json": "",
  "tools/t/rules.json": "",
}, async (p) => {
  const report = await followAdvice(p, "build");
  const [sources, outputs] = advised(report).map((it) => JSON.parse(it.slice(10)));
  assertEquals(sources.slice(-2), ["!src/*.test", "!notes"]);
  assertEquals(sources.slice(0, -2).sort(), [
    ...[":/p/b/tsconfig.json", ":/p/c/package.json", ":/p/c/tsconfig.json"],
    ...[":/tools/t/package.json", ":/tools/t/rules.json"],
    ...["conf/x", "conf/y", "data/*.csv", "src", "tsconfig.json"],
  ]);
  assertEquals(outputs.sort(), ["!cache", ":/out/{{@member}}.js", "conf/made", "dist", "info"]);
  assertEquals(listedFor(report, "b:build"), ["p/b/tsconfig.json", "out/b.js", "p/b/info"]);
  assertLacks(report, "a.test\n", "notes\n", "cache/a");
}, STRACE);

test("the advice holds for each run of a matrix, and for names that change from run to run", {
  "xeq.toml": `cache = true
[b]
matrix.os = ["mac", "linux"]
sources = ["src"]
run = "cat :auto; touch app-{{@os}} logs/{{@os}}-2026-01-02-$(( $$ + 1000 )).log"`,
  ":auto": "",
  src: "",
  "logs/mac-2025-12-31-1234.log": "",
}, async (p) => {
  assertEquals(advised(await followAdvice(p, "b")), [
    'sources = ["src", "./:auto"]',
    'outputs = ["app-{{@os}}", "logs/{{@os}}-*.log"]',
  ]);
}, STRACE);

test("what a dep excludes is still reported, and so is a dep that is missing", {
  "xeq.toml": `
all.run = ["xeq://gen", "xeq://test"]
gen = { sources = ["src/a"], outputs = ["made"], run = "touch made" }
build = { sources = ["src", "!src/a.test"], run = "true" }
test = { deps = ["build"], sources = ["xeq.toml"], run = "cat src/* made" }`,
  "src/a": "",
  "src/a.test": "",
}, async (p) => {
  const report = await p.refused("xeq all --audit");
  assertEquals(listed(report), ["made", "src/a.test"]);
  assertHas(report, 'It reads the work of "gen", which should be among its deps');
}, STRACE);

test("neither a service nor a job that is left running holds an audit", {
  "xeq.toml": `
all.deps = ["db", "a"]
db = { sources = ["src"], ready.log = "up", run = "cat db.conf; touch state; echo up; cat never" }
a = { sources = ["src"], run = "(cat gate; cat src/a > answer) > /dev/null 2>&1 &" }`,
  "db.conf": "",
  "src/a": "alive",
}, async (p) => {
  await p.pipes("never", "gate", "answer");
  const { code, err } = await p.run("xeq all --audit");
  await p.release("gate");
  assertEquals(await Deno.readTextFile(p.path("answer")), "alive");
  assertEquals([code, listed(err)], [1, ["db.conf"]]);
}, STRACE);

test("a failure or Ctrl-C keeps its status under an audit", {
  "xeq.toml": `
fails = { sources = ["xeq.toml"], run = "cat extra; exit 7" }
waits = { sources = ["xeq.toml"], run = "listener" }`,
  extra: "",
}, async (p) => {
  assertHas(await p.refused("xeq fails --audit", 7), "- extra", "not complete");
  await p.pipes("cleanup");
  const running = p.start("xeq waits --audit", { terminal: 80 });
  await running.until("ready");
  await running.type("\x03");
  await running.until("cleaning");
  await p.release("cleanup");
  assertEquals([(await running.result()).code, p.read("signals")], [130, "INT\n"]);
  assertEquals([...Deno.readDirSync(p.env.TMPDIR)], []);
}, STRACE);

test("an audit that cannot trace runs nothing", `a.run = "echo ran"`, async (p) => {
  const bare = await p.sh('PATH=/nowhere "$(command -v xeq)" a --audit');
  assertEquals([bare.code, bare.out], [1, ""]);
  assertHas(bare.err, "--audit needs strace");
  assertHas(await p.refused("xeq a --audit --watch"), "--watch");
  p.program("strace", "echo 'strace: Operation not permitted' >&2; exit 1");
  assertHas(
    await p.refused("xeq a --audit"),
    Deno.build.os === "linux" ? "Operation not permitted" : "only Linux",
  );
});
