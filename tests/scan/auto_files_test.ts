// Which files `:auto` stands for.
import { assertEquals } from "@std/assert";
import { assertReruns, NOTHING, reruns } from "../support/auto.ts";
import { test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

const GIT = { programs: ["git"] };
const ALONE = 't = { sources = ":auto", run = "echo t" }';
const WORKSPACE = {
  "xeq.toml": `workspace = ["packages/*"]
"*:t" = { sources = ":auto", run = "echo {{@member}}" }
r = { sources = ":auto", run = "echo root" }`,
  ".gitignore": ".env*\n",
  ...packages("a", "b"),
};

test("ignore rules, and what is tracked, follow core.ignorecase", {
  "xeq.toml": ALONE,
  ".gitignore": "*.json\n!Config.json\nthumbs.db\n",
  "Kept.json": "",
}, async (p) => {
  await commit(p);
  await p.sh("git add -f Kept.json; mv Kept.json kept.json; touch config.json Thumbs.db");
  await assertReruns(p, "t", [
    ["echo 2 > config.json; echo 2 > kept.json", NOTHING],
    ["git config core.ignorecase true", "t: config.json was added (and 2 more)"],
    ["echo 3 > Thumbs.db", NOTHING],
    ["echo 3 > kept.json", "t: kept.json changed"],
  ]);
}, { ...GIT, on: ["linux"] });

test(
  "where git refuses the repository every script runs, with one warning",
  WORKSPACE,
  async (p) => {
    await commit(p);
    await reruns(p, "t,r");
    p.write({ ".git/index": "damaged" });
    for (const _ of [1, 2]) {
      const { out, err } = await p.run("xeq t,r");
      assertEquals(out.trim().split("\n").length, 3);
      assertEquals(err.match(/^warning: .*/gm)?.length, 1);
      assertHas(err, "always run here, since git says: ", "because git refuses the repository");
    }
    await p.sh("rm -rf .git; mkdir .git");
    await reruns(p, "t,r");
    assertEquals(await reruns(p, "t,r"), NOTHING);
  },
  GIT,
);

test("settings and Markdown outside every member concern only the root, and swap files nobody", {
  ...WORKSPACE,
  ".github/workflows/ci.yml": "run: xeq t $AFFECTED",
  "kept~": "",
}, async (p) => {
  await commit(p);
  await assertReruns(p, "t,r", [
    ["export AFFECTED=1", NOTHING],
    [
      "mkdir .vscode; touch .vscode/a renovate.json README.md",
      "root: .vscode/a was added (and 2 more)",
    ],
    ["mkdir docs; touch docs/a.md", "a b root: :/docs/a.md was added; docs/a.md was added"],
    [
      "touch packages/a/renovate.json",
      "a root: packages/a/renovate.json was added; renovate.json was added",
    ],
    ["cd packages/a; touch .a.swp src/a~ '#a#' .env.swp; ln -s nowhere .#a; cd ../..", NOTHING],
    ["echo 2 > kept~", "a b root: :/kept~ changed; kept~ changed"],
  ]);
  await p.sh("git checkout -q . && git clean -fdq && touch packages/a/.a.swp");
  assertEquals(await p.out("xeq t --affected=main --force"), "");
}, GIT);

test("a binary file mentions no variable", {
  "xeq.toml": ALONE,
  "image.png": new Uint8Array([0, ...new TextEncoder().encode(" MODE ")]),
}, (p) =>
  assertReruns(p, "t", [
    ["export MODE=1", NOTHING],
    ["echo MODE > image.png; export MODE=1 OTHER=1", "t: image.png changed"],
    ["export MODE=2", "t: the variable MODE changed"],
  ]));

test("env files count across the root and the members", {
  ...WORKSPACE,
  "packages/b/src/load": "dotenv -e ../../.env",
}, (p) =>
  assertReruns(p, "t,r", [
    ["echo A=1 > .env.local", "b root: .env.local was added; :/.env.local was added"],
    [
      "echo A=1 > packages/a/.env.test",
      "a root: .env.test was added; packages/a/.env.test was added",
    ],
    ["echo envDir > packages/a/src/a", "a root: packages/a/src/a changed; src/a changed"],
    ["echo A=2 > .env.local", "a b root: .env.local changed; :/.env.local changed"],
  ]));

test(
  "task files count for a command that starts xeq",
  {
    "xeq.toml":
      `t = { sources = ":auto", run = "xeq inner -q" }\nplain = { sources = ":auto", run = "echo plain" }\ninner.run = "echo one"`,
    a: "",
  },
  (p) =>
    assertReruns(p, "t,plain", [[
      "sed s/one/two/ xeq.toml > new; mv new xeq.toml",
      "two: xeq.toml changed",
    ]]),
);

test("a link counts with the name of each target on its way", {
  "xeq.toml": ALONE,
  ".gitignore": "local\n",
  "local/one": "same",
  "local/two": "same",
}, async (p) => {
  await p.sh(
    "ln -s one local/current; ln -s local/current conf; ln -s local/folder dir; mkdir local/x local/y; ln -s x local/folder",
  );
  await assertReruns(p, "t", [
    ["ln -sfn two local/current", "t: conf changed"],
    ["ln -sfn local/two conf", "t: conf changed"],
    ["ln -sfn y local/folder", "t: dir changed"],
    ["ln -sfn local/two conf", NOTHING],
  ]);
});

const dependsOn = (name: string, dependencies = {}) => JSON.stringify({ name, dependencies });

test("a package outside the root counts for those that depend on it by path, directly or not", {
  "app/xeq.toml": WORKSPACE["xeq.toml"].replace('":auto"', '[":auto", "!:/../lib/docs"]'),
  "app/packages/a/package.json": dependsOn("a", { lib: "file:../../../lib" }),
  "app/packages/b/package.json": dependsOn("b"),
  "lib/package.json": dependsOn("lib", { deep: "link:../deep" }),
  "lib/docs/a": "",
  "deep/package.json": dependsOn("deep"),
  "other/a": "",
  ".gitignore": "*.log\n",
}, async (p) => {
  await commit(p);
  const inApp = { cwd: "app" };
  await reruns(p, "t", inApp);
  await p.sh("echo 2 > other/a; echo 2 > lib/docs/a; touch lib/x.log");
  assertEquals(await reruns(p, "t", inApp), NOTHING);
  assertEquals(await p.out("xeq t --affected=main --force", inApp), "");
  p.write({ "deep/index.js": "" });
  assertEquals(await reruns(p, "t", inApp), "a: :/../deep/index.js was added");
  assertEquals(await p.out("xeq t --affected=main --force", inApp), "a\n");
}, GIT);

test("a root inside a larger workspace counts that one's manifest and lock file", {
  "crates/app/xeq.toml": ALONE,
  "crates/app/Cargo.toml": 'package.name = "app"\ndependencies.lib.workspace = true',
  "crates/lib/Cargo.toml": 'package.name = "lib"',
  "Cargo.toml": 'workspace.dependencies.lib.path = "crates/lib"',
  "Cargo.lock": "",
  "package-lock.json": "",
}, async (p) => {
  p.program("rustc", "echo rustc 1");
  await commit(p);
  const after = async (
    file: string,
  ) => (p.write({ [file]: "# 2" }), await reruns(p, "t", { cwd: "crates/app" }));
  await after("notes");
  assertEquals(await after("package-lock.json"), NOTHING);
  assertEquals(await after("Cargo.lock"), "t: :/../../Cargo.lock changed");
  assertEquals(await after("crates/lib/lib.rs"), "t: :/../lib/lib.rs was added");
}, GIT);

const NAMES_A_PATH = {
  "pnpm-workspace.yaml": "overrides:\n  leaf: link:../lib\n",
  ".cargo/config.toml": 'patch.crates-io.lib.path = "../lib"',
  "requirements.txt": "# ../other\n-e ../lib[fast]\n",
  "deno.json": '{ "imports": { "lib": "../lib/mod.ts" } }',
  "go.work": "use ../lib",
};
for (const [name, text] of Object.entries(NAMES_A_PATH)) {
  test(
    `a folder outside the root counts where ${name} names it`,
    { "xeq.toml": ALONE, [name]: text, "../lib/a": "", "../other/a": "" },
    (p) =>
      assertReruns(p, "t", [["echo 2 > ../other/a", NOTHING], [
        "echo 2 > ../lib/a",
        "t: :/../lib/a changed",
      ]]),
  );
}

test("a member's link to the folder above it leads to the other members", WORKSPACE, async (p) => {
  await p.sh("ln -s .. packages/a/up");
  await assertReruns(p, "a:t", [["echo 2 > packages/b/src/a", "a: up/b/src/a changed"]]);
});
