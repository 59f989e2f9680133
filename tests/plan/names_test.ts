import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, assertLacks, lines, sorted } from "../support/text.ts";

test(
  "a list runs each script with the values that follow, and a shared dep once",
  `
gen.run = "echo gen"
lint = { deps = "gen", args.fix = "flag", args.n = { default = "l" }, run = "echo lint {{@fix}} {{@n}}" }
test = { deps = "gen", args.n = { default = "t" }, run = "echo test {{1}} {{@n}}" }
"a,b".run = "echo exact"`,
  async (p) => {
    assertEquals(await p.out("xeq lint,test -j1 --fix x"), lines("gen", "lint true l", "test x t"));
    assertEquals(await p.out("xeq a,b"), "exact\n");
    assertHas(await p.refused("xeq lint,tset"), 'Did you mean "test"?');
    assertHas((await p.run("xeq lint gen")).err, "and no space: lint,gen");
  },
);

test(
  "a pattern stops at a colon, and matches neither its holder nor a private script",
  `
"t:a".run = "echo a"
"t:b".run = "echo b"
"t:b:slow".run = "echo slow"
"t:hidden" = { private = true, run = "echo hidden" }
"t:all".deps = ["t:*"]
twice.run = ["xeq://t:a,t:b", "xeq://t:a,t:b"]
given.run = "xeq://{{1}}"
up.deps = ["^t:a"]`,
  async (p) => {
    assertEquals(sorted(await p.out("xeq t:all")), ["a", "b"]);
    assertEquals(await p.out("xeq *:*:s*w"), "slow\n");
    assertEquals(sorted(await p.out("xeq twice")), ["a", "a", "b", "b"]);
    assertHas(await p.refused("xeq x*"), 'No script matches "x*"');
    assertHas(await p.refused("xeq given t:*"), 'no script named "t:*"');
    assertHas(await p.refused("xeq up"), "outside any member", "xeq.toml:9:13");
  },
);

test(
  "private scripts, aliases and groups",
  `
helper = { private = true, aliases = "h", run = "echo helped" }
migrate = { aliases = ["m"], group = "Database", run = "echo migrated" }
all.deps = ["m", "migrate", "h"]`,
  async (p) => {
    assertEquals(await p.out("xeq all -j1"), lines("migrated", "helped"));
    for (const name of ["helper", "h", "m,helper"]) {
      assertHas(
        await p.refused(`xeq ${name}`),
        "is private",
      );
    }
    assertEquals(
      await p.out("xeq list"),
      lines(
        "all",
        "    deps: m, migrate, h",
        "",
        "Database",
        "migrate (also m)",
        "    echo migrated",
      ),
    );
    assertHas(await p.out("xeq list --all"), "helper (also h; private)");
    assertLacks(await p.out("xeq __complete xeq :h"), "helper");
  },
);

test(
  "a script for another system is skipped with its deps and its demands, or refused by name",
  `
key.run = "echo key"
sign = { platforms = "Windows", deps = "key", requires = "no-such", confirm = "?", run = "echo {{@k}}" }
ship = { deps = "sign", run = "echo shipped" }`,
  async (p) => {
    assertEquals(await p.run("xeq ship k=1 -q"), { code: 0, out: "shipped\n", err: "" });
    assertHas(await p.refused("xeq sign k=1"), '"sign" runs only on windows');
    assertLacks(await p.out("xeq list"), "sign (");
    assertHas((await p.run("xeq ship -d")).err, "sign is skipped");
    await p.out("xeq validate --runtime");
  },
);

test("`if` runs after the deps with its output hidden, and a skip leaves no record", {
  "xeq.toml": `
mark.run = "touch marked"
a = { deps = "mark", if = "echo noise; test -e marked -a -e go", sources = "in", run = "echo a", finally = "echo f" }
top = { deps = "a", sources = "in", run = "echo top" }`,
  in: "",
}, async (p) => {
  assertEquals([await p.out("xeq top"), await p.out("xeq top")], ["top\n", ""]);
  p.write({ go: "" });
  assertEquals(await p.out("xeq a"), lines("a", "f"));
});

test("`requires` names all that a run lacks before anything starts", {
  "xeq.toml": `
path = ["bin"]
first = { requires = "no-such-a", run = "echo first" }
ship = { deps = "first", requires = ["sh", "own", "no-such-b", "$EMPTY", "$FROM_FILE"], run = "true" }`,
  ".env": "FROM_FILE=1",
}, async (p) => {
  await p.sh("mkdir bin; ln -s /bin/sh bin/own");
  const err = await p.refused("xeq ship", 1, { env: { EMPTY: "" } });
  assertEquals([...err.matchAll(/requires the \w+ ([\w-]+)/g)].map((it) => it[1]), [
    "no-such-a",
    "no-such-b",
    "EMPTY",
  ]);
  assertEquals(await p.out("xeq ship -d"), lines("echo first", "true"));
});

test("each combination of a matrix is a script with its own label and record", {
  "xeq.toml": `
base.run = "echo base"
env.run = ["echo env {{@os}}"]
t = { matrix = { os = ["a", "b"], py = [3.9, 3.10] }, deps = ["base", "env"], sources = "in", run = "echo {{@os}}-{{@py}}" }
some.deps = ["t os=b", "t py=3.9 os=b"]
m = { matrix.n = [1, 2], run = "echo {{@n}}" }
calls.run = ["xeq://m", "xeq://m n=2"]`,
  in: "",
}, async (p) => {
  assertEquals(sorted(await p.out("xeq some")), ["b-3.10", "b-3.9", "base", "env b"]);
  const { out, err } = await p.run("xeq t");
  assertEquals(sorted(out), ["a-3.10", "a-3.9", "base", "env a", "env b"]);
  assertHas(err, "t[os=b,py=3.10] is up to date");
  assertEquals(sorted(await p.out("xeq calls")), ["1", "2", "2"]);
  assertEquals(await p.out("xeq m --shard 2/2"), "2\n");
  assertHas(await p.refused("xeq t os=z"), "has no os=z", "Use one of: a, b.");
  await p.out("xeq validate");
});

test("a bad value of a new key is an error with its place and its fix", {
  "xeq.toml": lines(
    'a = { aliases = ["b", "x", "l"], run = "true" }',
    'b = { aliases = "x", platforms = ["darwin", "linus"], run = "true" }',
    'c = { matrix = { os = [] }, run = "true" }',
    `d = { matrix = { ${
      ["a", "b", "c", "d", "e"].map((it) => `${it} = [1, 2, 3, 4]`)
    } }, run = "true" }`,
    'e = { ready = { port = 70000, http = "localhost:1", timeout = "soon" }, run = "true" }',
    'f = { ready = { prot = 1 }, run = "true" }',
    'g = { run = "xeq://e", if = "xeq://a" }',
  ),
}, async (p) => {
  const { out } = await p.run("xeq validate --json");
  assertEquals(
    JSON.parse(out).diagnostics.map(({ line, message, hint }) =>
      `${line} ${message} / ${hint}`.slice(0, 64).trim()
    ),
    [
      '1 The alias "b" is the name of a script / Choose another.',
      "1 `xeq l` means `xeq list`, not this alias / Choose another.",
      '2 The alias "x" already stands for "a" / Choose another.',
      '2 Unknown platform "darwin" / Write "macos".',
      '2 Unknown platform "linus" / Did you mean "linux"?',
      '3 "os" has no values / List at least one, or remove it.',
      "4 The matrix has 1024 combinations, and the limit is 1,000 / Lis",
      '5 "70000" is not a port / Write a whole number from 1 to 65535.',
      '5 "localhost:1" is not an http or https URL / For example: "http',
      '5 "soon" is not a duration / Write a time above zero and up to 2',
      '6 "ready" has nothing to check / Give port, http, log or run. Fo',
      '6 Unknown key "prot" in "ready" / Did you mean "port"?',
      '7 "e" is a service, so it cannot be called / List it in deps, wh',
      "7 A check cannot call a script / Write a shell command. To run a",
    ],
  );
});

test("the spellings of other runners get a hint that names ours", {
  "xeq.toml": lines(
    "dotenv = 1",
    "[a]",
    "cmd = 1",
    "depends = 1",
    "silent = 1",
    "[tasks.build]",
    "run = 1",
    "[scripts]",
    "dev = 1",
  ),
  "rxe.yaml": "tasks:\n  a: {}",
}, async (p) => {
  assertHas(
    await p.refused("xeq validate"),
    ...["env_file", "run", "deps"].map((it) => `In xeq this is called "${it}".`),
    'options = ["quiet"]',
    "write [build]",
    "write [dev]",
  );
  assertHas(await p.refused("rxe a"), 'called "cmd"');
});

test(
  "a near miss of the new keys gets the fix",
  `
"*:b".run = "true"
m = { matrix.v = [1], run = "true", workspace = "x" }
typo = { if = "tesst -f x", run = "true" }
needy = { requires = ["TOKEN", "node>=18"], run = "true" }`,
  async (p) => {
    assertHas(await p.refused("xeq b"), "put workspace =", "It belongs at the top");
    assertHas(await p.refused("xeq m --v 1", 2), "write v=VALUE");
    assertHas(await p.refused("xeq m[v=1]"), "write m v=1");
    assertHas((await p.run("xeq typo -q")).err, "names a program that was not found");
    assertHas(await p.refused("xeq needy"), 'write "$TOKEN"', "Check its version");
  },
);

test("XEQ_CWD is the folder in which xeq was started", {
  "xeq.toml": 'w = { dir = "{{$XEQ_CWD}}", run = "folder; basename $XEQ_CWD" }',
  "sub/x": "",
}, async (p) => {
  assertEquals(
    await p.out("xeq w", { cwd: "sub", env: { XEQ_CWD: "/outer" } }),
    lines("sub", "sub"),
  );
});
