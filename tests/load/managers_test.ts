import { assertEquals } from "@std/assert";
import { declaredWorkspaces } from "../../src/load/managers/declared.ts";
import { BUILD_TOOLS, packageVariablesOf } from "../../src/load/managers/mod.ts";
import type { Diagnostic } from "../../src/model/diagnostic.ts";
import { type Files, test } from "../support/project.ts";
import { assertHas, lines } from "../support/text.ts";

const each = (manifest: string, ...paths: string[]): Files =>
  Object.fromEntries(paths.map((it) => [`${it}/${manifest}`, ""]));
const npmPackages = (...paths: string[]): Files =>
  Object.fromEntries(paths.map((it) => [`${it}/package.json`, "{}"]));
const workspaces = (...patterns: string[]) => JSON.stringify({ workspaces: patterns });

const DECLARED: [title: string, files: Files, expected: string, warning?: string][] = [
  ["npm forgets an exclude that a later pattern matches", {
    "package.json": workspaces(".", "p/*", "!p/old*", "!p/x", "p/old1"),
    ...npmPackages("p/a", "p/old1", "p/old2", "p/x"),
  }, "npm: . p/a p/old1 p/old2"],
  ["Bun includes again after an exclude", {
    "package.json": workspaces("p/*", "!p/old*", "p/old1"),
    "bun.lock": "",
    ...npmPackages("p/a", "p/old1", "p/old2"),
  }, "bun: p/a p/old1"],
  [
    "pnpm does not include again, and enters hidden folders that a pattern asks for",
    {
      "pnpm-workspace.yaml": "packages: [p/*, '!p/old*', p/old1, 'q/.*/*']",
      ...npmPackages("p/a", "p/.b", "p/old1", "q/.new/c", "q/plain/d"),
    },
    "pnpm: p/a q/.new/c",
    '"p/old1" is left out',
  ],
  ["a Yarn member's own workspaces are members", {
    "package.json": workspaces("p/*"),
    "yarn.lock": "",
    "p/a/package.json": workspaces("./in/*", "!in/no"),
    "p/a/in/b/package.json": workspaces("deep"),
    ...npmPackages("p/a/in/no", "p/a/in/b/deep"),
  }, "yarn: p/a p/a/in/b p/a/in/b/deep"],
  ["deno.json may have comments", {
    "deno.json": '{ // "workspace": []\n "workspace": { "members": ["./a", "b/",], }, }',
    "a/deno.jsonc": "",
    "b/package.json": "{}",
  }, "deno: a b"],
  ["Cargo takes in what members depend on by path", {
    "Cargo.toml": lines(
      'package.name = "top"',
      'workspace = { members = ["c/*"], exclude = ["c/old"], dependencies.x.path = "x" }',
    ),
    "c/a/Cargo.toml": 'dependencies = { x.workspace = true, old.path = "../old" }',
    ...each("Cargo.toml", "c/old", "x", "unused"),
  }, "cargo: . c/a x"],
  ["uv's members, less its excludes", {
    "pyproject.toml": '[tool.uv.workspace]\nexclude = ["p/s*"]\nmembers = ["p/*"]',
    ...each("pyproject.toml", "p/a", "p/seeds"),
    ...npmPackages("p/js"),
  }, "uv: p/a"],
  ["go.work's modules", {
    "go.work": 'go 1.22\nuse .\nuse (\n\t./a // why\n\t"./b c"\n\t// ./d\n)\nreplace x => ./d\n',
    ...each("go.mod", ".", "a", "b c", "d"),
  }, "go: . a b c"],
  ["half of a go.work is no workspace", { "go.work": "use (\n./a\n" }, "", "never closed"],
];

for (const [title, files, expected, warning] of DECLARED) {
  test(title, files, (p) => {
    const problems: Diagnostic[] = [];
    const found = declaredWorkspaces(p.path("."), problems).map(({ tool, listsRoot, members }) =>
      `${tool}: ${listsRoot ? ". " : ""}${members.sort().join(" ")}`
    );
    assertEquals(found.join(), expected);
    if (warning) assertHas(problems[0].message, warning);
    else assertEquals(problems, []);
  });
}

Deno.test("a toolchain counts without its platform, and without the numbers in which teammates differ", () => {
  const answers = {
    node: ["v22.3.1\n", "22"],
    bun: ["1.5.0\n", "1.5.0"],
    deno: ["deno 2.9.6 (stable, release, aarch64-apple-darwin)\nv8 14.0\n", "2.9.6"],
    rustc: ["rustc 1.90.0-nightly (abc123 2025-07-01)\n", "1.90.0-nightly (abc123 2025-07-01)"],
    python: ["Python 3.12.4\n", "3.12"],
    go: ["go version go1.22.1 linux/amd64\n", "1.22.1"],
    java: ['Picked up JAVA_TOOL_OPTIONS: -Dx\nopenjdk version "17.0.15" 2025-04-15\n', "17.0.15"],
  };
  const place = { folders: [], commands: "", variable: () => undefined };
  for (const toolchain of BUILD_TOOLS.flatMap((it) => it.toolchain ?? [])) {
    const [output, expected] = answers[toolchain.name];
    assertEquals(toolchain.questions(place)[0].significant(output), expected);
  }
});

test("a framework's variables count where the manifest names it, as it is now", {
  "package.json": '{ "devDependencies": { "bundler": "npm:vite@7" } }',
}, (p) => {
  assertEquals(packageVariablesOf(p.dir, "package.json"), ["VITE_*"]);
  p.write({ "package.json": '{ "dependencies": { "expo": "16" } }' });
  assertEquals(packageVariablesOf(p.dir, "package.json"), ["EXPO_PUBLIC_*"]);
});
