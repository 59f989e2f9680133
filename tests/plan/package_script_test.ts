import { assert, assertEquals } from "@std/assert";
import { type Files, type Project, test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";
import { commit } from "../support/workspace.ts";

/** Packages under packages/. `"web:ui build,test"` needs ui, and has those two scripts. */
function members(...words: string[]): Files {
  return Object.fromEntries(words.flatMap((word) => {
    const [[name, ...needs], scripts = []] = word.split(" ").map((it) => it.split(/[:,]/));
    const manifest = {
      name,
      dependencies: Object.fromEntries(needs.map((it) => [it, "*"])),
      scripts: Object.fromEntries(scripts.map((it) => [it, "x"])),
    };
    return [
      [`packages/${name}/package.json`, JSON.stringify(manifest)],
      [`packages/${name}/src/a`, name],
    ];
  }));
}

/** Each call prints its folder's name and its words. */
function fakeManagers(p: Project): void {
  for (const name of ["npm", "pnpm", "yarn", "bun"]) {
    p.program(name, `echo "\${PWD##*/} ${name} $*"`);
  }
}

const SCRIPT = '{"scripts": {"t": "x"}}';

test("the package manager is the one that is named, else the lock file's, else npm", {
  "xeq.toml": 't = { dir = "app", package_script = "t" }',
  "app/package.json": SCRIPT,
  ".git/HEAD": "",
  "../yarn.lock": "",
}, async (p) => {
  const steps: [Files, string][] = [
    [{}, "npm run t -- a"],
    [{ "deno.lock": "" }, "deno task t a"],
    [{ "yarn.lock": "" }, "yarn run t a"],
    [{ "app/bun.lock": "" }, "bun run t a"],
    [{ "package.json": '{"devEngines": {"packageManager": {"name": "yarn"}}}' }, "yarn run t a"],
    [{ "package.json": '{"packageManager": "pnpm@10.0.0+sha512.0"}' }, "pnpm run t a"],
    [{ "app/package.json": "{}", "app/deno.jsonc": '{"tasks": {"t": {},},}' }, "deno task t a"],
  ];
  for (const [files, line] of steps) {
    p.write(files);
    assertEquals((await p.out("xeq t a -d")).replaceAll("'", ""), `${line}\n`);
  }
});

test("a member that lacks the script starts nothing, and is no target, service or row", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:gen" = { package_script = "gen" }
    "*:build" = { deps = ["^build", "gen"], package_script = "build" }
    "*:dev" = { ready = true, if = "false", confirm = "Sure?", package_script = "dev" }
    all = { deps = ["types:build"] }`,
  ...members("base build", "types:base gen", "web:types build"),
}, async (p) => {
  fakeManagers(p);
  const { out, err } = await p.run("xeq web:build -j1");
  assertEquals(out, "base npm run build\ntypes npm run gen\nweb npm run build\n");
  assert(!/types:build|(base|web):gen/.test(err), err);
  assertHas((await p.run("xeq build -d --shard 1/2")).err, "1 of 2 targets");
  assertEquals(await p.run("xeq dev"), {
    code: 0,
    out: "",
    err: '• No member has a "dev" script\n',
  });
  assertHas(await p.out("xeq list"), "build (in 2 members)", "package_script: build");
  assertEquals(
    await p.out("xeq graph web:build"),
    "web:build\n├── base:build (dep)\n└── types:gen (dep)\n",
  );
  const absent = 'package.json has no script "build"';
  assertHas(await p.refused("xeq types:build"), absent, "xeq.toml:3");
  assertHas(await p.refused("xeq build", 1, { cwd: "packages/types" }), absent);
  assertHas(await p.refused("xeq all"), absent, "xeq.toml:5");
});

test("the files of a member that is not built count for those that wait for it", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:build" = { deps = ["^build"], sources = ["src"], package_script = "build" }
    root = { dir = "packages/base", sources = ["src"], package_script = "build" }`,
  ...members("base build", "types:base", "web:types build"),
}, async (p) => {
  fakeManagers(p);
  const ran = async (name = "build") => (await p.out(`xeq ${name}`)).match(/^\w+/gm) ?? [];
  assertEquals(await ran(), ["base", "web"]);
  assertEquals(await ran("web:build"), []);
  p.write({ "packages/types/src/a": "2" });
  assertEquals(await ran(), ["web"]);
  p.write({ "packages/base/src/a": "2" });
  assertEquals(await ran(), ["base", "web"]);
  p.write(members("types:base build"));
  assertEquals(await ran(), ["types", "web"]);
  // The script's text lies in package.json, which so counts outside a member too.
  assertEquals([await ran("root"), await ran("root")], [["base"], []]);
  p.write({ "packages/base/package.json": '{"scripts": {"build": "y"}}' });
  assertEquals(await ran("root"), ["base"]);
});

test("values reach the scripts that were asked for, and not the builds before them", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:build" = { deps = ["^build"], package_script = "build" }
    "*:test" = { deps = ["build", "^test"], package_script = "test" }
    "*:unit" = { args.rest = { positional = true, multi = true }, package_script = "test" }
    builds = { deps = ["*:build"] }
    e2e = { deps = ["builds"], run = "echo e2e {{*}}" }`,
  ...members("ui build,test", "web:ui test"),
}, async (p) => {
  fakeManagers(p);
  assertEquals(
    await p.out("xeq test -j1 -- --bail"),
    "ui npm run build\nui npm run test -- --bail\nweb npm run test -- --bail\n",
  );
  assertEquals(await p.out("xeq e2e x"), "ui npm run build\ne2e x\n");
  assertEquals(await p.out("xeq builds x"), "ui npm run build -- x\n");
  assertEquals(await p.out("xeq web:unit -k slow"), "web npm run test -- -k slow\n");
});

test("--affected and --shard still run the deps of a script that its member lacks", {
  "xeq.toml": `workspace = ["packages/*"]
    "*:lint" = { package_script = "lint" }
    "*:ci" = { deps = ["lint"], package_script = "ci" }`,
  ...members("a lint,ci", "b lint", "c lint"),
}, async (p) => {
  fakeManagers(p);
  await commit(p);
  p.write({ "packages/b/src/a": "2" });
  assertEquals(await p.out("xeq ci --affected"), "b npm run lint\n");
  const shards = await p.out("xeq ci --shard 1/2") + await p.out("xeq ci --shard 2/2");
  assertEquals(shards.trim().split("\n").sort(), (await p.out("xeq ci")).trim().split("\n").sort());
}, { programs: ["git"] });

test("a package_script that cannot run is refused with its place", {
  "package.json": SCRIPT,
  "bad/package.json": '{"scripts": {,}}',
}, async (p) => {
  const cases = [
    ['package_script = "tt"', 'package.json has no script "tt"', 'Did you mean "t"?'],
    ['package_script = "t"\ndir = "none"', "There is no package.json or deno.json in none"],
    ['package_script = "t"\ndir = "bad"', "This is not valid JSON", "bad/package.json:1"],
    ['package_script = "t"\nrun = "true"', "has both package_script and run", "xeq.toml:3"],
    ['package_script = ""', "cannot be the name"],
    ['package_script = ["t"]', "must be a string"],
    ['package_script = "{{snippets.s}}"', "A snippet cannot decide"],
  ];
  for (const [keys, ...texts] of cases) {
    p.write({ "xeq.toml": `snippets.s = "echo t"\n[a]\n${keys}\n[b]\nrun = ["echo", "xeq://a"]` });
    assertHas(await p.refused("xeq b"), ...texts);
    const { code, out, err } = await p.run("xeq validate");
    assertEquals(code, 1);
    assertHas(out + err, texts[0]);
  }
});

test("rxe.yaml has package_script, and a placeholder may choose the script", {
  "rxe.yaml": 'cmd:\n  t:\n    matrix: { kind: [a, "b c"] }\n    package_script: "t:{kind}"',
  "package.json": '{"scripts": {"t:a": "x", "t:b c": "x"}}',
}, async (p) => {
  p.program("npm", 'echo "$2"');
  assertEquals(await p.out("rxe -j1 t"), "t:a\nt:b c\n");
});

test("a value that names the package's script is not passed to it too", {
  "xeq.toml": 'a.package_script = "{{1}}"',
  "package.json": '{ "scripts": { "b": "x" } }',
}, async (p) => {
  p.program("npm", 'show "$@"');
  assertEquals(await p.out("xeq a b"), "<run><b>\n");
});
