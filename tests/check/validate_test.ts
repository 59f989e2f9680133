import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";
import type { Project } from "../support/project.ts";

async function errors(p: Project, flags = ""): Promise<string[]> {
  const { code, out } = await p.run(`xeq validate --json ${flags}`.trim());
  const { valid, diagnostics } = JSON.parse(out);
  assertEquals(code, valid ? 0 : 1);
  return diagnostics.map((it: Record<string, string>) =>
    `${it.line}:${it.column} ${it.severity}: ${it.message}`
  );
}

test(
  "an error is drawn with its place, its line, a caret and the fix",
  `[a]\n\toptions = ["日本", "quite"]\nrun = "true"`,
  async (p) => {
    assertHas(
      await p.refused("xeq a"),
      lines(
        'error: Unknown option "quite"',
        " --> xeq.toml:2:19",
        '2 |     options = ["日本", "quite"]',
        "  |                        ^^^^^^^",
        '  help: Did you mean "quiet"?',
      ),
    );
  },
);

test(
  "validate reports every error of meaning at once",
  `default = "nope"
shell = "tcsh"
vars = { x = "{{@y}}", y = "{{@x}}" }
include.gone = "gone"
[a]
run = ["xeq://b {{@later}}", "echo {{snippets.none}}"]
dir = "no-dir"
descripton = "typo"
[b]
run = ["cd x", "xeq://c"]
parallel_threads = 1
timeout = "soon"
[c]
run = 5
options = ["continue_on_err"]
fallback = "a"
sources = ["{a", "none/*"]
[d]
deps = ["d"]
sources = ["none/*"]
[e]
description = "empty"`,
  async (p) => {
    p.write({ "gone/xeq.toml": "" });
    assertEquals(await errors(p), [
      '1:12 error: There is no script named "nope"',
      '2:9 error: Unknown shell "tcsh"',
      "3:14 error: Values refer to each other in a cycle: x -> y -> x",
      "3:28 error: Values refer to each other in a cycle: y -> x -> y",
      "6:17 warning: {{@later}} is not defined",
      '6:36 error: There is no snippet named "none"',
      '7:7 error: The folder "no-dir" does not exist',
      '8:1 warning: Unknown key "descripton" in the script "a"',
      '10:8 error: "b" is parallel, so `cd x` would move nothing',
      '10:16 error: "b" is parallel, so it cannot call xeq://c',
      "11:20 error: parallel_threads must be 2 or more",
      '12:11 error: "soon" is not a duration',
      '14:7 error: "run" must be a string or an array of strings, not the number "5"',
      '16:12 error: "c" cannot have on_success, on_error or fallback with continue_on_err',
      "16:12 error: Scripts form a cycle: a -> b -> c -> a",
      '17:12 error: "{a" is not a valid glob: its braces do not match',
      "19:9 error: Scripts form a cycle: d -> d",
      '20:12 warning: The source "none/*" matches no file',
      '21:2 error: "e" has nothing to run',
    ]);
  },
);

test(
  "validate finds several errors of syntax, each with its fix",
  String.raw`[db:reset]
run = ["true"]
[a]
dir = "C:\Users\me"
run = [
  "one"
  "two",
]
run = []
[b]
run = [“curly”]
[c]
run = "xeq://db:reset"`,
  async (p) => {
    const err = await p.refused("xeq validate");
    assertHas(
      err,
      'Write `["db:reset"]` with quotes',
      "'...' string for a Windows path",
      "xeq.toml:6:8",
      "first given on line 5",
      "curly quotes",
      "5 errors",
    );
  },
);

test("errors in YAML and .env have places too", {
  "rxe.yaml":
    "env_file: .env\ncmd:\n  a:\n    run: echo\n    retries: many\n    run: echo\n  b:\n    deps: [aa]\n",
  ".env": "A=1\n\nnot a pair\n",
  "broken.yaml": "cmd:\n  a:\n    run: echo a: b\n",
}, async (p) => {
  assertHas(await p.refused("xeq v"), "rxe.yaml:5:14", "rxe.yaml:6:5", ".env:3:1");
  assertHas(await p.refused("xeq v -f broken.yaml"), "broken.yaml:3:", "run: |");
  assertEquals(await errors(p, "-f gone.toml"), [
    "null:null error: gone.toml does not exist (named by --file)",
  ]);
});

test("a sound file passes without a word of warning", {
  "xeq.toml": `
a = { dir = "x", args.mode = "text", run = ["xeq://b tag=1", "echo {{1}} {{$UNSET}}"] }
b = { dir = "y", run = "echo {{@tag}} {{@mode}}" }
again = { options = ["allow_recursion"], run = "xeq://again" }
windows.run_windows = "dir"`,
  "x/y/keep": "",
}, async (p) => {
  assertEquals(await p.run("xeq validate"), {
    code: 0,
    out: "",
    err: "✓ xeq.toml is valid: 4 scripts\n",
  });
});

test(
  "--runtime adds missing programs and environment variables",
  `a.run = [
  "A=1 no-such-one x | no-such-two && show 'a; quoted'",
  "cd x && echo {{$UNSET}} {{$UNSET_TOO | fine}}",
  "command -v maybe-absent || true",
  "./built-later",
  "#!/usr/bin/env no-such-three",
]`,
  async (p) => {
    assertEquals(await errors(p), []);
    assertEquals(await errors(p, "--runtime"), [
      "2:8 error: The program no-such-one is not installed, or not on the PATH",
      "2:24 error: The program no-such-two is not installed, or not on the PATH",
      "3:17 error: The environment variable UNSET is not set",
      "5:4 warning: There is no program at ./built-later yet",
      "6:19 error: The program no-such-three is not installed, or not on the PATH",
    ]);
  },
);

test(
  "a folder that an earlier step may make is only a warning",
  `
top.run = ["mkdir -p a/b", "cd a", "xeq://inner"]
inner = { dir = "b", run = "true" }`,
  async (p) => {
    const { code, err } = await p.run("xeq validate");
    assertEquals(code, 0);
    assertHas(err, 'warning: The folder "b" does not exist');
    await p.out("xeq top");
  },
);

test("a script that a subcommand hides is pointed out", {
  "package.json": '{ "scripts": { "validate": "exit 1", "l": "true" } }',
}, async (p) => {
  assertHas((await p.run("xeq init --from package.json")).err, "xeq run validate", "xeq run l");
  assertHas((await p.run("xeq validate")).err, "xeq run validate");
});
