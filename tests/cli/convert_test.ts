import { assertEquals } from "@std/assert";
import { test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";

test("package.json scripts run as npm runs them", {
  "package.json": JSON.stringify({
    scripts: {
      prebuild: "show pre",
      build: "cd node_modules && local-tool \"a b\" '{{1}}' 'it'\\''s'",
      postbuild: "folder",
      "test:unit": "show unit $FROM_ENV",
      env: "show env",
      version: "echo $npm_package_version",
      vars: "true",
      odd: 5,
    },
  }),
  ".env": "FROM_ENV=yes",
  "node_modules/.bin/local-tool": '#!/bin/sh\nshow "$@"',
}, async (p) => {
  Deno.chmodSync(p.path("node_modules/.bin/local-tool"), 0o755);
  assertHas(
    (await p.run("xeq init --from package.json")).err,
    "npm_package_version",
    '"odd" is left out',
  );
  assertEquals(
    await p.out("xeq build -- --x"),
    lines("<pre>", "<a b><{{1}}><it's><--x>", "project"),
  );
  assertEquals([await p.out("xeq test:unit"), await p.out("xeq env")], ["<unit>\n", "<env>\n"]);
  assertHas((await p.run("xeq validate")).err, "is valid: 7 scripts\n");
});

test("a converted rxe.yaml does what the original did", {
  "rxe.yaml": String.raw`
env: {E: "x"}
cmd:
  "go on":
    description: It's "quoted"
    args:
      kind: {choice: [3.10, b], short: k, help: Which}
      t: {text: , multi: true, default: [a, b]}
      loud: {flag: }
    deps: [first]
    run: |
      cd nowhere
      show {kind} {t} \\{kind} '{{.Names}}' {loud|true=-l|false=quiet} $E '''
      '
    fallback: first
  first:
    run: echo first
  spaced:
    args: {f: {flag: }}
    run: echo "{f|true=a }b"
`,
}, async (p) => {
  const calls = [["go on", "-k", "3"], ["go on", "--kind=b", "--loud", "-t", "x y"]];
  const run = async (program: string) =>
    await Promise.all(calls.map((words) => p.out([program, ...words])));
  assertHas(
    (await p.run("xeq init --from rxe.yaml")).err,
    "not converted: spaced: a placeholder",
    "rxe.yaml:20",
  );
  assertHas(p.read("xeq.toml"), "{{@loud|true=-l|false=quiet}}");
  assertEquals(await run("xeq"), await run("rxe"));
});

test("a converted rxe.yaml keeps positional arguments, serial deps and shells", {
  "rxe.yaml": `
shell: [sh, -eu, -c]
shell_windows: pwsh
cmd:
  go:
    options: [serial_deps]
    args:
      a: {text: , positional: true}
      rest: {text: , positional: true, multi: true}
    run: show {a} {rest}
`,
}, async (p) => {
  await p.out("xeq init --from rxe.yaml");
  assertHas(p.read("xeq.toml"), '["sh", "-eu", "-c"]', 'shell_windows = "pwsh"', "serial_deps");
  assertEquals(await p.out("xeq go x -k y"), "<x><-k><y>\n");
});

test("a file that cannot be converted is named, and nothing is written", {
  "bad.json": '{\n  "scripts": {,}\n}',
  "empty.json": "{}",
}, async (p) => {
  assertHas(await p.refused("xeq init --from bad.json"), "bad.json:2:15");
  assertHas(await p.refused("xeq init --from empty.json"), "no scripts");
  assertHas(await p.refused("xeq init --from package.json"), "Cannot read package.json");
  assertHas(await p.refused("xeq init --from Makefile"), "package.json or rxe.yaml");
  assertEquals(p.exists("xeq.toml"), false);
});
