import { assertEquals } from "@std/assert";
import { type Project, test } from "../support/project.ts";
import { assertHas, assertLacks, lines } from "../support/text.ts";

/** Asserts the line that a command prints when each case's words are added to it. */
async function assertPrints(p: Project, command: string, cases: Record<string, string>) {
  for (const [words, out] of Object.entries(cases)) {
    assertEquals(await p.out(`${command} ${words}`), `${out}\n`);
  }
}

test(
  "a variable comes from the command line, the script, the file, then its fallback",
  `
vars = { v = "file", n = 1.10, on = true, both = "{{@v}}-{{@n}}" }
own = { vars.v = "own+{{@v}}", run = "show {{@v}} {{@both}}" }
plain.run = "show {{@v}} {{@on}} {{@none | a {{@n}}}}"`,
  async (p) => {
    assertEquals(await p.out("xeq own"), "<own+file><own+file-1.10>\n");
    assertEquals(await p.out("xeq own -a v=cli"), "<cli><cli-1.10>\n");
    assertEquals(await p.out("xeq plain"), "<file><true><a><1.10>\n");
  },
);

test(
  "words are sorted into named and positional values, and never retyped",
  `
a.run = "show {{@k | -}} {{*}}"`,
  async (p) => {
    const cases = {
      "007 1.10 -5 1e3": "<-><007><1.10><-5><1e3>",
      "-a x k=1=2 -q --args y": "<1=2><x><y>",
      "https://h/?a=b k=": "<><https://h/?a=b>",
      "x -- k=1 -q --": "<-><x><k=1><-q><-->",
    };
    await assertPrints(p, "xeq a", cases);
    assertEquals(await p.out(["xeq", "a", "two words", ""]), "<-><two words><>\n");
  },
);

test(
  "a value that nothing uses gets a warning",
  `
vars.target = "x"
a.run = "xeq://b"
b.run = "show {{1}} {{@target}}"`,
  async (p) => {
    const { code, err } = await p.run("xeq a -q one two targte=y");
    assertEquals(code, 0);
    assertHas(err, '"two"', '"targte"', 'Did you mean "target"?');
    assertLacks(err, '"one"');
  },
);

test(
  "every missing value that the run can reach is reported before it starts",
  `
a = { run = ["echo started", "xeq://b"], on_error = ["echo {{2}}"] }
b.run = "echo '{{@name}}' '{{$XEQ_UNSET}}'"
other.run = "echo {{@elsewhere}}"`,
  async (p) => {
    const err = await p.refused("xeq a");
    assertHas(err, "{{2}}", "{{@name}}", "XEQ_UNSET", "xeq.toml:3:16");
    assertLacks(err, "elsewhere");
    assertEquals(await p.out("xeq a -A"), "started\n{{@name}} {{$XEQ_UNSET}}\n");
  },
);

test(
  "braces that are no placeholder are left alone",
  `
a.run = """show '{{.Names}}' '\${{ x }}' '{print $1}' '{{{{1}}' '{{' '{"a":{"b":{{1}}}}'"""`,
  async (p) => {
    assertEquals(
      await p.out("xeq a 5"),
      '<{{.Names}}><${{ x }}><{print $1}><{{1}}><{{><{"a":{"b":5}}>\n',
    );
  },
);

test("the environment is the script's, the file's, the process's, then .env", {
  "xeq.toml": `
env = { A = "file", B = "file", PATH = "{{$PATH}}:/extra" }
a = { env.A = "script {{1}}", run = ['show {{$A}} {{$B}} {{$C}} {{$D}} {{$E | e}}', 'show "$A" $B $C $D \${PATH##*:}'] }`,
  ".env": "A=dot\nB=dot\nC=dot\nD=dot\n",
}, async (p) => {
  const env = { A: "process", B: "process", C: "process" };
  assertEquals(
    await p.out("xeq a $x", { env }),
    lines("<script $x><file><process><dot><e>", "<script $x><file><process><dot></extra>"),
  );
  assertHas(await p.refused("xeq a x --no-env", 1, { env }), "D is not set");
});

test("env_file replaces .env, and later files win", {
  "xeq.toml": `env_file = ["one", "absent", "two"]\na.run = 'show "$A" "$B" "$C"'`,
  ".env": "C=dot",
  one: "A=1\nB=1",
  two: "B=2$A",
}, async (p) => {
  assertEquals(await p.out("xeq a"), "<1><21><>\n");
});

test(
  "path puts folders ahead of the PATH",
  `path = ["tools"]\na = { dir = "/", run = ["show", "show | cat"] }`,
  async (p) => {
    p.write({ "tools/show": "#!/bin/sh\necho mine" });
    Deno.chmodSync(p.path("tools/show"), 0o755);
    assertEquals(await p.out("xeq a"), "mine\nmine\n");
  },
);

test("xeq's own output never shows an environment variable's value", {
  "xeq.toml": `
vars.auth = "--token={{$TOKEN}}"
a = { confirm = "{{$TOKEN}}?", env.X = "{{$TOKEN}}", sources = ["{{$TOKEN}}*"], deps = ["b {{$TOKEN}}"], run = "true {{@auth}} {{raw $TOKEN}}" }
b.run = "true {{1}}"
fails.run = "false {{$TOKEN}}"
folder = { dir = "{{$TOKEN}}", run = "true" }
callee.run = "xeq://{{$TOKEN}}"
typed = { run = "xeq://number n={{$TOKEN}}" }
number = { args.n = "number", run = "true" }`,
  ".env": "TOKEN=hunter2\nhunter2 is no assignment\nQ='hunter2\n",
  "hunter2.txt": "",
}, async (p) => {
  const commands = [
    "a -sy",
    "a",
    "a -dy",
    "fails -s",
    "folder",
    "callee",
    "typed",
    "graph",
    "validate --runtime",
    "list",
  ];
  for (const words of commands) {
    const { out, err } = await p.run(`xeq ${words}`);
    assertHas(out + err, words.startsWith("a -s") ? "true --token={{$TOKEN}}" : "TOKEN");
    assertLacks(out + err, "hunter2");
  }
  assertEquals((await p.sh("ls .xeq/*.record >/dev/null && grep -rl hunter2 .xeq")).code, 1);
});

test(
  "a snippet runs once, on first use, and its output is text",
  `
snippets = { s = "echo ran >> log; printf 'a $b\\\\n\\\\n'", idle = "echo idle >> log", bad = "exit 3" }
a.run = ["echo first >> log", "show {{snippets.s}}", "xeq://b"]
b = { env.S = "{{snippets.s}}", run = 'show "$S"' }
fails.run = "echo {{snippets.bad}}"`,
  async (p) => {
    assertEquals(await p.out("xeq a"), "<a $b>\n<a $b>\n");
    assertEquals(p.read("log"), "first\nran\n");
    assertHas(await p.refused("xeq fails", 3), 'The snippet "bad" failed');
  },
);

test(
  "outside text never becomes a call, a cd or another placeholder, unless it is raw",
  `
a.run = ["{{1}}", "folder"]
again.run = "show {{1}}"
raw.run = "show {{raw 1}}"
listed = { options = ["raw_args"], run = "show {{1}}" }`,
  async (p) => {
    await p.refused("xeq a xeq://again", 127);
    await p.refused(["xeq", "a", "cd /"], 127);
    assertEquals(await p.out("xeq again {{@x}}"), "<{{@x}}>\n");
    for (const words of [["raw"], ["listed"], ["again", "--raw-args"]]) {
      assertEquals(await p.out(["xeq", ...words, "a $((1+1))"]), "<a><2>\n");
    }
  },
);

const TYPED = `
[t]
description = "Run the tests"
run = "show {{@suite}} {{@jobs}} {{@update|true=-u -v|false=keep}} {{@update}} {{@tag}}"
args.suite = { choices = ["core", "core2", "front"], short = "s", help = "Which tests" }
args.jobs = { type = "number", default = 4 }
args.update = { type = "flag", short = "u" }
args.tag = { multi = true, short = "f", default = [] }`;

test(
  "typed arguments take every spelling, and win a clash with a runner flag",
  TYPED,
  async (p) => {
    const cases = {
      "--suite core": "<core><4><keep><false>",
      "-us f --jobs=1.50": "<front><1.5><-u><-v><true>",
      "suite=fr --jobs -1e3 -f a --tag b": "<front><-1000><keep><false><a><b>",
      "-sfront jobs=12345678901234567890123": "<front><12345678901234567890123><keep><false>",
    };
    await assertPrints(p, "xeq t", cases);
    assertHas((await p.run("xeq -s t -s core")).err, "total");
  },
);

test("a bad argument is named, and nothing runs", TYPED, async (p) => {
  const cases = {
    "": "needs --suite",
    "-s co": "core or core2",
    "-s back": "core, core2, front",
    "-s f --jobs 0x1f": "not a decimal number",
    "-s f --jobs inf": "not a decimal number",
    "-s f --jobs=": "not a decimal number",
    "-s f --jobs": "--jobs needs a value",
    "-s f --update=x": "takes no value",
  };
  for (const [words, text] of Object.entries(cases)) {
    assertHas(await p.refused(`xeq t ${words}`.trim()), text);
  }
  assertHas(await p.refused("xeq t --siute f", 2), 'Did you mean "--suite"?');
});

test(
  "--help after a name prints that script's usage",
  `${TYPED}\n[u]\nrun = "show {{@to}} {{1}} {{2 | x}}"`,
  async (p) => {
    assertHas(
      await p.out("xeq run t --help"),
      "Run the tests",
      "-s, --suite <core|core2|front>",
      "Which tests (required)",
      "(default: 4)",
    );
    assertEquals(await p.out("xeq u -h"), "Usage: xeq u VALUE1 [VALUE2] to=VALUE\n");
  },
);

test(
  "a default acts as if it had been typed, in the script and in its callees",
  `
say = { args.m = { default = "it's $HOME" }, args.e = { default = "" }, run = "show {{@m}} {{@e}}" }
each = { args.m = { multi = true, default = ["x", "y z"] }, run = "show {{@m}}" }
build = { args.to = { default = "dev" }, args.fast = { type = "flag", default = true }, run = "echo {{@to}} {{@fast}}" }
ship = { args.to = { default = "prod" }, args.fast = "flag", deps = ["build"], run = "xeq://build" }`,
  async (p) => {
    assertEquals(await p.out("xeq say"), await p.out(["show", "it's $HOME"]));
    assertEquals(await p.out("xeq each"), await p.out(["show", "x", "y z"]));
    assertEquals(await p.out("xeq ship"), lines("prod true", "prod true"));
  },
);

test(
  "a mistyped property of a flag is refused, and stops no other script",
  `
vars.shared = "{{@dry | no}}"
a = { args.dry = "flag", run = "echo {{@dry|ture=-n}}" }
b = { args.dry = "flag", run = "echo {{@dry|true=a|flase=b}}" }
c = { args.dry = "flag", run = "echo {{@shared}} {{@dry|true=x|false=y|cat}}" }`,
  async (p) => {
    assertHas(await p.refused("xeq a --dry"), "cannot have a fallback", "{{@dry|true=");
    assertHas(await p.refused("xeq b --dry"), '"flase"', 'Did you mean "false"');
    assertEquals(await p.out("xeq run c"), "false y\n");
    assertHas(await p.refused("xeq validate"), "2 errors");
  },
);

test(
  "help and hints name values in a form that works",
  `
gap.run = "echo {{2}} {{4 | x}}"
outer.run = "xeq://inner"
inner = { args.suite = "text", run = "echo {{@suite}}" }
"web:dev".run = "true"`,
  async (p) => {
    assertHas(await p.out("xeq gap --help"), "gap VALUE1 VALUE2 [VALUE3] [VALUE4]");
    assertHas(await p.refused("xeq outer"), "Pass suite=VALUE");
    assertEquals(await p.out("xeq outer suite=a"), "a\n");
    assertHas(await p.refused("xeq run dev"), '"web:dev"');
    assertHas(await p.refused("xeq --list", 2), "`xeq list`");
  },
);
