import { assert, assertEquals } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { assertHas, lines } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

/** The exit status, and each script with its status. */
async function status(p: Project, words: string): Promise<string> {
  const { code, out } = await p.run(`xeq ${words} --status --json`);
  const rows: { name: string; status: string }[] = JSON.parse(out);
  return [code, ...rows.map((it) => `${it.name}=${it.status}`)].join(" ");
}

const BUILD = `workspace = ["packages/*"]
cache = true
["*:b"]
deps = ["^b"]
sources = [":auto"]
outputs = ["dist"]
run = "mkdir -p dist; cat src/a > dist/$(cat src/a); echo {{@member}}"`;

test("--status sees through deps that would be restored, and changes nothing", {
  "xeq.toml": BUILD,
  ".gitignore": "dist",
  ...packages("ui", "web:ui"),
}, async (p) => {
  assertEquals(await status(p, "b"), "1 ui:b=run web:b=unknown");
  await p.out("xeq b");
  assertEquals(await p.out("xeq b --status"), lines("ui:b   up to date", "web:b  up to date"));
  assertEquals(await status(p, "ui:b --force"), "1 ui:b=run");
  await p.sh("rm -r .xeq packages/*/.xeq packages/*/dist");
  assertEquals(await status(p, "b"), "0 ui:b=cached web:b=cached");
  assertEquals(await status(p, "b --no-cache"), "1 ui:b=run web:b=unknown");
  assertEquals(await p.out(["sh", "-c", "find . -name .xeq -o -name dist"]), "");
  await p.out("xeq b");
  p.write({ "packages/ui/src/a": "2" });
  assertEquals(
    (await p.run("xeq b --status")).out,
    lines("ui:b   would run: src/a changed", "web:b  may run: that depends on ui:b"),
  );
});

test("whatever --status is sure of, the run then does", {
  "xeq.toml": BUILD,
  ".gitignore": "dist",
  ...packages("a", "b:a", "c:b", "d:a"),
}, async (p) => {
  const random = new Random(18);
  await commit(p);
  await p.out("xeq b");
  for (let round = 0; round < 10; round++) {
    const change = random.pick([
      `echo v${random.below(2)} > src/a`,
      "git checkout -q ../..",
      "rm -r dist",
      "rm -r ../*/dist ../*/.xeq",
      "echo mine > dist/notes",
    ]);
    await p.sh(change, { cwd: `packages/${random.pick([..."abcd"])}` });
    const said = await status(p, "b");
    const { out, err } = await p.run("xeq b");
    for (const [, name, kind] of said.matchAll(/(\w):b=(\w+)/g)) {
      const done = out.includes(name)
        ? "run"
        : err.includes(`${name}:b was restored`)
        ? "cached"
        : "fresh";
      assert(kind === done || kind === "unknown", `${change}: ${said}\n${err}`);
    }
    assertEquals(said[0] === "0", out === "", `${change}: ${said}\n${err}`);
  }
}, { programs: ["git"] });

test("--status starts no snippet, service or check", {
  "xeq.toml": `
    snippets.s = "touch ran"
    db = { ready.log = "up", run = "touch ran; echo up; exec sleep 60" }
    t = { deps = ["db"], sources = ["xeq.toml"], if = "touch ran", run = "true" }
    s = { sources = ["xeq.toml"], run = "echo {{snippets.s}}" }
    calls = { run = "xeq://t" }
    later = { run = ["touch ran", "xeq://t"] }`,
}, async (p) => {
  assertEquals(await status(p, "t,s"), "1 db=run t=run s=unknown");
  assert(!p.exists("ran"));
  await p.sh("xeq t; rm ran");
  // The service would start for the check.
  assertEquals(await status(p, "calls"), "1 db=run t=fresh");
  p.write({ "xeq.toml": p.read("xeq.toml").replace('if = "touch ran", ', "") });
  await p.sh("xeq t; rm ran");
  assertEquals(await status(p, "calls"), "0 db=fresh t=fresh");
  assertEquals(await status(p, "later"), "1 later=run db=run t=unknown");
  assertEquals(await status(p, "db"), "1 db=run");
  assert(!p.exists("ran"));
  assertHas(await p.refused("xeq t --status --watch"), "cannot be used with --watch");
  assertHas(await p.refused("xeq t --json", 2), "only with --status");
});

test("--list-sources gives what a run counts, with all that an install needs and nothing ignored", {
  "xeq.toml": `workspace = ["packages/*"]
    include.tools = "tools"
    "*:auto" = { deps = ["^auto"], sources = [":auto", "!:/infra"], outputs = ["dist", "gen"], run = "false" }
    "*:globs" = { sources = ["src", "*.log"], run = "false" }
    none = { run = "false" }`,
  ".gitignore": "*.log\n.env",
  "package.json": "{}",
  "package-lock.json": "{}",
  "README.md": "",
  "infra/a": "",
  "tools/xeq.toml": "",
  "packages/ui/xeq.toml": "",
  "packages/web/.env": "A=1",
  "packages/web/a.log": "",
  "packages/web/gen": "",
  ...packages("ui", "web:ui", "api", "shared"),
}, async (p) => {
  Deno.symlinkSync("../../shared/src", p.path("packages/web/src/link"));
  await commit(p);
  p.write({ "packages/web/dist/a": "" });
  const listed = async (name: string, cwd?: string) =>
    (await p.out(`xeq ${name} --list-sources`, { cwd })).replaceAll("packages/", "").trim().split(
      "\n",
    ).join(" ");
  const top = ".gitignore package-lock.json package.json shared/package.json shared/src/a";
  const rest = "web/package.json web/src/a web/src/link tools/xeq.toml xeq.toml";
  assertEquals(
    await listed("web:auto"),
    `${top} ui/package.json ui/src/a ui/xeq.toml web/gen ${rest}`,
  );
  assertEquals(await listed("globs", "packages/web"), `${top} ui/package.json ui/xeq.toml ${rest}`);
  assertHas(await p.refused("xeq none --list-sources"), "has no sources");
  assert(!p.exists(".xeq"));
}, { programs: ["git"] });

test("cache key names a private script's deps, and a place that mentions each variable", {
  "xeq.toml": `
    gen = { sources = ["a.js"], run = "true" }
    b = { private = true, deps = ["gen"], sources = [":auto", "$LISTED"], run = "echo $TYPED" }`,
  "a.js": "process.env.READ",
  "package.json": "{}",
}, async (p) => {
  const env = { READ: "hunter2", TYPED: "1", NODE_ENV: "1", LISTED: "1" };
  const out = await p.out("xeq cache key b", { env });
  assert(/^ {2}dep "gen" \S{20,}$/m.test(out) && !out.includes("hunter2"), out);
  assertEquals(out.match(/^ {2}variable .*/gm), [
    "  variable NODE_ENV is read by one of its tools",
    '  variable READ is mentioned in "a.js"',
    "  variable TYPED is mentioned in its commands",
  ]);
});

test("--status doubts a script whose source a restore would change", {
  "xeq.toml": `cache = true
    gen = { sources = ["in"], outputs = ["dist"], run = "mkdir -p dist; cp in dist/o" }
    use = { sources = ["dist/o"], run = "cat dist/o" }
    ci = { run = ["xeq://gen", "xeq://use"] }`,
}, async (p) => {
  await p.sh("echo 1 >in; xeq gen; echo 2 >in; xeq ci; echo 1 >in");
  assertEquals(await status(p, "ci"), "1 gen=cached use=unknown");
});
