import { assert, assertEquals } from "@std/assert";
import { OutputKeeper } from "../../src/decide/kept_output.ts";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks, sorted } from "../support/text.ts";
import { packages } from "../support/workspace.ts";

/** Whether a record or a cache entry holds some text, in base64 or as it is. */
async function isStored(p: Project, text: string): Promise<boolean> {
  const all = await p.out(["sh", "-c", "cat .xeq/*.*; find ~ -name '*.gz' -exec zcat {} +; true"]);
  return all.includes(text) || all.includes(btoa(`${text}\n`));
}

test("replay shows each stream again, after a skip and after a restore", {
  "xeq.toml": `cache = true
    [t]
    options = ["replay"]
    deps = ["secret"]
    sources = ["in"]
    run = ["printf 'out\\\\377\\\\n'; echo err >&2; echo >> ran", "xeq://inner"]
    [inner]
    options = ["replay"]
    sources = ["xeq.toml"]
    run = "echo inner"
    [secret]
    sources = ["xeq.toml"]
    run = "echo hunter$((1 + 1))"`,
  in: "",
}, async (p) => {
  await p.out("xeq secret,inner");
  const expected = { code: 0, out: "out\ufffd\ninner\n", err: "err\n" };
  assertEquals(await p.run("xeq t -q"), expected);
  assertEquals(await p.run("xeq t -q"), expected);
  await p.sh("rm -r .xeq");
  assertEquals(await p.run("xeq t -q"), expected);
  assertEquals(await p.run("xeq t -q"), expected);
  assertEquals(p.read("ran"), "\n");
  assertEquals(await p.out("xeq t --output errors"), "");
  await p.out("xeq t --force");
  assertEquals([await isStored(p, "inner"), await isStored(p, "hunter2")], [true, false]);
});

test("a file's replay holds for its members, labels their lines, and keeps nothing of a failure", {
  "xeq.toml": `workspace = ["packages/*"]
    replay = true
    "*:t" = { sources = ["src"], run = "test -t 1 || cat src/a" }
    bad = { sources = ["xeq.toml"], run = "echo hunter$((1 + 1)); false" }`,
  ...packages("a", "b"),
}, async (p) => {
  assertHas(await p.out("xeq a:t", { terminal: 80 }), "\na");
  await p.out("xeq t");
  assertEquals(sorted(await p.out("xeq t --output prefix")), ["a:t | a", "b:t | b"]);
  await p.run("xeq bad");
  assert(!await isStored(p, "hunter2"));
  p.write({ "xeq.toml": p.read("xeq.toml").replace("replay = true", "") });
  await p.out("xeq t");
  assertEquals(await p.out("xeq t"), "");
}, { programs: ["python3"] });

Deno.test("only the last MiB is kept, from the start of a line", () => {
  const keeper = new OutputKeeper();
  const line = (at: number) => `${at}`.padStart(999, "x") + "\n";
  for (let at = 0; at < 5000; at++) {
    for (const half of [line(at).slice(0, 300), line(at).slice(300)]) {
      keeper.add("stdout", new TextEncoder().encode(half));
    }
  }
  const [[stream, text], ...others] = keeper.kept();
  assertEquals([stream, others], ["stdout", []]);
  assert(atob(text) === Array.from({ length: 1048 }, (_, at) => line(3952 + at)).join(""));
});

test("--output errors shows what a command printed only if it fails", {
  "xeq.toml": `
    good = { run = "echo go$()od; echo fi$()ne >&2; cat > read" }
    bad = { run = "printf 'b%s' ad; exit 3" }
    slow = { timeout = "1s", run = "echo sl$()ept; sleep 60" }
    db = { ready.log = "up", run = "echo u$()p; exec sleep 60" }
    t = { deps = ["db"], run = "true" }`,
}, async (p) => {
  const alone = await p.run("xeq good --output errors -q", { input: "typed" });
  assertEquals([alone, p.read("read")], [{ code: 0, out: "", err: "" }, "typed"]);
  const { code, out, err } = await p.run("xeq good,bad,slow,t -k --output errors");
  assertEquals({ code, out }, { code: 3, out: "bad\nslept\n" });
  assertLacks(err, "fine");
});

test("a run of more than eight scripts ends with a tally", {
  "xeq.toml": `workspace = ["packages/*"]
    cache = true
    "*:t" = { sources = ["src"], outputs = ["out"], run = "grep -v bad src/a > out" }`,
  ...packages(..."abcdefghi"),
}, async (p) => {
  const lastLine = async (words: string) =>
    (await p.run(`xeq ${words}`)).err.split("\n").at(-2) ?? "";
  assertHas(await lastLine("t"), "✓ 9 ran, 0 restored, 0 up to date, 0 failed in ");
  await p.sh("rm packages/[ab]/out; echo 2 > packages/c/src/a; echo bad > packages/d/src/a");
  assertHas(
    await lastLine("t -k"),
    "✗ 1 ran, 2 restored, 5 up to date, 1 failed in ",
    "local cache",
  );
  assertEquals(await lastLine("t --except d:t"), "✓ i:t is up to date");
  assertLacks(await lastLine("t -q"), " ran");
});

test("--output errors passes a mask on to GitHub, from a run and from a replay", {
  "xeq.toml":
    `a = { options = ["replay"], sources = ["xeq.toml"], run = "echo ::add-mask::key; echo b" }`,
}, async (p) => {
  p.env.GITHUB_ACTIONS = "true";
  assertEquals(await p.out("xeq a --output errors"), "::add-mask::key\n");
  assertEquals(await p.out("xeq a --output errors"), "::add-mask::key\n");
});
