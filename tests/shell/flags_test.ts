import { assertEquals } from "@std/assert";
import { code } from "../../src/plan/filled.ts";
import { launchFor } from "../../src/shell/launch.ts";
import { powerShellCommand } from "../../src/shell/powershell.ts";
import { parse, plan } from "../support/plan.ts";
import { test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";

Deno.test("a shell gets its flags, and the command once", () => {
  const powerShell = [
    "-NoLogo",
    "-ExecutionPolicy",
    "Bypass",
    "-Command",
    powerShellCommand("x", false),
  ];
  const cases: [written: string[], started: string[]][] = [
    [["bash", "-euo", "pipefail", "-c"], ["bash", "-euo", "pipefail", "-c", "x"]],
    [["bash", "-ceuo", "pipefail"], ["bash", "-euo", "pipefail", "-c", "x"]],
    [["bash", "--norc", "-c", "--"], ["bash", "--norc", "-c", "x"]],
    [["sh", "-cu"], ["sh", "-u", "-c", "x"]],
    [["zsh"], ["zsh", "-c", "x"]],
    [["fish", "--no-config", "--command"], ["fish", "--no-config", "-c", "x"]],
    [["cmd.exe", "/q", "/C"], ["cmd", "/q", "/d", "/v:off", "/s", "/c", '"x"']],
    [["pwsh", "-noprofile", "-Command"], ["pwsh", "-noprofile", ...powerShell]],
  ];
  for (const [written, started] of cases) {
    const { job, messages } = plan(`shell = ${JSON.stringify(written)}\na.run = "x"`, "a");
    const { program, args } = launchFor(code("x"), { ...job, windows: false });
    assertEquals([messages, program, ...args], [[], ...started]);
  }
});

Deno.test("a shell with no flag but -c is the same as its name", () => {
  assertEquals(plan('shell = ["bash", "-c"]\na.run = "x"', "a").job.shellFlags, undefined);
});

Deno.test("words that are not a shell's flags are refused", () => {
  const cases = {
    "[]": "names no shell",
    '["python", "-c"]': 'Unknown shell "python"',
    '"bash -e"': 'Unknown shell "bash -e"',
    '["bash", "-e", "pipefail"]': "is not a flag of bash",
    '["bash", 1]': "must be a shell's name",
    '["cmd", "/V:ON"]': "expand the !",
    '["cmd", "/k"]': "from ending",
  };
  for (const [shell, message] of Object.entries(cases)) {
    const { diagnostics } = parse(`shell = ${shell}`);
    assertEquals(diagnostics.length, 1, shell);
    assertHas(diagnostics[0].message, message);
  }
});

Deno.test("the nearest shell wins, with its own flags only", () => {
  const file = `
shell = ["bash", "-e"]
shell_windows = ["pwsh", "-Login"]
a.run = "x"
b = { run = "x", shell = "zsh" }
d = { run = "x", shell_windows = "cmd" }`;
  const shells = (windows: boolean) =>
    ["a", "b", "d"].map((name) => {
      const { shell, shellFlags = [] } = plan(file, name, windows).job;
      return [shell, ...shellFlags].join(" ");
    });
  assertEquals(shells(false), ["bash -e", "zsh", "bash -e"]);
  assertEquals(shells(true), ["pwsh -Login", "zsh", "cmd"]);
});

for (const shell of ["sh", "bash", "zsh"]) {
  test(`cd, values, snippets and if work under ${shell} -eu`, {
    "sub/inner/x": "",
    "xeq.toml": `
shell = ["${shell}", "-eu", "-c"]
snippets.good = "echo good"
snippets.bad = "false; echo bad"
guarded = { if = "false; true", run = "echo guarded" }
long.run = "false; echo long #${"x".repeat(50_000)}"
snippet.run = "echo {{snippets.bad}}"
[a]
deps = ["guarded"]
run = [
  "cd sub",
  "cd inner; trap : EXIT",
  "cd - >/dev/null",
  'printf "<%s>" "\${PWD##*/}" {{1}} {{2}} {{snippets.good}}; echo',
  "echo $UNSET_NAME",
]`,
  }, async (p) => {
    const { code, out } = await p.run(["xeq", "a", "", "$x"]);
    assertEquals({ failed: code !== 0, out }, { failed: true, out: lines("<sub><><$x><good>") });
    if (shell !== "bash") return;
    await p.refused("xeq -q long");
    assertHas(await p.refused("xeq snippet"), 'The snippet "bad" failed');
  }, { programs: [shell] });
}
