// Holds the PowerShell code that xeq writes to the real pwsh.
import { assertEquals } from "@std/assert";
import { type Files, type Project, test } from "../support/project.ts";
import { awkwardValues } from "../support/random.ts";
import { assertHas } from "../support/text.ts";
import { tool } from "./auto/oracle.ts";

function withPwsh(name: string, files: Files, body: (p: Project) => Promise<void>): void {
  test(name, files, (p) => {
    p.env.PATH += `:${tool("POWERSHELL")}`;
    Object.assign(p.env, { POWERSHELL_TELEMETRY_OPTOUT: "1", POWERSHELL_UPDATECHECK: "Off" });
    return body(p);
  });
}

/** Runs a script whose lines have the first value at each §. */
function run(p: Project, lines: string | string[], values: string[] = [], input = "") {
  const text = JSON.stringify(lines).replaceAll("§", "{{1}}");
  p.write({ "xeq.toml": `shell = "pwsh"\na.run = ${text}` });
  return p.run(["xeq", "a", "-q", "--", ...values], { input });
}

/** Each line, with what it prints. The value stands at § in both. */
const CONTEXTS: Record<string, string> = {
  "show §": "<§>",
  'show "§"': "<§>",
  "show '§' # it's §": "<§>",
  "show §@latest @§ @scope/§ a@§": "<§@latest><@§><@scope/§><a@§>",
  "show a,§ §,b §,§": "<a,§><§,b><§,§>",
  "show a, §": "<a,><§>",
  "show §$ $§ a$§": "<§$><$§><a$§>",
  "$v = 'w'; show $v§ §$v $v/§ ${v}§ $v:§ $v.§": "<w§><§w><w/§><w§><w:§><w.§>",
  "$t = @{ k = 'w' }; show $t.k/§ $(1 + 1)§": "<w/§><2§>",
  "show 'a'§ §'b' \"a\"§ §\"b\" \"§\".txt '$x'§'`'": "<a§><§b><a§><§b><§.txt><$x§`>",
  "show “a”§ ‘§’ \"a\"\"§\" 'a''§'": "<a§><§><a\"§><a'§>",
  "show --x=§ -x=§ -x§ -x:y§ a` §": "<--x=§><-x=§><-x§><-x:y§><a §>",
  'show "$(Write-Output §)" (Write-Output -InputObject:§)': "<§><§>",
  "$a = @(\n  §\n  src/§\n  --x=§\n)\nshow @a": "<§><src/§><--x=§>",
  "$a = @(§, §@1,\n  §)\nshow @a": "<§><§@1><§>",
  "$a =\n  §\nshow $a": "<§>",
  "$a='<'+\n  §\nshow $a": "<<§>",
  "$a = if ($true) {\n  §\n} else { 0 }\nshow $a": "<§>",
  "$t = @{\n  k=§\n  § = 'v'\n}\nshow $t.k $t[§]": "<§><v>",
  "function f {\n  §\n}\nfunction g { return § }\nshow (f) (g) (\n  §\n)": "<§><§><§>",
  "function f($list) { show $list.Count @list }\nf a,§": "<2><a><§>",
  "switch (§) {\n  § { show same }\n}": "<same>",
  "if (\n  § -ceq §\n) { show same }": "<same>",
  "foreach ($it in §, x§) { show $it }": "<§>\n<x§>",
  "§ | ForEach-Object { show $_ }": "<§>",
  "$a = $null ??\n  §\nshow $a": "<§>",
  "switch (§)\n{\n  § { show same }\n}": "<same>",
  "$t = @{ § = @{ k = 'v' } }; show $t.§.k ($t.§.k)": "<v><v>",
  "function f($a) { show $a[0].GetType().Name @a }\nf 1,§,(1 + 1)": "<Int32><1><§><2>",
  "$b = { show $args[0].Count }; $p = 'show'; & $p a,§; & $b a,§": "<a,§>\n<2>",
  "show ([string]::Concat(§,§))": "<§§>",
  "show @'\n$a §\n'@": "<$a §>",
  'show @"\n"§" ""\n"@': '<"§" "">',
};

withPwsh("random text arrives byte for byte in every context of PowerShell", {}, async (p) => {
  const values = [...awkwardValues(7), "./pwn"];
  p.write({ "pwn": "#!/bin/sh\ntouch pwned" });
  Deno.chmodSync(p.path("pwn"), 0o755);
  const cases = Object.entries(CONTEXTS).flatMap(([line, printed]) =>
    values.map((value, at) => ({
      code: line.replaceAll("§", `{{${at + 1}}}`),
      printed: `${printed.replaceAll("§", () => value)}\n`,
    }))
  );
  // One command tries them all, since PowerShell starts slowly.
  const { out, err } = await run(p, cases.map((it) => `${it.code}\necho ¶`).join("\n"), values);
  assertEquals(err, "");
  const results = out.split("¶\n");
  cases.forEach(({ code, printed }, at) => assertEquals(results[at], printed, code));
  assertEquals(p.exists("pwned"), false);
});

withPwsh("a value names a program only where a command stands", { "a.x": "" }, async (p) => {
  const lines = [
    "§ a",
    "if ($true) {\n  § b\n}",
    "if ($true) { § b }",
    "echo c | § d",
    "& § e",
    "$x = & § f; $x",
    "§ -f g; § +h; (§ -f 1) + (§ + 1)",
    "§ -eq 'show'",
    "§",
    "$all = @( {{*}} ); show $all.Count {{*}}",
    "show *.{{2}} ~/§ --% §",
    "show {{3}} a, {{3}} *.{{3}} {{4}}",
    "$env:{{2}} = 'set'; show $env:x \"§\".ToUpper()",
  ];
  const { out } = await run(p, lines.join("\n"), ["show", "x", "*", "~"]);
  assertEquals(out.split("\n"), [
    ...[
      "<a>",
      "<b>",
      "<b>",
      "<d>",
      "<e>",
      "<f>",
      "<-f><g>",
      "<+h>",
      "showshow1",
      "True",
      "",
      "<4><show><x><*><~>",
    ],
    ...[`<a.x><${p.env.HOME}/show><show>`, "<*><a,><*><*.*><~>", "<set><SHOW>", ""],
  ]);
});

withPwsh("a table and what follows it are printed, however the script ends", {}, async (p) => {
  for (const [end, status] of [["", 0], ["exit 3", 3], ["sh -c 'exit 4'", 4]] as const) {
    const { code, out } = await run(
      p,
      `Get-Item xeq.toml | Select-Object Name; echo after\n${end}`,
    );
    assertEquals(code, status);
    assertHas(out, "xeq.toml", "after");
  }
});

withPwsh("the last command gives the status", {}, async (p) => {
  const cases = {
    "Set-StrictMode -Version Latest; Get-Item missing": 1,
    "Set-StrictMode -Version Latest; sh -c 'exit 5'": 5,
    "Set-StrictMode -Version Latest; echo fine": 0,
    "sh -c 'exit 5'; no-such-program; echo on": 0,
    "no-such-program": 1,
    "throw 'up'": 1,
    "#!/usr/bin/env pwsh\nsh -c 'exit 4'": 4,
    "if (": 1,
    "param($a = 6)\nexit $a": 6,
    "sh -c 'exit 7' `": 7,
  };
  for (const [line, status] of Object.entries(cases)) {
    assertEquals((await run(p, line)).code, status, line);
  }
});

withPwsh("cd moves the script, and cd - moves it back", { "a [b]/keep": "" }, async (p) => {
  const lines = ["cd -", "folder", "cd -LiteralPath §; exit 0", "folder", "cd -", "folder"];
  assertEquals((await run(p, lines, ["a [b]"])).out, "project\na [b]\nproject\n");
  const { code, out } = await run(p, "cd nowhere; echo wrong");
  assertEquals([code, out], [1, ""]);
});

withPwsh("standard input reaches a program, and $input", {}, async (p) => {
  for (const line of ["cat", "$input | Write-Output"]) {
    assertEquals((await run(p, line, [], "typed\n")).out, "typed\n");
  }
  p.write({ "xeq.toml": `shell = "pwsh"\na.run = "'own' | & { $input } # $input"` });
  // Standard input stays open.
  assertEquals((await p.start("xeq a -q").result()).out, "own\n");
});

withPwsh("PowerShell completes", {
  "xeq.toml": `[deploy]
    args.stage = { short = "s", choices = ["staging", "production"] }
    run = "echo {{@stage}}"`,
}, async (p) => {
  const complete = (line: string) =>
    `(TabExpansion2 '${line}' ${line.length}).CompletionMatches.CompletionText`;
  const script = "xeq completions powershell | Out-String | Invoke-Expression; " +
    `${complete("xeq dep")}; ${complete("xeq deploy -s p")}`;
  assertEquals(await p.out(["pwsh", "-NoProfile", "-Command", script]), "deploy\nproduction\n");
});
