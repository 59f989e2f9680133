import { assert, assertEquals } from "@std/assert";
import { NOTHING, reruns } from "../support/auto.ts";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, sorted } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

const GIT = { programs: ["git"] };
const IGNORED = "dist\n*.log\n.env.local\nlocal\n";
const WORKSPACE = {
  "xeq.toml": `workspace = ["packages/*"]
"*:t" = { sources = [":auto", "!:/infra", "!$BUILD_ID"], run = "echo {{@member}}" }`,
  ".gitignore": IGNORED,
  ...packages("core", "ui:core", "web:ui", "api"),
};

const ALL = "api core ui web";

test(
  "a change reruns the members that it can reach, and the log names it",
  WORKSPACE,
  async (p) => {
    await commit(p);
    await reruns(p);
    const steps = [
      [
        "mkdir infra .github; touch infra/a .github/a README.md packages/ui/x.log packages/ui/src/a",
        NOTHING,
      ],
      ["echo 2 > packages/ui/src/a", "ui web: :/packages/ui/src/a changed; src/a changed"],
      ["touch packages/api/README.md", "api: README.md was added"],
      ["touch tsconfig.json", `${ALL}: :/tsconfig.json was added`],
      ["echo A=1 > packages/ui/.env.local", "ui: .env.local was added"],
      ["touch packages/api/local; git add -f packages/api/local", "api: local was added"],
      ["echo README.md > .git/info/exclude", "api: README.md was removed"],
      [
        "touch packages/web/gen; echo gen > packages/.gitignore",
        `${ALL}: :/packages/.gitignore was added`,
      ],
      ["ln -s ../core/src packages/api/link", "api: link was added (and 1 more)"],
      [
        "echo 2 > packages/core/src/a",
        `${ALL}: :/packages/core/src/a changed; link/a changed; src/a changed`,
      ],
      [`echo 'needs = ["api"]' > packages/web/xeq.toml`, "web: the members that it needs changed"],
      ["rm -r .xeq; echo junk > packages/ui/.xeq/junk", NOTHING],
    ];
    for (const [change, expected] of steps) {
      await p.sh(change);
      assertEquals(await reruns(p), expected, change);
    }
  },
  GIT,
);

test(
  "a variable counts where a file, a command or a tool reads it, and its value is kept nowhere",
  {
    ...WORKSPACE,
    "packages/ui/src/a": "process.env.API_URL + BUILD_ID + HOME + NOT_API_KEY",
    "packages/api/package.json": '{ "name": "api", "devDependencies": { "vite": "1" } }',
    "packages/core/xeq.toml":
      't = { sources = ":auto", run = "printenv OWN >/dev/null; echo core" }',
  },
  async (p) => {
    await reruns(p);
    const env = {};
    const steps = [
      [{ API_KEY: "x", BUILD_ID: "1", HOME: p.outer }, NOTHING],
      [{ API_URL: "" }, "ui web: the variable API_URL was set"],
      [{ API_URL: "hunter2" }, "ui web: the variable API_URL changed"],
      [{ VITE_X: "1" }, "api: the variable VITE_X was set"],
      [{ OWN: "1" }, "core: the variable OWN was set"],
    ];
    for (const [more, expected] of steps) {
      assertEquals(await reruns(p, "t", { env: Object.assign(env, more) }), expected);
    }
    const key = await p.out("xeq cache key web:t", { env });
    assertHas(key, "variable API_URL ", "toolchain node ", '  file "packages/core/src/a" ');
    assertLacks(key, "hunter2", "packages/api");
    assertEquals((await p.sh("grep -rl hunter2 .")).out, "");
    const { err } = await p.sh("API_URL=$(printf 'n\\351') xeq ui:t");
    if (Deno.build.os === "linux") assertHas(err, "the value of API_URL is not UTF-8");
  },
);

test(
  "variables can be named without :auto",
  'b = { sources = ["$SITE_*", "!$SITE_ID"], run = "echo b $SITE_ID" }',
  async (p) => {
    assertLacks((await p.run("xeq validate")).err, "warning");
    await reruns(p, "b");
    assertEquals(await reruns(p, "b", { env: { SITE_ID: "1", OTHER: "1" } }), NOTHING);
    assertEquals(await reruns(p, "b", { env: { SITE_A: "1" } }), "b: the variable SITE_A was set");
    assertEquals(await reruns(p, "b"), "b: the variable SITE_A is no longer set");
  },
);

const lock = (pool: string, tsc = "5") =>
  JSON.stringify({
    lockfileVersion: 3,
    packages: {
      "": { devDependencies: { tsc: "*" } },
      "packages/core": {},
      "packages/ui": { dependencies: { db: "*" } },
      "packages/web": {},
      "packages/api": {},
      "node_modules/db": { version: "1", dependencies: { pool: "*" } },
      "node_modules/pool": { version: pool },
      "node_modules/tsc": { version: tsc },
    },
  });

test("only a member's own part of the lock file counts, and the version of its toolchain", {
  ...WORKSPACE,
  "xeq.toml": `${WORKSPACE["xeq.toml"]}\n"*:plain".run = "echo {{@member}}"`,
  "package.json": "{}",
  "package-lock.json": lock("1"),
}, async (p) => {
  p.program("node", "echo v22.1.0");
  await commit(p);
  await reruns(p);
  p.write({ "package-lock.json": lock("2") });
  p.program("node", "echo v22.9.0");
  assertEquals(await reruns(p), "ui web: the package pool changed in package-lock.json");
  for (const name of ["t --force", "plain"]) {
    assertEquals(sorted(await p.out(`xeq ${name} --affected`)), ["ui", "web"]);
  }
  p.write({ "package-lock.json": lock("2", "6") });
  assertEquals(await reruns(p), `${ALL}: the package tsc changed in package-lock.json`);
  p.write({ "package-lock.json": "{ broken" });
  assertEquals(await reruns(p), `${ALL}: package-lock.json changed`);
  p.program("node", "echo v24.0.0");
  assertEquals(await reruns(p), `${ALL}: the version of node changed`);
}, GIT);

test("a build before the install does not pass for one after it", {
  ...WORKSPACE,
  "xeq.toml": `${WORKSPACE["xeq.toml"]}\nr = { sources = ":auto", run = "echo root" }`,
  "package.json": "{}",
  "package-lock.json": lock("2"),
}, async (p) => {
  const key = await p.out("xeq cache key web:t");
  p.write({ "node_modules/.package-lock.json": lock("1") });
  await reruns(p, "t,r");
  p.write({ "node_modules/.package-lock.json": lock("2") });
  assertEquals(
    await reruns(p, "t,r"),
    "root ui web: the installed package pool changed (package-lock.json)",
  );
  assertEquals(await p.out("xeq cache key web:t"), key);
});

test("--affected follows needs, the root and ! globs as skipping does", WORKSPACE, async (p) => {
  await commit(p);
  const cases = [
    ["mkdir infra; touch infra/a README.md", ""],
    ["echo 2 > packages/ui/src/a", "ui web"],
    ["touch tsconfig.json", ALL],
    [`echo '{ "name": "other" }' > packages/core/package.json`, "core ui web"],
  ];
  for (const [change, expected] of cases) {
    await p.sh(`git checkout -q .; git clean -qfd; ${change}`);
    assertEquals(sorted(await p.out("xeq t --affected --force")).join(" "), expected, change);
  }
}, GIT);

test("members in a cycle, or whose needs are not known, count each other", {
  "xeq.toml": `workspace = ["m/*"]
"*:t" = { sources = ":auto", outputs = "out", run = "date > out; echo {{@member}}" }`,
  ".gitignore": "out",
  "m/a/package.json": '{ "name": "a", "devDependencies": { "b": "*" } }',
  "m/b/package.json": '{ "name": "b", "dependencies": { "a": "*" } }',
  "m/known/xeq.toml": "needs = []",
  "m/unknown/deno.json": "{}",
}, async (p) => {
  await reruns(p);
  await p.sh("touch m/b/x");
  assertEquals(sorted(await p.out("xeq t")), ["a", "b", "unknown"]);
  await p.sh("touch m/unknown/x");
  assertEquals(sorted(await p.out("xeq t")), ["unknown"]);
});

test("the key is the same with git, without it, and inside a folder that git ignores", {
  ...WORKSPACE,
  "packages/web/.gitignore": "!dist\n/top\n",
  "packages/web/dist/kept": "",
  "packages/web/top": "",
  "packages/ui/dist/ignored": "",
}, async (p) => {
  await p.sh("mkdir ../outer; cp -R . ../bare; cp -R . ../outer/in; mkdir ../bare/node_modules");
  await p.sh("touch ../bare/node_modules/x; cd ../outer; git init -q; echo in > .gitignore");
  await commit(p);
  const key = await p.out("xeq cache key web:t");
  assertHas(key, "packages/web/dist/kept");
  assertLacks(key, "web/top", "ignored");
  for (const cwd of ["../bare", "../outer/in"]) {
    assertEquals(await p.out("xeq cache key web:t", { cwd }), key);
  }
}, GIT);

test("what a dep writes is seen after it, in a chain too long to look at again each time", {
  "xeq.toml": `workspace = ["packages/*"]
"*:t" = { deps = "^t", sources = ":auto", run = "true" }`,
  "packages/m17/xeq.toml": 't = { deps = "^t", run = "touch ../m0/gen" }',
  ".gitignore": IGNORED,
  ...packages("m0", ...Array.from({ length: 19 }, (_, at) => `m${at + 1}:m${at}`)),
}, async (p) => {
  await p.out("xeq t");
  // A record from a stale look at m0 would differ from this key, and one from a true look does not.
  const key = await p.out("xeq cache key m19:t");
  const record = (await p.sh("head -n 1 packages/m19/.xeq/*.record")).out;
  assertHas(record, /files needed (\S+)/.exec(key)![1]);
  assertHas(key, "packages/m0/gen");
});

test("an edit of a needed member during a run keeps the result out of the cache", {
  ...WORKSPACE,
  "xeq.toml": `cache = true\n${WORKSPACE["xeq.toml"]}`,
  "packages/web/xeq.toml":
    't = { sources = ":auto", run = "echo web; test -e local || echo 2 > ../core/src/a; touch local" }',
}, async (p) => {
  assertHas((await p.run("xeq web:t")).err, ":/packages/core/src/a changed while it ran");
  p.write({ "packages/core/src/a": "core" });
  assertEquals(await p.out("xeq web:t"), "web\n");
});

const COPY =
  'b = { sources = ":auto", outputs = "dist", run = "mkdir -p dist; cp -Rn src/* dist" }';

test("leftovers go when a source is removed or an output is damaged, and nothing else does", {
  "xeq.toml": COPY,
  ".gitignore": IGNORED,
  "src/a": "a",
  "src/sub/b": "b",
}, async (p) => {
  const after = async (change: string) =>
    (await p.sh(`${change}; xeq b; find dist | sort | xargs`)).out.trim();
  await p.out("xeq b");
  assertEquals(await after("touch dist/mine; rm -r src/sub"), "dist dist/a dist/mine");
  await after("echo c > src/c");
  await after("echo new > src/a; rm dist/c");
  assertEquals([p.read("dist/a"), p.exists("dist/c"), p.exists("dist/mine")], [
    "new\n",
    true,
    true,
  ]);
});

test("the files that a formatter reworks are its input, and are never removed", {
  "xeq.toml":
    'cache = true\nb = { sources = ":auto", outputs = "src", run = "for f in src/*; do sort -o $f $f; done" }',
  ".gitignore": IGNORED,
  "src/a": "2\n1\n",
  "src/b": "",
  "src/local": "4\n3\n",
  other: "",
}, async (p) => {
  await p.sh("xeq b; rm other src/b; xeq b; echo 0 >> src/a; xeq b");
  assertEquals([p.read("src/a"), p.read("src/local")], ["0\n1\n2\n", "3\n4\n"]);
});

test("a file that a script edits and did not make is never a leftover", {
  "xeq.toml": `[b]
sources = [":auto", "!CHANGES"]
outputs = [".env.local", "CHANGES", "dist"]
run = "echo new | tee -a .env.local CHANGES; cp src/* dist"`,
  ".gitignore": IGNORED,
  ".env.local": "mine\n",
  CHANGES: "mine\n",
  "dist/b": "from another tool",
  "src/a": "",
  "src/b": "",
}, async (p) => {
  await p.sh("xeq b; rm src/b; xeq b");
  assertEquals([p.read(".env.local"), p.read("CHANGES")], ["mine\nnew\nnew\n", "mine\nnew\nnew\n"]);
  assertEquals([p.exists("dist/a"), p.exists("dist/b")], [true, false]);
});

test("an output that a dep no longer makes leaves nothing behind", {
  "xeq.toml": `
gen = { sources = "list", outputs = "local", run = "rm -rf local; mkdir local; cd local; touch $(cat ../list)" }
b = { deps = "gen", sources = ":auto", outputs = "dist", run = "mkdir -p dist; cp -n local/* dist" }`,
  ".gitignore": IGNORED,
  list: "a b",
}, async (p) => {
  assertEquals((await p.sh("xeq b; echo a > list; xeq b; ls dist")).out, "a\n");
});

// As tsc does, it builds nothing while its notes say that it has.
const INCREMENTAL = `[b]
sources = ":auto"
outputs = ["dist"]
run = 'for it in $(ls src); do grep -sq $it a.tsbuildinfo || { mkdir -p dist; cp src/$it dist; echo $it >> a.tsbuildinfo; }; done'`;

for (const glob of ["a.tsbuildinfo", "!a.tsbuildinfo"]) {
  test(`an incremental build is right after the advice to add ${glob}`, {
    "xeq.toml": INCREMENTAL,
    ".gitignore": "dist\n*.tsbuildinfo",
    "src/x": "",
    "src/y": "",
  }, async (p) => {
    assertHas((await p.run("xeq b")).err, 'Add "a.tsbuildinfo"');
    p.write({ "xeq.toml": INCREMENTAL.replace('"dist"', `"dist", "${glob}"`) });
    const { out } = await p.sh("xeq b; rm src/y; xeq b; ls dist; rm -r dist; xeq b; ls dist");
    assertEquals(out, "x\nx\n");
  });
}

test("a member whose broken manifest hides its name still counts for those that may need it", {
  ...WORKSPACE,
  "packages/core/package.json": "{ br",
}, async (p) => {
  await p.out("xeq ui:t");
  p.write({ "packages/core/src/a": "2" });
  assertEquals(await p.out("xeq ui:t"), "ui\n");
});

test("a forgotten output is named until outputs covers or excludes it", {
  "xeq.toml": COPY.replace(
    "mkdir",
    "mkdir -p local .cache; test -e local/x || touch local/x .cache/y b.log; mkdir",
  ),
  ".gitignore": `${IGNORED}.cache\n`,
  "src/a": "",
}, async (p) => {
  for (const _ of [1, 2]) {
    assertHas(
      (await p.run("xeq b")).err,
      "b runs because",
      '"b" has written local, which',
      'Add "local"',
    );
  }
  p.write({ "xeq.toml": p.read("xeq.toml").replace('"dist"', '["dist", "!local"]') });
  await p.sh("rm -r local");
  assertLacks((await p.run("xeq b")).err, "warning");
  assertHas((await p.run("xeq b")).err, "up to date");
});

test("what another script writes at the same time is no forgotten output", {
  "xeq.toml": `a = { sources = ":auto", outputs = "dist", run = "touch dist; echo > one; cat two" }
b.run = "cat one; touch local; echo > two"`,
  ".gitignore": IGNORED,
}, async (p) => {
  await p.pipes("one", "two");
  assertLacks((await p.run("xeq a,b")).err, "warning");
});

test(
  "--watch sees files, ignore rules and env files, and says what it watches",
  WORKSPACE,
  async (p) => {
    const running = p.start("xeq web:t --watch");
    const steps = [
      [
        "touch packages/api/x packages/web/x.log; echo 2 > packages/core/src/a",
        "packages/core/src/a changed",
      ],
      ["touch packages/web/.env.local", "packages/web/.env.local was added"],
      ["echo src > packages/ui/.gitignore", "packages/ui/.gitignore was added (and 1 more)"],
    ];
    for (const [at, [change, reason]] of steps.entries()) {
      await running.until("Waiting for changes", at + 1);
      await p.sh(change);
      await running.until(`Running again because ${reason}`);
    }
    assertHas(running.err, "Watching the files that git does not ignore (web:t) and xeq.toml");
  },
);

test("--watch names a target that has no sources of its own", {
  "xeq.toml": 'i = { sources = "package.json", run = "true" }\nb = { deps = "i", run = "true" }',
  "package.json": "{}",
}, async (p) => {
  const running = p.start("xeq b --watch");
  await running.until("Waiting for changes");
  assertHas(running.err, '"b" has no sources, so only those of', "Watching package.json (i) and");
});

test("--audit reports only the reads that :auto leaves out", {
  ...WORKSPACE,
  "packages/web/xeq.toml": `[t]
sources = [":auto", "!:/infra"]
run = "cat src/a .env.local ../core/src/a ../api/src/a ../../infra/a ../../README.md ../../root > x.log"`,
  "packages/web/.env.local": "",
  "infra/a": "",
  "README.md": "",
  root: "",
}, async (p) => {
  const { code, err } = await p.run("xeq web:t --audit");
  assertEquals(code, 1);
  assertEquals([...err.matchAll(/^ +- (.*)/gm)].map((it) => it[1]), [
    "README.md",
    "packages/api/src/a",
  ]);
}, { programs: ["strace"], on: ["linux"] });

test("a near miss of :auto is an error", {
  "xeq.toml":
    'a = { sources = ":Auto", run = "true" }\nb = { sources = ":auto", outputs = ":auto", run = "true" }',
}, async (p) => {
  const { code, err } = await p.run("xeq validate");
  assert(code === 1);
  assertHas(err, 'Did you mean ":auto"?', '":auto" cannot stand for outputs');
});
