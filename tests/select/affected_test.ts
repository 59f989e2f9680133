import { assert, assertEquals } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { assertHas, sorted } from "../support/text.ts";
import { commit, packages } from "../support/workspace.ts";

const GIT = { programs: ["git"] };
const ROOT = `workspace = ["packages/*"]
"*:t" = { deps = ["^t"], sources = ["src", "!**/*.md", ":/lock"], run = "echo {{@member}}" }`;

/** The targets that a dry run chooses. */
async function chosen(p: Project, flags = "--affected", cwd?: string): Promise<string[]> {
  const { code, err } = await p.run(`xeq t -d ${flags}`, { cwd });
  assertEquals(code, 0, err);
  return [...err.matchAll(/^# (.*):t is chosen/gm)].map((it) => it[1]).sort();
}

test("every kind of change that git sees affects the scripts that read the file", {
  "xeq.toml": ROOT,
  ".gitignore": "*.log",
  lock: "",
  "common/x": "",
  ...packages("a", "b:a", "c", "d"),
}, async (p) => {
  Deno.symlinkSync("../../../common", p.path("packages/d/src/link"));
  await commit(p);
  await p.out("git checkout -qb topic");
  const cases: [string, string[]][] = [
    ["touch packages/c/src/x.log packages/c/src/x.md packages/c/notes", []],
    ["echo 2 > packages/a/src/a", ["a", "b"]],
    ["echo 2 > packages/c/src/a; git add .; git show HEAD:packages/c/src/a > packages/c/src/a", [
      "c",
    ]],
    [`touch "packages/c/src/$(printf 'new\\n-x \\303\\251')"`, ["c"]],
    ["git mv packages/b/src/a packages/c/src/b", ["b", "c"]],
    ["rm -r packages/a", ["b"]],
    ["echo > packages/c/xeq.toml", ["c"]],
    ["echo A=1 > packages/c/.env", ["c"]],
    ["rm -r common", ["d"]],
    ["echo 2 > lock", ["a", "b", "c", "d"]],
    ["echo >> xeq.toml", ["a", "b", "c", "d"]],
  ];
  for (const [change, expected] of cases) {
    await p.sh(`git reset -q --hard; git clean -qfdx; ${change}`);
    assertEquals(await chosen(p), expected, change);
  }
}, GIT);

test("the merge base counts, a chosen target runs with its deps, and the reason is told", {
  "xeq.toml": ROOT,
  lock: "",
  ...packages("app:ui", "ui:core", "core", "other"),
}, async (p) => {
  await commit(p);
  await p.sh("git branch topic; echo 2 > packages/other/src/a");
  await commit(p);
  await p.sh("git checkout -q topic; echo 2 > packages/ui/src/a");
  await commit(p);
  assertHas(
    (await p.run("xeq t -d --affected")).err,
    "2 of 4 targets affected since main",
    "ui:t is chosen because packages/ui/src/a changed",
    "app:t is chosen because it runs ui:t, which is affected",
  );
  assertEquals(JSON.parse(await p.out("xeq graph --affected t --json")).scripts.sort(), [
    "app:t",
    "core:t",
    "ui:t",
  ]);
  assertEquals(sorted(await p.out("xeq --affected t")), ["app", "core", "ui"]);
  assertEquals(await p.run("xeq t --affected=HEAD"), {
    code: 0,
    out: "",
    err: "• Nothing is affected since HEAD\n",
  });
  for (const ref of ["nope", "--output=x", "$(touch x)"]) {
    assertHas(await p.refused(["xeq", "t", `--affected=${ref}`]), `no commit named "${ref}"`);
  }
  assert(!p.exists("x"));
  assertHas(await p.refused("xeq t --affected main"), "write --affected=main");
}, GIT);

test("where git cannot answer, all is affected and the warning says why", {
  "xeq.toml": ROOT,
  lock: "",
  ...packages("a", "b"),
}, async (p) => {
  assertHas((await p.run("xeq t -d --affected")).err, "counts as affected", "not a git repository");
  await commit(p);
  await p.out("git checkout -qb topic");
  await commit(p);
  await p.out(`git clone -q --depth 1 file://${p.dir} ../shallow`);
  assertEquals(await chosen(p, "--affected=origin/main", "../shallow"), ["a", "b"]);
  assertEquals(await chosen(p, "--affected", "../shallow"), ["a", "b"]);
  assertHas(
    (await p.run("xeq t -d --affected=origin/main", { cwd: "../shallow" })).err,
    "shallow clone",
  );
}, GIT);

test(
  "a script with only deps stands for them, and keeps its `finally`",
  `
a.run = "echo a"
b.run = "echo b"
z = { deps = "inner", run = "echo z" }
inner.deps = ["a", "b"]
ci = { deps = ["inner", "z"], finally = "echo end" }`,
  async (p) => {
    assertEquals(await p.out("xeq ci --shard 2/3"), "b\nend\n");
    assertEquals(sorted(await p.out("xeq ci --shard 1/2")), ["a", "b", "end", "z"]);
    assertEquals(await p.out("xeq ci --shard 4/4"), "");
    for (const bad of ["0/2", "3/2", "2", "a/b"]) {
      assertHas(
        await p.refused(`xeq ci --shard ${bad}`),
        `not "${bad}"`,
      );
    }
  },
);

test(
  "in random workspaces, --affected misses nothing that a full run reruns, and shards add up",
  {},
  async (p) => {
    const random = new Random(11);
    for (let round = 0; round < 6; round++) {
      await p.sh("rm -rf .git packages");
      const names = Array.from({ length: 5 + random.below(5) }, (_, at) => `m${at}`);
      const own =
        't = { deps = ["^t"], sources = ["src", "../m0/data"], run = "echo {{@member}}" }';
      p.write({
        // In odd rounds only some members have the script, and `^t` passes through the others.
        "xeq.toml": round % 2 ? 'workspace = ["packages/*"]' : ROOT,
        lock: "",
        "packages/m0/data": "",
        ...packages(
          ...names.map((name, at) =>
            `${name}:${[0, 1].map(() => at ? names[random.below(at)] : "")}`
          ),
        ),
        ...Object.fromEntries(
          names.filter((_, at) => at > 3 || random.below(2)).map((
            it,
          ) => [`packages/${it}/xeq.toml`, own]),
        ),
      });
      await commit(p);
      await p.out("xeq t");
      for (let count = 1 + random.below(2); count > 0; count--) {
        const [a, b] = [random.pick(names.slice(0, 4)), random.pick(names)].map((it) =>
          `packages/${it}`
        );
        await p.sh(random.pick([
          `echo x >> ${a}/src/a`,
          `mv ${a}/src/a ${b}/src/moved`,
          `echo x >> packages/m0/data`,
          `rm -r ${a}`,
          `rm -f ${a}/xeq.toml`,
          `echo '${own}' > ${a}/xeq.toml`,
          `echo '{ "name": "other" }' > ${a}/package.json`,
        ]));
      }
      const affected = await chosen(p);
      const shards = await Promise.all(
        [1, 2, 3].map((it) => chosen(p, `--affected --shard ${it}/3`)),
      );
      assertEquals(shards.flat().sort(), affected);
      assert(shards[0].length - shards[2].length <= 1);
      const { out, err } = await p.run("xeq t");
      for (const name of sorted(out)) {
        assert(
          affected.includes(name),
          `round ${round} missed ${name}:\n${err}`,
        );
      }
    }
  },
  GIT,
);

test("a link in the folder, a changed include and a renamed crate each affect a script", {
  "xeq.toml": 'workspace = ["m/*"]\ninclude.mid = "mid"\n"*:t" = { deps = "^t", run = "true" }',
  "Cargo.toml": '[workspace.dependencies]\nk = { package = "a" }\n',
  "m/a/Cargo.toml": 'package.name = "a"',
  "m/b/Cargo.toml": 'package.name = "b"\ndependencies.k.workspace = true',
  "mid/xeq.toml": 'include.leaf = "../one"',
  "one/xeq.toml": 't.run = "echo one"',
  "two/xeq.toml": 't.run = "echo two"',
  "lib/f": "",
}, async (p) => {
  Deno.symlinkSync("../../lib", p.path("m/b/lib"));
  await commit(p);
  for (const change of ["echo > lib/f", `echo 'workspace.dependencies.k = "1"' > Cargo.toml`]) {
    await p.sh(`git checkout -q .; ${change}`);
    assertEquals(await chosen(p), ["b"], change);
  }
  p.write({ "mid/xeq.toml": 'include.leaf = "../two"' });
  assertEquals(await p.out("xeq mid:leaf:t --affected"), "two\n");
}, GIT);

test("in a hook of a linked worktree it sees the changes, and it never writes git's index", {
  "js/xeq.toml": 'workspace = ["*"]\n"*:t".run = "echo {{@member}} >> $HOME/ran"',
  "js/a/go.mod": "module a",
  "js/b/go.mod": "module b",
}, async (p) => {
  await commit(p);
  const { out, err } = await p.sh(`set -e
printf '#!/bin/sh\\ncd js && xeq t --affected=main\\n' > .git/hooks/pre-commit
chmod +x .git/hooks/pre-commit
git worktree add -q ../second
(cd ../second; echo >> js/a/go.mod; git -c user.name=t -c user.email=t@localhost commit -qam c)
cp .git/index ../index; touch -t 200101010000 js/b/go.mod; (cd js; xeq t --affected)
cmp .git/index ../index; cat ~/ran`);
  assertEquals(out, "a\n", err);
}, GIT);
