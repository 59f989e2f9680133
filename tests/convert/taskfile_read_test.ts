// What the Taskfile converter makes of templates and of files that it cannot read or say.
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { runnerFilesAmong } from "../../src/convert/mod.ts";
import { fromTaskfile } from "../../src/convert/taskfile/mod.ts";
import { UserError } from "../../src/model/diagnostic.ts";
import { positionOf } from "../../src/model/position.ts";
import { type Project, test } from "../support/project.ts";

function convert(project: Project, content: string | Uint8Array) {
  project.write({ "Taskfile.yml": content });
  return fromTaskfile(project.path("Taskfile.yml"));
}

/** The script for a task `a` with these keys. */
function scriptFor(project: Project, keys: object) {
  const taskfile = { version: "3", tasks: { a: keys, b: "true" } };
  return convert(project, JSON.stringify(taskfile)).description.scripts[0];
}

/** A value as a script's description, which is filled as it would be with no values given. */
function filled(project: Project, template: string, vars = "{}") {
  const task = `a:\n    desc: ${JSON.stringify(`<${template}>`)}\n    vars: ${vars}`;
  return convert(project, `tasks:\n  ${task}\n`).description.scripts[0].description?.slice(1, -1);
}

test("templates are filled as Go fills them", {}, (project) => {
  const vars = `{S: a/b.c, L: [x, y], M: {map: {k: v, j: w}}, N: 0, E: "", R: {ref: .L}}`;
  for (
    const [template, expected] of [
      ["a {{- .S -}} \n b{{/* no */}}{{- /* no */ -}} c", "aa/b.cbc"],
      ['{{"}}" | printf "%s%%%v" `{{`}}', "{{%}}"],
      ['{{"\\x41\\t\\"\\u00e9"}}', 'A\t"é'],
      ["{{if .E}}1{{else if .N}}2{{else if .L}}3{{else}}4{{end}}", "3"],
      ['{{.N | default 5}} {{default "d" .E}} {{.NONE | default .S}}', "5 d a/b.c"],
      ['{{or .E .S}} {{and .S "last"}} {{coalesce .E .NONE "c"}} {{not .E}}', "a/b.c last c true"],
      ['{{eq .S "x" "a/b.c"}} {{ne .N 0}} {{gt (len .L) 1}}', "true false true"],
      ['{{ternary "y" "n" (hasPrefix "a/" .S)}} {{contains "z" .S}}', "y false"],
      ["{{with .M}}{{.k}}{{$.S}}{{end}} {{index .M `j`}} {{(index .R 1)}}", "va/b.c w y"],
      [
        "{{range $k, $v := .M}}{{$k}}={{$v}};{{end}}{{range .E}}{{else}}none{{end}}",
        "j=w;k=v;none",
      ],
      ['{{$x := .S | replace "." "-" | upper}}{{$x}} {{.L}} {{join "," .L}}', "A/B-C [x y] x,y"],
      ['{{base .S}} {{dir .S}} {{joinPath "a" "../b/" "c"}} {{dir "c"}}', "b.c a b/c ."],
      ['{{.S | trimPrefix "a" | trimSuffix ".c"}} {{splitList "/" .S | last}}', "/b b.c"],
      ['{{quote "a\\"b"}} {{squote .S}} {{.TASK}}', `"a\\"b" 'a/b.c' a`],
    ]
  ) assertEquals(filled(project, template, vars), expected, template);
});

test("an unquoted number or boolean is printed as Go prints it", {}, (project) => {
  for (
    const [written, expected] of [
      ["1.10", "1.1"],
      ["3.0", "3"],
      ["0755", "493"],
      ["0x10", "16"],
      ["1_000", "1000"],
      ["0.00001", "1e-05"],
      ["True", "true"],
      ["null", ""],
      ["yes", "yes"],
      ["1.2.3", "1.2.3"],
      ["'1.10'", "1.10"],
      ["!!str 1.10", "1.10"],
      ["*quoted", "1.10"],
      ["*plain", "1.1"],
    ]
  ) {
    const vars = `\n      A: &quoted "1.10"\n      B: &plain 1.10\n      V: ${written}`;
    assertEquals(filled(project, "{{.V}}", vars), expected, written);
  }
});

test("what cannot be said exactly has a reason", {}, (project) => {
  const found = { FOUND: { sh: "ls" } };
  for (
    const [keys, reason] of [
      [{ cmd: "echo {{randInt 1 9}}" }, "the template function randInt"],
      [{ cmd: "echo {{if .A}}" }, "{{if}} has no {{end}}"],
      [{ cmd: "echo {{.A" }, "a template that cannot be read"],
      [{ cmd: "echo {{.CLI_FORCE}}" }, "CLI_FORCE"],
      [{ cmd: "echo \0" }, "NUL"],
      [{ cmds: [{ defer: "echo {{.EXIT_CODE}}" }] }, "EXIT_CODE"],
      [{ cmds: [{ task: "c" }] }, `"c", which does not exist`],
      [{ deps: ["a"] }, "it calls itself"],
      [{ dotenv: [".env"], cmd: "true" }, "its own dotenv"],
      [{ cmds: ["true", { cmd: "true", timeout: "1s" }] }, "a timeout for one step"],
      [{ cmds: [{ task: "b", vars: { L: [1] } }] }, "passes the list L"],
      [{ vars: found, cmds: [{ for: { var: "FOUND" }, task: "b" }] }, "calls a task for each item"],
      [{ vars: found, cmds: [{ for: { var: "FOUND" }, cmd: "ls {{base .ITEM}}" }] }, "an item"],
      [{ sources: ["{a"], cmd: "true" }, "not a valid glob"],
      [{ platforms: ["freebsd"], cmd: "true" }, "only for freebsd"],
    ] as const
  ) assertStringIncludes(scriptFor(project, keys).notConverted ?? "", reason);
});

test(
  "an exclusion leaves the files in subfolders among the sources",
  { "lib/a": "" },
  (project) => {
    const exclusions = ["gen/*", "lib", "out/**/*", "*.md"].map((exclude) => ({ exclude }));
    assertEquals(
      scriptFor(project, { sources: ["./**/*", ...exclusions], cmd: "true" }).sources,
      ["**/*", "!gen/*.*", "!out/**/*", "!*.md"],
    );
  },
);

test("variables that double again and again end in a reason", {}, (project) => {
  const vars: Record<string, string> = { V0: "x" };
  for (let at = 1; at < 60; at++) vars[`V${at}`] = `{{.V${at - 1}}}{{.V${at - 1}}}`;
  assertStringIncludes(scriptFor(project, { vars, cmd: "{{.V59}}" }).notConverted!, "8 MiB");
});

test("anchors, merge keys and encodings make no difference", {}, (project) => {
  const plain = "tasks:\n  a: {desc: é, silent: true, cmds: [echo a]}\n";
  const expected = convert(project, plain).description;
  const utf16 = new Uint8Array(
    Uint16Array.from(`\ufeff${plain}`, (letter) => letter.charCodeAt(0)).buffer,
  );
  for (
    const variant of [
      "x: &base {silent: true, desc: old}\ny: &c [echo a]\ntasks:\n  a: {<<: *base, desc: é, cmds: *c}",
      `\ufeff${plain.replaceAll("\n", "\r\n")}`,
      utf16,
    ]
  ) assertEquals(convert(project, variant).description, expected);
});

test("a file that cannot be read gets an error with its line", {
  "bad.yml": "version: '3'\n\n\ntasks: [a]\n",
}, (project) => {
  const latin1 = Uint8Array.from("tasks:\n  a: caf\xe9\n", (letter) => letter.charCodeAt(0));
  for (
    const [content, line, message] of [
      ["", 1, "not a Taskfile"],
      ["\nversion: '2'\n", 2, "version 3"],
      ["tasks:\n  a:\n\tcmd: x\n", 3, "a tab"],
      ["tasks:\n  a:\n    cmds:\n      - echo a: b\n", 4, "must be a string or have the key cmd"],
      ["tasks:\n  a:\n    cmds: echo\n", 3, "cmds must be a list"],
      ["tasks:\n  a:\n    cmds: [a]\n    cmd: b\n", 4, "cmd and cmds"],
      ["tasks:\n  a:\n    silent: maybe\n", 3, "true or false"],
      ["tasks:\n  a: *none\n  b: x\n", 2, "alias"],
      ["tasks:\n  a: x\n  a: y\n", 3, "given twice"],
      ["version: 3\nvars:\n  A: {shell: x}\n", 3, "sh, ref, map or value"],
      ["version: 3\nincludes:\n  a: none.yml\n", 3, "none.yml does not exist"],
      ["version: 3\nincludes:\n  a: .\n", 3, "includes itself"],
      ["version: 3\nincludes:\n  a: bad.yml\n", 4, "tasks must be a mapping"],
      [latin1, 2, "not UTF-8"],
    ] as const
  ) {
    const [error] = assertThrows(() => convert(project, content), UserError).diagnostics;
    assertStringIncludes(error.message, message);
    assertEquals(positionOf(error.span!).line, line, error.message);
  }
});

test("a path that depends on the environment is named", { "dev.yml": "version: 3" }, (project) => {
  const { description, warnings } = convert(
    project,
    `version: 3
dotenv: ['{{.HOME}}/.env', '.env.{{.TO | default "dev"}}']
includes: {a: '{{.WHERE}}', b: '{{.TO | default "dev"}}.yml'}`,
  );
  assertEquals(description.env_file?.map((path) => path.split("/").at(-1)), [".env.dev"]);
  assertEquals(
    description.scripts.map(({ name, notConverted }) => [name, notConverted]),
    [["a", "its path, {{.WHERE}}, depends on the environment"]],
  );
  assertEquals(warnings.map(({ message }) => message), [
    '{{.TO | default "dev"}}.yml is always read as "dev.yml" now',
    "The env file {{.HOME}}/.env is no longer read",
    'The env file .env.{{.TO | default "dev"}} is always ".env.dev" now',
  ]);
});

Deno.test("a bare init takes the Taskfile that Task would", () => {
  assertEquals(
    runnerFilesAmong(["Taskfile.dist.yml", "Taskfile.yaml", "tasks.yml", "taskfile.yml"]),
    ["taskfile.yml", "Taskfile.yaml", "Taskfile.dist.yml"],
  );
});
