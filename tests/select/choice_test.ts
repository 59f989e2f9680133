import { assertEquals } from "@std/assert";
import { foreignFlagHint } from "../../src/plan/other_runners.ts";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks, lines, sorted } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

const MEMBERS = packages("base", "ui:base", "web:ui", "api");

/** What the commands printed, in order. */
async function ran(p: Project, words: string, cwd?: string): Promise<string> {
  return (await p.out(`xeq -j1 ${words}`, { cwd })).trim().split("\n").join(" ");
}

test("--dependents adds the same script, with the same values, in each member that needs one", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:t" = { run = "echo {{@member}}{{@v|}}" }
    "*:m" = { matrix.v = [1, 2], run = "echo {{@member}}{{@v}}" }
    "base:own" = { run = "echo base" }
    "web:own" = { run = "echo web" }
    ci = { deps = ["ui:t v=1"], finally = "echo end" }`,
  ...MEMBERS,
}, async (p) => {
  assertEquals(await ran(p, "base:t --dependents v=2"), "base2 ui2 web2");
  assertEquals(await ran(p, "t --dependents", "packages/ui"), "ui web");
  assertEquals(await ran(p, "ci --dependents"), "ui1 web1 end");
  assertEquals(await ran(p, "ui:m --dependents v=2"), "ui2 web2");
  assertEquals(await ran(p, "base:own --dependents"), "base web");
  assertEquals(await ran(p, "base:t --dependents --except base:t --shard 2/2"), "web");
  assertEquals(
    await p.out("xeq graph base:t --dependents --except ui:t --except api:t"),
    "base:t\nweb:t\n",
  );
});

test("--except leaves out targets, but not the deps of others", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:b" = { deps = ["^b"], run = "echo {{@member}}" }
    "*:m" = { matrix.v = [1, 2], run = "echo {{@member}}{{@v}}" }
    apps = { deps = ["api:m", "web:m"] }
    ci = { deps = ["apps", "base:b", "api:m"] }`,
  ...MEMBERS,
}, async (p) => {
  assertEquals(await ran(p, "b --except ui:b"), "api base ui web");
  assertEquals(await ran(p, "--except web:b b --except @x/ui:b --except=a*:b"), "base");
  assertEquals(await ran(p, "ci --except apps"), "base");
  assertEquals(await ran(p, "ci --except api:m"), "web1 web2 base");
  assertEquals(await ran(p, "b --except b"), "");
  assertHas(await p.refused("xeq b --except wbe:b"), 'no script named "wbe:b"', "web:b");
  assertHas(await p.refused("xeq b --except="), "names no script");
});

test("--no-deps keeps the targets' order, and trusts nothing of a script that lost a dep", {
  "xeq.toml": `workspace = ["packages/*"]
    cache = true
    db = { ready = true, run = "echo db; exit 1" }
    "*:b" = { deps = ["^b"], sources = ["src"], run = "echo {{@member}}" }
    t = { deps = ["db", "web:b"], run = "echo t" }`,
  ...MEMBERS,
}, async (p) => {
  assertEquals(await ran(p, "web:b,base:b --no-deps"), "base web");
  assertEquals(await ran(p, "web:b,base:b --no-deps"), "web");
  assertEquals(await ran(p, "web:b"), "ui web");
  assertEquals(await ran(p, "web:b,ui:b --no-deps"), "ui web");
  assertHas((await p.run("xeq web:b --no-deps")).err, "runs because --no-deps left out");
  assertEquals(await ran(p, "b --no-deps --except api:b"), "");
  assertEquals(await ran(p, "t --no-deps"), "t");
  await commit(p);
  p.write({ "packages/base/src/a": "2" });
  assertEquals(await ran(p, "web:b,api:b --no-deps --affected"), "web");
  await p.sh("git update-ref refs/remotes/origin/trunk HEAD");
  assertHas(await p.refused("xeq b --affected=trunk"), "--affected=origin/trunk");
}, { programs: ["git"] });

test("each script name is spread over all the shards", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:lint" = { run = "echo lint" }
    "*:test" = { run = "echo test" }
    "ui:test" = { run = "echo test" }`,
  ...MEMBERS,
}, async (p) => {
  for (const index of [1, 2, 3, 4]) {
    assertEquals(sorted(await p.out(`xeq lint,test --shard ${index}/4`)), ["lint", "test"]);
  }
});

Deno.test("a filter of Turborepo is answered with its spelling here", () => {
  const cases = {
    "web": "web:b",
    "@x/web": "@x/web:b",
    "...ui": "ui:b --dependents",
    "!web": "b --except web:b",
    "./apps/*": "'apps/*:b'",
    "...[origin/main]": "b --affected=origin/main",
    "{./apps/**}[main...HEAD]": "'apps/*:b' --affected=main",
  };
  for (const [filter, words] of Object.entries(cases)) {
    assertEquals(foreignFlagHint("--filter", filter, "b"), `Write \`xeq ${words}\`.`);
  }
  assertHas(foreignFlagHint("--filter", "web...", "b")!, '"^b"', "xeq web:b");
  assertHas(foreignFlagHint("--concurrency", "2")!, "--jobs 2");
});

test("Turborepo's words are refused before anything runs", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:b" = { run = "echo b" }
    say = { run = "echo {{*}}" }`,
  ...MEMBERS,
}, async (p) => {
  assertHas(await p.refused("xeq b --filter web", 2), "xeq web:b");
  assertHas(await p.refused("xeq b -F=...ui", 2), "xeq ui:b --dependents");
  assertHas(await p.refused("xeq b --only", 2), "--no-deps");
  assertHas(await p.refused("xeq b !web"), "--except web:b");
  assertHas(await p.refused("xeq b,!web:b"), "--except web:b");
  assertEquals(await p.out("xeq say !web"), "!web\n");
});

test("the root's ui:build serves ^build, and a partial copy passes over absent members", {
  "xeq.toml": `workspace = ["packages/*", "apps/*"]
    "base:b" = { dir = "packages/base", run = "echo base" }
    "packages/web:b" = { dir = "packages/web", deps = ["^b"], run = "echo web" }
    "apps/web:b" = { dir = "apps/web", deps = ["^b"], run = "echo app" }
    "gone:x" = { dir = "elsewhere", run = "true" }`,
  "apps/web/package.json": "{}",
  ...MEMBERS,
}, async (p) => {
  assertEquals(await ran(p, "packages/web:b"), "base web");
  await p.sh("rm -r apps");
  const { out, err } = await p.run("xeq b -j1");
  assertEquals(out, "base\nweb\n");
  assertLacks(err, "warning");
  assertHas(await p.refused("xeq x"), '"elsewhere" does not exist');
  const validated = await p.run("xeq validate");
  assertHas(validated.out + validated.err, '"apps/*" matches no member');
  await p.sh("rm -r packages");
  assertHas(await p.refused("xeq b"), '"packages/*" matches no member');
});

test("patterns pass over a root script only where its own member is absent", {
  "xeq.toml": `workspace = ["packages/*"]
    make.run = "mkdir -p packages/web/dist"
    "deploy:web" = { deps = ["make"], dir = "packages/web/dist", run = "echo deployed" }
    "web:build" = { dir = "packages/web", run = "echo web" }
    "ui:build" = { dir = "packages/ui", deps = ["^build"], run = "echo ui" }`,
  "packages/web/package.json": "{}",
}, async (p) => {
  assertEquals(await p.out("xeq deploy:*"), "deployed\n");
  assertEquals(await p.out("xeq *:build"), "web\n");
  assertEquals(await p.out("xeq packages/*:build"), "web\n");
  const { code, err } = await p.run("xeq validate");
  assertEquals(code, 0, err);
  assertHas(err, '"ui:build" is for a member that is not here');
});

test("--list-sources has what Cargo needs of the crates that are not built", {
  "xeq.toml": 'workspace = ["*"]\n"*:b" = { sources = ["src"], run = "true" }',
  "Cargo.toml": '[workspace]\nmembers = ["a", "b"]',
  "a/Cargo.toml": '[package]\nname = "a"',
  "b/Cargo.toml": '[package]\nname = "b"',
  "a/src/lib.rs": "",
  "b/src/main.rs": "",
  "b/src/more.rs": "",
}, async (p) => {
  const files = ["Cargo.toml", "a/Cargo.toml", "a/src/lib.rs", "b/Cargo.toml", "b/src/main.rs"];
  assertEquals(await p.out("xeq a:b --list-sources"), lines(...files, "xeq.toml"));
});
