import { assertEquals, assertThrows } from "@std/assert";
import { UserError } from "../../src/model/diagnostic.ts";
import type { Shell } from "../../src/model/task_file.ts";
import { shellLaunch } from "../../src/run/line/choose_launch.ts";
import { launchFor, SCRIPT_PATH } from "../../src/shell/launch.ts";
import { test } from "../support/project.ts";

/** The launch on Windows of a line that has outside text at each V. */
function launch(shell: Shell, line: string, value = "") {
  const pieces = line.split(/(V)/).map((text) =>
    text === "V" ? { text: value, code: false, origin: "{{1}}" } : { text, code: true }
  );
  return launchFor(pieces, { shell, windows: true, isExe: (name) => name === "git" });
}

Deno.test("cmd gets its line whole, so that a quoted program name works", () => {
  assertEquals(launch("cmd", '"C:\\Program Files\\x.exe" "a b"'), {
    program: "cmd",
    args: ["/d", "/v:off", "/s", "/c", '""C:\\Program Files\\x.exe" "a b""'],
    rawArguments: true,
    env: {},
  });
  assertEquals(launch("cmd", "echo a\necho b").script, {
    text: "@echo off\r\necho a\r\necho b\r\n",
    extension: ".cmd",
  });
});

Deno.test("under cmd, a value travels in a variable, quoted for its place", () => {
  const cases = [
    ["tool V", "a b & c%20d%C3%A9", '"tool %XEQ_VALUE_1%"', '"a b & c%20d%C3%A9"'],
    ["tool V", "plain.txt", '"tool %XEQ_VALUE_1%"', "plain.txt"],
    ["tool V", "", '"tool %XEQ_VALUE_1%"', '""'],
    ["tool V", "C:\\a b\\", '"tool %XEQ_VALUE_1%"', '"C:\\a b\\\\"'],
    ['tool "x V"', "a|b\\", '"tool "x %XEQ_VALUE_1%""', "a|b\\\\"],
    ["echo V", 'a&b "c"', '"echo a^&b ^"c^""'],
    ["echo V>x", "5% & 2", '"echo %XEQ_VALUE_1%>x"', "5% ^& ^2"],
    ["echo V", "off", '"echo:off"'],
  ];
  for (const [line, value, code, carried] of cases) {
    const { args, env } = launch("cmd", line, value);
    assertEquals([args.at(-1), env.XEQ_VALUE_1], [code, carried]);
  }
});

/** The batch file for some lines that are followed by one more. */
function batchFor(lines: string, value?: string): string {
  const { text } = launch("cmd", `${lines}\nlast`, value).script!;
  return text.replaceAll("\r\n", "\n").slice("@echo off\n".length, -"\nlast\n".length);
}

Deno.test("in a batch file, whatever may be another batch file is called", () => {
  // `call` belongs at each ¶.
  const cases = [
    "¶npm install\n  @¶npm.cmd test",
    '¶"C:\\a b\\gradlew" build && ¶.\\tool || ¶%TOOL% x & echo a ^& b',
    'if not exist "a b" ¶npm ci\nif /i "%A%"=="b" (¶npm a) else ¶npm b\nif 1 lss 2 ¶npm c',
    "for %%f in (a b) do ¶npm %%f\nfor /f %%f in ('npm root') do (\n  ¶npm %%~nf\n)",
    ">log ¶npm a 2>&1 & ¶npm ^\n  b",
    "¶set-version 1\n¶type.cmd\n¶start.bat",
    "call npm a\ntool.exe\nnpm ls | more\necho.\necho.npm\ncd..\nD:\nset A=(npm)\n:label npm",
    'rem a & npm\necho "a & npm" (npm)',
    "git status",
    'set PATH=bin\n¶git status\ngit log "--format=%%h^"',
  ];
  for (const marked of cases) {
    const expected = marked.replaceAll("¶", "call ").replace("%TOOL%", "%%TOOL%%");
    assertEquals(batchFor(marked.replaceAll("¶", "")), expected);
  }
});

Deno.test("call's second round of expansion leaves the arguments as they were", () => {
  const cases = {
    "npm V >V": "call npm %%XEQ_VALUE_1%% >%XEQ_VALUE_2%",
    "npm 5%% %A% %~dp0 %1": "call npm 5%%%% %%A%% %~dp0 %1",
    'npm "^1" a^&b c^^': 'call npm "%%XEQ_CARET%%1" a%%XEQ_CARET%%^&b c^^',
  };
  for (const [line, called] of Object.entries(cases)) {
    assertEquals(batchFor(line, "a%20^b"), called);
  }
  assertEquals(launch("cmd", 'npm "^1"\nlast').env, { XEQ_CARET: "^" });
});

test("cmd is not started in a network folder, which it would leave", {}, (p) => {
  p.program("cmd", "exit");
  const line = [{ text: "echo a", code: true }];
  const env = { PATH: p.path("../bin") };
  const start = (folder: string) => shellLaunch(line, { shell: "cmd", windows: true }, env, folder);
  for (const folder of ["C:\\app", "\\\\?\\C:\\app"]) {
    assertEquals(start(folder).rawArguments, true);
  }
  for (const folder of ["\\\\wsl$\\Debian\\app", "//host/share", "\\\\?\\UNC\\host\\share"]) {
    assertThrows(() => start(folder), UserError, `network folder ${folder}`);
  }
}, { on: ["windows", "linux", "darwin"] });

Deno.test("PowerShell runs a script file that refers to each value", () => {
  const cases = {
    "tool V": 'tool "${env:XEQ_VALUE_1}"',
    "tool --x=V": 'tool "--x=${env:XEQ_VALUE_1}"',
    'Write-Output "a V"': 'Write-Output "a ${env:XEQ_VALUE_1}"',
    "Write-Output '$a V'": 'Write-Output "`$a ${env:XEQ_VALUE_1}"',
    'Write-Output "$(tool V)" # V': 'Write-Output "$(tool "${env:XEQ_VALUE_1}")" # ',
    "V x": '& "${env:XEQ_VALUE_1}" x',
  };
  for (const [line, code] of Object.entries(cases)) {
    const { program, args, env, script } = launch("pwsh", line, "$(evil); 'x'");
    assertEquals([program, args.at(-2), env], ["pwsh", "-Command", {
      XEQ_SCRIPT: SCRIPT_PATH,
      XEQ_VALUE_1: "$(evil); 'x'",
    }]);
    assertEquals(script!.text.split("\n")[0], `\ufeff${code}`);
  }
});

Deno.test("a value that a Windows shell cannot carry is refused by name", () => {
  const cases: [Shell, string, string][] = [
    ["cmd", "tool V", "a\nb"],
    ["cmd", "tool V", 'a" & evil'],
    ["cmd", "tool V", "%PATH%"],
    ["cmd", "tool V | more", "5%"],
    ["cmd", "call tool V", "a^b"],
    ["powershell", "tool V", 'a"b'],
    ["powershell", "tool V", ""],
    ["pwsh", "tool V", "a&b"],
    ["pwsh", "tool --% V", "a b"],
    ["pwsh", "tool V x", "--%"],
    ["pwsh", "echo $env:V", "a;b"],
    ["pwsh", "echo ${V}", "a}"],
  ];
  for (const [shell, line, value] of cases) {
    assertThrows(() => launch(shell, line, value), UserError, "{{1}}");
  }
});

test("cd - works in a shell that forgets the OLDPWD it is given, as bash 3.2 does", {
  "xeq.toml": `a.run = ["cd 'x y'", "cd ..", "cd - >/dev/null", "folder"]`,
  "x y/keep": "",
}, async (p) => {
  p.program("sh", 'unset OLDPWD; exec /bin/sh "$@"');
  assertEquals(await p.out("xeq a"), "x y\n");
});

Deno.test("on Windows, a #! line names its interpreter without the Unix path", () => {
  const { program, args } = launch("cmd", "#!/usr/bin/env -S python3 -u\nprint(1)");
  assertEquals([program, args], ["python3", ["-u", SCRIPT_PATH]]);
  assertEquals(launch("cmd", "#!/bin/bash\ntrue").program, "bash");
});
