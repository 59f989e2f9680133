// `xeq init` at the root of another tool's workspace.
import { assertEquals } from "@std/assert";
import { TEMPLATES } from "../../templates/mod.ts";
import { type Files, type Project, test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

const json = JSON.stringify;

function packages(...folders: string[]): Files {
  return Object.fromEntries(
    folders.map((it) => [`${it}/package.json`, json({ name: it, scripts: { build: "x" } })]),
  );
}

function crate(name: string, rest = ""): string {
  return `[package]\nname = "${name}"\n${rest}`;
}

/** Runs init, which must succeed, and returns what it said. */
async function init(p: Project, words = ""): Promise<string> {
  const { code, err } = await p.run(`xeq init ${words}`.trim());
  assertEquals(code, 0, err);
  return err;
}

function globs(p: Project): string[] {
  const [, list] = /^workspace = (\[[^]*?\])$/m.exec(p.read("xeq.toml"))!;
  return JSON.parse(list.replace(/,\n\]/, "]"));
}

/** Puts a stand-in on the PATH, which says where it ran and with what. */
function fake(p: Project, name: string): void {
  p.program(name, `echo "\${PWD##*/}: ${name} $*"`);
}

test("an npm workspace builds in order at once", {
  "package.json": json({ workspaces: ["./apps/*/", "libs/@(ui|api)", "."] }),
  "apps/a-site/package.json": json({
    dependencies: { "libs/ui": "*" },
    scripts: { build: "x", test: "x" },
  }),
  ...packages("libs/ui", "libs/other"),
}, async (p) => {
  fake(p, "npm");
  assertHas(await init(p), "package.json, with 2 members");
  assertEquals(globs(p), ["apps/*", "libs/{ui,api}"]);
  assertEquals(
    await p.out("xeq test -- --bail", { cwd: "apps/a-site" }),
    lines(
      "ui: npm run build",
      "a-site: npm run build",
      "a-site: npm run test -- --bail",
    ),
  );
  assertHas((await p.run("xeq validate")).err, "is valid: 9 scripts\n");
});

test("the members are those of pnpm, where xeq would read its globs otherwise", {
  "package.json": json({ workspaces: ["ignored/*"] }),
  "pnpm-workspace.yaml": "packages:\n  - '!p/old'\n  - p/**\n  - '!**/test/**'\n  - q/!(x)\n",
  ...packages("p/a", "p/a/test/fixture", "p/old", "p/old/kept"),
  "p/[py]/pyproject.toml": "",
}, async (p) => {
  fake(p, "pnpm");
  assertHas(await init(p), '"q/!(x)" is left out', "pnpm-workspace.yaml:5");
  assertEquals(globs(p), ["p/**", "!p/old", "!**/test/**", "!p/[[]py]", "p/old/kept"]);
  assertEquals(
    await p.out("xeq build -j 1 --output group"),
    lines("a: pnpm run build", "kept: pnpm run build"),
  );
});

test("Yarn runs a script only where there is one", {
  "package.json": json({ workspaces: { packages: ["p/*"], nohoist: ["**"] } }),
  "yarn.lock": "",
  "p/a/package.json": json({ scripts: { test: "jest" } }),
}, async (p) => {
  fake(p, "yarn");
  await init(p);
  assertEquals(await p.out("xeq test"), "a: yarn run test\n");
}, { programs: ["node"] });

test("packageManager counts for more than a lock file", {
  "package.json": json({ workspaces: ["p/*"], packageManager: "bun@1.2.0" }),
  "yarn.lock": "",
  ...packages("p/a"),
}, async (p) => {
  await init(p);
  assertEquals(await p.out("xeq build -d"), "bun run build\n");
});

test("deno.jsonc may have comments and last commas", {
  "deno.jsonc": `{ // "workspace": ["no"]
    "imports": { "x": "https://example.com/x,]" }, /* a, b */
    "workspace": { "members": ["./add", "libs/*", "!libs/old", /* more */ ], },
  }`,
  "add/deno.json": "{}",
  ...packages("libs/node", "libs/old"),
}, async (p) => {
  assertHas(await init(p), "deno.jsonc, with 2 members");
  assertEquals(globs(p), ["add", "libs/*", "!libs/old"]);
  assertHas(await p.out("xeq add:test --dry-run"), "deno check .", "deno test");
});

test("a Cargo workspace has the members that Cargo gives it, and its own crate", {
  "Cargo.toml": crate(
    "top",
    `[dependencies]\nmacros = { path = "macros" }
[workspace]\nmembers = ["crates/*", "extra/kept"]\nexclude = ["crates/old", "extra"]
[workspace.dependencies]\nbase = { path = "support/base" }`,
  ),
  "crates/app/Cargo.toml": crate("app", "[dependencies]\nbase.workspace = true"),
  "crates/old/Cargo.toml": crate("old"),
  "extra/kept/Cargo.toml": crate("kept"),
  "macros/Cargo.toml": crate("macros"),
  "support/base/Cargo.toml": crate("base"),
}, async (p) => {
  fake(p, "cargo");
  assertHas(await init(p), "with 4 members");
  assertEquals(await p.out("xeq app:build"), lines("base: cargo build", "app: cargo build"));
  const out = await p.out("xeq test");
  assertHas(out, "kept: cargo test", "macros: cargo test", "project: cargo test --package top");
  assertLacks(out, "old");
});

test("members that need each other still give a valid file", {
  "package.json": json({ workspaces: ["p/*"] }),
  "p/a/package.json": json({ name: "a", dependencies: { b: "*" } }),
  "p/b/package.json": json({ name: "b", dependencies: { a: "*" } }),
}, async (p) => {
  assertHas(await init(p), "p/a -> p/b -> p/a");
  await p.out("xeq validate");
});

test("a second workspace is named, and left out", {
  "deno.json": json({ workspace: ["js/*"] }),
  "Cargo.toml": '[workspace]\nmembers = ["rust/*"]',
  "js/a/deno.json": "{}",
  "rust/b/Cargo.toml": crate("b"),
}, async (p) => {
  assertHas(await init(p), "Cargo.toml has a workspace too", '["rust/*"]');
  assertEquals(globs(p), ["js/*"]);
});

test("a broken manifest is a warning with its place, and a template is written", {
  "pnpm-workspace.yaml": "packages: apps",
  "package.json": '{\n  "workspaces": [1]\n}',
  "deno.jsonc": '// note\n{ "workspace": ["a" "b"] }',
  "Cargo.toml": '[workspace]\nmembers = ["a"',
}, async (p) => {
  const said = await init(p);
  assertHas(
    said,
    "pnpm-workspace.yaml:1:11",
    "package.json:2:17",
    "deno.jsonc:2:21",
    "Cargo.toml:2",
  );
  assertLacks(said, "error:");
  assertEquals(p.read("xeq.toml"), TEMPLATES.get("rust"));
});

test("a lone crate with an empty [workspace] gets the Rust template", {
  "Cargo.toml": crate("lone", "[workspace]"),
}, async (p) => {
  assertLacks(await init(p), "workspace");
  assertEquals(p.read("xeq.toml"), TEMPLATES.get("rust"));
});

const SCRIPTED: Files = {
  "package.json": json({ workspaces: ["p/*"], scripts: { build: "echo root" } }),
  ...packages("p/a"),
};

test("a template stays as it is, and the line is shown", SCRIPTED, async (p) => {
  assertHas(await init(p, "node"), 'workspace = ["p/*"]');
  assertEquals(p.read("xeq.toml"), TEMPLATES.get("node"));
});

test("--from package.json keeps the root's scripts beside the shared ones", SCRIPTED, async (p) => {
  fake(p, "npm");
  await init(p, "--from package.json");
  assertEquals(await p.out("xeq build"), "root\n");
  assertEquals(await p.out("xeq build", { cwd: "p/a" }), "a: npm run build\n");
});

test("--from package.json keeps a script that is called workspace", {
  ...SCRIPTED,
  "package.json": json({ workspaces: ["p/*"], scripts: { workspace: "echo mine" } }),
}, async (p) => {
  await init(p, "--from package.json");
  assertEquals(await p.out("xeq workspace"), "mine\n");
});

test("--from package.json writes no build that calls turbo", {
  "package.json": json({ workspaces: ["p/*"], scripts: { build: "turbo build", hi: "echo hi" } }),
  ...packages("p/a"),
}, async (p) => {
  fake(p, "npm");
  assertHas(await init(p, "--from package.json"), '"build" is left out');
  assertEquals(await p.out("xeq build"), "a: npm run build\n");
  Deno.removeSync(p.path("xeq.toml"));
  p.write({ "turbo.json": json({ tasks: { build: { env: ["SITE"] } } }) });
  await init(p, "--from package.json");
  assertHas(p.read("xeq.toml"), '"$SITE"', "[hi]");
  assertLacks(p.read("xeq.toml"), "turbo ");
});

test("the root package runs beside the members, and before those that need it", {
  "package.json": json({
    name: "lib",
    workspaces: ["examples/*"],
    scripts: { build: "tsc", test: "vitest", lint: "npm run lint -ws", release: "np" },
  }),
  "examples/demo/package.json": json({
    dependencies: { lib: "*" },
    scripts: { build: "x", test: "x" },
  }),
}, async (p) => {
  fake(p, "npm");
  assertHas(await init(p), `The root's "lint" is not covered`, "stay in package.json: release.");
  assertEquals(
    await p.out("xeq build"),
    lines("project: npm run build", "demo: npm run build"),
  );
  assertHas(
    await p.out("xeq test -- -k slow"),
    "project: npm run test -- -k slow",
    "demo: npm run test -- -k slow",
  );
});

test("go.work and uv workspaces cover the package at the root", {
  "go/go.work": "use (\n\t.\n\t./api\n)\n",
  "go/go.mod": "module x\nrequire x/api v0.0.0\n",
  "go/api/go.mod": "module x/api\n",
  "uv/pyproject.toml": '[project]\nname = "top"\n[tool.uv.workspace]\nmembers = ["core"]',
  "uv/tests/test_a.py": "",
  "uv/core/pyproject.toml": '[project]\nname = "core"',
}, async (p) => {
  fake(p, "go");
  // This is how pytest says that it found no tests.
  p.program("uv", 'echo "${PWD##*/}: $*"; [ -d tests ] || exit 5');
  assertEquals(
    (await p.sh("xeq init && xeq build", { cwd: "go" })).out,
    lines("api: go build ./...", "go: go build ./..."),
  );
  const { code, out } = await p.sh("xeq init && xeq test -- -x", { cwd: "uv" });
  assertEquals(code, 0);
  assertHas(out, "core: run --all-packages pytest -x", "uv: run --all-packages pytest tests -x");
});

test("a bare init converts one runner's file, and names the others", {
  "package.json": json({ scripts: { build: "tsc", pick: "turbo build --filter=$WHICH" } }),
  "turbo.json": json({ tasks: { build: {} } }),
  "Taskfile.yml": "version: '3'",
}, async (p) => {
  const said = await init(p);
  assertHas(said, "from turbo.json", "Taskfile.yml is left out", "not converted: pick: ");
  assertEquals(said.endsWith("Converted 1 of 2 scripts.\n"), true, said);
  assertHas((await p.run("xeq pick")).err, "pick is not converted");
});

test("projects in subfolders each build, test and lint in their own language", {
  "compose.yaml": "",
  ".gitignore": "tmp",
  "services/api/go.mod": "module example.com/api",
  "services/api/tools/go.mod": "module example.com/tools",
  "ml/pyproject.toml": '[project]\nname = "ml"\ndependencies = ["pytest"]',
  "core/Cargo.toml": "[workspace]",
  "web/package.json": json({ scripts: { build: "vite build", test: "vitest", dev: "vite" } }),
  "web/pnpm-lock.yaml": "",
  "tmp/package.json": "{}",
  "vendor/x/go.mod": "module x",
  "other/.git/HEAD": "",
  "other/package.json": "{}",
}, async (p) => {
  assertHas(await init(p), "for the projects in core, ml, services/api");
  assertEquals(globs(p), ["core", "ml", "services/api", "web"]);
  assertLacks((await p.run("xeq validate")).err, "warning", "error");
  const commands = async (name: string, cwd?: string) =>
    (await p.out(`xeq ${name} -d`, { cwd })).trim().split("\n").map((it) => it.split(" || ")[0]);
  assertEquals(await commands("test"), [
    "cargo test --workspace",
    "uv run pytest ",
    "go test ./...",
    "pnpm run build",
    "pnpm run test",
  ]);
  assertEquals(await commands("lint", "ml"), ["uv run --with ruff ruff check"]);
  assertEquals(await commands("build", "services/api"), ["go build ./..."]);
  assertEquals(await commands("dev"), ["pnpm run dev"]);
});
