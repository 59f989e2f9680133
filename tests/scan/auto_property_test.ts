import { assert, assertEquals } from "@std/assert";
import { listGroup } from "../../src/scan/auto/lister.ts";
import { Git } from "../../src/scan/git/mod.ts";
import { Reader } from "../../src/scan/stat_cache.ts";
import { IndexFiles } from "../../src/state/indexes.ts";
import { MentionScanner } from "../../src/scan/auto/mentions.ts";
import { tree } from "../support/cache.ts";
import { test } from "../support/project.ts";
import { Random } from "../support/random.ts";
import { lines, sorted } from "../support/text.ts";
import { commit } from "../support/workspace.ts";

const GIT = { programs: ["git"] };

Deno.test("a name is found only as a whole word", () => {
  const scanner = new MentionScanner(["API", "API_URL", "a.b", "x"]);
  const cases = [
    ["API", ["API"]],
    ["${API_URL}/é x", ["API_URL", "x"]],
    ["MY_API API2 api xx", []],
    ["a.b a.bc", ["a.b"]],
    ["a.bc", []],
  ];
  for (const [text, names] of cases) assertEquals([...scanner.namesIn(text)], names);
  const found = new Set<string>();
  scanner.scan(Uint8Array.of(0xff, 0xfe, 65, 0, 80, 0, 73, 0), found);
  assertEquals([...found], ["API"]);
});

test("under random ignore files, the files that count are those that git lists", {}, async (p) => {
  const random = new Random(5);
  const names = ["a", "b", "[id]", "c d", ".e", "f.log", "#g", "!h", "é"];
  const patterns =
    "a|a/|/a|b/*|*|*/|**/b|a/**|a/**/b|*.log|?|[ab]|[!a]|\\[id\\]|c d|c\\ d |.*|\\#g|\\!h|a/b|[|#a"
      .split("|");
  const pathOf = (depth: number) =>
    Array.from({ length: depth }, () => random.pick(names)).join("/");
  const rules = () =>
    lines(...[1, 2, 3].map(() => (random.below(3) === 0 ? "!" : "") + random.pick(patterns)));
  for (let round = 0; round < 25; round++) {
    const root = p.path(`r${round}`);
    const files = Array.from({ length: 40 }, () => pathOf(3));
    for (const name of files) p.write({ [`${root}/${name}`]: "" });
    for (
      const name of [
        "",
        ...files.slice(0, 6).map((it) => it.replace(/(\/[^/]*){1,2}$/, "/")),
        `${files[7]}/../`,
      ]
    ) {
      p.write({ [`${root}/${name}.gitignore`]: rules() });
    }
    await p.run([
      "sh",
      "-c",
      'git init -q; echo "$1" > .git/info/exclude; git add -f -- ":(literal)$2"',
      "-",
      rules(),
      files[9],
    ], { cwd: root });
    const expected = await p.out("git ls-files -co --exclude-standard -z", { cwd: root });
    const git = new Git((it) => it === root, new IndexFiles().open(root, "git"));
    const list = listGroup(root, {
      layout: { root, memberAt: () => undefined, ownerOf: () => undefined },
      git,
      reader: new Reader(),
    });
    assertEquals(
      [...list.files.keys()].sort(),
      expected.split("\0").slice(0, -1).sort(),
    );
  }
}, GIT);

// An incremental build, which like a real one never removes what it made of a source that is gone.
const BUILD = `name=$(basename "$PWD"); echo "$name"; mkdir -p dist
for file in $(git ls-files -co --exclude-standard src); do
  test ! -e "$file" || { cat "$file" ../../config; test ! -e .env.local || cat .env.local; } > "dist/\${file#src/}"
done
{
  for need in $(grep -o '@x/[a-z]*": ' package.json | cut -c4); do cat ../$need/dist/*; done
  grep -o "\\"node_modules/for-$name\\":[^}]*" ../../package-lock.json
  for word in $(cat src/* | grep -o 'VAR_[A-Z]'); do printenv $word; done
} > dist/all
true`;

test(
  "after any changes the outputs are a clean build's, and an unneeded member reruns nothing",
  {},
  async (p) => {
    const members = ["a", "b", "c", "d"];
    const random = new Random(21);
    const versions = Object.fromEntries(members.map((it) => [it, 0]));
    const lock = () =>
      JSON.stringify({
        lockfileVersion: 3,
        packages: Object.fromEntries(members.flatMap((it) => [
          [`packages/${it}`, { dependencies: { [`for-${it}`]: "*" } }],
          [`node_modules/for-${it}`, { version: `${versions[it]}` }],
        ])),
      });
    const manifest = (name: string, needs: string[]) =>
      JSON.stringify(
        {
          name: `@x/${name}`,
          dependencies: Object.fromEntries(needs.map((it) => [`@x/${it}`, "*"])),
        },
        null,
        1,
      );
    const needs = { a: [], b: ["a"], c: ["b"], d: [] };
    const reach = (name: string) => [name, ...needs[name].flatMap(reach)];
    p.write({
      "xeq.toml": `workspace = ["packages/*"]\ncache = true
"*:b" = { deps = "^b", sources = ":auto", outputs = "dist", run = "sh ../../build.sh" }`,
      "build.sh": BUILD,
      ".gitignore": "dist\n.env.local\n",
      config: "0",
      "package-lock.json": lock(),
    });
    for (const name of members) {
      p.write({
        [`packages/${name}/package.json`]: manifest(name, needs[name]),
        [`packages/${name}/src/main`]: name,
      });
    }
    await commit(p);
    await p.out("xeq b");

    const env: Record<string, string> = {};
    const history: string[] = [];
    const kinds = [
      "edit",
      "add",
      "remove",
      "ignore",
      "needs",
      "variable",
      "env",
      "lock",
      "output",
      "root",
      "checkout",
    ];
    const plan = [...kinds, ...kinds].map((kind) => [random.below(1000), kind])
      .sort((x, y) => x[0] - y[0]);
    for (const [, kind] of plan) {
      const name = random.pick(members);
      const folder = `packages/${name}`;
      const value = random.pick(["0", "1", "VAR_A", "VAR_B"]);
      const extra = `src/${random.pick(["x", "y"])}`;
      if (kind === "needs") {
        needs[name] = members.slice(0, members.indexOf(name)).filter(() => random.below(2));
        p.write({ [`${folder}/package.json`]: manifest(name, needs[name]) });
      }
      if (kind === "variable") env[random.pick(["VAR_A", "VAR_B"])] = `${history.length}`;
      if (kind === "lock") {
        versions[name] = 1 - versions[name];
        p.write({ "package-lock.json": lock() });
      }
      const command = {
        edit: `echo ${value} VAR_A > ${folder}/src/main`,
        add: `for it in packages/*; do echo ${value} > $it/${extra}; done`,
        remove: `rm -f ${folder}/src/[xy]`,
        ignore: `echo ${folder}/${extra} > .git/info/exclude`,
        env: `echo V=${history.length} > ${folder}/.env.local`,
        output: `rm -r ${folder}/dist${random.pick(["", "/all"])}`,
        root: `echo ${history.length} > config`,
        checkout: "rm -rf .xeq packages/*/.xeq packages/*/dist",
      }[kind];
      if (command) await p.sh(command);
      const ran = sorted(await p.out("xeq b", { env }));
      history.push(`${kind} ${name} (${command}): ran ${ran}`);
      const mayRun = ["variable", "root", "add", "ignore"].includes(kind)
        ? members
        : members.filter((it) => kind !== "checkout" && reach(it).includes(name));
      assert(ran.every((it) => mayRun.includes(it)), lines(...history));

      const clean = "rm -rf ../clean; cp -R . ../clean; cd ../clean; rm -r packages/*/dist";
      await p.sh(`${clean}; for it in packages/*; do (cd $it; sh ../../build.sh); done`, { env });
      for (const it of members) {
        const outputs = (root: string) => tree(p.path(`${root}/packages/${it}/dist`));
        assertEquals(outputs("."), outputs("../clean"), lines(...history));
      }
    }
  },
  GIT,
);
