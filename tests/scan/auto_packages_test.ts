// The locked and installed packages that `:auto` and `:lock` count. tests/real/auto/ has the real tools.
import { assertEquals } from "@std/assert";
import { assertReruns, NOTHING, reruns } from "../support/auto.ts";
import { how } from "../support/cache.ts";
import { test } from "../support/project.ts";
import { assertHas, sorted } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

const GIT = { programs: ["git"] };
const taskFile = (sources: string) =>
  `workspace = ["packages/*"]\n"*:t" = { sources = ${sources}, run = "echo {{@member}}" }`;

/** `a` uses `mid`, which the member `base` serves, and `b` uses `dep`. */
const npmLock = (dep: string, deep = "1") =>
  JSON.stringify({
    lockfileVersion: 3,
    packages: {
      "": {},
      "packages/a": { dependencies: { mid: "1" } },
      "packages/b": { dependencies: { dep: "*" } },
      "packages/base": { dependencies: { deep: "*" } },
      "node_modules/mid": { version: "1", dependencies: { "@x/base": "1" } },
      "node_modules/@x/base": { link: true, resolved: "packages/base" },
      "node_modules/dep": { version: dep },
      "node_modules/deep": { version: deep },
    },
  });

const NPM = {
  "xeq.toml": taskFile('":auto"'),
  ".gitignore": "node_modules\n",
  "package.json": "{}",
  "package-lock.json": npmLock("1"),
  ...packages("a", "b", "base"),
};

test("a member reaches those that the root depends on, and does not wait for them", {
  ...NPM,
  "package.json": '{ "devDependencies": { "@x/b": "*" } }',
}, async (p) => {
  await commit(p);
  await assertReruns(p, "t", [[
    "echo 2 > packages/b/src/a",
    "a b base: :/packages/b/src/a changed; src/a changed",
  ]]);
  assertEquals(sorted(await p.out("xeq t --affected=main --force")), ["a", "b", "base"]);
  assertEquals(await p.out("xeq a:t --force"), "a\n");
}, GIT);

test("where the lock file cannot tell, every member reaches one that overrides a package", {
  ...NPM,
  "package.json": '{ "pnpm": { "overrides": { "mid>@x/base@<2": "workspace:*" } } }',
  "package-lock.json": "a format to come",
}, (p) =>
  assertReruns(p, "t", [
    ["echo 2 > packages/b/src/a", "b: src/a changed"],
    ["echo 2 > packages/base/src/a", "a b base: :/packages/base/src/a changed; src/a changed"],
  ]));

test(":lock is a member's part of the lock file, and no other file", {
  ...NPM,
  "xeq.toml": `${taskFile('[":lock"]')}\nr = { sources = ":lock", run = "echo root" }`,
}, async (p) => {
  await commit(p);
  await reruns(p, "t,r");
  p.write({ "packages/a/src/a": "2" });
  assertEquals(await reruns(p, "t,r"), NOTHING);
  p.write({ "package-lock.json": npmLock("1", "2") });
  assertEquals(
    await reruns(p, "t,r"),
    "a base root: the package deep changed in package-lock.json",
  );
  assertEquals(sorted(await p.out("xeq t,r --affected=main --force")), ["a", "base", "root"]);
}, GIT);

test("--watch sees a member's locked packages, and an env file above it", {
  ...NPM,
  ".gitignore": ".env*\n",
  "xeq.toml": `${taskFile('":auto"')}\n"b:locked" = { sources = ":lock", run = "echo locked" }`,
  "packages/b/src/a": "../../.env",
}, async (p) => {
  for (
    const [name, file, text] of [["locked", "package-lock.json", npmLock("2")], [
      "t",
      ".env.local",
      "A=1",
    ]]
  ) {
    const watch = p.start(`xeq b:${name} --watch`);
    await watch.until("Waiting for changes");
    p.write({ [file]: text });
    await watch.until("Waiting for changes", 2);
    assertHas(watch.err.split("Running again because")[1], file);
    await watch.dispose();
  }
});

test("a package that is missing or left over counts until the install", NPM, async (p) => {
  const list = (edit: (all) => unknown) => {
    const lock = JSON.parse(npmLock("1"));
    edit(lock.packages);
    p.write({ "node_modules/.package-lock.json": JSON.stringify(lock) });
    return reruns(p);
  };
  await list(() => {});
  assertEquals(
    await list((all) => delete all["node_modules/dep"]),
    "b: the installed package dep changed (package-lock.json)",
  );
  await list(() => {});
  assertEquals(
    await list((all) => all["node_modules/old"] = { version: "1" }),
    "a b base: the installed packages changed (package-lock.json)",
  );
});

for (const lock of ["bun.lockb", "notes"]) {
  test(`installed packages count as they are beside ${lock}, in a script's dir too`, {
    "xeq.toml": 't = { dir = "web", sources = ":auto", run = "echo t" }',
    "web/package.json": "{}",
    [`web/${lock}`]: "",
    "web/node_modules/dep/package.json": '{ "version": "1" }',
  }, (p) =>
    assertReruns(p, "t", [
      ["mkdir web/node_modules/.cache; touch web/node_modules/.cache/a", NOTHING],
      [
        `echo '{ "version": "2" }' > web/node_modules/dep/package.json`,
        `t: the installed packages changed (web/${lock === "notes" ? "node_modules" : lock})`,
      ],
    ]));
}

test("a run with nothing installed is for such a checkout alone, but any result serves one", {
  "xeq.toml": 'cache = true\nb = { sources = ":auto", run = "echo ran" }',
  "package.json": "{}",
  "package-lock.json": npmLock("1"),
}, async (p) => {
  const install = () => p.write({ "node_modules/.package-lock.json": npmLock("1") });
  assertEquals([await how(p), await how(p)], ["ran", "fresh"]);
  install();
  assertHas((await p.run("xeq b")).err, "only for a checkout with no packages installed");
  await p.sh("rm -r node_modules .xeq");
  assertEquals(await how(p), "restored");
  install();
  assertEquals(await how(p), "fresh");
});

test("a script that starts with an install does not count what it finds installed", {
  "xeq.toml": 'b = { sources = ":auto", run = "npm ci && echo ran" }',
  "package.json": "{}",
  "package-lock.json": npmLock("2"),
  "node_modules/.package-lock.json": npmLock("1"),
}, async (p) => {
  p.program("npm", "cp package-lock.json node_modules/.package-lock.json");
  assertEquals([await how(p), await how(p)], ["ran", "fresh"]);
});

test("--audit names a member, an installed package and a linked one that :auto does not count", {
  ...NPM,
  "packages/b/xeq.toml": `[t]
sources = ":auto"
run = "cd ../../node_modules && cat dep/a mid/a .cache/a @x/base/src/a ../../linked/a"`,
  "node_modules/dep/a": "",
  "node_modules/mid/a": "",
  "node_modules/.cache/a": "",
  "../linked/a": "",
  "../linked/package.json": "{}",
}, async (p) => {
  await p.sh("cd node_modules; mkdir @x; ln -s ../../packages/base @x; ln -s ../../linked .");
  const { code, err } = await p.run("xeq b:t --audit");
  assertEquals(code, 1);
  assertEquals([...err.matchAll(/^ +- (.*)/gm)].map((it) => it[1]), [
    "packages/base/src/a",
    "linked",
    "mid",
  ]);
  assertHas(
    err,
    "It reads the member base,",
    "read 2 installed packages that :auto does not count",
  );
}, { programs: ["strace"], on: ["linux"] });

test("only an install that comes first, and for that lock file, spares a script", {
  "xeq.toml": `later = { sources = ":auto", run = ["sh -c 'echo later'", "npm ci"] }
other = { sources = ":auto", run = "cd docs && npm ci && echo other" }
named = { sources = ":auto", env.PM = "yarn", run = "echo named" }`,
  "package.json": "{}",
  "package-lock.json": npmLock("2"),
  "node_modules/.package-lock.json": npmLock("1"),
  "docs/package-lock.json": "",
}, async (p) => {
  p.program("npm", "true");
  await assertReruns(p, "later,other,named", [
    [
      "cp package-lock.json node_modules/.package-lock.json",
      "later named other: the installed packages changed (package-lock.json)",
    ],
  ]);
});

test("an install runs once for each change, and whenever its packages are not there", {
  "xeq.toml": 't = { sources = ":lock", run = "npm ci" }',
  "package.json": "{}",
  "package-lock.json": npmLock("1"),
  next: npmLock("2"),
}, (p) => {
  p.program(
    "npm",
    "echo t; mkdir -p node_modules; cp package-lock.json node_modules/.package-lock.json",
  );
  return assertReruns(p, "t", [
    [":", NOTHING],
    ["cp next package-lock.json", "t: package-lock.json changed"],
    [":", NOTHING],
    ["rm -r node_modules", "t: what is installed differs from package-lock.json"],
    [":", NOTHING],
  ]);
});

test("a package inside a member counts for that member", {
  ...NPM,
  "xeq.toml": taskFile('":auto"').replace("packages/*", "{packages,services}/*"),
  "services/api/xeq.toml": "needs = []",
  "package-lock.json": npmLock("1").replace("packages/b", "services/api/web").replace(
    '"":{}',
    '"":{},"packages/b":{}',
  ),
}, (p) =>
  assertReruns(p, "t", [
    [
      `sed 's/dep":{"version":"1/dep":{"version":"2/' package-lock.json > new; mv new package-lock.json`,
      "api: the package dep changed in package-lock.json",
    ],
  ]));

test(
  "a lock file that a dep writes into a member counts",
  {
    "xeq.toml": `workspace = ["packages/*"]
"*:lock".run = "cp ~/lock yarn.lock"
"*:t" = { deps = "lock", sources = ":lock", run = "echo t" }`,
    "../home/lock": "1",
    ...packages("a"),
  },
  (p) =>
    assertReruns(p, "t", [["rm packages/a/yarn.lock; echo 2 > ~/lock", "t: yarn.lock changed"]]),
);

test("what is in an active environment counts, and uv run answers only for what is locked", {
  "xeq.toml":
    't = { sources = ":auto", run = "echo t" }\nuv = { dir = "uv", sources = ":auto", run = "uv run" }',
  ".gitignore": ".venv",
  "requirements.txt": "",
  "uv/pyproject.toml": "",
  "uv/uv.lock":
    'version = 1\n[[package]]\nname = "foo"\nversion = "2.0"\nsource = { registry = "r" }',
  "uv/.venv/lib/python3/site-packages/foo-2.0.dist-info/a": "",
  "../env/lib/python3/site-packages/foo-1.0.dist-info/a": "",
}, async (p) => {
  p.program("uv", "echo uv");
  const [active, own] = ["../env", "uv/.venv"].map((it) => `${it}/lib/python3/site-packages`);
  await assertReruns(p, "uv", [
    [`mv ${own}/foo-2.0.dist-info ${own}/foo-1.0.dist-info`, NOTHING],
    ["export UV_NO_SYNC=1", "uv: the installed packages changed (uv/uv.lock)"],
    [":", "uv: the installed packages changed (uv/uv.lock)"],
    [`mkdir ${own}/stray-1.0.dist-info`, "uv: the installed packages changed (uv/uv.lock)"],
  ]);
  p.env.VIRTUAL_ENV = p.path("../env");
  await assertReruns(p, "t", [[
    `mv ${active}/foo-1.0.dist-info ${active}/foo-2.0.dist-info`,
    "t: the installed packages changed (.venv)",
  ]]);
});

test(
  "a package that Bun has patched counts by its contents",
  {
    "xeq.toml": 't = { sources = ":auto", run = "echo t" }',
    "package.json": '{ "dependencies": { "dep": "1" } }',
    "bun.lock": JSON.stringify({
      lockfileVersion: 2,
      patchedDependencies: { "dep@1.0.0": "dep.patch" },
      workspaces: { "": { dependencies: { dep: "1" } } },
      packages: { dep: ["dep@1.0.0", "", {}, "sha512-a"] },
    }),
    "node_modules/dep/package.json": '{ "version": "1.0.0" }',
  },
  (p) =>
    assertReruns(p, "t", [[":", NOTHING], [
      "echo 2 > node_modules/dep/index.js",
      "t: the installed package dep changed (bun.lock)",
    ]]),
);
