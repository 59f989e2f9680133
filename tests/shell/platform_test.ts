import { assertEquals, assertThrows } from "@std/assert";
import { UserError } from "../../src/model/diagnostic.ts";
import { shellLaunch } from "../../src/run/line/choose_launch.ts";
import { launchFor, SCRIPT_PATH } from "../../src/shell/launch.ts";
import { findPosixSyntax } from "../../src/shell/posix_syntax.ts";
import { findGitShell } from "../../src/system/git_shell.ts";
import { test } from "../support/project.ts";
import { assertHas } from "../support/text.ts";

Deno.test("POSIX syntax is found where cmd would misread it", () => {
  // What is found stands between « and ».
  const cases = [
    ...["«A=»1 tool", "tool && «rm» -rf x", "a\n  «export» A=1", "a | «grep» b", "«.» env.sh"],
    ...[
      "echo «$HOME»",
      'echo "«${A}»"',
      "tool «$(»date)",
      "tool «'a b'»",
      "a«;» b",
      "«mkdir -p» x",
    ],
    ...["«./gradlew» build", "«bin/rails» s", "a >«/dev/null»", "a «<<»END", "server «&»"],
    ...["a «\\»\n b", "tool «~»/x", "«#» note", "«for f in» a; do x; done"],
    ...[
      "cd a«;»make",
      "«find . -name» x",
      "«mkdir a/»b",
      "cd «~»",
      "«!» git diff",
      "«/usr/bin/env» a",
    ],
    ...[
      "node src/dev/a.js",
      'pwsh -c "$env:A"',
      "echo (test passed)",
      'node -e "f(\\"a; b\\")"',
      "rem a; b",
    ],
    ...["npm test", "a && b || c | d > e 2>&1", 'node -e "a; b"', "echo it's", "tool --x=1 a/b"],
    ...["set A=1", "npm rm x", "rmdir /s /q x", "for /f %i in ('a b') do x", "echo 5$", "a & b"],
  ];
  for (const marked of cases) {
    const found = findPosixSyntax(marked.replace(/[«»]/g, ""), false);
    assertEquals(found?.text, /«(.*)»/s.exec(marked)?.[1], marked);
  }
  assertEquals(findPosixSyntax('pwsh -c "echo $env:A"', true), undefined);
});

test("validate --platform checks what that system would run", {
  "xeq.toml": `vars.rm = { match = "{{$XEQ_OS}}", cases = { windows = "del" }, else = "rm" }
snippets.day = "date >/dev/null"
posix = { run = "A=1 tool", if = "test -f a" }
covered = { run = "rm x", run_windows = "del x" }
chosen = { shell = "sh", run = "rm x" }
unix = { platforms = ["linux", "macos"], run = "rm x" }
matched = { run = "{{@rm}} {{1}}" }
script = { run = "#!/bin/sh\\nrm x" }
dated = { run = "echo {{snippets.day}}" }
fishy = { shell = "fish", run = "a" }
batch = { shell = "cmd", run = "a" }`,
}, async (p) => {
  const linesFor = async (flags: string) =>
    JSON.parse(await p.out(`xeq validate --json${flags}`)).diagnostics
      .map(({ line }: { line: number }) => line);
  assertEquals(await linesFor(""), []);
  assertEquals(await linesFor(" --platform windows"), [2, 3, 3, 10]);
  assertEquals(await linesFor(" --platform=macOS"), [11]);
  assertHas(await p.refused("xeq validate --platform window"), "windows");
  assertHas(await p.refused("xeq validate --platform windows -r"), "--runtime");
  assertEquals(await p.out("xeq __complete xeq validate --platform :w"), "windows\t\n");
});

test("Git's shell is found from git.exe, and WSL's is never taken", {
  "Windows/System32/bash.exe": "",
  "WindowsApps/bash.exe": "",
  "Git/cmd/git.exe": "",
  "Git/mingw64/bin/git.exe": "",
  "Git/bin/bash.exe": "",
  "Git/usr/bin/bash.exe": "",
}, (p) => {
  const find = (...folders: string[]) => findGitShell("bash", folders.map((it) => p.path(it)));
  assertEquals(find("Windows/System32", "WindowsApps"), undefined);
  assertEquals(find("Windows/System32", "Git/cmd"), p.path("Git/bin/bash.exe"));
  assertEquals(find("Git/mingw64/bin"), p.path("Git/bin/bash.exe"));
  assertEquals(find("Git/cmd", "Git/usr/bin"), p.path("Git/usr/bin/bash.exe"));
  const start = () =>
    shellLaunch([{ text: "a", code: true }], { shell: "sh", windows: true }, {}, p.dir);
  assertThrows(start, UserError, "Cannot find the program sh");
});

Deno.test("Git's shell gets its code in a file, and is told to leave values alone", () => {
  const value = (text: string) => ({ text, code: false });
  const code = (text: string) => ({ text, code: true });
  const line = [code("tool '--base='"), value("/api;x"), code(" /tmp "), value("plain")];
  const target = { shell: "bash" as const, shellFlags: ["-eu"], windows: true };
  const { args, env, script } = launchFor(line, { ...target, keptArguments: "-x" });
  assertEquals(args, ["-eu", SCRIPT_PATH]);
  assertHas(script!.text, "XEQ_VALUE_1");
  assertEquals(env.MSYS2_ARG_CONV_EXCL, "-x;/api;--base=/api");
  assertEquals(
    launchFor(line, { ...target, keptArguments: "*" }).env.MSYS2_ARG_CONV_EXCL,
    undefined,
  );
});
