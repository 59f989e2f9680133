import { assertEquals, assertThrows } from "@std/assert";
import { Fault } from "../../src/model/diagnostic.ts";
import type { Shell } from "../../src/model/task_file.ts";
import { launchFor, SCRIPT_PATH } from "../../src/shell/launch.ts";

/** The launch on Windows of a line that has outside text at each V. */
function launch(shell: Shell, line: string, value = "") {
  const pieces = line.split(/(V)/).map((text) =>
    text === "V" ? { text: value, code: false, origin: "{{1}}" } : { text, code: true }
  );
  return launchFor(pieces, { shell, windows: true });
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
    assertEquals([program, args.slice(-2), env], ["pwsh", ["-File", SCRIPT_PATH], {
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
  ];
  for (const [shell, line, value] of cases) {
    assertThrows(() => launch(shell, line, value), Fault, "{{1}}");
  }
});

Deno.test("on Windows, a #! line names its interpreter without the Unix path", () => {
  const { program, args } = launch("cmd", "#!/usr/bin/env -S python3 -u\nprint(1)");
  assertEquals([program, args], ["python3", ["-u", SCRIPT_PATH]]);
  assertEquals(launch("cmd", "#!/bin/bash\ntrue").program, "bash");
});
